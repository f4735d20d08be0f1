// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli.h"

static const struct keyword keywords[] = {
	{ "id", &type_id, ALL, WRITE, .positional = true, AT(flow, id, FLOW_ID) },
	{ "session", &type_id, ALL, WRITE, .scope = true, AT(flow, session, FLOW_SESSION) },
	{ "tunnel", &type_id, CHANGE, AT(flow, tunnel, FLOW_TUNNEL) },
	{ "default", &type_switch, CHANGE, AT(flow, is_default, FLOW_DEFAULT) },
	{ "mfbr-up", &type_rate, CHANGE, AT(flow, mfbr_up, FLOW_MFBR_UP) },
	{ "mfbr-down", &type_rate, CHANGE, AT(flow, mfbr_down, FLOW_MFBR_DOWN) },
	{ "gbr", &type_switch, CHANGE, AT(flow, gbr, FLOW_GBR) },
	{ "rqi", &type_switch, CHANGE, AT(flow, rqi, FLOW_RQI) },
	PATH_KEYWORDS(flow, FLOW),
	{ "gtp-dscp", &type_dscp, CHANGE, AT(flow, gtp_dscp, FLOW_GTP_DSCP) },
	STATS_KEYWORD(flow, FLOW),
	{}
};

const struct object flow_object = {
	.name = "flow",
	.summary = "a QoS flow (ID is the QFI) or an EPS bearer (ID is the EBI)",
	.notes = "\"tunnel 0\" is the session's default tunnel.\n"
		 "teid-in, teid-out, peer, peer-port and local are the GTP-U path, set as a whole.\n"
		 "RATE is like 64kbit or 1.5mbit; 0 is no limit.\n",
	.verbs = kernel_verbs,
	.keywords = keywords,
	KERNEL_OBJECT(flow, FLOW),
};
