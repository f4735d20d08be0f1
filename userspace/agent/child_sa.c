// SPDX-License-Identifier: GPL-2.0-or-later
#include "child_sa.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <sys/param.h>

/* An entry of agent->esp_states, by which XFRM's events find their child. */
struct indexed_state {
	struct datapath_state name;
	struct child_sa *child;
};

struct esp_pair {
	struct datapath_sa sa;
	bool sending;
	struct indexed_state states[2];
};

struct ike_selectors selectors_anywhere(bool ipv4, bool ipv6)
{
	struct ike_selectors selectors = {};

	if (ipv4)
		ike_selectors_add(&selectors, &(struct ip_prefix){ .address.family = AF_INET });
	if (ipv6)
		ike_selectors_add(&selectors, &(struct ip_prefix){ .address.family = AF_INET6 });
	return selectors;
}

static struct sa_owner *owner_of(const struct ike_child *child)
{
	return ike_sa_owner(ike_child_sa(child));
}

static struct datapath *datapath_of(const struct child_sa *child)
{
	return owner_of(child->ike)->agent->datapath;
}

static int compare_states(const void *left, const void *right)
{
	const struct datapath_state *a = left, *b = right;

	if (a->spi != b->spi)
		return a->spi < b->spi ? -1 : 1;
	return ip_address_compare(&a->destination, &b->destination);
}

static struct indexed_state *find_state(struct agent *agent, const struct datapath_state *name)
{
	struct indexed_state **found = tfind(name, &agent->esp_states, compare_states);

	return found ? *found : NULL;
}

static void unindex_pair(struct agent *agent, struct esp_pair *pair)
{
	for (size_t i = 0; i < ARRAY_SIZE(pair->states); i++)
		if (find_state(agent, &pair->states[i].name) == &pair->states[i])
			tdelete(&pair->states[i], &agent->esp_states, compare_states);
}

static bool index_pair(struct agent *agent, struct esp_pair *pair, struct child_sa *child,
		       struct error *error)
{
	const struct datapath_sa *sa = &pair->sa;

	pair->states[0] = (struct indexed_state){ { sa->path.local.address, sa->spi_in }, child };
	pair->states[1] = (struct indexed_state){ { sa->path.remote.address, sa->spi_out }, child };
	return (tsearch(&pair->states[0], &agent->esp_states, compare_states) &&
		tsearch(&pair->states[1], &agent->esp_states, compare_states)) ||
	       fail(error, "out of memory");
}

static struct n3an_tunnel tunnel_name(const struct child_sa *child)
{
	return (struct n3an_tunnel){ .id = child->tunnel, .session = child->session };
}

/* Every inbound SPI, and the outbound one in use. */
static struct n3an_tunnel tunnel_with_states(const struct child_sa *child)
{
	struct n3an_tunnel tunnel = tunnel_name(child);

	tunnel.local = datapath_address(&child->pairs[0]->sa.path.local.address);
	tunnel.remote = datapath_address(&child->pairs[0]->sa.path.remote.address);
	for (size_t i = 0; i < child->pair_count; i++) {
		tunnel.spi_in[i] = child->pairs[i]->sa.spi_in;
		if (child->pairs[i]->sending)
			tunnel.spi_out = child->pairs[i]->sa.spi_out;
	}
	return tunnel;
}

static void add_qos(struct n3an_tunnel *tunnel, const struct child_sa *child)
{
	tunnel->present |= N3AN_BIT(N3AN_A_TUNNEL_DSCP);
	tunnel->dscp = child->has_dscp ? child->dscp : N3AN_DSCP_INHERIT;
	tunnel->is_default = child->is_default;
}

static bool add_tunnel(const struct child_sa *child, struct error *error)
{
	struct n3an_tunnel tunnel = tunnel_with_states(child);

	tunnel.inner_local = datapath_address(&child->inner_local);
	tunnel.inner_remote = datapath_address(&child->inner_remote);
	add_qos(&tunnel, child);
	return datapath_add(datapath_of(child), N3AN_OBJECT(&tunnel), error);
}

/* It also ends a hold. */
static bool update_tunnel(const struct child_sa *child, struct error *error)
{
	struct n3an_tunnel tunnel = tunnel_with_states(child);

	tunnel.present |= N3AN_BIT(N3AN_A_TUNNEL_HOLD);
	return datapath_set(datapath_of(child), N3AN_OBJECT(&tunnel), error);
}

/* A child that the kernel no longer carries must not linger as if it worked. */
static void give_up(const struct child_sa *child, const struct error *error)
{
	log_error("session %u, tunnel %u: %s", child->session, child->tunnel, error->text);
	ike_child_delete(child->ike, NULL);
}

static struct datapath_esp esp_settings(const struct agent *agent, const struct ike_esp *esp)
{
	return (struct datapath_esp){
		.encryption = esp->encr,
		.integrity = esp->integ,
		.esn = esp->esn,
		.transport = esp->transport,
		.replay_window = agent->config->ike.replay_window,
		.rekey_packets = agent->config->ike.rekey_packets,
		.in = { esp->in.encr, esp->in.integ },
		.out = { esp->out.encr, esp->out.integ },
	};
}

static void free_pair(struct child_sa *child, struct esp_pair *pair)
{
	unindex_pair(owner_of(child->ike)->agent, pair);
	datapath_sa_del(child->link, &pair->sa);
	free(pair);
}

bool child_sa_install(struct ike_child *ike, const struct ike_esp *esp, struct error *error)
{
	struct child_sa *child = ike_child_owner(ike);
	struct sa_owner *owner = owner_of(ike);
	struct datapath_esp settings = esp_settings(owner->agent, esp);
	struct esp_pair *pair = calloc(1, sizeof(*pair));
	bool first = !child->pair_count;

	if (!pair)
		return fail(error, "out of memory");
	pair->sa = (struct datapath_sa){ { esp->path.local, esp->path.remote, esp->encap },
					 esp->in.spi, esp->out.spi };
	pair->sending = !esp->rekey;
	if (!datapath_sa_add(child->link, &pair->sa, &settings, error)) {
		free(pair);
		return false;
	}
	child->ike = ike;
	child->pairs[child->pair_count++] = pair;
	if (!index_pair(owner->agent, pair, child, error) ||
	    !(first ? add_tunnel(child, error) : update_tunnel(child, error))) {
		child->pair_count--;
		free_pair(child, pair);
		return false;
	}
	if (first)
		LIST_INSERT_HEAD(&owner->installed, child, next);
	key_log_esp(owner->agent->key_log, esp);
	return true;
}

static int on_child_spi(struct ike_child *ike, uint32_t *spi)
{
	const struct sa_owner *owner = owner_of(ike);
	struct error error;

	if (datapath_spi(owner->agent->datapath, &ike_sa_path(ike_child_sa(ike))->local.address,
			 spi, &error))
		return 0;
	log_error("%s", error.text);
	return -EIO;
}

static void on_child_switch(struct ike_child *ike, uint32_t spi_in, uint32_t spi_out)
{
	struct child_sa *child = ike_child_owner(ike);
	struct error error;

	for (size_t i = 0; i < child->pair_count; i++)
		child->pairs[i]->sending = child->pairs[i]->sa.spi_in == spi_in;
	if (update_tunnel(child, &error))
		log_debug("session %u, tunnel %u: rekeyed", child->session, child->tunnel);
	else
		give_up(child, &error);
}

static void on_child_remove(struct ike_child *ike, uint32_t spi_in, uint32_t spi_out)
{
	struct child_sa *child = ike_child_owner(ike);
	struct esp_pair *pair = NULL;
	struct error error;

	for (size_t i = 0; spi_out && !pair && i < child->pair_count; i++) {
		if (child->pairs[i]->sa.spi_in == spi_in) {
			pair = child->pairs[i];
			child->pairs[i] = child->pairs[--child->pair_count];
		}
	}
	if (!pair)
		return;
	if (!child->pair_count) {
		struct n3an_tunnel tunnel = tunnel_name(child);

		datapath_del(datapath_of(child), N3AN_OBJECT(&tunnel));
		LIST_REMOVE(child, next);
	} else if (!update_tunnel(child, &error)) {
		/* The kernel lets go of a deleted state by itself. */
		log_debug("session %u, tunnel %u: %s", child->session, child->tunnel, error.text);
	}
	free_pair(child, pair);
}

/* Packets wait while there is no outbound state. If the move fails, they go with the child. */
static bool hold_tunnel(const struct child_sa *child, struct error *error)
{
	struct n3an_tunnel tunnel = tunnel_name(child);

	tunnel.hold = 1;
	return datapath_set(datapath_of(child), N3AN_OBJECT(&tunnel), error);
}

static bool move_child(struct agent *agent, struct child_sa *child,
		       const struct datapath_path *path, struct error *error)
{
	if (!hold_tunnel(child, error))
		return false;
	for (size_t i = 0; i < child->pair_count; i++) {
		struct esp_pair *pair = child->pairs[i];

		unindex_pair(agent, pair);
		if (!datapath_sa_move(child->link, &pair->sa, path, error) ||
		    !index_pair(agent, pair, child, error))
			return false;
	}
	return update_tunnel(child, error);
}

static void on_moved(struct ike_sa *sa, const struct ike_path *ike_path, bool encap)
{
	const struct datapath_path path = { ike_path->local, ike_path->remote, encap };
	struct sa_owner *owner = ike_sa_owner(sa);
	struct child_sa *child, *next;
	struct error error;

	if (!owner || LIST_EMPTY(&owner->installed))
		return;
	log_info("session %u: moved to %s - %s", LIST_FIRST(&owner->installed)->session,
		 ip_endpoint_text(&path.local).text, ip_endpoint_text(&path.remote).text);
	for (child = LIST_FIRST(&owner->installed); child; child = next) {
		next = LIST_NEXT(child, next);
		if (!move_child(owner->agent, child, &path, &error))
			give_up(child, &error);
	}
}

static uint64_t on_last_received(struct ike_sa *sa)
{
	struct sa_owner *owner = ike_sa_owner(sa);
	uint64_t age = UINT64_MAX, now = agent_now(owner->agent);
	struct child_sa *child;

	LIST_FOREACH(child, &owner->installed, next) {
		uint64_t child_age = datapath_rx_age(owner->agent->datapath, child->session,
						     child->tunnel);

		age = MIN(age, child_age);
	}
	return age < now ? now - age : 0;
}

void child_sa_add_ops(struct ike_ops *ops)
{
	ops->child_spi = on_child_spi;
	ops->child_switch = on_child_switch;
	ops->child_remove = on_child_remove;
	ops->moved = on_moved;
	ops->last_received = on_last_received;
}

bool child_sa_set_qos(struct child_sa *child, const struct qos_info *info, struct error *error)
{
	struct n3an_tunnel tunnel = tunnel_name(child);

	child->is_default = info->is_default;
	child->has_dscp = info->has_dscp;
	child->dscp = info->dscp;
	add_qos(&tunnel, child);
	return !child->pair_count || datapath_set(datapath_of(child), N3AN_OBJECT(&tunnel), error);
}

uint32_t child_sa_mtu(const struct child_sa *child)
{
	struct n3an_tunnel tunnel = tunnel_name(child);
	struct error error;

	return child->pair_count && datapath_get(datapath_of(child), N3AN_OBJECT(&tunnel), &error) ?
		       tunnel.mtu : 0;
}

void child_sa_expired(void *agent, const struct datapath_state *state, bool hard)
{
	const struct indexed_state *found = find_state(agent, state);
	struct ike_child *ike = found ? found->child->ike : NULL;

	/* A pair that a rekey has replaced may expire in peace. */
	if (!ike || (state->spi != ike_child_spi_in(ike) && state->spi != ike_child_spi_out(ike)))
		return;
	if (hard)
		give_up(found->child, &(struct error){ "an ESP state expired before it was rekeyed" });
	else
		ike_child_rekey(ike);
}

void child_sa_remapped(void *agent, const struct datapath_state *state,
		       const struct ip_endpoint *remote)
{
	const struct indexed_state *found = find_state(agent, state);

	if (found)
		ike_sa_remap(ike_child_sa(found->child->ike), remote);
}
