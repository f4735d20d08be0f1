// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/qos.h"

#include <string.h>

#include "wire/nas_cause.h"

#define QFI_MASK 0x3f
#define ANY_FILTER (-1)
#define RATE_UNIT_MAX 25

enum rule_operation {
	RULE_CREATE = 1,
	RULE_DELETE,
	RULE_ADD_FILTERS,
	RULE_REPLACE_FILTERS,
	RULE_DELETE_FILTERS,
	RULE_KEEP_FILTERS,
};

enum flow_operation {
	FLOW_CREATE = 1,
	FLOW_DELETE,
	FLOW_MODIFY,
};

enum flow_parameter {
	FLOW_5QI = 1,
	FLOW_GFBR_UP,
	FLOW_GFBR_DOWN,
	FLOW_MFBR_UP,
	FLOW_MFBR_DOWN,
};

enum component {
	COMPONENT_MATCH_ALL = 0x01,
	COMPONENT_REMOTE_IPV4 = 0x10,
	COMPONENT_LOCAL_IPV4 = 0x11,
	COMPONENT_REMOTE_IPV6 = 0x21,
	COMPONENT_LOCAL_IPV6 = 0x23,
	COMPONENT_PROTOCOL = 0x30,
	COMPONENT_LOCAL_PORT = 0x40,
	COMPONENT_LOCAL_PORTS = 0x41,
	COMPONENT_REMOTE_PORT = 0x50,
	COMPONENT_REMOTE_PORTS = 0x51,
	COMPONENT_SPI = 0x60,
	COMPONENT_TOS = 0x70,
	COMPONENT_FLOW_LABEL = 0x80,
	COMPONENT_DESTINATION_MAC = 0x81,
	COMPONENT_SOURCE_MAC = 0x82,
	COMPONENT_CTAG_VID = 0x83,
	COMPONENT_STAG_VID = 0x84,
	COMPONENT_CTAG_PCP = 0x85,
	COMPONENT_STAG_PCP = 0x86,
	COMPONENT_ETHERTYPE = 0x87,
	COMPONENT_DESTINATION_MACS = 0x88,
	COMPONENT_SOURCE_MACS = 0x89,
};

static size_t rule_index(const struct qos *qos, uint8_t id)
{
	size_t i = 0;

	while (i < qos->rule_count && qos->rules[i].id != id)
		i++;
	return i;
}

static size_t flow_index(const struct qos *qos, uint8_t qfi)
{
	size_t i = 0;

	while (i < qos->flow_count && qos->flows[i].qfi != qfi)
		i++;
	return i;
}

const struct qos_rule *qos_rule_find(const struct qos *qos, uint8_t id)
{
	size_t i = rule_index(qos, id);

	return i < qos->rule_count ? &qos->rules[i] : NULL;
}

const struct qos_flow *qos_flow_find(const struct qos *qos, uint8_t qfi)
{
	size_t i = flow_index(qos, qfi);

	return i < qos->flow_count ? &qos->flows[i] : NULL;
}

/* The units run 1, 4, 16, 64 and 256 kbit/s, then the same in Mbit/s, and so on. */
uint64_t qos_rate_read(struct reader *r)
{
	unsigned int unit = read_u8(r) ?: 1;
	uint64_t rate;

	unit = (unit < RATE_UNIT_MAX ? unit : RATE_UNIT_MAX) - 1;
	rate = (uint64_t)read_u16(r) << 2 * (unit % 5);
	for (unsigned int i = 0; i <= unit / 5; i++)
		if (__builtin_mul_overflow(rate, 1000, &rate))
			return UINT64_MAX;
	return rate;
}

/* A mask with holes is no prefix, and fails the reader. */
static struct ip_prefix read_prefix(struct reader *r, bool ipv4)
{
	struct ip_prefix prefix = { .address = ip_address_of(read_bytes(r, ipv4 ? 4 : 16)) };

	if (ipv4) {
		uint32_t host = ~read_u32(r);

		prefix.length = 32 - __builtin_popcount(host);
		r->failed |= host & (host + 1);
	} else {
		prefix.length = read_u8(r);
		r->failed |= prefix.length > 128;
	}
	if (!r->failed)
		prefix.address = ip_prefix_first(&prefix);
	return prefix;
}

static struct qos_ports read_ports(struct reader *r, bool range)
{
	struct qos_ports ports = { .low = read_u16(r) };

	ports.high = range ? read_u16(r) : ports.low;
	return ports;
}

static struct qos_macs read_macs(struct reader *r, bool range)
{
	struct qos_macs macs = {};

	read_copy(r, macs.low, QOS_MAC_LEN);
	if (range)
		read_copy(r, macs.high, QOS_MAC_LEN);
	else
		memcpy(macs.high, macs.low, QOS_MAC_LEN);
	return macs;
}

static void read_priority(struct reader *r, struct qos_tag *tag)
{
	uint8_t octet = read_u8(r);

	tag->pcp = octet >> 1 & 7;
	tag->dei = octet & 1;
}

/* Returns the component's QOS_MATCH_ bit. */
static unsigned int read_component(struct reader *r, struct qos_filter *filter)
{
	uint8_t type = read_u8(r);

	switch (type) {
	case COMPONENT_MATCH_ALL:
		return 0;
	case COMPONENT_REMOTE_IPV4:
	case COMPONENT_REMOTE_IPV6:
		filter->remote = read_prefix(r, type == COMPONENT_REMOTE_IPV4);
		return QOS_MATCH_REMOTE;
	case COMPONENT_LOCAL_IPV4:
	case COMPONENT_LOCAL_IPV6:
		filter->local = read_prefix(r, type == COMPONENT_LOCAL_IPV4);
		return QOS_MATCH_LOCAL;
	case COMPONENT_PROTOCOL:
		filter->protocol = read_u8(r);
		return QOS_MATCH_PROTOCOL;
	case COMPONENT_LOCAL_PORT:
	case COMPONENT_LOCAL_PORTS:
		filter->local_port = read_ports(r, type == COMPONENT_LOCAL_PORTS);
		return QOS_MATCH_LOCAL_PORT;
	case COMPONENT_REMOTE_PORT:
	case COMPONENT_REMOTE_PORTS:
		filter->remote_port = read_ports(r, type == COMPONENT_REMOTE_PORTS);
		return QOS_MATCH_REMOTE_PORT;
	case COMPONENT_SPI:
		filter->spi = read_u32(r);
		return QOS_MATCH_SPI;
	case COMPONENT_TOS:
		filter->tos = read_u8(r);
		filter->tos_mask = read_u8(r);
		filter->tos &= filter->tos_mask;
		return QOS_MATCH_TOS;
	case COMPONENT_FLOW_LABEL:
		filter->flow_label = read_u24(r) & 0xfffff;
		return QOS_MATCH_FLOW_LABEL;
	case COMPONENT_DESTINATION_MAC:
	case COMPONENT_DESTINATION_MACS:
		filter->destination_mac = read_macs(r, type == COMPONENT_DESTINATION_MACS);
		return QOS_MATCH_DESTINATION_MAC;
	case COMPONENT_SOURCE_MAC:
	case COMPONENT_SOURCE_MACS:
		filter->source_mac = read_macs(r, type == COMPONENT_SOURCE_MACS);
		return QOS_MATCH_SOURCE_MAC;
	case COMPONENT_CTAG_VID:
		filter->ctag.vid = read_u16(r) & 0xfff;
		return QOS_MATCH_CTAG_VID;
	case COMPONENT_STAG_VID:
		filter->stag.vid = read_u16(r) & 0xfff;
		return QOS_MATCH_STAG_VID;
	case COMPONENT_CTAG_PCP:
		read_priority(r, &filter->ctag);
		return QOS_MATCH_CTAG_PCP;
	case COMPONENT_STAG_PCP:
		read_priority(r, &filter->stag);
		return QOS_MATCH_STAG_PCP;
	case COMPONENT_ETHERTYPE:
		filter->ethertype = read_u16(r);
		return QOS_MATCH_ETHERTYPE;
	default:
		r->failed = true;
		return 0;
	}
}

static bool can_match(const struct qos_filter *filter)
{
	sa_family_t remote = filter->remote.address.family;
	sa_family_t local = filter->local.address.family;

	return (!remote || !local || remote == local) &&
	       filter->local_port.low <= filter->local_port.high &&
	       filter->remote_port.low <= filter->remote_port.high &&
	       memcmp(filter->destination_mac.low, filter->destination_mac.high,
		      QOS_MAC_LEN) <= 0 &&
	       memcmp(filter->source_mac.low, filter->source_mac.high, QOS_MAC_LEN) <= 0;
}

static uint8_t read_filter(struct reader *r, struct qos_filter *filter)
{
	uint8_t head = read_u8(r);
	struct reader contents = read_sub(r, read_u8(r));

	if (r->failed)
		return NAS_5GSM_QOS_SYNTAX;
	/* free5GC sends the reserved 0 for a policy that names no direction. */
	filter->direction = (head >> 4 & 3) ?: QOS_BOTH;
	filter->id = head & 0xf;
	while (reader_more(&contents)) {
		unsigned int match = read_component(&contents, filter);

		if (filter->match & match)
			return NAS_5GSM_FILTER_SYNTAX;
		filter->match |= match;
	}
	if (contents.failed)
		return NAS_5GSM_FILTER_SYNTAX;
	return can_match(filter) ? 0 : NAS_5GSM_FILTER_SEMANTICS;
}

/* Returns how many filters the rule keeps. */
static size_t remove_filters(struct qos *qos, uint8_t rule, int id)
{
	size_t count = 0, kept = 0;

	for (size_t i = 0; i < qos->filter_count; i++) {
		const struct qos_filter *filter = &qos->filters[i];

		if (filter->rule == rule && (id == ANY_FILTER || filter->id == id))
			continue;
		kept += filter->rule == rule;
		qos->filters[count++] = *filter;
	}
	qos->filter_count = count;
	return kept;
}

static uint8_t add_filters(struct qos *qos, struct reader *r, uint8_t rule, unsigned int count)
{
	unsigned int seen = 0;

	while (count--) {
		struct qos_filter filter = { .rule = rule };
		uint8_t cause = read_filter(r, &filter);

		if (cause)
			return cause;
		if (seen & 1 << filter.id)
			return NAS_5GSM_FILTER_SYNTAX;
		seen |= 1 << filter.id;
		remove_filters(qos, rule, filter.id);
		if (qos->filter_count == QOS_FILTERS_MAX)
			return NAS_5GSM_INSUFFICIENT_RESOURCES;
		qos->filters[qos->filter_count++] = filter;
	}
	return 0;
}

static uint8_t change_filters(struct qos *qos, struct reader *r, uint8_t rule,
			      enum rule_operation operation, unsigned int count)
{
	switch (operation) {
	case RULE_CREATE:
	case RULE_REPLACE_FILTERS:
		remove_filters(qos, rule, ANY_FILTER);
		return add_filters(qos, r, rule, count);
	case RULE_ADD_FILTERS:
		return count ? add_filters(qos, r, rule, count) : NAS_5GSM_QOS_SYNTAX;
	case RULE_DELETE_FILTERS:
		if (!count)
			return NAS_5GSM_QOS_SYNTAX;
		while (count--)
			if (!remove_filters(qos, rule, read_u8(r) & 0xf))
				return NAS_5GSM_QOS_SEMANTICS;
		return 0;
	default:
		return count ? NAS_5GSM_QOS_SYNTAX : 0;
	}
}

static uint8_t delete_rule(struct qos *qos, size_t index)
{
	if (index == qos->rule_count)
		return 0;
	if (qos->rules[index].is_default)
		return NAS_5GSM_QOS_SEMANTICS;
	remove_filters(qos, qos->rules[index].id, ANY_FILTER);
	qos->rules[index] = qos->rules[--qos->rule_count];
	return 0;
}

static uint8_t apply_rule(struct qos *qos, uint8_t id, struct reader *r)
{
	uint8_t head = read_u8(r), cause;
	enum rule_operation operation = head >> 5;
	size_t index = rule_index(qos, id);
	bool is_default = head & 0x10;
	struct qos_rule *rule;

	if (!id || operation < RULE_CREATE || operation > RULE_KEEP_FILTERS)
		return NAS_5GSM_QOS_SYNTAX;
	if (operation == RULE_DELETE)
		return delete_rule(qos, index);
	if (index == qos->rule_count) {
		if (operation != RULE_CREATE)
			return NAS_5GSM_QOS_SEMANTICS;
		if (index == QOS_RULES_MAX)
			return NAS_5GSM_INSUFFICIENT_RESOURCES;
		qos->rules[qos->rule_count++] =
			(struct qos_rule){ .id = id, .is_default = is_default };
	}
	rule = &qos->rules[index];
	if (rule->is_default != is_default)
		return NAS_5GSM_QOS_SEMANTICS;
	cause = change_filters(qos, r, id, operation, head & 0xf);
	if (cause)
		return cause;
	/* A modification may leave these out. */
	if (operation == RULE_CREATE || reader_more(r))
		rule->precedence = read_u8(r);
	if (operation == RULE_CREATE || reader_more(r))
		rule->qfi = read_u8(r) & QFI_MASK;
	return r->failed || !rule->qfi ? NAS_5GSM_QOS_SYNTAX : 0;
}

uint8_t qos_apply_rules(struct qos *qos, struct bytes rules)
{
	struct reader r = reader_of(rules);
	size_t defaults = 0;

	while (reader_more(&r)) {
		uint8_t id = read_u8(&r);
		struct reader rule = read_sub(&r, read_u16(&r));
		uint8_t cause = apply_rule(qos, id, &rule);

		if (cause)
			return cause;
	}
	for (size_t i = 0; i < qos->rule_count; i++)
		defaults += qos->rules[i].is_default;
	return defaults == 1 ? 0 : NAS_5GSM_QOS_SEMANTICS;
}

static void read_parameter(struct reader *r, struct qos_flow *flow)
{
	uint8_t id = read_u8(r);
	struct reader value = read_sub(r, read_u8(r));

	if (id == FLOW_5QI)
		flow->five_qi = read_u8(&value);
	else if (id == FLOW_GFBR_UP)
		flow->gfbr.up = qos_rate_read(&value);
	else if (id == FLOW_GFBR_DOWN)
		flow->gfbr.down = qos_rate_read(&value);
	else if (id == FLOW_MFBR_UP)
		flow->mfbr.up = qos_rate_read(&value);
	else if (id == FLOW_MFBR_DOWN)
		flow->mfbr.down = qos_rate_read(&value);
	r->failed |= value.failed;
}

static uint8_t apply_flow(struct qos *qos, struct reader *r)
{
	struct qos_flow flow = { .qfi = read_u8(r) & QFI_MASK };
	enum flow_operation operation = read_u8(r) >> 5;
	size_t index = flow_index(qos, flow.qfi);
	bool exists = index < qos->flow_count;
	uint8_t head = read_u8(r);
	bool replace = head & 0x40;

	if (operation == FLOW_MODIFY && !exists)
		return NAS_5GSM_QOS_SEMANTICS;
	if (operation == FLOW_MODIFY && !replace)
		flow = qos->flows[index];
	for (unsigned int count = head & 0x3f; count; count--)
		read_parameter(r, &flow);
	if (r->failed || !flow.qfi || operation < FLOW_CREATE || operation > FLOW_MODIFY)
		return NAS_5GSM_QOS_SYNTAX;
	if (operation != FLOW_DELETE) {
		/* There is room for every QFI. */
		qos->flows[index] = flow;
		qos->flow_count += !exists;
	} else if (exists) {
		qos->flows[index] = qos->flows[--qos->flow_count];
	}
	return 0;
}

uint8_t qos_apply_flows(struct qos *qos, struct bytes descriptions)
{
	struct reader r = reader_of(descriptions);
	uint8_t cause = 0;

	while (!cause && reader_more(&r))
		cause = apply_flow(qos, &r);
	return cause;
}
