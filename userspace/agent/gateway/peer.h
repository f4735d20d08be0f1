/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A UE as the gateway sees it: one IKE SA, its context in the core, and its first child. */
#ifndef N3AN_GATEWAY_PEER_H
#define N3AN_GATEWAY_PEER_H

#include "child_sa.h"
#include "gateway/gateway.h"

enum peer_state {
	PEER_AUTHENTICATING,
	PEER_CONNECTED,
	PEER_CLOSING,
};

/* The first member of an access's own state. It is freed when the IKE SA has closed. */
struct peer {
	struct sa_owner owner;
	TAILQ_ENTRY(peer) next;
	uint64_t id;
	enum peer_state state;
	bool awaits_answer; /* an IKE_AUTH request is waiting for us */
	bool initial_contact;
	struct cfg_request asked;

	struct core_ue *core; /* NULL until attached */
	struct aaa_session *login; /* during a second authentication */
	char *identity; /* as the core proved it; printable */
	char *apn;

	/* Set when the peer starts closing. */
	enum core_cause cause;
	char *why;

	/* The PDN connection on SWu, the signalling SA on NWu. */
	struct child_sa first_child;
	struct ip_prefix ipv4, ipv6;
};

/* What differs between SWu and NWu. */
struct gateway_access {
	size_t peer_size;
	/* Opens gateway->core. */
	bool (*start)(struct gateway *gateway, struct error *error);
	/* Called again for a second authentication. */
	void (*begin)(struct peer *peer, const struct ike_auth_request *request);
	void (*eap)(struct peer *peer, struct bytes packet);
	/* The UE has proved the key. Leads to peer_accept() or peer_disconnect(). */
	void (*authenticated)(struct peer *peer);
	/* Answers the waiting IKE_AUTH request with a refusal. */
	void (*refuse)(struct peer *peer, struct bytes eap_failure);

	/* The rest are optional. */
	void (*stop)(struct gateway *gateway);
	void (*established)(struct peer *peer);
	void (*release)(struct peer *peer);
	void (*report)(const struct peer *peer, struct json_object *sessions);
	/* For children other than the first. */
	void (*child_established)(struct child_sa *child);
	void (*child_closed)(struct child_sa *child, const struct ike_reason *reason);
	void (*informed)(struct peer *peer, void *tag, const struct ike_extras *extras);
};

extern const struct gateway_access epdg_access;
extern const struct gateway_access n3iwf_access;
extern const struct ike_ops peer_ike_ops;

struct gateway *peer_gateway(const struct peer *peer);
/* Starts the line with who the peer is. */
__printf(3, 4) void peer_log(const struct peer *peer, enum log_level level, const char *format,
			     ...);

void peer_attach(struct peer *peer, struct core_attach *request, const struct core_events *events);
void peer_send_eap(struct peer *peer, struct bytes packet);
void peer_eap_success(struct peer *peer, struct bytes packet, struct bytes key);

/* Adds the kernel session of the first child, for the peer's addresses. */
bool peer_add_session(struct peer *peer, struct n3an_session *session, struct error *error);
/* Ends the handshake. The first child carries the peer's addresses to and from @local. */
void peer_accept(struct peer *peer, const struct ike_selectors *local,
		 const struct ike_extras *extras);

/* Refuses or deletes the IKE SA, as its state allows. The peer stays valid for now. */
void peer_disconnect(struct peer *peer, enum core_cause cause, const char *why);
/* For struct core_events. */
void peer_released(void *peer, const struct core_release *release);

#endif
