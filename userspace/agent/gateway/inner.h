/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The network inside an N3IWF's tunnels: the UEs' inner addresses, and the NAS port. */
#ifndef N3AN_GATEWAY_INNER_H
#define N3AN_GATEWAY_INNER_H

#include "gateway/gateway.h"

struct inner_lease {
	struct ip_address ue;
	struct ip_address gateway; /* for NAS and for GRE */
	uint8_t pool_length;
	/* A connection to the NAS port came from @ue. It takes over @fd. */
	void (*connected)(struct inner_lease *lease, int fd);

	struct pool_lease *taken;
};

struct inner_network *inner_open(struct gateway *gateway, struct error *error);
/* After every lease has been released. NULL is allowed. */
void inner_close(struct inner_network *network);

/* False if there is no pool of @family, or nothing left in it. */
bool inner_lease(struct inner_network *network, int family, struct inner_lease *lease);
/* A lease that was never taken is allowed. */
void inner_release(struct inner_network *network, struct inner_lease *lease);

#endif
