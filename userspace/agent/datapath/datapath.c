// SPDX-License-Identifier: GPL-2.0-or-later
/* The sockets, and the events that they bring to the loop. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <linux/rtnetlink.h>
#include <linux/xfrm.h>

#include "datapath/private.h"
#include "log.h"

/* For one turn of the loop, so that a burst of events does not starve IKE. */
#define EVENTS_MAX 64

static const int route_groups[] = {
	RTNLGRP_LINK, RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV6_IFADDR, RTNLGRP_IPV4_ROUTE,
	RTNLGRP_IPV6_ROUTE,
};

/* An overrun is a socket error, on which libuv stops the poll. Reading clears it. */
static struct datapath *resume(uv_poll_t *watch, int status, uv_poll_cb callback)
{
	if (status < 0)
		uv_poll_start(watch, UV_READABLE, callback);
	return watch->data;
}

static void xfrm_readable(uv_poll_t *watch, int status, int events)
{
	struct datapath *datapath = resume(watch, status, xfrm_readable);
	int err = 0;

	for (int i = 0; i < EVENTS_MAX && !err && !datapath->closing; i++)
		err = netlink_receive(&datapath->xfrm_events, xfrm_event, datapath);
	if (err && err != -EAGAIN)
		log_warning("XFRM events were lost: %s", strerror(-err));
}

static void ignore(const struct nlmsghdr *message, void *context)
{
}

/* What changed does not matter, so neither does an overrun. */
static void route_readable(uv_poll_t *watch, int status, int events)
{
	struct datapath *datapath = resume(watch, status, route_readable);

	for (int i = 0; i < EVENTS_MAX; i++)
		if (netlink_receive(&datapath->route_events, ignore, NULL) == -EAGAIN)
			break;
	datapath->events->network_changed(datapath->owner);
}

static void n3an_readable(uv_poll_t *watch, int status, int events)
{
	struct datapath *datapath = resume(watch, status, n3an_readable);
	const struct n3an_event *event;
	int err = 0;

	for (int i = 0; i < EVENTS_MAX && !err && !datapath->closing; i++) {
		err = n3an_next_event(datapath->n3an, &event);
		if (!err)
			datapath->events->n3an(datapath->owner, event);
	}
	if (err && err != -EAGAIN)
		log_warning("n3an events were lost: %s", strerror(-err));
}

static bool watch(struct datapath *datapath, uv_loop_t *loop, int fd, uv_poll_cb callback,
		  struct error *error)
{
	uv_poll_t *poll = &datapath->watches[datapath->watch_count];
	int err = uv_poll_init(loop, poll, fd);

	if (err)
		return fail(error, "cannot wait for the kernel's events: %s", uv_strerror(err));
	datapath->watch_count++;
	poll->data = datapath;
	uv_poll_start(poll, UV_READABLE, callback);
	return true;
}

static bool watch_xfrm(struct datapath *datapath, uv_loop_t *loop, struct error *error)
{
	const struct datapath_events *events = datapath->events;
	struct netlink *netlink = &datapath->xfrm_events;

	if (!events->sa_expired && !events->sa_mapping)
		return true;
	if (netlink_open(netlink, NETLINK_XFRM, SOCK_NONBLOCK) ||
	    (events->sa_expired && netlink_join(netlink, XFRMNLGRP_EXPIRE)) ||
	    (events->sa_mapping && netlink_join(netlink, XFRMNLGRP_MAPPING)))
		return fail(error, "cannot listen to XFRM, which needs CAP_NET_ADMIN: %s",
			    netlink->reason);
	return watch(datapath, loop, mnl_socket_get_fd(netlink->socket), xfrm_readable, error);
}

static bool watch_routes(struct datapath *datapath, uv_loop_t *loop, struct error *error)
{
	struct netlink *netlink = &datapath->route_events;
	int err;

	if (!datapath->events->network_changed)
		return true;
	err = netlink_open(netlink, NETLINK_ROUTE, SOCK_NONBLOCK);
	for (size_t i = 0; !err && i < ARRAY_SIZE(route_groups); i++)
		err = netlink_join(netlink, route_groups[i]);
	if (err)
		return fail(error, "cannot listen to rtnetlink: %s", netlink->reason);
	return watch(datapath, loop, mnl_socket_get_fd(netlink->socket), route_readable, error);
}

static bool watch_n3an(struct datapath *datapath, uv_loop_t *loop, struct error *error)
{
	int fd;

	if (!datapath->events->n3an)
		return true;
	fd = n3an_listen(datapath->n3an);
	if (fd < 0)
		return fail(error, "cannot listen to n3an: %s", n3an_error(datapath->n3an));
	return watch(datapath, loop, fd, n3an_readable, error);
}

static bool open_sockets(struct datapath *datapath, struct error *error)
{
	datapath->n3an = n3an_open();
	if (!datapath->n3an)
		return fail(error, "cannot open generic netlink: %s", strerror(errno));
	if (netlink_open(&datapath->route, NETLINK_ROUTE, 0))
		return fail(error, "cannot open rtnetlink: %s", datapath->route.reason);
	if (netlink_open(&datapath->xfrm, NETLINK_XFRM, 0))
		return fail(error, "cannot open XFRM: %s; check \"modprobe xfrm_user\"",
			    datapath->xfrm.reason);
	return true;
}

struct datapath *datapath_open(uv_loop_t *loop, const struct datapath_events *events, void *owner,
			       struct error *error)
{
	struct datapath *datapath = calloc(1, sizeof(*datapath));

	if (!datapath) {
		fail(error, "cannot open the data path: %s", strerror(ENOMEM));
		return NULL;
	}
	datapath->events = events;
	datapath->owner = owner;
	if (open_sockets(datapath, error) && watch_xfrm(datapath, loop, error) &&
	    watch_routes(datapath, loop, error) && watch_n3an(datapath, loop, error))
		return datapath;
	datapath_close(datapath);
	return NULL;
}

static void datapath_free(struct datapath *datapath)
{
	n3an_close(datapath->n3an);
	netlink_close(&datapath->route);
	netlink_close(&datapath->xfrm);
	netlink_close(&datapath->route_events);
	netlink_close(&datapath->xfrm_events);
	free(datapath);
}

static void watch_closed(uv_handle_t *handle)
{
	struct datapath *datapath = handle->data;

	if (!--datapath->watch_count)
		datapath_free(datapath);
}

void datapath_close(struct datapath *datapath)
{
	if (!datapath)
		return;
	datapath->closing = true;
	while (!LIST_EMPTY(&datapath->links))
		datapath_link_del(LIST_FIRST(&datapath->links));
	for (unsigned int i = 0; i < datapath->watch_count; i++)
		uv_close((uv_handle_t *)&datapath->watches[i], watch_closed);
	if (!datapath->watch_count)
		datapath_free(datapath);
}
