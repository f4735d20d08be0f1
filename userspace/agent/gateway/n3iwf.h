/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the N3IWF's signalling (n3iwf.c) and its user plane (pdu_session.c) share. */
#ifndef N3AN_GATEWAY_N3IWF_H
#define N3AN_GATEWAY_N3IWF_H

#include "gateway/inner.h"
#include "gateway/peer.h"

struct nwu_peer {
	struct peer peer;
	uint8_t eap_id; /* of our last request */
	bool eap_done;
	struct inner_lease lease;
	struct nas_stream *nas;
	uv_timer_t *nas_timer; /* runs while the UE has no NAS connection */
	struct core_rate ambr;
	LIST_HEAD(, pdu_session) sessions;
};

#define nwu_peer_of(pointer) container_of(pointer, struct nwu_peer, peer)

void n3iwf_send_nas(void *peer, struct bytes pdu);

/* For struct core_events. */
void pdu_session_add(void *peer, const struct core_session *request);
void pdu_session_set(void *peer, const struct core_session *request);
void pdu_session_del(void *peer, uint8_t id);
void pdu_sessions_set_ambr(void *peer, struct core_rate ambr);

/* For struct gateway_access. */
void pdu_session_child_established(struct child_sa *child);
void pdu_session_child_closed(struct child_sa *child, const struct ike_reason *reason);
void pdu_session_informed(struct peer *peer, void *tag, const struct ike_extras *extras);
void pdu_sessions_report(const struct peer *peer, struct json_object *list);

/* The IKE SA has closed. */
void pdu_sessions_free(struct nwu_peer *nwu);

#endif
