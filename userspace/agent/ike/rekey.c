// SPDX-License-Identifier: GPL-2.0-or-later
/* Rekeying the IKE SA (RFC 7296 1.3.2, 2.8.2, 2.18, 2.25). */
#include <openssl/rand.h>
#include <stdio.h>

#include "ike/engine.h"

#define REFUSED_RETRY_MS (60 * IKE_SECOND)

uint64_t ike_rekey_retry_time(const struct ike_sa *sa, uint16_t notify)
{
	uint64_t wait = sa->engine->config->retransmit_ms;

	if (notify != IKE_N_TEMPORARY_FAILURE)
		wait = REFUSED_RETRY_MS;
	/* Both ends may be waiting, and must not collide again. */
	return ike_jitter(sa, wait + 1, 3 * wait + 1);
}

void ike_log_rekey_refusal(struct ike_sa *sa, const char *what, uint16_t notify)
{
	char text[256];

	if (notify == IKE_N_TEMPORARY_FAILURE)
		return;
	snprintf(text, sizeof(text), "rekeying the %s: %s", what,
		 ike_refusal_text(sa, notify).text);
	ike_log_failure(sa->engine, &sa->path, text);
}

static struct ike_terms terms_of(const struct ike_sa *sa, uint16_t group)
{
	return (struct ike_terms){
		.ours = &sa->engine->config->ike_proposals,
		.protocol = IKE_PROTOCOL_IKE,
		.spi_size = IKE_SPI_SIZE,
		.group = group,
	};
}

static void switch_to(struct ike_sa *sa, struct ike_channel *channel, uint64_t farewell_at)
{
	ike_channel_retire(sa->channel, farewell_at);
	sa->channel = channel;
	sa->successor = NULL;
	channel->expire_at = IKE_NEVER;
	ike_set_lifetime(sa, sa->engine->config->ike_lifetime, &sa->rekey_at, &sa->expire_at);
}

void ike_adopt_successor(struct ike_sa *sa, uint64_t farewell_at)
{
	/* Only a colliding rekey of ours can be in flight, and it no longer matters. */
	ike_task_cancel(sa);
	switch_to(sa, sa->successor, farewell_at);
}

static bool build_rekey(struct ike_sa *sa, struct ike_task *task, struct ike_builder *b)
{
	struct ike_terms terms = terms_of(sa, 0);

	/* The peer may have rekeyed it while we waited to try another group. */
	if (sa->rekey_at > ike_now(sa))
		return false;
	task->channel = ike_channel_new(sa, true);
	if (!task->channel ||
	    !ike_dh_start(&task->dh, task->group ?: sa->channel->keys.suite.group)) {
		ike_sa_out_of_memory(sa);
		return false;
	}
	ike_add_proposals(b, &terms, task->channel->local_spi);
	ike_add_payload(b, IKE_PAYLOAD_NONCE, BYTES(task->nonce, sizeof(task->nonce)));
	ike_add_dh(b, &task->dh);
	return true;
}

static void rekey_refused(struct ike_sa *sa, struct ike_task *task, const struct ike_notify *error)
{
	task->group = ike_proposals_group(&sa->engine->config->ike_proposals,
					  ike_demanded_group(error));
	if (task->group && task->group != task->dh.group && ike_task_retry(task, 0))
		return;
	ike_log_rekey_refusal(sa, "IKE SA", error->type);
	sa->rekey_at = ike_rekey_retry_time(sa, error->type);
}

/* 2.8.2: the winner deletes the old channel, and the loser the one it made. */
static void settle(struct ike_sa *sa, struct ike_channel *fresh, bool lost)
{
	if (lost && sa->successor) {
		ike_channel_retire(fresh, 0);
		return;
	}
	if (sa->successor)
		ike_channel_retire(sa->successor, IKE_NEVER);
	switch_to(sa, fresh, 0);
}

static void finish_rekey(struct ike_sa *sa, struct ike_task *task,
			 const struct ike_message *response)
{
	const struct ike_payloads *peer = &response->payloads;
	const struct ike_notify *error = ike_find_error(&peer->extras);
	struct ike_terms terms = terms_of(sa, peer->group);
	struct ike_channel *fresh = task->channel;
	struct ike_choice choice;
	struct ike_seed seed;

	if (error) {
		rekey_refused(sa, task, error);
		return;
	}
	if (!peer->nonce.len || !ike_choose(&terms, peer->sa, &choice) ||
	    choice.suite.group != task->dh.group || !ike_dh_finish(&task->dh, peer)) {
		ike_sa_receive_malformed(sa, response, IKE_N_INVALID_SYNTAX);
		return;
	}
	seed = (struct ike_seed){
		.shared = ike_dh_secret(&task->dh),
		.nonce_i = BYTES(task->nonce, sizeof(task->nonce)),
		.nonce_r = peer->nonce,
	};
	fresh->remote_spi = choice.offer.spi;
	if (!ike_channel_derive(fresh, &choice.suite, sa->channel, &seed))
		ike_sa_out_of_memory(sa);
	if (sa->closed)
		return;
	task->channel = NULL;
	settle(sa, fresh, ike_task_lost(task, &seed));
}

const struct ike_task_type ike_rekey_task = {
	.stage = "request to rekey",
	.exchange = IKE_CREATE_CHILD_SA,
	.build = build_rekey,
	.finish = finish_rekey,
};

static void grant(struct ike_sa *sa, const struct ike_message *request,
		  const struct ike_choice *choice, const struct ike_dh *dh)
{
	struct ike_channel *fresh = ike_channel_new(sa, false);
	uint8_t nonce[IKE_NONCE_SIZE] = {};
	const struct ike_seed seed = {
		.shared = ike_dh_secret(dh),
		.nonce_i = request->payloads.nonce,
		.nonce_r = BYTES(nonce, sizeof(nonce)),
	};
	struct ike_builder b;

	if (fresh)
		fresh->remote_spi = choice->offer.spi;
	if (!fresh || RAND_bytes(nonce, sizeof(nonce)) != 1 ||
	    !ike_channel_derive(fresh, &choice->suite, sa->channel, &seed))
		ike_sa_out_of_memory(sa);
	if (sa->closed)
		return;

	/* Our response may take one timeout to arrive, and the peer's Delete another. */
	fresh->expire_at = ike_now(sa) + 2 * ike_exchange_timeout(sa->engine->config);
	sa->expire_at = MAX(sa->expire_at, fresh->expire_at + 1);
	sa->successor = fresh;
	if (sa->task)
		ike_task_collide(sa, sa->task, &seed);
	ike_builder_init(&b);
	ike_add_choice(&b, choice, fresh->local_spi);
	ike_add_payload(&b, IKE_PAYLOAD_NONCE, seed.nonce_r);
	ike_add_dh(&b, dh);
	ike_channel_respond(request->channel, &request->path, &b);
}

void ike_rekey_request(struct ike_sa *sa, const struct ike_message *request)
{
	struct ike_terms terms = terms_of(sa, request->payloads.group);
	struct ike_choice choice;
	struct ike_dh dh = {};

	/* Any other request of ours would be lost with the old channel. */
	if (sa->task && sa->task->type != &ike_rekey_task) {
		ike_refuse(request, IKE_N_TEMPORARY_FAILURE);
		return;
	}
	if (!ike_choose(&terms, request->payloads.sa, &choice)) {
		ike_refuse(request, IKE_N_NO_PROPOSAL_CHOSEN);
		return;
	}
	if (!ike_insist_on_group(request, choice.suite.group))
		return;
	if (ike_dh_start(&dh, choice.suite.group) && ike_dh_finish(&dh, &request->payloads))
		grant(sa, request, &choice, &dh);
	else
		ike_refuse(request, IKE_N_NO_PROPOSAL_CHOSEN);
	ike_dh_clear(&dh);
}

int ike_sa_rekey(struct ike_sa *sa)
{
	if (!ike_sa_is_up(sa))
		return -EINVAL;
	sa->rekey_at = MIN(sa->rekey_at, ike_now(sa));
	ike_sa_schedule(sa);
	return 0;
}
