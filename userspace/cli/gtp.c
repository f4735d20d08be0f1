// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli.h"

#define COUNTER(name, field, id) { name, &type_count, .counter = true, AT(gtp, field, id) }

static const struct keyword keywords[] = {
	{ "dev", &type_device, ALL, WRITE, .scope = true, AT(gtp, ifindex, GTP_IFINDEX) },
	{ "local", &type_address, ALL, WRITE, AT(gtp, local, GTP_LOCAL) },
	{ "port", &type_number, ALL, AT(gtp, port, GTP_PORT) },
	{ "oif", &type_device, ADD, AT(gtp, oif, GTP_OIF) },
	{ "echo-interval", &type_number, CHANGE, AT(gtp, echo_interval, GTP_ECHO_INTERVAL) },
	{ "echo-retries", &type_number, CHANGE, AT(gtp, echo_retries, GTP_ECHO_RETRIES) },
	{ "spread", &type_switch, CHANGE, AT(gtp, spread, GTP_SPREAD) },
	COUNTER("echoes-received", echoes_received, GTP_ECHOES_RECEIVED),
	COUNTER("echoes-sent", echoes_sent, GTP_ECHOES_SENT),
	COUNTER("errors-received", errors_received, GTP_ERRORS_RECEIVED),
	COUNTER("errors-sent", errors_sent, GTP_ERRORS_SENT),
	COUNTER("end-markers", end_markers, GTP_END_MARKERS),
	STATS_KEYWORD(gtp, GTP),
	{}
};

const struct object gtp_object = {
	.name = "gtp",
	.summary = "a GTP-U endpoint of a gateway link",
	.notes = "The port is 2152 unless given. echo-interval is in seconds; 0 sends no echoes.\n",
	.verbs = kernel_verbs,
	.keywords = keywords,
	KERNEL_OBJECT(gtp, GTP),
};
