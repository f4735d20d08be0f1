// SPDX-License-Identifier: GPL-2.0-or-later
#include "cli.h"

static const char *const roles[] = { [N3AN_ROLE_UE] = "ue", [N3AN_ROLE_GATEWAY] = "gateway" };
const char *const type_names[2] = { [N3AN_TYPE_IP] = "ip", [N3AN_TYPE_ETHERNET] = "ethernet" };
static const char *const states[] = { "down", "up" };

static const char *const drop_reasons[] = {
	[N3AN_DROP_LINK_DOWN] = "link-down",
	[N3AN_DROP_NO_SESSION] = "no-session",
	[N3AN_DROP_NO_FLOW] = "no-flow",
	[N3AN_DROP_NO_TUNNEL] = "no-tunnel",
	[N3AN_DROP_NO_STATE] = "no-state",
	[N3AN_DROP_NO_ROUTE] = "no-route",
	[N3AN_DROP_LOOP] = "loop",
	[N3AN_DROP_TOO_BIG] = "too-big",
	[N3AN_DROP_BAD_PACKET] = "bad-packet",
	[N3AN_DROP_BAD_INNER] = "bad-inner",
	[N3AN_DROP_BAD_GRE] = "bad-gre",
	[N3AN_DROP_REASSEMBLY] = "reassembly",
	[N3AN_DROP_SPOOFED] = "spoofed",
	[N3AN_DROP_CLEARTEXT] = "cleartext",
	[N3AN_DROP_ECN] = "ecn",
	[N3AN_DROP_MFBR] = "mfbr",
	[N3AN_DROP_AMBR] = "ambr",
	[N3AN_DROP_UE_AMBR] = "ue-ambr",
	[N3AN_DROP_NO_PATH] = "no-path",
	[N3AN_DROP_BAD_GTP] = "bad-gtp",
	[N3AN_DROP_UNKNOWN_TEID] = "unknown-teid",
	[N3AN_DROP_NO_MEMORY] = "no-memory",
	[N3AN_DROP_OUTPUT] = "output",
};

/* Text has only the reasons that occurred. A newer kernel's go by their number. */
static struct json_object *show_drops(const struct keyword *keyword, const void *object)
{
	struct json_object *json = checked(json_object_new_object());
	const struct n3an_link *link = object;

	for (size_t i = 0; i < ARRAY_SIZE(link->drops); i++) {
		const char *reason = i < ARRAY_SIZE(drop_reasons) ? drop_reasons[i] : NULL;
		char number[sizeof("reason-00")];

		snprintf(number, sizeof(number), "reason-%zu", i);
		if (link->drops[i])
			output_add(json, reason ?: number, json_object_new_uint64(link->drops[i]));
		else if (reason)
			output_add(json, reason, output_number(0, ""));
	}
	return json;
}

static const struct value_type type_drops = { .show = show_drops };

static const struct keyword keywords[] = {
	{ "name", &type_name, ALL, WRITE, .positional = true, AT(link, ifname, LINK_IFNAME) },
	{ "role", &type_enum, ADD, ADD, NAMES(roles), AT(link, role, LINK_ROLE) },
	{ "type", &type_enum, ADD, NAMES(type_names), AT(link, type, LINK_TYPE) },
	{ "mtu", &type_number, CHANGE, AT(link, mtu, LINK_MTU) },
	{ "state", &type_enum, CHANGE, NAMES(states), AT(link, up, LINK_UP) },
	{ "ifindex", &type_number, AT(link, ifindex, LINK_IFINDEX) },
	{ "sessions", &type_number, AT(link, sessions, LINK_SESSIONS) },
	STATS_KEYWORD(link, LINK),
	{ "drops", &type_drops, .counter = true, AT(link, drops, LINK_DROP) },
	{}
};

const struct object link_object = {
	.name = "link",
	.summary = "a network device that carries sessions",
	.notes = "A new link is down until \"ip link set NAME up\".\n",
	.verbs = kernel_verbs,
	.keywords = keywords,
	KERNEL_OBJECT(link, LINK),
};
