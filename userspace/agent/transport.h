/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The UDP sockets of IKE. The kernel takes ESP off the NAT port before we see it. */
#ifndef N3AN_TRANSPORT_H
#define N3AN_TRANSPORT_H

#include <uv.h>

#include "ike/ike.h"

#define TRANSPORT_ADDRESSES_MAX 16

struct transport;

struct transport_config {
	/* None: every address of both families. */
	const struct ip_address *addresses;
	size_t address_count;
	/* Take any free port where another program has 500 or 4500, as an initiator may. */
	bool any_port;

	void (*receive)(void *context, const struct ike_path *path, struct bytes datagram);
	void *context;
};

struct transport *transport_open(uv_loop_t *loop, const struct transport_config *config,
				 struct error *error);
/* The loop's next turn frees it. NULL is allowed. */
void transport_close(struct transport *transport);

/* The local port that stands for IKE_PORT or IKE_NAT_PORT. */
uint16_t transport_port(const struct transport *transport, uint16_t standard);
/* A datagram that cannot be sent is dropped: IKE retransmits. */
void transport_send(struct transport *transport, const struct ike_path *path,
		    struct bytes datagram);

#endif
