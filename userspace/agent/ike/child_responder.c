// SPDX-License-Identifier: GPL-2.0-or-later
/* Granting a child SA, or its rekeying (RFC 7296 1.3.1, 1.3.3, 2.25). */
#include <openssl/rand.h>
#include <stdio.h>

#include "ike/engine.h"

uint16_t ike_demanded_group(const struct ike_notify *notify)
{
	struct reader r = reader_of(notify->data);

	return notify->type == IKE_N_INVALID_KE_PAYLOAD ? read_u16(&r) : 0;
}

bool ike_insist_on_group(const struct ike_message *request, const struct ike_algorithm *group)
{
	uint8_t id[2];
	struct writer w = WRITER(id);

	if (!group->transform.id || group->transform.id == request->payloads.group)
		return true;
	write_u16(&w, group->transform.id);
	ike_respond_notify(request, IKE_N_INVALID_KE_PAYLOAD, writer_bytes(&w));
	return false;
}

/* One CREATE_CHILD_SA request being answered. */
struct grant {
	struct ike_setup setup;
	struct ike_dh dh;
	uint8_t nonce[IKE_NONCE_SIZE];
	struct ike_seed seed;
	uint16_t error;		/* 0 if the failure is our own */
};

static bool prepare(struct grant *grant, const struct ike_message *request)
{
	struct ike_setup *setup = &grant->setup;

	grant->error = ike_setup_negotiate(setup, false);
	if (grant->error)
		return false;
	snprintf(setup->problem, sizeof(setup->problem),
		 "the peer's key exchange is not a valid one for %s; check the ESP proposals at both ends",
		 setup->choice.suite.group->name);
	if (!ike_insist_on_group(request, setup->choice.suite.group)) {
		grant->error = IKE_N_INVALID_KE_PAYLOAD;
		return false;
	}
	if (RAND_bytes(grant->nonce, sizeof(grant->nonce)) != 1 ||
	    !ike_dh_start(&grant->dh, setup->choice.suite.group) ||
	    !ike_dh_finish(&grant->dh, setup->peer)) {
		grant->error = IKE_N_NO_PROPOSAL_CHOSEN;
		return false;
	}
	grant->seed = (struct ike_seed){
		.shared = ike_dh_secret(&grant->dh),
		.nonce_i = setup->peer->nonce,
		.nonce_r = BYTES(grant->nonce, sizeof(grant->nonce)),
	};
	return ike_setup_install(setup, &grant->seed, &setup->peer->extras);
}

/* Installs a pair and says so, or refuses; with @own_failure if the peer is not to blame. */
static bool answer(struct grant *grant, const struct ike_message *request,
		   const struct ike_extras *extras, uint16_t own_failure)
{
	bool ok = prepare(grant, request);
	struct ike_builder b;

	if (ok) {
		ike_builder_init(&b);
		ike_add_child_response(&b, &grant->setup, grant->seed.nonce_r, &grant->dh);
		ike_add_extras(&b, extras);
		ike_channel_respond(request->channel, &request->path, &b);
	} else {
		ike_refuse(request, grant->error ?: own_failure);
		if (grant->setup.pair)
			ike_pair_remove(grant->setup.child, grant->setup.pair);
	}
	ike_dh_clear(&grant->dh);
	return ok;
}

/* The request that child_request is being asked about, if @child is its subject. */
static const struct ike_message *take_request(struct ike_child *child)
{
	const struct ike_message *request = child->sa->serving;

	if (child->known || child->closed || child->sa->closed || !request)
		return NULL;
	child->sa->serving = NULL;
	return request;
}

int ike_child_accept(struct ike_child *child, const struct ike_child_params *params,
		     const struct ike_extras *extras)
{
	const struct ike_message *request = take_request(child);
	struct grant grant = { .setup.child = child };
	struct ike_sa *sa = child->sa;

	if (!request)
		return -EINVAL;
	child->known = true;
	grant.setup.peer = &request->payloads;
	if (!ike_child_configure(child, params)) {
		child->closed = true;
		return -ENOMEM;
	}
	if (!answer(&grant, request, extras, IKE_N_NO_ADDITIONAL_SAS)) {
		ike_child_explain(child, ike_setup_cause(grant.error), NULL, "%s",
				  grant.setup.problem);
		child->closed = true;
		return -EPROTO;
	}
	if (!child->closed && !sa->closed && sa->engine->ops->child_established)
		sa->engine->ops->child_established(child, &request->payloads.extras);
	return 0;
}

void ike_child_reject(struct ike_child *child, uint16_t notify, const struct ike_extras *extras)
{
	const struct ike_message *request = take_request(child);
	struct ike_builder b;

	if (!request)
		return;
	ike_builder_init(&b);
	ike_add_flag(&b, notify ?: IKE_N_NO_ADDITIONAL_SAS);
	ike_add_extras(&b, extras);
	ike_channel_respond(request->channel, &request->path, &b);
}

static void handle_create(struct ike_sa *sa, const struct ike_message *request)
{
	struct ike_child_params wanted = ike_child_wanted(&request->payloads);
	const struct ike_engine *engine = sa->engine;
	struct ike_child *child = NULL;

	if (engine->ops->child_request && ike_child_count(sa) < engine->config->child_limit)
		child = ike_child_new(sa);
	if (child) {
		sa->serving = request;
		engine->ops->child_request(sa, child, &wanted, &request->payloads.extras);
		sa->serving = NULL;
		child->closed |= !child->known;
	}
	if (request->channel->unanswered)
		ike_refuse(request, IKE_N_NO_ADDITIONAL_SAS);
}

static void grant_rekey(struct ike_child *child, const struct ike_message *request)
{
	struct grant grant = { .setup = { .child = child, .peer = &request->payloads } };
	struct ike_sa *sa = child->sa;
	struct ike_task *task = sa->task;

	if (!answer(&grant, request, NULL, IKE_N_TEMPORARY_FAILURE)) {
		if (grant.error != IKE_N_INVALID_KE_PAYLOAD)
			ike_log_failure(sa->engine, &sa->path, grant.setup.problem);
		return;
	}
	/* The peer cannot receive on the new pair until it has read our response. */
	ike_pair_set_waiting(child, grant.setup.pair, IKE_PAIR_STANDBY);
	if (task && task->type == &ike_rekey_child_task && task->child == child &&
	    task->old_spi == ike_child_spi_in(child))
		ike_task_collide(sa, task, &grant.seed);
}

static void handle_rekey(struct ike_sa *sa, const struct ike_message *request, struct bytes spi)
{
	struct reader r = reader_of(spi);
	struct ike_child *child;
	struct ike_pair *pair = ike_pair_find(sa, 0, read_u32(&r), &child);

	if (!pair) {
		ike_refuse(request, ike_awaits_pair(sa) ? IKE_N_TEMPORARY_FAILURE :
							  IKE_N_CHILD_SA_NOT_FOUND);
		return;
	}
	/* The peer evidently has the new pair, though it has not deleted the old one yet. */
	if (pair->state == IKE_PAIR_STANDBY)
		ike_pair_promote(child, pair);
	if (child->deleting || child->closed || pair->state != IKE_PAIR_CURRENT ||
	    ike_pair_in_state(child, IKE_PAIR_STANDBY) ||
	    !(ike_pair_in_state(child, IKE_PAIR_FREE) ||
	      ike_pair_in_state(child, IKE_PAIR_DELETED)))
		ike_refuse(request, IKE_N_TEMPORARY_FAILURE);
	else
		grant_rekey(child, request);
}

void ike_child_request(struct ike_sa *sa, const struct ike_message *request)
{
	const struct ike_notify *rekey = ike_find_notify(&request->payloads.extras, IKE_N_REKEY_SA);

	if (sa->task && sa->task->type == &ike_rekey_task)
		ike_refuse(request, IKE_N_TEMPORARY_FAILURE);
	else if (rekey)
		handle_rekey(sa, request, rekey->spi);
	else
		handle_create(sa, request);
}
