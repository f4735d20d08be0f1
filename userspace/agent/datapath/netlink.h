/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Synchronous rtnetlink and XFRM requests. Buffers are wiped: they may hold keys. */
#ifndef N3AN_DATAPATH_NETLINK_H
#define N3AN_DATAPATH_NETLINK_H

#include <libmnl/libmnl.h>

#include "address.h"
#include "text.h"

struct netlink {
	struct mnl_socket *socket;
	uint32_t sequence;
	/* Why the last request failed: the errno's text and the kernel's own. */
	char reason[192];
};

/* Room for the largest request: an ESP state with its keys and replay window. */
union netlink_message {
	struct nlmsghdr header;
	char octets[2048];
};

/* Functions that return an int give 0 or a negative errno. */
int netlink_open(struct netlink *netlink, int protocol, int flags);
int netlink_join(struct netlink *netlink, int group);
void netlink_close(struct netlink *netlink);

/* Returns the zeroed family header, of @size octets. */
void *netlink_begin(union netlink_message *message, uint16_t type, uint16_t flags, size_t size);
void netlink_put_address(union netlink_message *message, uint16_t type,
			 const struct ip_address *address);

typedef void (*netlink_visit)(const struct nlmsghdr *message, void *context);

/* Waits for the acknowledgment or the dump's end. @visit may be NULL. */
int netlink_request(struct netlink *netlink, union netlink_message *message,
		    netlink_visit visit, void *context);
/* Visits one queued datagram of a non-blocking socket; -EAGAIN if there is none. */
int netlink_receive(struct netlink *netlink, netlink_visit visit, void *context);

/* NULL if @message is too short for a family header of @size octets. */
const void *netlink_header(const struct nlmsghdr *message, size_t size);
/* The payload of attribute @type after a family header of @size octets; empty if absent. */
struct bytes netlink_attribute(const struct nlmsghdr *message, size_t size, uint16_t type);

#endif
