// SPDX-License-Identifier: GPL-2.0-or-later
/* Packet filters, and the rules of reflective QoS, which have the same form. */
#include <stdlib.h>
#include <string.h>

#include "cli.h"

#define SINGLE(name, type, field, id) { name, &type_##type, CHANGE, AT(filter, field, FILTER_##id) }
#define PAIR(name, type, field, id, suffix, id_suffix)				\
	{ name, &type_##type, CHANGE, AT(filter, field, FILTER_##id),		\
	  AND(filter, field##_##suffix, FILTER_##id##_##id_suffix) }

static const char *const directions[] = {
	[N3AN_DIR_UP] = "up", [N3AN_DIR_DOWN] = "down", [N3AN_DIR_BOTH] = "both",
};

static const struct keyword keywords[] = {
	{ "id", &type_id, ALL, WRITE, .positional = true, AT(filter, id, FILTER_ID) },
	{ "session", &type_id, ALL | LIST, WRITE, .scope = true, AT(filter, session, FILTER_SESSION) },
	{ "precedence", &type_number, CHANGE, ADD, AT(filter, precedence, FILTER_PRECEDENCE) },
	{ "flow", &type_id, CHANGE, ADD, AT(filter, flow, FILTER_FLOW) },
	{ "dir", &type_enum, CHANGE, NAMES(directions), AT(filter, dir, FILTER_DIR) },
	SINGLE("proto", protocol, proto, PROTO),
	PAIR("remote", masked_address, remote, REMOTE, mask, MASK),
	PAIR("local", masked_address, local, LOCAL, mask, MASK),
	PAIR("remote-port", range, remote_port, REMOTE_PORT, max, MAX),
	PAIR("local-port", range, local_port, LOCAL_PORT, max, MAX),
	PAIR("tos", masked, tos, TOS, mask, MASK),
	SINGLE("spi", spi, spi, SPI),
	SINGLE("flowlabel", hex, flowlabel, FLOWLABEL),
	SINGLE("rtp-ssrc", hex, rtp_ssrc, RTP_SSRC),
	SINGLE("rtp-type", number, rtp_type, RTP_TYPE),
	PAIR("dst-mac", mac_range, dst_mac, DST_MAC, max, MAX),
	PAIR("src-mac", mac_range, src_mac, SRC_MAC, max, MAX),
	PAIR("ctag", masked, ctag, CTAG, mask, MASK),
	PAIR("stag", masked, stag, STAG, mask, MASK),
	SINGLE("ethertype", hex, ethertype, ETHERTYPE),
	{ "expires", &type_number, AT(filter, expires, FILTER_EXPIRES) },
	{}
};

static int words_before_filter(int argc, char **argv)
{
	int count = 0;

	while (count < argc && strcmp(argv[count], "filter"))
		count++;
	return count;
}

/* @words starts with "filter". With the session's two words after its ID, it is an add. */
static int parse_listed(const struct command *command, char **words, int count,
			struct n3an_filter *filter)
{
	static const struct verb adding = { "add", .mask = ADD };
	char **argv = checked(calloc(count + 1, sizeof(*argv)));
	struct command add = { command->object, &adding, count + 1, argv };
	int status;

	if (count > 1)
		argv[0] = words[1];
	memcpy(argv + (count > 1), command->argv, 2 * sizeof(*argv));
	for (int i = 2; i < count; i++)
		argv[i + 1] = words[i];
	status = kernel_parse(&add, filter);
	free(argv);
	return status;
}

static int replace_all(const struct command *command)
{
	struct n3an_filter *filters;
	size_t count = 0;
	uint32_t session;
	int status = 0;

	if (words_before_filter(command->argc, command->argv) != 2 ||
	    strcmp(command->argv[0], "session") || !parse_u32(command->argv[1], &session))
		return complain(EXIT_USAGE, "usage: n3an filter replace %s", command->verb->syntax);

	filters = checked(calloc(command->argc, sizeof(*filters)));
	for (int at = 2, words; !status && at < command->argc; at += words) {
		words = 1 + words_before_filter(command->argc - at - 1, command->argv + at + 1);
		status = parse_listed(command, command->argv + at, words, &filters[count++]);
	}
	if (!status &&
	    n3an_replace_filters(kernel_handle(), session, filters, count, sizeof(*filters)))
		status = kernel_refused();
	free(filters);
	return status;
}

static const struct verb verbs[] = {
	KERNEL_VERBS,
	{ "replace", 0, replace_all, "session ID [filter ID precedence N flow ID ...]..." },
	{}
};

const struct object filter_object = {
	.name = "filter",
	.summary = "a packet filter, which chooses a flow",
	.notes = "The lowest precedence is tried first. local is the UE's side at either end.\n"
		 "PREFIX is ADDR, ADDR/LENGTH or ADDR/MASK. P is a number or a name such as udp.\n"
		 "replace changes all of a session's filters in one step; write each as for add.\n",
	.verbs = verbs,
	.keywords = keywords,
	KERNEL_OBJECT(filter, FILTER),
};

static const struct verb reflective_verbs[] = {
	{ "show", LIST, .run = kernel_show },
	{}
};

const struct object reflective_object = {
	.name = "reflective",
	.summary = "an uplink rule that a UE derived by reflective QoS",
	.notes = "expires is in milliseconds. The session's rq-timer turns them on.\n",
	.verbs = reflective_verbs,
	.keywords = keywords,
	KERNEL_OBJECT(filter, REFLECTIVE),
};
