// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli.h"

static const struct keyword keywords[] = {
	{}
};

static const struct verb verbs[] = {
	{ "show", SHOW, .run = agent_call },
	{}
};

const struct object gateway_object = {
	.name = "gateway",
	.summary = "the running n3an-gw",
	.verbs = verbs,
	.keywords = keywords,
	.socket = GATEWAY_SOCKET,
};
