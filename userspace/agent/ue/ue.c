// SPDX-License-Identifier: GPL-2.0-or-later
#include "ue/ue.h"

#include "auth/ue_state.h"
#include "ue/connection.h"

static bool configure(struct agent *agent, struct config_value root)
{
	struct ue *ue = ue_of(agent);

	if (!ue_config_read(&ue->config, root))
		return false;
	agent->config = &ue->config.agent;
	agent->listen.any_port = true;
	ue->access = agent->config->access == ACCESS_NWU ? &nwu_access : &swu_access;
	return true;
}

static bool open_usim(struct ue *ue, struct error *error)
{
	if (!make_parent_directory(ue->config.state, error))
		return false;
	ue->state = ue_state_open(ue->config.state, error);
	if (ue->state)
		ue->usim = usim_open(&ue->config.usim.card, ue->state, error);
	ue_config_wipe_keys(&ue->config);
	return ue->usim;
}

static bool start(struct agent *agent, struct error *error)
{
	struct ue *ue = ue_of(agent);

	if (!open_usim(ue, error))
		return false;
	ue->session_count = ue->config.session_count;
	for (size_t i = 0; i < ue->session_count; i++)
		session_init(&ue->sessions[i], agent, &ue->config.sessions[i], i + 1);
	if (!ue->access->start(ue, error))
		return false;
	for_each_session(session, ue)
		ue->access->want(session, true);
	return true;
}

static void stop(struct agent *agent)
{
	struct ue *ue = ue_of(agent);

	for (size_t i = 0; i < ue->connection_count; i++)
		connection_want(ue->connections[i], false);
	connections_advance(ue);
}

static void release(struct agent *agent)
{
	struct ue *ue = ue_of(agent);

	for (size_t i = 0; i < ue->connection_count; i++)
		connection_free(ue->connections[i]);
	for_each_session(session, ue)
		progress_close(&session->progress, NULL);
	if (ue->usim)
		usim_close(ue->usim);
	if (ue->state)
		ue_state_close(ue->state);
	ue_config_free(&ue->config);
}

static void network_changed(struct agent *agent)
{
	struct ue *ue = ue_of(agent);

	for (size_t i = 0; i < ue->connection_count; i++)
		connection_follow_network(ue->connections[i]);
}

const struct agent_role ue_role = {
	.program = "n3an-ue",
	.config_path = "/etc/n3an/ue.yaml",
	.has_once = true,
	.ike_ops = &connection_ike_ops,
	.commands = ue_commands,
	.configure = configure,
	.start = start,
	.stop = stop,
	.release = release,
	.network_changed = network_changed,
};
