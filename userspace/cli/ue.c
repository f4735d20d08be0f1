// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli.h"

static const struct keyword keywords[] = {
	{ "id", &type_text_id, ADD | DEL, .positional = true },
	{}
};

static const struct verb verbs[] = {
	{ "show", SHOW, .run = agent_call },
	{ "connect", ADD, .run = agent_call },
	{ "disconnect", DEL, .run = agent_call },
	{}
};

const struct object ue_object = {
	.name = "ue",
	.summary = "the running n3an-ue",
	.notes = "ID is one of its sessions; without it, all are meant.\n",
	.verbs = verbs,
	.keywords = keywords,
	.socket = UE_SOCKET,
};
