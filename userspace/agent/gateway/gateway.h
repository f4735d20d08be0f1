/* SPDX-License-Identifier: GPL-2.0-or-later */
/* n3an-gw: an ePDG or an N3IWF between the UEs and one core. */
#ifndef N3AN_GATEWAY_GATEWAY_H
#define N3AN_GATEWAY_GATEWAY_H

#include <sys/queue.h>

#include "agent.h"
#include "gateway/config.h"

struct gateway {
	struct agent agent;
	struct gateway_config config;
	const struct gateway_access *access;
	struct core *core;
	bool core_ready;
	struct datapath_link *link;
	struct inner_network *inner; /* NWu */
	struct aaa *login; /* SWu, if an APN demands a second authentication */

	TAILQ_HEAD(, peer) peers;
	size_t peer_count;
	uint64_t last_peer_id;
	void *peers_by_identity; /* a tsearch() tree */
};

#define gateway_of(pointer) container_of(pointer, struct gateway, agent)

/* Gives the link the first address of @pool, and so a route to the rest. */
bool gateway_add_pool(struct gateway *gateway, const struct ip_prefix *pool, struct error *error);
void gateway_set_ready(void *gateway, bool ready);

extern const struct agent_role gateway_role;
extern const struct control_command gateway_commands[];

#endif
