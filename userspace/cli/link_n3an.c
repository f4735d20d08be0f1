// SPDX-License-Identifier: GPL-2.0-or-later
/* The plug-in through which ip(8) knows "type n3an". */
#include <stdint.h>
#include <string.h>
#include <n3an.h>

#include "iproute2.h"

static const struct setting {
	const char *keyword;
	int attribute;
	const char *names[2];
} settings[] = {
	{ "role", IFLA_N3AN_ROLE, { [N3AN_ROLE_UE] = "ue", [N3AN_ROLE_GATEWAY] = "gateway" } },
	{ "type", IFLA_N3AN_TYPE, { [N3AN_TYPE_IP] = "ip", [N3AN_TYPE_ETHERNET] = "ethernet" } },
	{}
};

#define NAME_COUNT (sizeof(settings->names) / sizeof(*settings->names))

static void print_help(struct link_util *util, int argc, char **argv, FILE *stream)
{
	fputs("Usage: ... n3an [ role { ue | gateway } ] [ type { ip | ethernet } ]\n", stream);
}

static bool put_setting(struct nlmsghdr *request, const char *keyword, const char *name)
{
	const struct setting *setting = settings;

	while (setting->keyword && strcmp(setting->keyword, keyword))
		setting++;
	if (!setting->keyword) {
		if (strcmp(keyword, "help"))
			fprintf(stderr, "n3an: unknown keyword \"%s\"\n", keyword);
		return false;
	}
	for (uint32_t value = 0; value < NAME_COUNT; value++)
		if (!strcmp(name, setting->names[value]))
			return !addattr_l(request, REQUEST_SIZE, setting->attribute, &value,
					  sizeof(value));
	fprintf(stderr, "n3an: %s cannot be \"%s\"\n", keyword, name);
	return false;
}

static int parse_opt(struct link_util *util, int argc, char **argv, struct nlmsghdr *request)
{
	for (int i = 0; i < argc; i += 2) {
		if (!put_setting(request, argv[i], i + 1 < argc ? argv[i + 1] : "")) {
			print_help(util, 0, NULL, stderr);
			return -1;
		}
	}
	return 0;
}

static void print_opt(struct link_util *util, FILE *stream, struct rtattr **attributes)
{
	for (const struct setting *setting = settings; attributes && setting->keyword; setting++) {
		const struct rtattr *attribute = attributes[setting->attribute];
		const char *name;
		uint32_t value;

		if (!attribute || RTA_PAYLOAD(attribute) != sizeof(value))
			continue;
		memcpy(&value, RTA_DATA(attribute), sizeof(value));
		name = value < NAME_COUNT ? setting->names[value] : "unknown";
		if (is_json_context())
			jsonw_string_field(get_json_writer(), setting->keyword, name);
		else
			fprintf(stream, "%s %s ", setting->keyword, name);
	}
}

/* ip finds this by name, and writes to it. */
struct link_util n3an_link_util = {
	.id = "n3an",
	.maxattr = IFLA_N3AN_MAX,
	.parse_opt = parse_opt,
	.print_opt = print_opt,
	.print_help = print_help,
};
