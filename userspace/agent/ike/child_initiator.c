// SPDX-License-Identifier: GPL-2.0-or-later
/* Asking for a child SA, or for its rekeying (RFC 7296 1.3.1, 1.3.3, 2.8.1). */
#include <stdio.h>

#include "ike/engine.h"

bool ike_awaits_pair(const struct ike_sa *sa)
{
	return sa->task && sa->task->child && sa->task->type->exchange == IKE_CREATE_CHILD_SA;
}

static bool build_request(struct ike_task *task, struct ike_builder *b)
{
	struct ike_child *child = task->child;
	const struct ike_pair *pair;

	if (!ike_dh_start(&task->dh, child->group))
		return false;
	pair = ike_pair_reserve(child);
	if (!pair)
		return false;
	task->spi = pair->spi_in;
	ike_add_child_request(b, child, task->spi, BYTES(task->nonce, sizeof(task->nonce)),
			      &task->dh);
	ike_add_extras(b, task->extras);
	return true;
}

/* Deals with a refusal, or with an answer that is no longer wanted. True if neither. */
static bool is_granted(struct ike_sa *sa, struct ike_task *task, const struct ike_message *response)
{
	bool refused = ike_find_error(&response->payloads.extras);
	struct ike_child *child = task->child;

	if (child && !child->closed && !refused)
		return true;
	if (!refused)
		ike_delete_spi(sa, task->spi);
	if (child)
		ike_pair_remove(child, ike_pair_in_state(child, IKE_PAIR_RESERVED));
	return false;
}

static bool retry_with_group(struct ike_task *task, const struct ike_notify *error)
{
	struct ike_child *child = task->child;
	const struct ike_algorithm *group;

	group = ike_proposals_group(child->proposals, ike_demanded_group(error));
	if (error->type != IKE_N_INVALID_KE_PAYLOAD || !group || group == child->group)
		return false;
	child->group = group;
	return ike_task_retry(task, 0);
}

static uint16_t negotiate(struct ike_task *task, struct ike_setup *setup)
{
	uint16_t error = ike_setup_negotiate(setup, false);
	const struct ike_algorithm *group = setup->choice.suite.group;

	if (error)
		return error;
	/* The responder may do without PFS if we offered that too. */
	if (setup->peer->nonce.len &&
	    (!group->transform.id ||
	     (group == task->dh.group && ike_dh_finish(&task->dh, setup->peer))))
		return 0;
	snprintf(setup->problem, sizeof(setup->problem),
		 "the peer's nonce or key exchange is missing or not valid; check it in a capture");
	return IKE_N_INVALID_SYNTAX;
}

static struct ike_seed seed_of(const struct ike_task *task, const struct ike_message *response)
{
	return (struct ike_seed){
		.shared = ike_dh_secret(&task->dh),
		.nonce_i = BYTES(task->nonce, sizeof(task->nonce)),
		.nonce_r = response->payloads.nonce,
	};
}

/* Installs the granted pair. If that fails, the peer's half is deleted; so is a new child. */
static struct ike_pair *install(struct ike_task *task, const struct ike_message *response)
{
	struct ike_child *child = task->child;
	struct ike_setup setup = {
		.child = child,
		.pair = ike_pair_in_state(child, IKE_PAIR_RESERVED),
		.initiator = true,
		.peer = &response->payloads,
	};
	uint16_t error = negotiate(task, &setup);
	struct ike_seed seed = seed_of(task, response);

	if (!error && ike_setup_install(&setup, &seed, &response->payloads.extras))
		return setup.pair;
	ike_delete_spi(child->sa, task->spi);
	ike_pair_remove(child, setup.pair);
	if (task->old_spi) {
		ike_log_failure(child->sa->engine, &child->sa->path, setup.problem);
	} else {
		ike_child_explain(child, ike_setup_cause(error), NULL, "%s", setup.problem);
		child->closed = true;
	}
	return NULL;
}

static bool build_create(struct ike_sa *sa, struct ike_task *task, struct ike_builder *b)
{
	if (task->child->closed)
		return false;
	if (build_request(task, b))
		return true;
	ike_child_explain(task->child, IKE_CAUSE_INTERNAL, NULL, "cannot reserve an ESP SPI");
	task->child->closed = true;
	return false;
}

static void create_refused(struct ike_sa *sa, struct ike_task *task,
			   const struct ike_message *response, const struct ike_notify *error)
{
	bool mismatch = error->type == IKE_N_NO_PROPOSAL_CHOSEN;

	if (retry_with_group(task, error))
		return;
	if (error->type == IKE_N_TEMPORARY_FAILURE &&
	    ike_task_retry(task, ike_rekey_retry_time(sa, error->type)))
		return;
	ike_child_explain(task->child, mismatch ? IKE_CAUSE_NO_PROPOSAL : IKE_CAUSE_REFUSED,
			  response, "%s", ike_refusal_text(sa, error->type).text);
	task->child->closed = true;
}

static void finish_create(struct ike_sa *sa, struct ike_task *task,
			  const struct ike_message *response)
{
	const struct ike_extras *extras = &response->payloads.extras;
	const struct ike_ops *ops = sa->engine->ops;
	struct ike_child *child = task->child;

	if (is_granted(sa, task, response)) {
		if (install(task, response) && !child->closed && !sa->closed &&
		    ops->child_established)
			ops->child_established(child, extras);
	} else if (child && !child->closed) {
		create_refused(sa, task, response, ike_find_error(extras));
	}
}

static const struct ike_task_type create_task = {
	.stage = "request for a child SA",
	.exchange = IKE_CREATE_CHILD_SA,
	.build = build_create,
	.finish = finish_create,
};

struct ike_child *ike_child_create(struct ike_sa *sa, const struct ike_child_params *params,
				   const struct ike_extras *extras)
{
	struct ike_child *child;

	if (!ike_sa_is_up(sa) || ike_child_count(sa) >= sa->engine->config->child_limit)
		return NULL;
	child = ike_child_new(sa);
	if (!child)
		return NULL;
	child->known = ike_child_configure(child, params) &&
		       ike_task_queue(sa, &create_task, child, extras);
	child->closed = !child->known;
	ike_sa_schedule(sa);
	return child->known ? child : NULL;
}

static bool build_rekey(struct ike_sa *sa, struct ike_task *task, struct ike_builder *b)
{
	struct ike_pair *current = ike_pair_in_state(task->child, IKE_PAIR_CURRENT);

	/* The peer may have rekeyed it while we waited to try another group. */
	if (ike_child_rekey_time(task->child) > ike_now(sa))
		return false;
	task->old_spi = current->spi_in;
	ike_add_esp_notify(b, IKE_N_REKEY_SA, task->old_spi);
	if (build_request(task, b))
		return true;
	current->rekey_at = ike_rekey_retry_time(sa, IKE_N_TEMPORARY_FAILURE);
	return false;
}

/* The pair that @task rekeys, if it is still the one in use. */
static struct ike_pair *still_current(const struct ike_task *task)
{
	struct ike_pair *current = ike_pair_in_state(task->child, IKE_PAIR_CURRENT);

	return current && current->spi_in == task->old_spi ? current : NULL;
}

static void rekey_refused(struct ike_sa *sa, struct ike_task *task,
			  const struct ike_message *response, const struct ike_notify *error)
{
	struct ike_pair *old = still_current(task);
	struct ike_child *child = task->child;

	if (!old || ike_pair_in_state(child, IKE_PAIR_STANDBY) || retry_with_group(task, error))
		return;
	if (error->type == IKE_N_CHILD_SA_NOT_FOUND) {
		ike_child_explain(child, IKE_CAUSE_REFUSED, response, "%s",
				  ike_refusal_text(sa, error->type).text);
		ike_pair_set_waiting(child, old, IKE_PAIR_DELETED);
		child->closed = true;
		return;
	}
	ike_log_rekey_refusal(sa, "child SA", error->type);
	old->rekey_at = ike_rekey_retry_time(sa, error->type);
}

/* RFC 7296 2.8.1: the winner deletes the old pair, and the loser the one it made. */
static void settle(struct ike_task *task, struct ike_pair *fresh, const struct ike_seed *seed)
{
	struct ike_child *child = task->child;
	struct ike_pair *rival = ike_pair_in_state(child, IKE_PAIR_STANDBY);
	struct ike_pair *old = ike_pair_in_state(child, IKE_PAIR_CURRENT);

	if (ike_task_lost(task, seed)) {
		ike_pair_set_waiting(child, fresh, IKE_PAIR_REPLACED);
		ike_pair_delete(child, fresh);
		return;
	}
	if (rival)
		ike_pair_set_waiting(child, rival, IKE_PAIR_REPLACED);
	ike_pair_promote(child, fresh);
	ike_pair_delete(child, old);
}

static void finish_rekey(struct ike_sa *sa, struct ike_task *task,
			 const struct ike_message *response)
{
	struct ike_seed seed = seed_of(task, response);
	struct ike_pair *fresh, *old;

	if (!is_granted(sa, task, response)) {
		if (task->child && !task->child->closed)
			rekey_refused(sa, task, response,
				      ike_find_error(&response->payloads.extras));
		return;
	}
	fresh = install(task, response);
	old = still_current(task);
	if (fresh)
		settle(task, fresh, &seed);
	else if (old)
		old->rekey_at = ike_rekey_retry_time(sa, 0);
}

const struct ike_task_type ike_rekey_child_task = {
	.stage = "request to rekey a child SA",
	.exchange = IKE_CREATE_CHILD_SA,
	.build = build_rekey,
	.finish = finish_rekey,
};
