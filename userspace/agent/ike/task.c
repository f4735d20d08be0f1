// SPDX-License-Identifier: GPL-2.0-or-later
/* The requests of an established SA, which take turns in a window of one. */
#include <openssl/rand.h>

#include "ike/engine.h"

#define MAX_RETRIES 10

static struct ike_task *task_new(const struct ike_task_type *type, struct ike_child *child)
{
	struct ike_task *task = calloc(1, sizeof(*task));

	if (task) {
		task->type = type;
		task->child = child;
	}
	return task;
}

/* Drops what one attempt used. */
static void task_reset(struct ike_task *task)
{
	if (task->channel)
		ike_channel_free(task->channel);
	task->channel = NULL;
	task->again = false;
	ike_forget(&task->rival_nonce);
	ike_dh_clear(&task->dh);
}

static void task_free(struct ike_task *task)
{
	task_reset(task);
	free(task->extras);
	free(task);
}

struct ike_task *ike_task_queue(struct ike_sa *sa, const struct ike_task_type *type,
				struct ike_child *child, const struct ike_extras *extras)
{
	struct ike_task *task = task_new(type, child);

	if (!task || !ike_keep_extras(&task->extras, extras)) {
		free(task);
		return NULL;
	}
	TAILQ_INSERT_TAIL(&sa->tasks, task, queue);
	return task;
}

bool ike_task_retry(struct ike_task *task, uint64_t not_before)
{
	task->not_before = not_before;
	task->again = task->retries++ < MAX_RETRIES;
	return task->again;
}

void ike_task_cancel(struct ike_sa *sa)
{
	if (sa->task)
		task_free(sa->task);
	sa->task = NULL;
}

void ike_task_finish(struct ike_sa *sa, const struct ike_message *response)
{
	struct ike_task *task = sa->task;

	sa->task = NULL;
	if (task->type->finish)
		task->type->finish(sa, task, response);
	if (task->again) {
		task_reset(task);
		TAILQ_INSERT_HEAD(&sa->tasks, task, queue);
	} else {
		task_free(task);
	}
}

void ike_tasks_forget_child(struct ike_child *child)
{
	struct ike_sa *sa = child->sa;
	struct ike_task *task, *next;

	if (sa->task && sa->task->child == child)
		sa->task->child = NULL;
	for (task = TAILQ_FIRST(&sa->tasks); task; task = next) {
		next = TAILQ_NEXT(task, queue);
		if (task->child == child) {
			TAILQ_REMOVE(&sa->tasks, task, queue);
			task_free(task);
		}
	}
}

void ike_tasks_free(struct ike_sa *sa)
{
	struct ike_task *task;

	ike_task_cancel(sa);
	while ((task = TAILQ_FIRST(&sa->tasks))) {
		TAILQ_REMOVE(&sa->tasks, task, queue);
		task_free(task);
	}
}

/* What to do next, and when. Without a type, it is the head of the queue. */
struct plan {
	uint64_t time;
	const struct ike_task_type *type;
	struct ike_child *child;
};

static void consider(struct plan *plan, uint64_t time, const struct ike_task_type *type,
		     struct ike_child *child)
{
	if (time < plan->time)
		*plan = (struct plan){ time, type, child };
}

static uint64_t liveness_time(const struct ike_sa *sa)
{
	return sa->liveness ? sa->heard_at + sa->liveness * IKE_SECOND : IKE_NEVER;
}

static struct plan make_plan(const struct ike_sa *sa)
{
	struct plan plan = { .time = IKE_NEVER };
	struct ike_child *child;

	/* With a successor, the peer is about to delete the channel that we would use. */
	if (sa->task || sa->successor)
		return plan;
	if (sa->update_due || sa->check_due)
		consider(&plan, 0, sa->initiator ? &ike_update_task : &ike_check_task, NULL);
	if (!TAILQ_EMPTY(&sa->tasks))
		consider(&plan, TAILQ_FIRST(&sa->tasks)->not_before, NULL, NULL);
	if (sa->deleting)
		return plan;
	consider(&plan, sa->rekey_at, &ike_rekey_task, NULL);
	TAILQ_FOREACH(child, &sa->children, siblings)
		consider(&plan, ike_child_rekey_time(child), &ike_rekey_child_task, child);
	consider(&plan, liveness_time(sa), &ike_liveness_task, NULL);
	return plan;
}

uint64_t ike_tasks_deadline(const struct ike_sa *sa)
{
	return make_plan(sa).time;
}

static void start(struct ike_sa *sa, struct ike_task *task)
{
	struct ike_builder b;

	sa->task = task;
	ike_builder_init(&b);
	if (RAND_bytes(task->nonce, sizeof(task->nonce)) != 1)
		ike_sa_out_of_memory(sa);
	else if (!task->type->build(sa, task, &b))
		ike_task_cancel(sa);
	else if (!sa->closed)
		ike_channel_request(sa->channel, task->type->exchange, &b);
}

void ike_tasks_run(struct ike_sa *sa, uint64_t now)
{
	const struct ike_ops *ops = sa->engine->ops;
	struct ike_task *task;
	struct plan plan;

	if (!sa->task && liveness_time(sa) <= now && ops->last_received) {
		uint64_t received_at = ops->last_received(sa);

		sa->heard_at = MAX(sa->heard_at, MIN(received_at, now));
	}
	plan = make_plan(sa);
	if (plan.time > now)
		return;
	if (plan.type) {
		task = task_new(plan.type, plan.child);
	} else {
		task = TAILQ_FIRST(&sa->tasks);
		TAILQ_REMOVE(&sa->tasks, task, queue);
	}
	if (task)
		start(sa, task);
	else
		ike_sa_out_of_memory(sa);
}

static bool is_lower(struct bytes a, struct bytes b)
{
	int order = memcmp(a.data, b.data, MIN(a.len, b.len));

	return order ? order < 0 : a.len < b.len;
}

static struct bytes lower_nonce(const struct ike_seed *seed)
{
	return is_lower(seed->nonce_i, seed->nonce_r) ? seed->nonce_i : seed->nonce_r;
}

void ike_task_collide(struct ike_sa *sa, struct ike_task *task, const struct ike_seed *rival)
{
	if (!ike_keep(&task->rival_nonce, lower_nonce(rival)))
		ike_sa_out_of_memory(sa);
}

bool ike_task_lost(const struct ike_task *task, const struct ike_seed *own)
{
	return task->rival_nonce.len && is_lower(lower_nonce(own), task->rival_nonce);
}
