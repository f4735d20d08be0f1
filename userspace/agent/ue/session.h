/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A PDN connection or PDU session on the UE's host: its link, addresses and routes. */
#ifndef N3AN_UE_SESSION_H
#define N3AN_UE_SESSION_H

#include "ue/config.h"
#include "ue/progress.h"

/* A link with the one kernel session that it carries. */
struct ue_link {
	struct datapath_link *link;
	uint32_t session;
};

/* Chooses the session's id and ifindex. On failure nothing is left. */
bool ue_link_add(struct ue_link *link, struct agent *agent, const char *name,
		 struct n3an_session *session, struct error *error);
/* After its children have closed. One that was never added is allowed. */
void ue_link_del(struct ue_link *link);
/* Admits @values' addresses, and no others, into the kernel's @session. */
void ue_link_admit(struct n3an_session *session, const struct cfg_values *values);
/* Gives the link @address, and routes what comes from that to @destination into it. */
bool ue_link_add_address(const struct ue_link *link, const struct ip_prefix *address,
			 const struct ip_prefix *destination, struct error *error);

struct session {
	const struct session_config *config;
	uint8_t id; /* from 1; the PDU session ID on NWu */
	struct connection *connection;
	/* NWu only: on SWu a session is as far as its connection. */
	struct progress progress;

	struct ue_link link;
	struct cfg_values values; /* as the network gave them */
	char apn[NAS_DNN_SIZE]; /* likewise; may be empty */
	struct eap_network_info network; /* likewise; SWu */
};

void session_init(struct session *session, struct agent *agent,
		  const struct session_config *config, uint8_t id);
/*
 * Brings the link up with the session's addresses and routes. @mtu is the most
 * that the path and the network allow, or 0. @gateway is the tunnel's far end.
 */
bool session_configure(struct session *session, uint32_t mtu, const struct ip_address *gateway,
		       struct error *error);
/* Forgets the values and deletes the link. */
void session_clear(struct session *session);
void session_log_connected(const struct session *session);

#endif
