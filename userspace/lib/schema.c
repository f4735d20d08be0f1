// SPDX-License-Identifier: LGPL-2.1-or-later
/* Which attribute is which member, and which command does what. */
#include "private.h"

#define W FIELD_WRITABLE
#define KEY (FIELD_WRITABLE | FIELD_KEY)

#define NAMED(text, object, member, id, kind, ...) {				\
	.name = text, .attribute = N3AN_A_##id, .type = FIELD_##kind,		\
	.offset = offsetof(struct n3an_##object, member),			\
	.size = sizeof(((struct n3an_##object *)0)->member), .flags = __VA_ARGS__ }
#define FIELD(object, member, ...) NAMED(#member, object, member, __VA_ARGS__)

static const struct field stats[] = {
	FIELD(stats, up_packets, STATS_UP_PACKETS, U64, 0),
	FIELD(stats, up_bytes, STATS_UP_BYTES, U64, 0),
	FIELD(stats, down_packets, STATS_DOWN_PACKETS, U64, 0),
	FIELD(stats, down_bytes, STATS_DOWN_BYTES, U64, 0),
	FIELD(stats, drops, STATS_DROPS, U64, 0),
	{}
};

static const struct field path[] = {
	FIELD(path, teid_in, PATH_TEID_IN, U32, W),
	FIELD(path, teid_out, PATH_TEID_OUT, U32, W),
	FIELD(path, peer, PATH_PEER, ADDRESS, W),
	FIELD(path, peer_port, PATH_PEER_PORT, U32, W),
	FIELD(path, local, PATH_LOCAL, ADDRESS, W),
	FIELD(path, peer_down, PATH_PEER_DOWN, FLAG, 0),
	{}
};

static const struct field link_fields[] = {
	FIELD(link, ifindex, LINK_IFINDEX, U32, KEY),
	FIELD(link, ifname, LINK_IFNAME, STRING, 0),
	FIELD(link, role, LINK_ROLE, U32, 0),
	FIELD(link, type, LINK_TYPE, U32, 0),
	FIELD(link, up, LINK_UP, U32, 0),
	FIELD(link, mtu, LINK_MTU, U32, 0),
	FIELD(link, sessions, LINK_SESSIONS, U32, 0),
	FIELD(link, stats, LINK_STATS, NEST, 0, .nested = stats),
	FIELD(link, drops, LINK_DROP, DROP_COUNT, 0),
	{}
};

static const struct field gtp[] = {
	FIELD(gtp, ifindex, GTP_IFINDEX, U32, KEY | FIELD_SCOPE),
	FIELD(gtp, local, GTP_LOCAL, ADDRESS, KEY),
	FIELD(gtp, port, GTP_PORT, U32, KEY),
	FIELD(gtp, oif, GTP_OIF, U32, W),
	FIELD(gtp, echo_interval, GTP_ECHO_INTERVAL, U32, W),
	FIELD(gtp, echo_retries, GTP_ECHO_RETRIES, U32, W),
	FIELD(gtp, spread, GTP_SPREAD, U32, W),
	FIELD(gtp, stats, GTP_STATS, NEST, 0, .nested = stats),
	FIELD(gtp, echoes_received, GTP_ECHOES_RECEIVED, U64, 0),
	FIELD(gtp, echoes_sent, GTP_ECHOES_SENT, U64, 0),
	FIELD(gtp, errors_received, GTP_ERRORS_RECEIVED, U64, 0),
	FIELD(gtp, errors_sent, GTP_ERRORS_SENT, U64, 0),
	FIELD(gtp, end_markers, GTP_END_MARKERS, U64, 0),
	{}
};

static const struct field session[] = {
	FIELD(session, id, SESSION_ID, U32, KEY),
	FIELD(session, ifindex, SESSION_IFINDEX, U32, W | FIELD_SCOPE),
	FIELD(session, encap, SESSION_ENCAP, U32, W | FIELD_ZERO_IN_ADD),
	FIELD(session, type, SESSION_TYPE, U32, W),
	FIELD(session, address, SESSION_ADDRESS, ADDRESS, W),
	FIELD(session, prefix, SESSION_PREFIX, ADDRESS, W),
	FIELD(session, prefix_len, SESSION_PREFIX_LEN, U32, W),
	FIELD(session, relay, SESSION_RELAY, U32, W),
	FIELD(session, path, SESSION_PATH, NEST, W, .nested = path),
	FIELD(session, gtp_dscp, SESSION_GTP_DSCP, U32, W),
	FIELD(session, ambr_up, SESSION_AMBR_UP, U64, W),
	FIELD(session, ambr_down, SESSION_AMBR_DOWN, U64, W),
	FIELD(session, ue, SESSION_UE, U32, W),
	FIELD(session, ue_ambr_up, SESSION_UE_AMBR_UP, U64, W),
	FIELD(session, ue_ambr_down, SESSION_UE_AMBR_DOWN, U64, W),
	FIELD(session, gre_ethertype, SESSION_GRE_ETHERTYPE, U32, W),
	FIELD(session, clamp_mss, SESSION_CLAMP_MSS, U32, W),
	FIELD(session, ignore_df, SESSION_IGNORE_DF, U32, W),
	FIELD(session, rq_timer, SESSION_RQ_TIMER, U32, W),
	FIELD(session, rq_limit, SESSION_RQ_LIMIT, U32, W),
	FIELD(session, rq_rules, SESSION_RQ_RULES, U32, 0),
	FIELD(session, rq_refused, SESSION_RQ_REFUSED, U64, 0),
	FIELD(session, stats, SESSION_STATS, NEST, 0, .nested = stats),
	{}
};

static const struct field tunnel[] = {
	FIELD(tunnel, id, TUNNEL_ID, U32, KEY),
	FIELD(tunnel, session, TUNNEL_SESSION, U32, KEY | FIELD_SCOPE),
	FIELD(tunnel, local, TUNNEL_LOCAL, ADDRESS, W),
	FIELD(tunnel, remote, TUNNEL_REMOTE, ADDRESS, W),
	FIELD(tunnel, spi_in, TUNNEL_SPI_IN, U32_LIST, W),
	FIELD(tunnel, spi_out, TUNNEL_SPI_OUT, U32, W),
	FIELD(tunnel, inner_local, TUNNEL_INNER_LOCAL, ADDRESS, W),
	FIELD(tunnel, inner_remote, TUNNEL_INNER_REMOTE, ADDRESS, W),
	FIELD(tunnel, dscp, TUNNEL_DSCP, U32, W),
	NAMED("default", tunnel, is_default, TUNNEL_DEFAULT, U32, W),
	FIELD(tunnel, oif, TUNNEL_OIF, U32, W),
	FIELD(tunnel, mark, TUNNEL_MARK, U32, W),
	FIELD(tunnel, hold, TUNNEL_HOLD, U32, W),
	FIELD(tunnel, mtu, TUNNEL_MTU, U32, 0),
	FIELD(tunnel, rx_age, TUNNEL_RX_AGE, U64, 0),
	FIELD(tunnel, dead_spi_in, TUNNEL_DEAD_SPI_IN, U32_LIST, 0),
	FIELD(tunnel, dead_spi_out, TUNNEL_DEAD_SPI_OUT, U32, 0),
	FIELD(tunnel, stats, TUNNEL_STATS, NEST, 0, .nested = stats),
	{}
};

static const struct field flow[] = {
	FIELD(flow, id, FLOW_ID, U32, KEY | FIELD_ZERO),
	FIELD(flow, session, FLOW_SESSION, U32, KEY | FIELD_SCOPE),
	FIELD(flow, tunnel, FLOW_TUNNEL, U32, W),
	NAMED("default", flow, is_default, FLOW_DEFAULT, U32, W),
	FIELD(flow, mfbr_up, FLOW_MFBR_UP, U64, W),
	FIELD(flow, mfbr_down, FLOW_MFBR_DOWN, U64, W),
	FIELD(flow, gbr, FLOW_GBR, U32, W),
	FIELD(flow, rqi, FLOW_RQI, U32, W),
	FIELD(flow, path, FLOW_PATH, NEST, W, .nested = path),
	FIELD(flow, gtp_dscp, FLOW_GTP_DSCP, U32, W),
	FIELD(flow, stats, FLOW_STATS, NEST, 0, .nested = stats),
	{}
};

static const struct field filter[] = {
	FIELD(filter, id, FILTER_ID, U32, KEY | FIELD_ZERO),
	FIELD(filter, session, FILTER_SESSION, U32, KEY | FIELD_SCOPE),
	FIELD(filter, precedence, FILTER_PRECEDENCE, U32, W | FIELD_ZERO_IN_ADD),
	FIELD(filter, flow, FILTER_FLOW, U32, W | FIELD_ZERO_IN_ADD),
	FIELD(filter, dir, FILTER_DIR, U32, W),
	FIELD(filter, proto, FILTER_PROTO, U32, W),
	FIELD(filter, remote, FILTER_REMOTE, ADDRESS, W),
	FIELD(filter, remote_mask, FILTER_REMOTE_MASK, ADDRESS, W),
	FIELD(filter, local, FILTER_LOCAL, ADDRESS, W),
	FIELD(filter, local_mask, FILTER_LOCAL_MASK, ADDRESS, W),
	FIELD(filter, remote_port, FILTER_REMOTE_PORT, U32, W),
	FIELD(filter, remote_port_max, FILTER_REMOTE_PORT_MAX, U32, W),
	FIELD(filter, local_port, FILTER_LOCAL_PORT, U32, W),
	FIELD(filter, local_port_max, FILTER_LOCAL_PORT_MAX, U32, W),
	FIELD(filter, tos, FILTER_TOS, U32, W),
	FIELD(filter, tos_mask, FILTER_TOS_MASK, U32, W),
	FIELD(filter, spi, FILTER_SPI, U32, W),
	FIELD(filter, flowlabel, FILTER_FLOWLABEL, U32, W),
	FIELD(filter, rtp_ssrc, FILTER_RTP_SSRC, U32, W),
	FIELD(filter, rtp_type, FILTER_RTP_TYPE, U32, W),
	FIELD(filter, dst_mac, FILTER_DST_MAC, OCTETS, W),
	FIELD(filter, dst_mac_max, FILTER_DST_MAC_MAX, OCTETS, W),
	FIELD(filter, src_mac, FILTER_SRC_MAC, OCTETS, W),
	FIELD(filter, src_mac_max, FILTER_SRC_MAC_MAX, OCTETS, W),
	FIELD(filter, ctag, FILTER_CTAG, U32, W),
	FIELD(filter, ctag_mask, FILTER_CTAG_MASK, U32, W),
	FIELD(filter, stag, FILTER_STAG, U32, W),
	FIELD(filter, stag_mask, FILTER_STAG_MASK, U32, W),
	FIELD(filter, ethertype, FILTER_ETHERTYPE, U32, W),
	FIELD(filter, expires, FILTER_EXPIRES, U32, 0),
	{}
};

static const struct field notice[] = {
	FIELD(gtp_notice, type, EVENT_TYPE, U32, 0),
	FIELD(gtp_notice, ifindex, EVENT_IFINDEX, U32, 0),
	FIELD(gtp_notice, local, EVENT_LOCAL, ADDRESS, 0),
	FIELD(gtp_notice, peer, EVENT_PEER, ADDRESS, 0),
	FIELD(gtp_notice, teid, EVENT_TEID, U32, 0),
	FIELD(gtp_notice, session, EVENT_SESSION, U32, 0),
	FIELD(gtp_notice, flow, EVENT_FLOW, U32, 0),
	{}
};

/* No structure stands for this one: it only names attributes in errors. */
const struct field n3an_filter_list_fields[] = {
	{ .name = "session", .attribute = N3AN_A_FILTER_LIST_SESSION },
	{ .name = "filter", .attribute = N3AN_A_FILTER_LIST_FILTER, .flags = FIELD_REPEATED,
	  .nested = filter },
	{}
};

#define EVENTS(id) \
	{ N3AN_CMD_##id##_ADD_NTF, N3AN_CMD_##id##_CHANGE_NTF, N3AN_CMD_##id##_DEL_NTF }
#define COMMANDS(id) { N3AN_CMD_##id##_ADD, N3AN_CMD_##id##_SET, N3AN_CMD_##id##_DEL, \
		       N3AN_CMD_##id##_GET, N3AN_CMD_##id##_GET }
#define KIND(object, id) \
	[N3AN_KIND_##id] = { object, sizeof(struct n3an_##object), COMMANDS(id), EVENTS(id) }

static const struct kind kinds[] = {
	[N3AN_KIND_LINK] = {
		link_fields, sizeof(struct n3an_link),
		{ [OP_GET] = N3AN_CMD_LINK_GET, [OP_LIST] = N3AN_CMD_LINK_GET }, EVENTS(LINK),
	},
	KIND(gtp, GTP),
	KIND(session, SESSION),
	KIND(tunnel, TUNNEL),
	KIND(flow, FLOW),
	KIND(filter, FILTER),
	[N3AN_KIND_REFLECTIVE] = {
		filter, sizeof(struct n3an_filter), .commands[OP_LIST] = N3AN_CMD_REFLECTIVE_GET,
	},
	[N3AN_KIND_GTP_NOTICE] = {
		notice, sizeof(struct n3an_gtp_notice),
		.events[N3AN_NOTICED] = N3AN_CMD_GTP_EVENT_NTF,
	},
};

const struct kind *n3an_kind(enum n3an_kind kind)
{
	return (size_t)kind < sizeof(kinds) / sizeof(*kinds) ? &kinds[kind] : NULL;
}
