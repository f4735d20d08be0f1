/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How far a connection or a session has come, why it last failed, and when it tries again. */
#ifndef N3AN_UE_PROGRESS_H
#define N3AN_UE_PROGRESS_H

#include "agent.h"

#define RETRY_NEVER UINT64_MAX

enum status {
	STATUS_DISCONNECTED,
	STATUS_CONNECTING,
	STATUS_CONNECTED,
	STATUS_WAITING,
	STATUS_FAILED,
};

struct progress {
	struct agent *agent;
	char name[32]; /* for the log */
	enum status status;
	struct error failure; /* empty once connected */
	unsigned int failures; /* in a row */
	uint64_t connected_at;
	uv_timer_t timer; /* any change of status stops it */
};

#define progress_of(handle) container_of(handle, struct progress, timer)

void progress_init(struct progress *progress, struct agent *agent, const char *name);
void progress_close(struct progress *progress, uv_close_cb closed);
void progress_set(struct progress *progress, enum status status);
/* Calls @retry after a pause that grows with each failure and is at least @retry_after ms. */
void progress_fail(struct progress *progress, const char *why, uint64_t retry_after,
		   uv_timer_cb retry);

#endif
