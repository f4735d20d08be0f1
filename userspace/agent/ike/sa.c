// SPDX-License-Identifier: GPL-2.0-or-later
/* The life of an SA, from its creation to its last retransmission. */
#include <stdio.h>

#include "ike/engine.h"

struct ike_sa *ike_sa_new(struct ike_engine *engine, const struct ike_path *path, bool initiator)
{
	struct ike_sa *sa = calloc(1, sizeof(*sa));

	if (!sa)
		return NULL;
	sa->engine = engine;
	sa->initiator = initiator;
	sa->state = initiator ? IKE_STATE_NEW : IKE_STATE_IDENTIFY;
	sa->auth_round = 1;
	sa->path = *path;
	sa->liveness = engine->config->liveness;
	sa->rekey_at = IKE_NEVER;
	sa->expire_at = ike_now(sa) + engine->config->handshake_timeout * IKE_SECOND;
	TAILQ_INIT(&sa->children);
	TAILQ_INIT(&sa->tasks);
	ike_engine_add(sa);

	sa->handshake = calloc(1, sizeof(*sa->handshake));
	sa->channel = ike_channel_new(sa, initiator);
	if (sa->handshake && sa->channel)
		return sa;
	ike_sa_free(sa);
	return NULL;
}

void ike_sa_free(struct ike_sa *sa)
{
	struct ike_child *child;

	sa->closed = true;
	while ((child = TAILQ_FIRST(&sa->children)))
		ike_child_run(child, 0);
	ike_half_open_remove(sa);
	ike_handshake_free(sa);
	while (!LIST_EMPTY(&sa->channels))
		ike_channel_free(LIST_FIRST(&sa->channels));
	ike_ending_free(&sa->ending);
	ike_engine_remove(sa);
	free(sa);
}

void ike_sa_establish(struct ike_sa *sa)
{
	sa->state = IKE_STATE_ESTABLISHED;
	sa->heard_at = ike_now(sa);
	ike_set_lifetime(sa, sa->engine->config->ike_lifetime, &sa->rekey_at, &sa->expire_at);
	ike_half_open_remove(sa);
}

bool ike_sa_is_up(const struct ike_sa *sa)
{
	return sa->state == IKE_STATE_ESTABLISHED && !sa->closed && !sa->deleting;
}

void ike_sa_close(struct ike_sa *sa, enum ike_parting parting)
{
	uint64_t farewell_at = IKE_NEVER;
	struct ike_channel *channel;

	sa->silent |= parting == IKE_PART_SILENTLY;
	if (sa->closed)
		return;
	sa->closed = true;
	if (parting == IKE_PART_DELETING)
		farewell_at = 0;
	else if (parting == IKE_PART_DELETING_LATER)
		farewell_at = ike_now(sa) + 2 * sa->engine->config->retransmit_ms;

	/* The peer moves to a successor as soon as it reads our response, so that one ends too. */
	LIST_FOREACH(channel, &sa->channels, siblings)
		if (!channel->retired)
			ike_channel_retire(channel, channel->keyed ? farewell_at : IKE_NEVER);
	sa->successor = NULL;
}

void ike_sa_out_of_memory(struct ike_sa *sa)
{
	ike_sa_explain(sa, IKE_CAUSE_INTERNAL, NULL, "out of memory, or a message is too long");
	ike_sa_close(sa, IKE_PART_SILENTLY);
}

static bool asks_for_ike_sa(const struct ike_payloads *payloads)
{
	struct reader r = reader_of(payloads->sa);
	struct ike_offer offer;

	return ike_read_offer(&r, &offer) && offer.protocol == IKE_PROTOCOL_IKE;
}

static void receive_create(struct ike_sa *sa, const struct ike_message *request)
{
	if (request->channel == sa->successor)
		ike_adopt_successor(sa, IKE_NEVER);

	if (!request->payloads.sa.len || !request->payloads.nonce.len)
		ike_sa_receive_malformed(sa, request, IKE_N_INVALID_SYNTAX);
	else if (request->channel->retired || sa->successor || sa->deleting)
		ike_refuse(request, IKE_N_TEMPORARY_FAILURE);
	else if (asks_for_ike_sa(&request->payloads))
		ike_rekey_request(sa, request);
	else
		ike_child_request(sa, request);
}

static void receive_response(struct ike_sa *sa, const struct ike_message *response)
{
	if (sa->state != IKE_STATE_ESTABLISHED) {
		ike_auth_response(sa, response);
	} else if (ike_find_notify(&response->payloads.extras, IKE_N_INVALID_SYNTAX)) {
		/* RFC 7296 2.21.3 */
		ike_sa_explain(sa, IKE_CAUSE_REFUSED, response, "%s",
			       ike_refusal_text(sa, IKE_N_INVALID_SYNTAX).text);
		ike_sa_close(sa, IKE_PART_DELETING);
	} else {
		ike_task_finish(sa, response);
	}
}

void ike_sa_receive(struct ike_sa *sa, const struct ike_message *message)
{
	if (message->header.flags & IKE_FLAG_RESPONSE)
		receive_response(sa, message);
	else if (message->header.exchange == IKE_AUTH)
		ike_auth_request(sa, message);
	else if (message->header.exchange == IKE_CREATE_CHILD_SA)
		receive_create(sa, message);
	else
		ike_informational_request(sa, message);
}

/* RFC 7296 2.21.2, 2.21.3 */
void ike_sa_receive_malformed(struct ike_sa *sa, const struct ike_message *message, uint16_t error)
{
	bool is_response = message->header.flags & IKE_FLAG_RESPONSE;
	bool critical = error == IKE_N_UNSUPPORTED_CRITICAL_PAYLOAD;

	sa->engine->stats.malformed++;
	if (!is_response) {
		ike_respond_notify(message, error, BYTES(&message->payloads.unsupported, critical));
		if (critical && sa->state == IKE_STATE_ESTABLISHED)
			return;
	}
	ike_sa_explain(sa, IKE_CAUSE_PROTOCOL, NULL,
		       "the peer's message is malformed or incomplete (%s); check it in a capture",
		       ike_notify_name(error));
	ike_sa_close(sa, is_response ? IKE_PART_DELETING : IKE_PART_LINGERING);
}

/* A closed SA keeps its channel pointer until the owner has been told. */
static bool awaits_report(const struct ike_sa *sa)
{
	return sa->closed && sa->channel;
}

static uint64_t open_deadline(const struct ike_sa *sa)
{
	uint64_t deadline = sa->expire_at;
	const struct ike_child *child;

	if (sa->state == IKE_STATE_NEW || (sa->state == IKE_STATE_ESTABLISHED && sa->handshake))
		return 0;
	if (sa->state != IKE_STATE_ESTABLISHED)
		return deadline;
	TAILQ_FOREACH(child, &sa->children, siblings)
		deadline = MIN(deadline, ike_child_deadline(child));
	deadline = MIN(deadline, ike_tasks_deadline(sa));
	return MIN(deadline, ike_keepalive_deadline(sa));
}

uint64_t ike_sa_deadline(const struct ike_sa *sa)
{
	const struct ike_channel *channel;
	uint64_t deadline = IKE_NEVER;

	if (awaits_report(sa) || sa->silent)
		return 0;
	if (!sa->closed)
		deadline = open_deadline(sa);
	LIST_FOREACH(channel, &sa->channels, siblings)
		deadline = MIN(deadline, ike_channel_deadline(channel));
	return deadline;
}

static void expire(struct ike_sa *sa)
{
	if (sa->state != IKE_STATE_ESTABLISHED) {
		ike_sa_explain_timeout(sa);
		ike_sa_close(sa, IKE_PART_SILENTLY);
		return;
	}
	ike_sa_explain(sa, IKE_CAUSE_EXPIRED, NULL,
		       "its lifetime ended; check that the peer allows rekeying");
	ike_sa_close(sa, IKE_PART_DELETING);
}

static void run_established(struct ike_sa *sa, uint64_t now)
{
	struct ike_child *child, *next;

	ike_handshake_free(sa);
	for (child = TAILQ_FIRST(&sa->children); child && !sa->closed; child = next) {
		next = TAILQ_NEXT(child, siblings);
		ike_child_run(child, now);
	}
	if (!sa->closed)
		ike_tasks_run(sa, now);
	if (!sa->closed && ike_keepalive_deadline(sa) <= now)
		ike_send_keepalive(sa);
}

static void run_channels(struct ike_sa *sa, uint64_t now)
{
	struct ike_channel *channel, *next;

	if (sa->successor && sa->successor->expire_at <= now)
		ike_adopt_successor(sa, 0);
	/* Tasks point to channels, so none is freed between closing and the report of it. */
	for (channel = LIST_FIRST(&sa->channels); channel && !awaits_report(sa); channel = next) {
		next = LIST_NEXT(channel, siblings);
		ike_channel_run(channel, now);
	}
}

/* After this only the retired channels are left. */
static void report_closed(struct ike_sa *sa, uint64_t now)
{
	struct ike_child *child;

	ike_tasks_free(sa);
	/* An owner that exits once it is told should not take our Delete with it. */
	ike_channel_run(sa->channel, now);
	while ((child = TAILQ_FIRST(&sa->children)))
		ike_child_run(child, now);
	if (sa->known)
		sa->engine->ops->closed(sa, ike_reason_of(sa->ending));
	else if (ike_reason_of(sa->ending)->cause != IKE_CAUSE_LOCAL)
		ike_log_failure(sa->engine, &sa->path, ike_reason_of(sa->ending)->text);
	ike_half_open_proven(sa);
	ike_handshake_free(sa);
	ike_ending_free(&sa->ending);
	sa->channel = NULL;
}

void ike_sa_run(struct ike_sa *sa)
{
	uint64_t now = ike_now(sa);

	if (!sa->closed && sa->expire_at <= now)
		expire(sa);
	if (!sa->closed && sa->state == IKE_STATE_NEW)
		ike_init_start(sa);
	if (!sa->closed && sa->state == IKE_STATE_ESTABLISHED)
		run_established(sa, now);
	if (awaits_report(sa))
		report_closed(sa, now);
	run_channels(sa, now);

	if (!sa->channel && (sa->silent || LIST_EMPTY(&sa->channels)))
		ike_sa_free(sa);
	else
		ike_sa_schedule(sa);
}

static void delete_handshake(struct ike_sa *sa, const struct ike_extras *extras)
{
	if (!sa->initiator && ike_take_turn(sa))
		ike_responder_reject(sa, IKE_N_AUTHENTICATION_FAILED, BYTES(NULL, 0), extras);
	else if (sa->initiator && sa->channel->keyed)
		ike_sa_close(sa, IKE_PART_DELETING);
	else
		ike_sa_close(sa, IKE_PART_SILENTLY);
}

void ike_sa_delete(struct ike_sa *sa, const struct ike_extras *extras)
{
	if (sa->closed || sa->deleting)
		return;
	ike_sa_explain(sa, IKE_CAUSE_LOCAL, NULL, "deleted at this end");
	if (sa->state == IKE_STATE_ESTABLISHED)
		ike_queue_delete(sa, extras);
	else
		delete_handshake(sa, extras);
	ike_sa_schedule(sa);
}

void ike_sa_abort(struct ike_sa *sa)
{
	if (sa->closed)
		return;
	ike_sa_explain(sa, IKE_CAUSE_LOCAL, NULL, "dropped at this end");
	ike_sa_close(sa, IKE_PART_SILENTLY);
	ike_sa_schedule(sa);
}

void ike_sa_set_liveness(struct ike_sa *sa, unsigned int seconds)
{
	sa->liveness = seconds;
	ike_sa_schedule(sa);
}

void ike_sa_set_owner(struct ike_sa *sa, void *owner)
{
	sa->owner = owner;
}

void *ike_sa_owner(const struct ike_sa *sa)
{
	return sa->owner;
}

const struct ike_path *ike_sa_path(const struct ike_sa *sa)
{
	return sa->state == IKE_STATE_ESTABLISHED ? &sa->esp_path : &sa->path;
}

bool ike_sa_peer_authenticated(const struct ike_sa *sa)
{
	return sa->authenticated;
}

unsigned int ike_sa_auth_round(const struct ike_sa *sa)
{
	return sa->auth_round;
}

const char *ike_sa_suite(const struct ike_sa *sa, char *text, size_t size)
{
	snprintf(text, size, "%s", ike_suite_text(&sa->channel->keys.suite).text);
	return text;
}
