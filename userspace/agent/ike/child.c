// SPDX-License-Identifier: GPL-2.0-or-later
/* A child SA, and the pairs of ESP SAs that it has in turn. */
#include "ike/engine.h"

/* How long a deleted pair still takes packets, which its Delete may have overtaken. */
#define LINGER_MS 3000

struct ike_child *ike_child_new(struct ike_sa *sa)
{
	struct ike_child *child = calloc(1, sizeof(*child));

	if (child) {
		child->sa = sa;
		TAILQ_INSERT_TAIL(&sa->children, child, siblings);
	}
	return child;
}

/* Sets of selectors are large and mostly empty, so a child keeps only the used part. */
bool ike_child_configure(struct ike_child *child, const struct ike_child_params *params)
{
	size_t local = params->local.count, remote = params->remote.count;
	struct ike_selector *selectors = calloc(MAX(local + remote, 1), sizeof(*selectors));

	child->owner = params->owner ?: child->owner;
	if (!selectors)
		return false;
	memcpy(selectors, params->local.list, local * sizeof(*selectors));
	memcpy(selectors + local, params->remote.list, remote * sizeof(*selectors));
	free(child->selectors);
	child->selectors = selectors;
	child->local_count = local;
	child->remote_count = remote;
	child->transport = params->transport;
	child->proposals = params->proposals ?: &child->sa->engine->config->esp_proposals;
	child->group = child->group ?: ike_proposals_first_group(child->proposals);
	return true;
}

struct ike_child_params ike_child_params_of(const struct ike_child *child)
{
	struct ike_child_params params = {
		.local.count = child->local_count,
		.remote.count = child->remote_count,
		.transport = child->transport,
		.proposals = child->proposals,
	};

	memcpy(params.local.list, child->selectors, child->local_count * sizeof(*child->selectors));
	memcpy(params.remote.list, child->selectors + child->local_count,
	       child->remote_count * sizeof(*child->selectors));
	return params;
}

size_t ike_child_count(const struct ike_sa *sa)
{
	const struct ike_child *child;
	size_t count = 0;

	TAILQ_FOREACH(child, &sa->children, siblings)
		count++;
	return count;
}

struct ike_pair *ike_pair_in_state(const struct ike_child *child, enum ike_pair_state state)
{
	for (size_t i = 0; i < IKE_MAX_PAIRS; i++)
		if (child->pairs[i].state == state)
			return (struct ike_pair *)&child->pairs[i];
	return NULL;
}

/* A peer may use an SPI again as soon as it has been deleted. */
static bool is_live(const struct ike_pair *pair)
{
	return pair->spi_out && pair->state != IKE_PAIR_DELETED;
}

struct ike_pair *ike_pair_find(const struct ike_sa *sa, uint32_t spi_in, uint32_t spi_out,
			       struct ike_child **child)
{
	TAILQ_FOREACH(*child, &sa->children, siblings) {
		for (size_t i = 0; !(*child)->closed && i < IKE_MAX_PAIRS; i++) {
			struct ike_pair *pair = &(*child)->pairs[i];

			if (is_live(pair) && (pair->spi_in == spi_in || pair->spi_out == spi_out))
				return pair;
		}
	}
	return NULL;
}

void ike_pair_remove(struct ike_child *child, struct ike_pair *pair)
{
	struct ike_pair gone = *pair;

	*pair = (struct ike_pair){};
	child->sa->engine->ops->child_remove(child, gone.spi_in, gone.spi_out);
}

static struct ike_pair *free_slot(struct ike_child *child)
{
	struct ike_pair *oldest = NULL;

	for (size_t i = 0; i < IKE_MAX_PAIRS; i++) {
		struct ike_pair *pair = &child->pairs[i];

		if (pair->state == IKE_PAIR_FREE)
			return pair;
		if (pair->state == IKE_PAIR_DELETED &&
		    (!oldest || pair->wait_until < oldest->wait_until))
			oldest = pair;
	}
	if (oldest)
		ike_pair_remove(child, oldest);
	return oldest;
}

struct ike_pair *ike_pair_reserve(struct ike_child *child)
{
	struct ike_pair *pair = free_slot(child);
	uint32_t spi;

	if (!pair || child->sa->engine->ops->child_spi(child, &spi))
		return NULL;
	*pair = (struct ike_pair){
		.state = IKE_PAIR_RESERVED,
		.spi_in = spi,
		.wait_until = IKE_NEVER,
	};
	return pair;
}

void ike_pair_set_waiting(struct ike_child *child, struct ike_pair *pair, enum ike_pair_state state)
{
	/* Our response may take one timeout to arrive, and the peer's Delete another. */
	uint64_t patience = 2 * ike_exchange_timeout(child->sa->engine->config);

	pair->state = state;
	pair->wait_until = ike_now(child->sa) + (state == IKE_PAIR_DELETED ? LINGER_MS : patience);
}

void ike_pair_promote(struct ike_child *child, struct ike_pair *pair)
{
	struct ike_pair *old = ike_pair_in_state(child, IKE_PAIR_CURRENT);

	if (old)
		ike_pair_set_waiting(child, old, IKE_PAIR_REPLACED);
	pair->state = IKE_PAIR_CURRENT;
	pair->wait_until = IKE_NEVER;
	child->sa->engine->ops->child_switch(child, pair->spi_in, pair->spi_out);
}

void ike_pair_delete(struct ike_child *child, struct ike_pair *pair)
{
	pair->wait_until = IKE_NEVER;
	if (!pair->deleting)
		ike_delete_spi(child->sa, pair->spi_in);
	pair->deleting = true;
}

uint64_t ike_child_rekey_time(const struct ike_child *child)
{
	const struct ike_pair *current = ike_pair_in_state(child, IKE_PAIR_CURRENT);

	/* One rekey at a time, which leaves a slot for a colliding one. */
	if (!current || child->closed || child->deleting ||
	    ike_pair_in_state(child, IKE_PAIR_STANDBY) ||
	    ike_pair_in_state(child, IKE_PAIR_REPLACED))
		return IKE_NEVER;
	return current->rekey_at;
}

static uint64_t pair_deadline(const struct ike_pair *pair)
{
	if (pair->state == IKE_PAIR_FREE)
		return IKE_NEVER;
	return pair->state == IKE_PAIR_CURRENT ? pair->expire_at : pair->wait_until;
}

uint64_t ike_child_deadline(const struct ike_child *child)
{
	uint64_t deadline = child->closed ? 0 : IKE_NEVER;

	for (size_t i = 0; i < IKE_MAX_PAIRS; i++)
		deadline = MIN(deadline, pair_deadline(&child->pairs[i]));
	return deadline;
}

static void give_up_current(struct ike_child *child)
{
	struct ike_pair *current = ike_pair_in_state(child, IKE_PAIR_CURRENT);
	struct ike_pair *standby = ike_pair_in_state(child, IKE_PAIR_STANDBY);

	if (standby) {
		ike_pair_promote(child, standby);
		ike_pair_delete(child, current);
		return;
	}
	ike_child_explain(child, IKE_CAUSE_EXPIRED, NULL,
			  "its lifetime ended; check that the peer allows rekeying, and whether it needs a group in the ESP proposals");
	child->closed = true;
}

static void pair_timed_out(struct ike_child *child, struct ike_pair *pair)
{
	if (pair->state == IKE_PAIR_DELETED)
		ike_pair_remove(child, pair);
	else if (pair->state == IKE_PAIR_REPLACED)
		ike_pair_delete(child, pair);
	else
		give_up_current(child);
}

static void report_closed(struct ike_child *child)
{
	const struct ike_sa *sa = child->sa;
	struct ike_reason reason = *ike_reason_of(child->ending ?: sa->ending);

	reason.with_sa = sa->closed;
	sa->engine->ops->child_closed(child, &reason);
}

static void child_free(struct ike_child *child)
{
	struct ike_sa *sa = child->sa;

	child->closed = true;
	ike_tasks_forget_child(child);
	for (size_t i = 0; i < IKE_MAX_PAIRS; i++) {
		struct ike_pair *pair = &child->pairs[i];

		if (is_live(pair) && !sa->closed)
			ike_pair_delete(child, pair);
		if (pair->state != IKE_PAIR_FREE)
			ike_pair_remove(child, pair);
	}
	if (child->known && sa->engine->ops->child_closed)
		report_closed(child);
	TAILQ_REMOVE(&sa->children, child, siblings);
	ike_ending_free(&child->ending);
	free(child->selectors);
	free(child);
}

void ike_child_run(struct ike_child *child, uint64_t now)
{
	for (size_t i = 0; i < IKE_MAX_PAIRS && !child->closed && !child->sa->closed; i++)
		if (pair_deadline(&child->pairs[i]) <= now)
			pair_timed_out(child, &child->pairs[i]);
	if (child->closed || child->sa->closed)
		child_free(child);
}

void ike_child_rekey(struct ike_child *child)
{
	struct ike_pair *current = ike_pair_in_state(child, IKE_PAIR_CURRENT);

	if (current)
		current->rekey_at = MIN(current->rekey_at, ike_now(child->sa));
	ike_sa_schedule(child->sa);
}

void ike_child_set_owner(struct ike_child *child, void *owner)
{
	child->owner = owner;
}

void *ike_child_owner(const struct ike_child *child)
{
	return child->owner;
}

struct ike_sa *ike_child_sa(const struct ike_child *child)
{
	return child->sa;
}

uint32_t ike_child_spi_in(const struct ike_child *child)
{
	const struct ike_pair *current = ike_pair_in_state(child, IKE_PAIR_CURRENT);

	return current ? current->spi_in : 0;
}

uint32_t ike_child_spi_out(const struct ike_child *child)
{
	const struct ike_pair *current = ike_pair_in_state(child, IKE_PAIR_CURRENT);

	return current ? current->spi_out : 0;
}

struct ike_child *ike_child_find(const struct ike_sa *sa, uint32_t spi_out)
{
	struct ike_child *child;

	TAILQ_FOREACH(child, &sa->children, siblings)
		for (size_t i = 0; spi_out && !child->closed && i < IKE_MAX_PAIRS; i++)
			if (child->pairs[i].spi_out == spi_out)
				return child;
	return NULL;
}
