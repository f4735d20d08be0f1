/* SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause) */
/* Do not edit directly, auto-generated from: */
/*	uapi/n3an.yaml */
/* YNL-GEN uapi header */

#ifndef _UAPI_LINUX_N3AN_H
#define _UAPI_LINUX_N3AN_H

#define N3AN_FAMILY_NAME	"n3an"
#define N3AN_FAMILY_VERSION	1

#define N3AN_MAX_SESSIONS		4194304
#define N3AN_MAX_TUNNELS		64
#define N3AN_MAX_SPIS_IN		4
#define N3AN_MAX_FLOWS			64
#define N3AN_MAX_FILTERS		1024
#define N3AN_MAX_REFLECTIVE		65536
#define N3AN_MAX_GTP			16
#define N3AN_REFLECTIVE_PRECEDENCE	80
#define N3AN_DSCP_INHERIT		64
#define N3AN_GTP_PORT			2152

/**
 * enum n3an_role
 * @N3AN_ROLE_UE: The link carries one session and sends uplink.
 * @N3AN_ROLE_GATEWAY: The link carries many sessions and sends downlink.
 */
enum n3an_role {
	N3AN_ROLE_UE,
	N3AN_ROLE_GATEWAY,
};

/**
 * enum n3an_encap
 * @N3AN_ENCAP_NONE: User packets directly in ESP (SWu, NWu signalling).
 * @N3AN_ENCAP_GRE: User packets in GRE that carries the QFI (NWu user plane).
 */
enum n3an_encap {
	N3AN_ENCAP_NONE,
	N3AN_ENCAP_GRE,
};

/**
 * enum n3an_type
 * @N3AN_TYPE_IP: User packets are IPv4 or IPv6.
 * @N3AN_TYPE_ETHERNET: User packets are Ethernet frames.
 */
enum n3an_type {
	N3AN_TYPE_IP,
	N3AN_TYPE_ETHERNET,
};

/**
 * enum n3an_dir
 * @N3AN_DIR_UP: From the UE.
 * @N3AN_DIR_DOWN: To the UE.
 * @N3AN_DIR_BOTH: Either way.
 */
enum n3an_dir {
	N3AN_DIR_UP = 1,
	N3AN_DIR_DOWN,
	N3AN_DIR_BOTH,
};

/**
 * enum n3an_drop
 * @N3AN_DROP_LINK_DOWN: A packet came from a tunnel or GTP-U while the link
 *   was down.
 * @N3AN_DROP_NO_SESSION: A packet was routed to a UE link without a session,
 *   or to a gateway link where no local session has its destination address.
 * @N3AN_DROP_NO_FLOW: Nothing chose a flow, and there is no default flow.
 * @N3AN_DROP_NO_TUNNEL: The flow names no tunnel, and there is no default
 *   tunnel.
 * @N3AN_DROP_NO_STATE: The tunnel has no outbound state, or it was deleted or
 *   expired; or it is on hold and its queue is full.
 * @N3AN_DROP_NO_ROUTE: There is no route to the tunnel's remote or the GTP-U
 *   peer.
 * @N3AN_DROP_LOOP: The only route to the remote or the peer is through this
 *   link.
 * @N3AN_DROP_TOO_BIG: The packet exceeds the tunnel's MTU and may not be
 *   fragmented.
 * @N3AN_DROP_BAD_PACKET: The user packet is truncated, or not of the session's
 *   type.
 * @N3AN_DROP_BAD_INNER: What ESP carried in a GRE session is not GRE, or is
 *   not between the tunnel's inner addresses.
 * @N3AN_DROP_BAD_GRE: The GRE header is truncated, has no key, a wrong
 *   checksum, the routing bit, or a version other than 0.
 * @N3AN_DROP_REASSEMBLY: An inner fragment is invalid or over the memory
 *   bound, or its datagram timed out (counted once).
 * @N3AN_DROP_SPOOFED: The source of an uplink packet, or the destination of a
 *   downlink packet, is not an address of the session; or the packet is
 *   outside the selector of the state that it came through.
 * @N3AN_DROP_CLEARTEXT: A packet for an address of the link came unprotected
 *   from another device.
 * @N3AN_DROP_ECN: Congestion was marked around a packet that is not
 *   ECN-capable.
 * @N3AN_DROP_MFBR: Over the flow's maximum bit rate.
 * @N3AN_DROP_AMBR: Over the session's aggregate maximum bit rate.
 * @N3AN_DROP_UE_AMBR: Over the UE's aggregate maximum bit rate.
 * @N3AN_DROP_NO_PATH: Uplink of a relayed session has no teid-out, or the link
 *   has no endpoint for its peer.
 * @N3AN_DROP_BAD_GTP: The GTP-U message is truncated, or its version, length,
 *   type or an extension header is not acceptable; or it came from a user,
 *   through a gateway link.
 * @N3AN_DROP_UNKNOWN_TEID: No session or flow of the link has the G-PDU's
 *   TEID.
 * @N3AN_DROP_NO_MEMORY: An allocation failed.
 * @N3AN_DROP_OUTPUT: XFRM or the IP layer refused the packet, as when sequence
 *   numbers have run out.
 */
enum n3an_drop {
	N3AN_DROP_LINK_DOWN = 1,
	N3AN_DROP_NO_SESSION,
	N3AN_DROP_NO_FLOW,
	N3AN_DROP_NO_TUNNEL,
	N3AN_DROP_NO_STATE,
	N3AN_DROP_NO_ROUTE,
	N3AN_DROP_LOOP,
	N3AN_DROP_TOO_BIG,
	N3AN_DROP_BAD_PACKET,
	N3AN_DROP_BAD_INNER,
	N3AN_DROP_BAD_GRE,
	N3AN_DROP_REASSEMBLY,
	N3AN_DROP_SPOOFED,
	N3AN_DROP_CLEARTEXT,
	N3AN_DROP_ECN,
	N3AN_DROP_MFBR,
	N3AN_DROP_AMBR,
	N3AN_DROP_UE_AMBR,
	N3AN_DROP_NO_PATH,
	N3AN_DROP_BAD_GTP,
	N3AN_DROP_UNKNOWN_TEID,
	N3AN_DROP_NO_MEMORY,
	N3AN_DROP_OUTPUT,

	/* private: */
	__N3AN_DROP_MAX,
	N3AN_DROP_MAX = (__N3AN_DROP_MAX - 1)
};

/**
 * enum n3an_gtp_event
 * @N3AN_GTP_EVENT_PEER_DOWN: The peer left echo-retries echo requests in a row
 *   unanswered.
 * @N3AN_GTP_EVENT_PEER_UP: A peer that was down answered an echo request.
 * @N3AN_GTP_EVENT_ERROR_INDICATION: The peer does not know a teid-out (TS
 *   29.281 7.3.1).
 * @N3AN_GTP_EVENT_END_MARKER: The peer ended its stream on a teid-in (TS
 *   29.281 7.3.2).
 */
enum n3an_gtp_event {
	N3AN_GTP_EVENT_PEER_DOWN,
	N3AN_GTP_EVENT_PEER_UP,
	N3AN_GTP_EVENT_ERROR_INDICATION,
	N3AN_GTP_EVENT_END_MARKER,
};

enum {
	IFLA_N3AN_ROLE = 1,
	IFLA_N3AN_TYPE,

	__IFLA_N3AN_MAX,
	IFLA_N3AN_MAX = (__IFLA_N3AN_MAX - 1)
};

enum {
	N3AN_A_STATS_PAD = 1,
	N3AN_A_STATS_UP_PACKETS,
	N3AN_A_STATS_UP_BYTES,
	N3AN_A_STATS_DOWN_PACKETS,
	N3AN_A_STATS_DOWN_BYTES,
	N3AN_A_STATS_DROPS,

	__N3AN_A_STATS_MAX,
	N3AN_A_STATS_MAX = (__N3AN_A_STATS_MAX - 1)
};

enum {
	N3AN_A_DROP_COUNT_PAD = 1,
	N3AN_A_DROP_COUNT_REASON,
	N3AN_A_DROP_COUNT_PACKETS,

	__N3AN_A_DROP_COUNT_MAX,
	N3AN_A_DROP_COUNT_MAX = (__N3AN_A_DROP_COUNT_MAX - 1)
};

enum {
	N3AN_A_LINK_IFINDEX = 1,
	N3AN_A_LINK_IFNAME,
	N3AN_A_LINK_ROLE,
	N3AN_A_LINK_TYPE,
	N3AN_A_LINK_UP,
	N3AN_A_LINK_MTU,
	N3AN_A_LINK_SESSIONS,
	N3AN_A_LINK_STATS,
	N3AN_A_LINK_DROP,

	__N3AN_A_LINK_MAX,
	N3AN_A_LINK_MAX = (__N3AN_A_LINK_MAX - 1)
};

enum {
	N3AN_A_PATH_TEID_IN = 1,
	N3AN_A_PATH_TEID_OUT,
	N3AN_A_PATH_PEER,
	N3AN_A_PATH_PEER_PORT,
	N3AN_A_PATH_LOCAL,
	N3AN_A_PATH_PEER_DOWN,

	__N3AN_A_PATH_MAX,
	N3AN_A_PATH_MAX = (__N3AN_A_PATH_MAX - 1)
};

enum {
	N3AN_A_SESSION_PAD = 1,
	N3AN_A_SESSION_ID,
	N3AN_A_SESSION_IFINDEX,
	N3AN_A_SESSION_ENCAP,
	N3AN_A_SESSION_TYPE,
	N3AN_A_SESSION_ADDRESS,
	N3AN_A_SESSION_PREFIX,
	N3AN_A_SESSION_PREFIX_LEN,
	N3AN_A_SESSION_RELAY,
	N3AN_A_SESSION_PATH,
	N3AN_A_SESSION_GTP_DSCP,
	N3AN_A_SESSION_AMBR_UP,
	N3AN_A_SESSION_AMBR_DOWN,
	N3AN_A_SESSION_UE,
	N3AN_A_SESSION_UE_AMBR_UP,
	N3AN_A_SESSION_UE_AMBR_DOWN,
	N3AN_A_SESSION_GRE_ETHERTYPE,
	N3AN_A_SESSION_CLAMP_MSS,
	N3AN_A_SESSION_IGNORE_DF,
	N3AN_A_SESSION_RQ_TIMER,
	N3AN_A_SESSION_RQ_LIMIT,
	N3AN_A_SESSION_RQ_RULES,
	N3AN_A_SESSION_RQ_REFUSED,
	N3AN_A_SESSION_STATS,

	__N3AN_A_SESSION_MAX,
	N3AN_A_SESSION_MAX = (__N3AN_A_SESSION_MAX - 1)
};

enum {
	N3AN_A_TUNNEL_PAD = 1,
	N3AN_A_TUNNEL_ID,
	N3AN_A_TUNNEL_SESSION,
	N3AN_A_TUNNEL_LOCAL,
	N3AN_A_TUNNEL_REMOTE,
	N3AN_A_TUNNEL_SPI_IN,
	N3AN_A_TUNNEL_SPI_OUT,
	N3AN_A_TUNNEL_INNER_LOCAL,
	N3AN_A_TUNNEL_INNER_REMOTE,
	N3AN_A_TUNNEL_DSCP,
	N3AN_A_TUNNEL_DEFAULT,
	N3AN_A_TUNNEL_OIF,
	N3AN_A_TUNNEL_MARK,
	N3AN_A_TUNNEL_MTU,
	N3AN_A_TUNNEL_RX_AGE,
	N3AN_A_TUNNEL_DEAD_SPI_IN,
	N3AN_A_TUNNEL_DEAD_SPI_OUT,
	N3AN_A_TUNNEL_STATS,
	N3AN_A_TUNNEL_HOLD,

	__N3AN_A_TUNNEL_MAX,
	N3AN_A_TUNNEL_MAX = (__N3AN_A_TUNNEL_MAX - 1)
};

enum {
	N3AN_A_FLOW_PAD = 1,
	N3AN_A_FLOW_ID,
	N3AN_A_FLOW_SESSION,
	N3AN_A_FLOW_TUNNEL,
	N3AN_A_FLOW_DEFAULT,
	N3AN_A_FLOW_MFBR_UP,
	N3AN_A_FLOW_MFBR_DOWN,
	N3AN_A_FLOW_GBR,
	N3AN_A_FLOW_RQI,
	N3AN_A_FLOW_PATH,
	N3AN_A_FLOW_GTP_DSCP,
	N3AN_A_FLOW_STATS,

	__N3AN_A_FLOW_MAX,
	N3AN_A_FLOW_MAX = (__N3AN_A_FLOW_MAX - 1)
};

enum {
	N3AN_A_FILTER_ID = 1,
	N3AN_A_FILTER_SESSION,
	N3AN_A_FILTER_PRECEDENCE,
	N3AN_A_FILTER_FLOW,
	N3AN_A_FILTER_DIR,
	N3AN_A_FILTER_PROTO,
	N3AN_A_FILTER_REMOTE,
	N3AN_A_FILTER_REMOTE_MASK,
	N3AN_A_FILTER_LOCAL,
	N3AN_A_FILTER_LOCAL_MASK,
	N3AN_A_FILTER_REMOTE_PORT,
	N3AN_A_FILTER_REMOTE_PORT_MAX,
	N3AN_A_FILTER_LOCAL_PORT,
	N3AN_A_FILTER_LOCAL_PORT_MAX,
	N3AN_A_FILTER_TOS,
	N3AN_A_FILTER_TOS_MASK,
	N3AN_A_FILTER_SPI,
	N3AN_A_FILTER_FLOWLABEL,
	N3AN_A_FILTER_RTP_SSRC,
	N3AN_A_FILTER_RTP_TYPE,
	N3AN_A_FILTER_DST_MAC,
	N3AN_A_FILTER_DST_MAC_MAX,
	N3AN_A_FILTER_SRC_MAC,
	N3AN_A_FILTER_SRC_MAC_MAX,
	N3AN_A_FILTER_CTAG,
	N3AN_A_FILTER_CTAG_MASK,
	N3AN_A_FILTER_STAG,
	N3AN_A_FILTER_STAG_MASK,
	N3AN_A_FILTER_ETHERTYPE,
	N3AN_A_FILTER_EXPIRES,

	__N3AN_A_FILTER_MAX,
	N3AN_A_FILTER_MAX = (__N3AN_A_FILTER_MAX - 1)
};

enum {
	N3AN_A_FILTER_LIST_SESSION = 1,
	N3AN_A_FILTER_LIST_FILTER,

	__N3AN_A_FILTER_LIST_MAX,
	N3AN_A_FILTER_LIST_MAX = (__N3AN_A_FILTER_LIST_MAX - 1)
};

enum {
	N3AN_A_GTP_PAD = 1,
	N3AN_A_GTP_IFINDEX,
	N3AN_A_GTP_LOCAL,
	N3AN_A_GTP_PORT,
	N3AN_A_GTP_OIF,
	N3AN_A_GTP_ECHO_INTERVAL,
	N3AN_A_GTP_ECHO_RETRIES,
	N3AN_A_GTP_SPREAD,
	N3AN_A_GTP_STATS,
	N3AN_A_GTP_ECHOES_RECEIVED,
	N3AN_A_GTP_ECHOES_SENT,
	N3AN_A_GTP_ERRORS_RECEIVED,
	N3AN_A_GTP_ERRORS_SENT,
	N3AN_A_GTP_END_MARKERS,

	__N3AN_A_GTP_MAX,
	N3AN_A_GTP_MAX = (__N3AN_A_GTP_MAX - 1)
};

enum {
	N3AN_A_EVENT_TYPE = 1,
	N3AN_A_EVENT_IFINDEX,
	N3AN_A_EVENT_LOCAL,
	N3AN_A_EVENT_PEER,
	N3AN_A_EVENT_TEID,
	N3AN_A_EVENT_SESSION,
	N3AN_A_EVENT_FLOW,

	__N3AN_A_EVENT_MAX,
	N3AN_A_EVENT_MAX = (__N3AN_A_EVENT_MAX - 1)
};

enum {
	N3AN_CMD_LINK_GET = 1,
	N3AN_CMD_LINK_ADD_NTF,
	N3AN_CMD_LINK_CHANGE_NTF,
	N3AN_CMD_LINK_DEL_NTF,
	N3AN_CMD_SESSION_ADD,
	N3AN_CMD_SESSION_SET,
	N3AN_CMD_SESSION_DEL,
	N3AN_CMD_SESSION_GET,
	N3AN_CMD_SESSION_ADD_NTF,
	N3AN_CMD_SESSION_CHANGE_NTF,
	N3AN_CMD_SESSION_DEL_NTF,
	N3AN_CMD_TUNNEL_ADD,
	N3AN_CMD_TUNNEL_SET,
	N3AN_CMD_TUNNEL_DEL,
	N3AN_CMD_TUNNEL_GET,
	N3AN_CMD_TUNNEL_ADD_NTF,
	N3AN_CMD_TUNNEL_CHANGE_NTF,
	N3AN_CMD_TUNNEL_DEL_NTF,
	N3AN_CMD_FLOW_ADD,
	N3AN_CMD_FLOW_SET,
	N3AN_CMD_FLOW_DEL,
	N3AN_CMD_FLOW_GET,
	N3AN_CMD_FLOW_ADD_NTF,
	N3AN_CMD_FLOW_CHANGE_NTF,
	N3AN_CMD_FLOW_DEL_NTF,
	N3AN_CMD_FILTER_ADD,
	N3AN_CMD_FILTER_SET,
	N3AN_CMD_FILTER_DEL,
	N3AN_CMD_FILTER_GET,
	N3AN_CMD_FILTER_ADD_NTF,
	N3AN_CMD_FILTER_CHANGE_NTF,
	N3AN_CMD_FILTER_DEL_NTF,
	N3AN_CMD_FILTER_REPLACE,
	N3AN_CMD_REFLECTIVE_GET,
	N3AN_CMD_GTP_ADD,
	N3AN_CMD_GTP_SET,
	N3AN_CMD_GTP_DEL,
	N3AN_CMD_GTP_GET,
	N3AN_CMD_GTP_ADD_NTF,
	N3AN_CMD_GTP_CHANGE_NTF,
	N3AN_CMD_GTP_DEL_NTF,
	N3AN_CMD_GTP_EVENT_NTF,

	__N3AN_CMD_MAX,
	N3AN_CMD_MAX = (__N3AN_CMD_MAX - 1)
};

#define N3AN_MCGRP_EVENTS	"events"

#endif /* _UAPI_LINUX_N3AN_H */
