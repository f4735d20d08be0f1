// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <string.h>

#include "cli.h"

/* Standard input stays open, so that each @- reads the next line. */
static bool read_line(const char *path, char *line, size_t size)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "re") : stdin;
	bool found;

	if (!file)
		return false;
	errno = ENODATA;
	found = fgets(line, size, file);
	if (file != stdin)
		fclose(file);
	return found;
}

/* Other users can see a command line, so a key may come from a file. */
static bool parse_key(const struct keyword *keyword, const char *text, void *args)
{
	char line[256];

	if (*text != '@')
		return agent_text(keyword, text, args);
	if (!read_line(text + 1, line, sizeof(line))) {
		complain(EXIT_USAGE, "%s: cannot read %s: %s", keyword->name, text + 1,
			 strerror(errno));
		return false;
	}
	line[strcspn(line, "\r\n")] = '\0';
	agent_text(keyword, line, args);
	explicit_bzero(line, sizeof(line));
	return true;
}

static bool parse_apn(const struct keyword *keyword, const char *text, void *args)
{
	if (!json_object_object_get(args, "apns"))
		output_add(args, "apns", json_object_new_array());
	if (json_object_array_add(json_object_object_get(args, "apns"),
				  checked(json_object_new_string(text))))
		checked(NULL);
	return true;
}

static const struct value_type type_imsi = { "IMSI", .parse = agent_text };
static const struct value_type type_key = { "KEY", .parse = parse_key };
static const struct value_type type_amf = { "HEX", .parse = agent_text };
static const struct value_type type_sqn = { "N", .parse = agent_text };
static const struct value_type type_apn = { "NAME", .parse = parse_apn, .repeats = true };

static const struct keyword keywords[] = {
	{ "imsi", &type_imsi, ALL, WRITE, .positional = true },
	{ "k", &type_key, ADD, .required = ADD },
	{ "op", &type_key, .verbs = ADD },
	{ "opc", &type_key, .verbs = ADD },
	{ "amf", &type_amf, .verbs = ADD },
	{ "sqn", &type_sqn, .verbs = ADD },
	{ "apn", &type_apn, .verbs = ADD },
	{}
};

static const struct verb verbs[] = {
	{ "add", ADD, .run = agent_call },
	{ "del", DEL, .run = agent_call },
	{ "show", SHOW, .run = agent_call },
	{}
};

const struct object subscriber_object = {
	.name = "subscriber",
	.summary = "a SIM that the gateway's local core accepts",
	.notes = "Give op or opc. KEY is 32 hexadecimal digits, or @FILE for the first line of\n"
		 "FILE, or @- for the next line of standard input. Keys are never shown.\n",
	.verbs = verbs,
	.keywords = keywords,
	.socket = GATEWAY_SOCKET,
};
