// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli.h"

static const char *const encaps[] = { [N3AN_ENCAP_NONE] = "none", [N3AN_ENCAP_GRE] = "gre" };

static const struct keyword keywords[] = {
	{ "id", &type_id, ALL, WRITE, .positional = true, AT(session, id, SESSION_ID) },
	{ "dev", &type_device, ADD | SHOW, ADD, .scope = true, AT(session, ifindex, SESSION_IFINDEX) },
	{ "encap", &type_enum, ADD, ADD, NAMES(encaps), AT(session, encap, SESSION_ENCAP) },
	{ "type", &type_enum, ADD, NAMES(type_names), AT(session, type, SESSION_TYPE) },
	{ "address", &type_user_address, CHANGE, AT(session, address, SESSION_ADDRESS) },
	{ "prefix", &type_user_prefix, CHANGE, AT(session, prefix, SESSION_PREFIX),
	  AND(session, prefix_len, SESSION_PREFIX_LEN) },
	{ "relay", &type_switch, ADD, AT(session, relay, SESSION_RELAY) },
	PATH_KEYWORDS(session, SESSION),
	{ "gtp-dscp", &type_number, CHANGE, AT(session, gtp_dscp, SESSION_GTP_DSCP) },
	{ "ambr-up", &type_rate, CHANGE, AT(session, ambr_up, SESSION_AMBR_UP) },
	{ "ambr-down", &type_rate, CHANGE, AT(session, ambr_down, SESSION_AMBR_DOWN) },
	{ "ue", &type_number, CHANGE, AT(session, ue, SESSION_UE) },
	{ "ue-ambr-up", &type_rate, CHANGE, AT(session, ue_ambr_up, SESSION_UE_AMBR_UP) },
	{ "ue-ambr-down", &type_rate, CHANGE, AT(session, ue_ambr_down, SESSION_UE_AMBR_DOWN) },
	{ "gre-ethertype", &type_switch, CHANGE, AT(session, gre_ethertype, SESSION_GRE_ETHERTYPE) },
	{ "clamp-mss", &type_switch, CHANGE, AT(session, clamp_mss, SESSION_CLAMP_MSS) },
	{ "ignore-df", &type_switch, CHANGE, AT(session, ignore_df, SESSION_IGNORE_DF) },
	{ "rq-timer", &type_number, CHANGE, AT(session, rq_timer, SESSION_RQ_TIMER) },
	{ "rq-limit", &type_number, CHANGE, AT(session, rq_limit, SESSION_RQ_LIMIT) },
	{ "rq-rules", &type_number, AT(session, rq_rules, SESSION_RQ_RULES) },
	{ "rq-refused", &type_count, .counter = true, AT(session, rq_refused, SESSION_RQ_REFUSED) },
	STATS_KEYWORD(session, SESSION),
	{}
};

const struct object session_object = {
	.name = "session",
	.summary = "a PDN connection or PDU session",
	.notes = "address is IPv4 and prefix IPv6; \"none\" removes either.\n"
		 "teid-in, teid-out, peer, peer-port and local are the GTP-U path, set as a whole.\n"
		 "RATE is like 64kbit or 1.5mbit; 0 is no limit. rq-timer is in milliseconds.\n",
	.verbs = kernel_verbs,
	.keywords = keywords,
	KERNEL_OBJECT(session, SESSION),
};
