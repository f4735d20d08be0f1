// SPDX-License-Identifier: GPL-2.0-or-later
#include "ue/progress.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#define PAUSE_MIN_MS 1000
#define PAUSE_MAX_MS 60000
/* A connection that ends sooner than this does not shorten the pause again. */
#define STABLE_MS 30000

void progress_init(struct progress *progress, struct agent *agent, const char *name)
{
	*progress = (struct progress){ .agent = agent };
	snprintf(progress->name, sizeof(progress->name), "%s", name);
	uv_timer_init(&agent->loop, &progress->timer);
}

void progress_close(struct progress *progress, uv_close_cb closed)
{
	uv_close((uv_handle_t *)&progress->timer, closed);
}

void progress_set(struct progress *progress, enum status status)
{
	uint64_t now = agent_now(progress->agent);

	uv_timer_stop(&progress->timer);
	if (status == progress->status)
		return;
	if (status == STATUS_DISCONNECTED ||
	    (progress->status == STATUS_CONNECTED && now - progress->connected_at >= STABLE_MS))
		progress->failures = 0;
	if (status == STATUS_CONNECTED)
		progress->connected_at = now;
	if (status == STATUS_CONNECTED || status == STATUS_DISCONNECTED)
		progress->failure.text[0] = '\0';
	progress->status = status;
}

static uint64_t next_pause(struct progress *progress)
{
	unsigned int doublings = MIN(progress->failures, 6U);
	uint32_t pause = MIN(PAUSE_MIN_MS << doublings, PAUSE_MAX_MS * 4 / 5);

	progress->failures++;
	/* The UEs of a restarted gateway should not all return in the same instant. */
	return pause + arc4random_uniform(pause / 4);
}

void progress_fail(struct progress *progress, const char *why, uint64_t retry_after,
		   uv_timer_cb retry)
{
	struct agent *agent = progress->agent;
	bool final = agent->once || retry_after == RETRY_NEVER;
	uint64_t pause;

	progress_set(progress, final ? STATUS_FAILED : STATUS_WAITING);
	fail(&progress->failure, "%s", why);
	if (final) {
		log_error("%s: %s", progress->name, why);
		if (agent->once)
			agent_stop(agent, EXIT_FAILURE);
		else
			log_info("%s: not trying again until \"n3an ue connect\"", progress->name);
		return;
	}
	pause = next_pause(progress);
	pause = MAX(pause, retry_after);
	log_warning("%s: %s; trying again in %" PRIu64 " s", progress->name, why, pause / 1000);
	uv_timer_start(&progress->timer, retry, pause, 0);
}
