// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli.h"

static const struct keyword keywords[] = {
	{ "id", &type_text_id, SHOW | DEL, DEL, .positional = true },
	{}
};

static const struct verb verbs[] = {
	{ "show", SHOW, .run = agent_call },
	{ "disconnect", DEL, .run = agent_call },
	{}
};

const struct object peer_object = {
	.name = "peer",
	.summary = "a UE that is attached to the gateway",
	.verbs = verbs,
	.keywords = keywords,
	.socket = GATEWAY_SOCKET,
};
