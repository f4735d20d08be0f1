/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the UE's signalling on NWu (nwu.c) and its user plane (pdu_session.c) share. */
#ifndef N3AN_UE_NWU_H
#define N3AN_UE_NWU_H

#include "ue/connection.h"

#define K_N3IWF_LEN 32

struct pdu_session {
	struct session *session;
	bool wanted;
	bool open_at_nas; /* from nas_session_open() to session_down */
	bool stale; /* NAS has released it, and its children have yet to close */
	bool reopen; /* once what is left of it has gone */
	struct nas_session *granted; /* NULL unless NAS says that it is up */
	uint64_t flows; /* in the kernel */
	uint32_t last_tunnel;
	LIST_HEAD(, user_child) children;
};

enum nwu_stage {
	NWU_AWAITING_START,
	NWU_FIRST_RESPONSE, /* which has the AN-parameters */
	NWU_IN_EAP,
	NWU_STOPPED, /* 5G-Stop has been sent */
	NWU_OVER_TCP,
};

struct nwu_connection {
	struct connection connection;
	struct nas *nas;
	uv_timer_t *nas_timer;
	struct pdu_session sessions[UE_SESSIONS_MAX];

	/* For one IKE SA. */
	enum nwu_stage stage;
	uint8_t identity[16];
	bool owes_response;
	uint8_t eap_id;
	bool has_key;
	uint8_t key[K_N3IWF_LEN];
	struct ue_link signalling;
	struct ip_prefix inner;
	struct ip_endpoint nas_server;
	struct nas_stream *stream;
	bool registered;
};

#define nwu_of(pointer) container_of(pointer, struct nwu_connection, connection)

/* Once registered: opens or releases @pdu, as it is wanted or not. */
void pdu_session_pursue(struct pdu_session *pdu);
/* The IKE SA has closed. */
void pdu_session_reset(struct pdu_session *pdu);

/* For struct nas_ops. */
void pdu_session_up(void *nwu, const struct nas_session *granted);
void pdu_session_down(void *nwu, uint8_t id, const struct nas_end *end);

/* For struct ue_access. */
void pdu_session_child_request(struct connection *connection, struct ike_child *child,
			       const struct ike_child_params *request,
			       const struct ike_extras *extras);
void pdu_session_child_established(struct child_sa *child);
void pdu_session_child_closed(struct child_sa *child, const struct ike_reason *reason);
void pdu_session_informational(struct connection *connection, const struct ike_extras *extras);

/* The address in the notify of @family among @ipv4_type and the IPv6 one that follows it. */
struct ip_address notified_address(const struct ike_extras *extras, uint16_t ipv4_type, int family);

#endif
