// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The handle, its sockets and its events. Replies are read here and not by
 * libnl, which hides the errno and stops at an interrupted dump.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <netlink/genl/ctrl.h>

#include "private.h"

/* The longest request, all filters of a session, and a burst of events. */
#define SEND_BUFFER (512 << 10)
#define RECEIVE_BUFFER (4 << 20)

static int set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value));
}

static struct nl_sock *open_socket(int protocol)
{
	struct nl_sock *socket = nl_socket_alloc();
	int fd, err;

	if (!socket)
		return NULL;
	if (nl_connect(socket, protocol))
		goto fail;
	fd = nl_socket_get_fd(socket);
	if (set_option(fd, SOL_NETLINK, NETLINK_EXT_ACK, 1) ||
	    set_option(fd, SOL_NETLINK, NETLINK_CAP_ACK, 1))
		goto fail;
	/* In a container, the host's limits apply. */
	if (set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, SEND_BUFFER))
		set_option(fd, SOL_SOCKET, SO_SNDBUF, SEND_BUFFER);
	if (set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER))
		set_option(fd, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER);
	return socket;

fail:
	err = errno;
	nl_socket_free(socket);
	errno = err;
	return NULL;
}

/* All sockets are made now, so that they belong to one namespace. */
struct n3an *n3an_open(void)
{
	struct n3an *n3an = calloc(1, sizeof(*n3an));
	int err;

	if (!n3an)
		return NULL;
	n3an->generic = open_socket(NETLINK_GENERIC);
	n3an->route = open_socket(NETLINK_ROUTE);
	n3an->events = open_socket(NETLINK_GENERIC);
	if (n3an->generic && n3an->route && n3an->events)
		return n3an;
	err = errno;
	n3an_close(n3an);
	errno = err;
	return NULL;
}

void n3an_close(struct n3an *n3an)
{
	if (!n3an)
		return;
	nl_socket_free(n3an->generic);
	nl_socket_free(n3an->route);
	nl_socket_free(n3an->events);
	free(n3an);
}

/* Asking for the family loads the module. */
int n3an_resolve(struct n3an *n3an)
{
	int family;

	if (n3an->family)
		return 0;
	family = genl_ctrl_resolve(n3an->generic, N3AN_FAMILY_NAME);
	if (family == -NLE_OBJ_NOTFOUND)
		return n3an_fail(n3an, -EPROTONOSUPPORT,
				 "the kernel has no n3an family: check \"modprobe n3an\"");
	if (family < 0)
		return n3an_fail(n3an, -EIO, nl_geterror(family));
	n3an->group = genl_ctrl_resolve_grp(n3an->generic, N3AN_FAMILY_NAME, N3AN_MCGRP_EVENTS);
	if (n3an->group < 0)
		return n3an_fail(n3an, -EIO, nl_geterror(n3an->group));
	n3an->family = family;
	return 0;
}

/* Returns the length of the next datagram from the kernel. */
static int receive(struct n3an *n3an, struct nl_sock *socket, int flags)
{
	for (;;) {
		struct sockaddr_nl sender = {};
		socklen_t sender_size = sizeof(sender);
		ssize_t length = recvfrom(nl_socket_get_fd(socket), &n3an->datagram, DATAGRAM_MAX,
					  flags | MSG_TRUNC, (struct sockaddr *)&sender,
					  &sender_size);

		if (length < 0 && errno != EINTR)
			return n3an_fail(n3an, -errno, NULL);
		if (length > DATAGRAM_MAX)
			return n3an_fail(n3an, -EMSGSIZE, NULL);
		if (length >= 0 && !sender.nl_pid)
			return length;
	}
}

/* After a visit fails the rest is still read, so that the socket stays usable. */
static int collect(struct n3an *n3an, struct nl_sock *socket, const struct nlmsghdr *request,
		   struct exchange *exchange)
{
	int err = 0;

	for (;;) {
		struct nlmsghdr *reply = &n3an->datagram.header;
		int length = receive(n3an, socket, 0);

		if (length < 0)
			return length;
		for (; nlmsg_ok(reply, length); reply = nlmsg_next(reply, &length)) {
			int result;

			if (reply->nlmsg_seq != request->nlmsg_seq)
				continue;
			if (reply->nlmsg_flags & NLM_F_DUMP_INTR)
				exchange->interrupted = true;
			if (reply->nlmsg_type != NLMSG_ERROR && reply->nlmsg_type != NLMSG_DONE) {
				if (!err && exchange->visit)
					err = exchange->visit(reply, exchange->context);
				continue;
			}
			result = *(int *)nlmsg_data(reply);
			if (result < 0)
				return n3an_refused(n3an, result, reply, request, exchange->fields);
			return err ? n3an_fail(n3an, err, NULL) : 0;
		}
	}
}

int n3an_exchange(struct n3an *n3an, struct nl_sock *socket, struct nl_msg *request,
		  struct exchange *exchange)
{
	int err;

	exchange->interrupted = false;
	if (nl_send_auto(socket, request) < 0)
		err = n3an_fail(n3an, -errno, NULL);
	else
		err = collect(n3an, socket, nlmsg_hdr(request), exchange);
	nlmsg_free(request);
	return err;
}

int n3an_listen(struct n3an *n3an)
{
	int fd = nl_socket_get_fd(n3an->events);
	int err = n3an_resolve(n3an);

	if (err)
		return err;
	if (set_option(fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, n3an->group))
		return n3an_fail(n3an, -errno, NULL);
	return fd;
}

static bool read_event(struct n3an *n3an, const struct nlmsghdr *message)
{
	const struct genlmsghdr *header = nlmsg_data(message);
	const struct kind *kind;

	if (message->nlmsg_type != n3an->family || !nlmsg_valid_hdr(message, GENL_HDRLEN))
		return false;
	for (uint32_t i = 0; (kind = n3an_kind(i)); i++) {
		const uint8_t *found = memchr(kind->events, header->cmd, sizeof(kind->events));

		if (!found)
			continue;
		memset(&n3an->event_object, 0, sizeof(n3an->event_object));
		n3an_decode(message, kind, &n3an->event_object);
		n3an->event.action = found - kind->events;
		n3an->event.kind = i;
		n3an->event.object = &n3an->event_object;
		return true;
	}
	return false;
}

/* The kernel sends each event in a datagram of its own. */
int n3an_next_event(struct n3an *n3an, const struct n3an_event **event)
{
	const struct nlmsghdr *message = &n3an->datagram.header;
	int length;

	do {
		length = receive(n3an, n3an->events, MSG_DONTWAIT);
		if (length < 0)
			return length;
	} while (!nlmsg_ok(message, length) || !read_event(n3an, message));
	*event = &n3an->event;
	return 0;
}
