// SPDX-License-Identifier: GPL-2.0-or-later
/* INFORMATIONAL exchanges: deletion, liveness and the owner's own (RFC 7296 1.4, 2.4). */
#include "ike/engine.h"

#define FIRST_PRIVATE_ERROR	8192
#define FIRST_PRIVATE_STATUS	40960

static bool build_extras(struct ike_sa *sa, struct ike_task *task, struct ike_builder *b)
{
	ike_add_extras(b, task->extras);
	return true;
}

static void finish_inform(struct ike_sa *sa, struct ike_task *task,
			  const struct ike_message *response)
{
	if (sa->engine->ops->informed)
		sa->engine->ops->informed(sa, task->tag, &response->payloads.extras);
}

static const struct ike_task_type inform_task = {
	.stage = "notification",
	.exchange = IKE_INFORMATIONAL,
	.build = build_extras,
	.finish = finish_inform,
};

int ike_sa_inform(struct ike_sa *sa, const struct ike_extras *extras, void *tag)
{
	struct ike_task *task;

	if (!ike_sa_is_up(sa))
		return -EINVAL;
	task = ike_task_queue(sa, &inform_task, NULL, extras);
	if (!task)
		return -ENOMEM;
	task->tag = tag;
	ike_sa_schedule(sa);
	return 0;
}

static const struct ike_task_type notice_task = {
	.stage = "notification",
	.exchange = IKE_INFORMATIONAL,
	.build = build_extras,
};

int ike_queue_notice(struct ike_sa *sa, const struct ike_extras *extras)
{
	if (!ike_sa_is_up(sa))
		return -EINVAL;
	return ike_task_queue(sa, &notice_task, NULL, extras) ? 0 : -ENOMEM;
}

/* RFC 4555 3.8: behind a NAT, the check also shows whether our mapping has changed. */
static bool watches_mapping(const struct ike_sa *sa)
{
	return sa->initiator && sa->mobike && sa->behind_nat;
}

static bool build_liveness(struct ike_sa *sa, struct ike_task *task, struct ike_builder *b)
{
	if (watches_mapping(sa))
		ike_add_nat_detection(b, sa->channel, &sa->path);
	return true;
}

static void finish_liveness(struct ike_sa *sa, struct ike_task *task,
			    const struct ike_message *response)
{
	if (watches_mapping(sa) && ike_mapping_changed(sa, response))
		sa->update_due = true;
}

const struct ike_task_type ike_liveness_task = {
	.stage = "liveness check",
	.exchange = IKE_INFORMATIONAL,
	.build = build_liveness,
	.finish = finish_liveness,
};

static bool build_delete_sa(struct ike_sa *sa, struct ike_task *task, struct ike_builder *b)
{
	ike_add_delete_ike(b);
	return build_extras(sa, task, b);
}

static void finish_delete_sa(struct ike_sa *sa, struct ike_task *task,
			     const struct ike_message *response)
{
	ike_sa_close(sa, IKE_PART_LINGERING);
}

static const struct ike_task_type delete_sa_task = {
	.stage = "Delete",
	.exchange = IKE_INFORMATIONAL,
	.build = build_delete_sa,
	.finish = finish_delete_sa,
};

void ike_queue_delete(struct ike_sa *sa, const struct ike_extras *extras)
{
	sa->deleting = true;
	if (!ike_task_queue(sa, &delete_sa_task, NULL, extras))
		ike_sa_close(sa, IKE_PART_DELETING);
}

static bool build_delete_spi(struct ike_sa *sa, struct ike_task *task, struct ike_builder *b)
{
	ike_add_delete_esp(b, &task->spi, 1);
	return true;
}

static void finish_delete_spi(struct ike_sa *sa, struct ike_task *task,
			      const struct ike_message *response)
{
	struct ike_child *child;
	struct ike_pair *pair = ike_pair_find(sa, task->spi, 0, &child);

	if (pair && pair->deleting)
		ike_pair_set_waiting(child, pair, IKE_PAIR_DELETED);
}

static const struct ike_task_type delete_spi_task = {
	.stage = "Delete for a child SA",
	.exchange = IKE_INFORMATIONAL,
	.build = build_delete_spi,
	.finish = finish_delete_spi,
};

void ike_delete_spi(struct ike_sa *sa, uint32_t spi_in)
{
	struct ike_task *task = ike_task_queue(sa, &delete_spi_task, NULL, NULL);

	if (task)
		task->spi = spi_in;
	else
		ike_sa_out_of_memory(sa);
}

static bool build_delete_child(struct ike_sa *sa, struct ike_task *task, struct ike_builder *b)
{
	uint32_t spis[IKE_MAX_PAIRS] = {};
	size_t count = 0;

	for (size_t i = 0; !task->child->closed && i < IKE_MAX_PAIRS; i++) {
		struct ike_pair *pair = &task->child->pairs[i];

		if (pair->spi_out && pair->state != IKE_PAIR_DELETED) {
			pair->deleting = true;
			spis[count++] = pair->spi_in;
		}
	}
	ike_add_delete_esp(b, spis, count);
	return count && build_extras(sa, task, b);
}

/* Peers answer with their SPIs, with ours or with none, and it makes no difference. */
static void finish_delete_child(struct ike_sa *sa, struct ike_task *task,
				const struct ike_message *response)
{
	if (task->child)
		task->child->closed = true;
}

static const struct ike_task_type delete_child_task = {
	.stage = "Delete for a child SA",
	.exchange = IKE_INFORMATIONAL,
	.build = build_delete_child,
	.finish = finish_delete_child,
};

void ike_child_delete(struct ike_child *child, const struct ike_extras *extras)
{
	struct ike_sa *sa = child->sa;

	if (child->closed || child->deleting || sa->closed)
		return;
	/* A handshake cannot finish without its child. */
	if (sa->state != IKE_STATE_ESTABLISHED) {
		ike_sa_delete(sa, extras);
		return;
	}
	ike_child_explain(child, IKE_CAUSE_LOCAL, NULL, "deleted at this end");
	child->deleting = true;
	if (!ike_child_spi_in(child) || !ike_task_queue(sa, &delete_child_task, child, extras))
		child->closed = true;
	ike_sa_schedule(sa);
}

bool ike_delete_is_early(const struct ike_sa *sa, const struct ike_payloads *request)
{
	struct ike_child *child;

	if (!ike_awaits_pair(sa) || request->delete_ike)
		return false;
	for (size_t i = 0; i < request->deleted_count; i++)
		if (!ike_pair_find(sa, 0, request->deleted[i], &child))
			return true;
	return false;
}

/* RFC 7296 1.4.1: when two Deletes cross, neither response names the pair. */
static bool delete_in_flight(const struct ike_child *child, const struct ike_pair *pair)
{
	const struct ike_task *task = child->sa->task;

	return task && ((task->type == &delete_child_task && task->child == child) ||
			(task->type == &delete_spi_task && task->spi == pair->spi_in));
}

static void pair_deleted(struct ike_child *child, struct ike_pair *pair,
			 const struct ike_message *request)
{
	struct ike_pair *standby = ike_pair_in_state(child, IKE_PAIR_STANDBY);

	if (pair->state == IKE_PAIR_CURRENT && standby) {
		ike_pair_promote(child, standby);
	} else if (pair->state == IKE_PAIR_CURRENT) {
		ike_child_explain(child, IKE_CAUSE_DELETED, request, "deleted by the peer");
		child->closed = true;
	}
	ike_pair_set_waiting(child, pair, IKE_PAIR_DELETED);
}

static void delete_pairs(struct ike_sa *sa, const struct ike_message *request,
			 struct ike_builder *b)
{
	const struct ike_payloads *peer = &request->payloads;
	uint32_t ours[IKE_MAX_DELETED];
	size_t count = 0;

	for (size_t i = 0; i < peer->deleted_count; i++) {
		struct ike_child *child;
		struct ike_pair *pair = ike_pair_find(sa, 0, peer->deleted[i], &child);

		if (!pair)
			continue;
		if (!delete_in_flight(child, pair))
			ours[count++] = pair->spi_in;
		pair_deleted(child, pair, request);
	}
	ike_add_delete_esp(b, ours, count);
}

/* RFC 7296 2.8.2, 2.25.2 */
static void channel_deleted(struct ike_sa *sa, const struct ike_message *request)
{
	struct ike_channel *channel = request->channel;

	if (channel->retired) {
		ike_channel_retire(channel, IKE_NEVER);
	} else if (sa->successor && channel == sa->channel) {
		ike_adopt_successor(sa, IKE_NEVER);
	} else if (channel == sa->successor && sa->task) {
		/* The peer has lost a collision whose outcome we have yet to learn. */
		ike_channel_retire(channel, IKE_NEVER);
		sa->successor = NULL;
	} else {
		ike_sa_explain(sa, IKE_CAUSE_DELETED, request, "deleted by the peer");
		ike_sa_close(sa, IKE_PART_LINGERING);
	}
}

static bool concerns_owner(const struct ike_extras *extras)
{
	for (size_t i = 0; i < extras->notify_count; i++) {
		uint16_t type = extras->notifies[i].type;

		if (type >= FIRST_PRIVATE_STATUS ||
		    (type >= FIRST_PRIVATE_ERROR && type < IKE_N_FIRST_STATUS))
			return true;
	}
	return extras->cfg_type;
}

int ike_sa_reply(struct ike_sa *sa, const struct ike_extras *extras)
{
	if (!sa->reply)
		return -EINVAL;
	ike_add_extras(sa->reply, extras);
	sa->reply = NULL;
	return 0;
}

static void serve(struct ike_sa *sa, const struct ike_message *request)
{
	const struct ike_payloads *peer = &request->payloads;
	const struct ike_ops *ops = sa->engine->ops;
	struct ike_builder b;

	if (request->channel == sa->successor)
		ike_adopt_successor(sa, IKE_NEVER);
	ike_builder_init(&b);
	delete_pairs(sa, request, &b);
	ike_mobike_request(sa, request, &b);
	if (!peer->deleted_count && concerns_owner(&peer->extras) && ops->informational) {
		sa->reply = &b;
		ops->informational(sa, &peer->extras);
		sa->reply = NULL;
	}
	ike_channel_respond(request->channel, &request->path, &b);
	ike_follow_redirect(sa, request, BYTES(NULL, 0), IKE_PART_DELETING);
}

/* RFC 7296 2.21.2: this is how an initiator says that it does not accept us. */
static const struct ike_notify *find_fatal(const struct ike_sa *sa, const struct ike_extras *extras)
{
	if (sa->state != IKE_STATE_ESTABLISHED)
		return ike_find_error(extras);
	return ike_find_notify(extras, IKE_N_AUTHENTICATION_FAILED) ?:
	       ike_find_notify(extras, IKE_N_INVALID_SYNTAX);
}

void ike_informational_request(struct ike_sa *sa, const struct ike_message *request)
{
	const struct ike_notify *fatal = find_fatal(sa, &request->payloads.extras);

	if (!fatal && !request->payloads.delete_ike && !sa->closed &&
	    sa->state == IKE_STATE_ESTABLISHED) {
		serve(sa, request);
		return;
	}
	ike_refuse(request, 0);
	if (fatal) {
		ike_sa_explain(sa, IKE_CAUSE_REFUSED, request, "%s",
			       ike_refusal_text(sa, fatal->type).text);
		ike_sa_close(sa, IKE_PART_LINGERING);
	} else if (request->payloads.delete_ike) {
		channel_deleted(sa, request);
	}
}
