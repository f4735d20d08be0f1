/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The process that a role runs in: one loop, the IKE engine, the kernel, the control socket. */
#ifndef N3AN_AGENT_H
#define N3AN_AGENT_H

#include "agent_config.h"
#include "control.h"
#include "datapath/datapath.h"
#include "key_log.h"
#include "transport.h"

struct agent;

struct agent_role {
	const char *program;
	const char *config_path;
	bool has_once; /* takes --once */
	/* The agent supplies the ops for time, sending, keys and installed SAs. */
	const struct ike_ops *ike_ops;
	const struct control_command *commands; /* their context is the agent */

	/* Sets agent->config and agent->listen. It changes nothing outside the process. */
	bool (*configure)(struct agent *agent, struct config_value root);
	bool (*start)(struct agent *agent, struct error *error);
	/* Takes leave of the peers, then calls agent_stopped(). It gets a few seconds. */
	void (*stop)(struct agent *agent);
	/* Undoes as much of configure and start as was done. The SAs have closed. */
	void (*release)(struct agent *agent);
	/* Optional. */
	void (*network_changed)(struct agent *agent);
};

/* A role embeds it. */
struct agent {
	const struct agent_role *role;
	struct agent_config *config;
	struct transport_config listen;
	bool once;
	bool stopping;
	int exit_status;

	uv_loop_t loop;
	uv_timer_t ike_timer;
	uv_timer_t stop_timer;
	uv_signal_t signals[2];

	struct datapath *datapath;
	struct transport *transport;
	struct control *control;
	struct key_log *key_log;
	struct ike_ops ike_ops;
	struct ike_engine *engine;
	uint32_t last_session;
	void *esp_states; /* a tsearch() tree that child_sa.c keeps */
};

int agent_main(struct agent *agent, const struct agent_role *role, int argc, char **argv);

/* Begins what SIGTERM does. The role's stop is called from the loop. */
void agent_stop(struct agent *agent, int exit_status);
void agent_stopped(struct agent *agent);

/* Adds @session to the kernel under an id, and if it is relayed a TEID, chosen here. */
bool agent_add_session(struct agent *agent, struct n3an_session *session, struct error *error);
void agent_del_session(struct agent *agent, uint32_t id);

/* For a file under a directory of ours, such as /var/lib/n3an, that may not exist yet. */
bool make_parent_directory(const char *path, struct error *error);

uint64_t agent_now(struct agent *agent);
/* A timer that can go with its owner, whatever libuv still has to do. Either may be NULL. */
uv_timer_t *agent_timer_new(struct agent *agent, void *data);
void agent_timer_free(uv_timer_t *timer);
/* Runs @timer at @deadline on the clock of agent_now(). UINT64_MAX stops it. */
void agent_set_timer(uv_timer_t *timer, uv_timer_cb callback, uint64_t deadline);

#endif
