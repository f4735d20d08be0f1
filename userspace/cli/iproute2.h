/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The little of ip(8) that the plug-in uses. iproute2 installs no headers. */
#ifndef N3AN_IPROUTE2_H
#define N3AN_IPROUTE2_H

#include <stdbool.h>
#include <stdio.h>
#include <linux/rtnetlink.h>

#define REQUEST_SIZE 1024 /* what ip's own link types assume */

struct link_util {
	struct link_util *next;
	const char *id;
	int maxattr;
	int (*parse_opt)(struct link_util *util, int argc, char **argv, struct nlmsghdr *request);
	void (*print_opt)(struct link_util *util, FILE *stream, struct rtattr **attributes);
	void (*print_xstats)(struct link_util *util, FILE *stream, struct rtattr *stats);
	void (*print_help)(struct link_util *util, int argc, char **argv, FILE *stream);
	void *later[8]; /* hooks that stay unset, with room for more */
};

int addattr_l(struct nlmsghdr *request, int size, int type, const void *data, int length);
bool is_json_context(void);
void *get_json_writer(void);
void jsonw_string_field(void *writer, const char *key, const char *value);

#endif
