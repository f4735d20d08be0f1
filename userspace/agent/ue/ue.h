/* SPDX-License-Identifier: GPL-2.0-or-later */
/* n3an-ue: keeps the configured sessions up, over as many IKE SAs as the access needs. */
#ifndef N3AN_UE_UE_H
#define N3AN_UE_UE_H

#include "agent.h"
#include "ue/config.h"
#include "ue/session.h"

struct ue {
	struct agent agent;
	struct ue_config config;
	const struct ue_access *access;
	struct ue_state *state;
	struct usim *usim;
	struct session sessions[UE_SESSIONS_MAX];
	size_t session_count;
	struct connection *connections[UE_SESSIONS_MAX];
	size_t connection_count;
};

#define ue_of(pointer) container_of(pointer, struct ue, agent)

#define for_each_session(session, ue) \
	for (struct session *session = (ue)->sessions; \
	     session < (ue)->sessions + (ue)->session_count; session++)

extern const struct agent_role ue_role;
extern const struct control_command ue_commands[];

#endif
