// SPDX-License-Identifier: GPL-2.0-or-later
#include "ue/qos_rules.h"

#include <string.h>

#include "wire/notify_3gpp.h"

#define TAG_VID 0x0fff
#define TAG_PCP_DEI 0xf000

uint64_t qos_rules_qfis(const struct qos *qos)
{
	uint64_t qfis = 0;

	for (size_t i = 0; i < qos->rule_count; i++)
		qfis |= QFI_BIT(qos->rules[i].qfi);
	for (size_t i = 0; i < qos->flow_count; i++)
		qfis |= QFI_BIT(qos->flows[i].qfi);
	return qfis;
}

/* A default rule that has filters of its own leaves other packets to be dropped (6.2.5.1.3). */
static bool takes_the_rest(const struct qos *qos, const struct qos_rule *rule)
{
	bool selective = false;

	for (size_t i = 0; i < qos->filter_count; i++) {
		const struct qos_filter *filter = &qos->filters[i];

		if (filter->rule != rule->id)
			continue;
		if (!filter->match && filter->direction != QOS_DOWNLINK)
			return rule->is_default;
		selective = true;
	}
	return rule->is_default && !selective;
}

struct n3an_flow qos_rules_flow(const struct qos *qos, uint32_t session, uint8_t qfi)
{
	const struct qos_flow *description = qos_flow_find(qos, qfi);
	struct n3an_flow flow = { .id = qfi, .session = session };

	for (size_t i = 0; i < qos->rule_count; i++)
		if (qos->rules[i].qfi == qfi && takes_the_rest(qos, &qos->rules[i]))
			flow.is_default = 1;
	if (description) {
		flow.mfbr_up = description->mfbr.up;
		flow.gbr = description->gfbr.up || description->gfbr.down;
	}
	return flow;
}

/* A component whose value is 0 must be sent too. */
#define SET(out, attribute, member, value)                             \
	do {                                                           \
		(out)->present |= N3AN_BIT(N3AN_A_FILTER_##attribute); \
		(out)->member = (value);                               \
	} while (0)

static struct n3an_address mask_of(const struct ip_prefix *prefix)
{
	struct ip_prefix ones = *prefix;
	struct ip_address mask;

	memset(ones.address.octets, 0xff, sizeof(ones.address.octets));
	mask = ip_prefix_first(&ones);
	return datapath_address(&mask);
}

static void add_ip_components(struct n3an_filter *out, const struct qos_filter *filter)
{
	if (filter->match & QOS_MATCH_REMOTE) {
		SET(out, REMOTE, remote, datapath_address(&filter->remote.address));
		SET(out, REMOTE_MASK, remote_mask, mask_of(&filter->remote));
	}
	if (filter->match & QOS_MATCH_LOCAL) {
		SET(out, LOCAL, local, datapath_address(&filter->local.address));
		SET(out, LOCAL_MASK, local_mask, mask_of(&filter->local));
	}
	if (filter->match & QOS_MATCH_PROTOCOL)
		SET(out, PROTO, proto, filter->protocol);
	if (filter->match & QOS_MATCH_LOCAL_PORT) {
		SET(out, LOCAL_PORT, local_port, filter->local_port.low);
		SET(out, LOCAL_PORT_MAX, local_port_max, filter->local_port.high);
	}
	if (filter->match & QOS_MATCH_REMOTE_PORT) {
		SET(out, REMOTE_PORT, remote_port, filter->remote_port.low);
		SET(out, REMOTE_PORT_MAX, remote_port_max, filter->remote_port.high);
	}
	if (filter->match & QOS_MATCH_SPI)
		SET(out, SPI, spi, filter->spi);
	if (filter->match & QOS_MATCH_TOS) {
		SET(out, TOS, tos, filter->tos);
		SET(out, TOS_MASK, tos_mask, filter->tos_mask);
	}
	if (filter->match & QOS_MATCH_FLOW_LABEL)
		SET(out, FLOWLABEL, flowlabel, filter->flow_label);
}

static uint32_t tag_control(const struct qos_tag *tag)
{
	return tag->pcp << 13 | tag->dei << 12 | tag->vid;
}

static uint32_t tag_mask(unsigned int match, enum qos_match vid, enum qos_match pcp)
{
	return (match & vid ? TAG_VID : 0) | (match & pcp ? TAG_PCP_DEI : 0);
}

static void add_ethernet_components(struct n3an_filter *out, const struct qos_filter *filter)
{
	uint32_t ctag_mask = tag_mask(filter->match, QOS_MATCH_CTAG_VID, QOS_MATCH_CTAG_PCP);
	uint32_t stag_mask = tag_mask(filter->match, QOS_MATCH_STAG_VID, QOS_MATCH_STAG_PCP);

	if (filter->match & QOS_MATCH_DESTINATION_MAC) {
		out->present |= N3AN_BIT(N3AN_A_FILTER_DST_MAC) | N3AN_BIT(N3AN_A_FILTER_DST_MAC_MAX);
		memcpy(out->dst_mac, filter->destination_mac.low, QOS_MAC_LEN);
		memcpy(out->dst_mac_max, filter->destination_mac.high, QOS_MAC_LEN);
	}
	if (filter->match & QOS_MATCH_SOURCE_MAC) {
		out->present |= N3AN_BIT(N3AN_A_FILTER_SRC_MAC) | N3AN_BIT(N3AN_A_FILTER_SRC_MAC_MAX);
		memcpy(out->src_mac, filter->source_mac.low, QOS_MAC_LEN);
		memcpy(out->src_mac_max, filter->source_mac.high, QOS_MAC_LEN);
	}
	if (ctag_mask) {
		SET(out, CTAG, ctag, tag_control(&filter->ctag));
		SET(out, CTAG_MASK, ctag_mask, ctag_mask);
	}
	if (stag_mask) {
		SET(out, STAG, stag, tag_control(&filter->stag));
		SET(out, STAG_MASK, stag_mask, stag_mask);
	}
	if (filter->match & QOS_MATCH_ETHERTYPE)
		SET(out, ETHERTYPE, ethertype, filter->ethertype);
}

struct n3an_filter qos_rules_filter(const struct qos *qos, const struct qos_filter *filter)
{
	static const uint32_t directions[] = {
		[QOS_DOWNLINK] = N3AN_DIR_DOWN,
		[QOS_UPLINK] = N3AN_DIR_UP,
		[QOS_BOTH] = N3AN_DIR_BOTH,
	};
	const struct qos_rule *rule = qos_rule_find(qos, filter->rule);
	struct n3an_filter out = {
		.id = 100 * rule->id + filter->id,
		.precedence = rule->precedence,
		.flow = rule->qfi,
		.dir = directions[filter->direction],
	};

	add_ip_components(&out, filter);
	add_ethernet_components(&out, filter);
	return out;
}

bool qos_rules_install(struct datapath *datapath, uint32_t session, const struct qos *qos,
		       struct error *error)
{
	struct n3an_filter filters[QOS_FILTERS_MAX];

	for (size_t i = 0; i < qos->filter_count; i++)
		filters[i] = qos_rules_filter(qos, &qos->filters[i]);
	return datapath_replace_filters(datapath, session, filters, qos->filter_count, error);
}
