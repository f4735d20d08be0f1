/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Ties a child SA of the engine to its XFRM states and its kernel tunnel,
 * through rekeys, moves and expiry.
 */
#ifndef N3AN_CHILD_SA_H
#define N3AN_CHILD_SA_H

#include <sys/queue.h>

#include "agent.h"

/* The owner of every IKE SA is one of these, embedded in the role's own state. */
struct sa_owner {
	struct agent *agent;
	struct ike_sa *sa;
	LIST_HEAD(, child_sa) installed;
};

/* Likewise for every child. The role fills in the first group before the first install. */
struct child_sa {
	struct datapath_link *link;
	uint32_t session;
	uint32_t tunnel;
	struct ip_address inner_local, inner_remote; /* for GRE in tunnel mode */
	bool is_default;
	bool has_dscp;
	uint8_t dscp;

	struct ike_child *ike;
	LIST_ENTRY(child_sa) next;
	struct esp_pair *pairs[IKE_MAX_PAIRS];
	size_t pair_count;
};

/* All traffic of the families given. */
struct ike_selectors selectors_anywhere(bool ipv4, bool ipv6);

/* Sets the ops for installed SAs. A role's own child_install ends in child_sa_install(). */
void child_sa_add_ops(struct ike_ops *ops);
bool child_sa_install(struct ike_child *child, const struct ike_esp *esp, struct error *error);

/* Takes over the DSCP and the default flag, also into the kernel if the child is installed. */
bool child_sa_set_qos(struct child_sa *child, const struct qos_info *info, struct error *error);
/* The largest user packet that fits the path, or 0 if that is not known. */
uint32_t child_sa_mtu(const struct child_sa *child);

/* For struct datapath_events. */
void child_sa_expired(void *agent, const struct datapath_state *state, bool hard);
void child_sa_remapped(void *agent, const struct datapath_state *state,
		       const struct ip_endpoint *remote);

#endif
