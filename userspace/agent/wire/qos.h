/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The QoS rules and flow descriptions of a PDU session (TS 24.501 9.11.4.12, 9.11.4.13). */
#ifndef N3AN_WIRE_QOS_H
#define N3AN_WIRE_QOS_H

#include "address.h"

#define QOS_RULES_MAX 64
#define QOS_FILTERS_MAX 128
#define QOS_FLOWS_MAX 63
#define QOS_MAC_LEN 6

enum qos_direction {
	QOS_DOWNLINK = 1,
	QOS_UPLINK,
	QOS_BOTH,
};

/* Which fields of a filter count. With none, it matches every packet. */
enum qos_match {
	QOS_MATCH_REMOTE = 1 << 0,
	QOS_MATCH_LOCAL = 1 << 1,
	QOS_MATCH_PROTOCOL = 1 << 2,
	QOS_MATCH_LOCAL_PORT = 1 << 3,
	QOS_MATCH_REMOTE_PORT = 1 << 4,
	QOS_MATCH_SPI = 1 << 5,
	QOS_MATCH_TOS = 1 << 6,
	QOS_MATCH_FLOW_LABEL = 1 << 7,
	QOS_MATCH_DESTINATION_MAC = 1 << 8,
	QOS_MATCH_SOURCE_MAC = 1 << 9,
	QOS_MATCH_CTAG_VID = 1 << 10,
	QOS_MATCH_STAG_VID = 1 << 11,
	QOS_MATCH_CTAG_PCP = 1 << 12,
	QOS_MATCH_STAG_PCP = 1 << 13,
	QOS_MATCH_ETHERTYPE = 1 << 14,
};

struct qos_ports {
	uint16_t low;
	uint16_t high;
};

struct qos_macs {
	uint8_t low[QOS_MAC_LEN];
	uint8_t high[QOS_MAC_LEN];
};

struct qos_tag {
	uint16_t vid;
	uint8_t pcp;
	bool dei;
};

/* "Local" is the UE. In a filter for both directions the destination MAC is the remote one. */
struct qos_filter {
	uint8_t rule; /* see qos_rule_find() */
	uint8_t id; /* unique within the rule */
	enum qos_direction direction;
	unsigned int match;

	struct ip_prefix remote;
	struct ip_prefix local;
	uint8_t protocol;
	struct qos_ports local_port;
	struct qos_ports remote_port;
	uint32_t spi;
	uint8_t tos;
	uint8_t tos_mask;
	uint32_t flow_label;

	struct qos_macs destination_mac;
	struct qos_macs source_mac;
	struct qos_tag ctag;
	struct qos_tag stag;
	uint16_t ethertype;
};

/* Without filters, the default rule takes every packet and any other takes none. */
struct qos_rule {
	uint8_t id;
	uint8_t precedence; /* the lowest is tried first */
	uint8_t qfi;
	bool is_default;
};

/* Bits a second; 0 if not given. */
struct qos_rate {
	uint64_t up;
	uint64_t down;
};

/* A rule's QFI need not have one of these. */
struct qos_flow {
	uint8_t qfi;
	uint8_t five_qi;
	struct qos_rate gfbr;
	struct qos_rate mfbr;
};

struct qos {
	size_t rule_count;
	size_t filter_count;
	size_t flow_count;
	struct qos_rule rules[QOS_RULES_MAX];
	struct qos_filter filters[QOS_FILTERS_MAX];
	struct qos_flow flows[QOS_FLOWS_MAX];
};

/* NULL if there is none. */
const struct qos_rule *qos_rule_find(const struct qos *qos, uint8_t id);
const struct qos_flow *qos_flow_find(const struct qos *qos, uint8_t qfi);

/* A unit octet and a 16-bit value, as bits a second. */
uint64_t qos_rate_read(struct reader *r);

/*
 * These carry out the operations in the value of an information element. They
 * return 0, or the 5GSM cause of TS 24.501 6.3.2.4 with @qos partly changed.
 */
uint8_t qos_apply_rules(struct qos *qos, struct bytes rules);
uint8_t qos_apply_flows(struct qos *qos, struct bytes descriptions);

#endif
