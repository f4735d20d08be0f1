/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files of this directory share. */
#ifndef N3AN_DATAPATH_PRIVATE_H
#define N3AN_DATAPATH_PRIVATE_H

#include <net/if.h>
#include <sys/queue.h>

#include "datapath/datapath.h"
#include "datapath/netlink.h"

struct datapath {
	struct n3an *n3an;
	struct netlink route;
	struct netlink xfrm;
	LIST_HEAD(, datapath_link) links;

	const struct datapath_events *events;
	void *owner;
	struct netlink route_events;
	struct netlink xfrm_events;
	uv_poll_t watches[3]; /* XFRM, routes and n3an, as far as they have handlers */
	unsigned int watch_count;
	bool closing;
};

struct datapath_link {
	LIST_ENTRY(datapath_link) entry;
	struct datapath *datapath;
	char name[IF_NAMESIZE];
	uint32_t ifindex;
	/*
	 * The reqid of the link's states, and what numbers its routing tables.
	 * It follows from the name, so that a restarted agent finds them.
	 */
	uint32_t tag;
	int lock; /* held for as long as the agent lives */
	bool has_rules[2]; /* IPv4, IPv6 */
};

void route_remove_rules(struct datapath_link *link);
/* Deletes every state that has the link's tag. */
bool xfrm_flush(struct datapath_link *link, struct error *error);
/* A netlink_visit whose context is the datapath. */
void xfrm_event(const struct nlmsghdr *message, void *context);

#endif
