// SPDX-License-Identifier: GPL-2.0-or-later
#include "gateway/inner.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/pool.h"
#include "nas_stream.h"

#define ACCEPT_PAUSE_MS 1000

struct inner_family {
	struct inner_network *network;
	const struct ip_prefix *range;
	struct pool *pool;
	bool listening;
	int fd;
	uv_poll_t poll;
};

struct inner_network {
	struct inner_family families[2];
	void *leases; /* a tsearch() tree, by the UE's address */
	uv_timer_t pause;
	unsigned int handles;
};

static int compare_leases(const void *left, const void *right)
{
	const struct inner_lease *a = left, *b = right;

	return ip_address_compare(&a->ue, &b->ue);
}

static void on_acceptable(uv_poll_t *poll, int status, int events);

static void resume_accepting(uv_timer_t *timer)
{
	struct inner_network *network = timer->data;

	for (size_t i = 0; i < ARRAY_SIZE(network->families); i++)
		if (network->families[i].listening)
			uv_poll_start(&network->families[i].poll, UV_READABLE, on_acceptable);
}

/* The source proves the UE: the kernel admits it only from that UE's signalling SA. */
static void on_acceptable(uv_poll_t *poll, int status, int events)
{
	struct inner_family *family = container_of(poll, struct inner_family, poll);
	struct inner_lease key, **found;
	struct sockaddr_storage source;
	socklen_t len = sizeof(source);
	int fd = accept4(family->fd, (struct sockaddr *)&source, &len, SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd < 0) {
		if (errno == EAGAIN || errno == ECONNABORTED)
			return;
		/* The connection stays queued, and would wake us again at once. */
		log_warning("cannot accept a NAS connection: %s", strerror(errno));
		uv_poll_stop(poll);
		uv_timer_start(&family->network->pause, resume_accepting, ACCEPT_PAUSE_MS, 0);
		return;
	}
	key.ue = ip_endpoint_of((struct sockaddr *)&source).address;
	found = tfind(&key, &family->network->leases, compare_leases);
	if (found)
		(*found)->connected(*found, fd);
	else
		close(fd);
}

static bool open_family(struct inner_family *family, struct gateway *gateway, struct error *error)
{
	struct ip_endpoint local = { .port = gateway->config.nas_port };

	if (!family->range->address.family)
		return true;
	family->pool = pool_new(family->range, POOL_ADDRESSES, error);
	if (!family->pool || !gateway_add_pool(gateway, family->range, error))
		return false;
	local.address = pool_gateway_address(family->range);
	family->fd = nas_socket(gateway->config.link, &local, error);
	if (family->fd < 0)
		return false;
	if (listen(family->fd, SOMAXCONN) ||
	    uv_poll_init(&gateway->agent.loop, &family->poll, family->fd)) {
		fail(error, "cannot listen on TCP %s: %s", ip_endpoint_text(&local).text,
		     strerror(errno));
		close(family->fd);
		return false;
	}
	family->poll.data = family->network;
	family->network->handles++;
	family->listening = true;
	return true;
}

struct inner_network *inner_open(struct gateway *gateway, struct error *error)
{
	const struct ip_prefix *ranges[] = { &gateway->config.inner.ipv4,
					     &gateway->config.inner.ipv6 };
	struct inner_network *network = calloc(1, sizeof(*network));

	if (!network) {
		fail(error, "out of memory");
		return NULL;
	}
	uv_timer_init(&gateway->agent.loop, &network->pause);
	network->pause.data = network;
	network->handles = 1;
	for (size_t i = 0; i < ARRAY_SIZE(ranges); i++) {
		network->families[i].network = network;
		network->families[i].range = ranges[i];
		if (!open_family(&network->families[i], gateway, error)) {
			inner_close(network);
			return NULL;
		}
	}
	resume_accepting(&network->pause);
	return network;
}

static void on_handle_closed(uv_handle_t *handle)
{
	struct inner_network *network = handle->data;

	if (!--network->handles)
		free(network);
}

void inner_close(struct inner_network *network)
{
	if (!network)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(network->families); i++) {
		struct inner_family *family = &network->families[i];

		pool_free(family->pool);
		if (family->listening) {
			uv_close((uv_handle_t *)&family->poll, on_handle_closed);
			close(family->fd);
		}
	}
	uv_close((uv_handle_t *)&network->pause, on_handle_closed);
}

bool inner_lease(struct inner_network *network, int address_family, struct inner_lease *lease)
{
	const struct inner_family *family = &network->families[address_family == AF_INET6];

	lease->taken = family->pool ? pool_take(family->pool) : NULL;
	if (!lease->taken)
		return false;
	lease->ue = lease->taken->prefix.address;
	lease->gateway = pool_gateway_address(family->range);
	lease->pool_length = family->range->length;
	if (tsearch(lease, &network->leases, compare_leases))
		return true;
	inner_release(network, lease);
	return false;
}

void inner_release(struct inner_network *network, struct inner_lease *lease)
{
	if (!lease->taken)
		return;
	tdelete(lease, &network->leases, compare_leases);
	pool_release(lease->taken);
	lease->taken = NULL;
}
