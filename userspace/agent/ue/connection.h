/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A place for one IKE SA to the gateway, which it finds, follows and replaces.
 * SWu has one for each session, NWu one for all.
 */
#ifndef N3AN_UE_CONNECTION_H
#define N3AN_UE_CONNECTION_H

#include "child_sa.h"
#include "ue/ue.h"

/* The first member of an access's own state. */
struct connection {
	struct sa_owner owner; /* without an SA between attempts */
	struct progress progress;
	bool wanted;
	bool queued; /* for its turn to make a handshake */
	bool unrouted; /* the last attempt found no route */
	bool leaving; /* the SA is on its way out because it was not wanted */
	struct lookup *lookup; /* of the gateway's name, under way */

	char redirected_to[HOST_NAME_SIZE];
	struct ip_address redirected_from;
	unsigned int redirects; /* in a row */

	/* The first cause that the access found outranks most of what the engine says later. */
	struct error cause;
	uint64_t retry_after;

	/* The PDN connection on SWu, the signalling SA on NWu. */
	struct child_sa first_child;
};

/* What differs between SWu and NWu. */
struct ue_access {
	uint8_t first_flow; /* the id of the one flow of the first child */
	/* Makes the connections, and gives each session its own. */
	bool (*start)(struct ue *ue, struct error *error);
	void (*want)(struct session *session, bool wanted);
	const struct progress *(*progress)(const struct session *session);

	/* Fills in the identities and extras of a new IKE SA. */
	bool (*prepare)(struct connection *connection, struct ike_connect *params,
			struct extras_builder *extras, struct error *error);
	void (*eap)(struct connection *connection, struct bytes packet);
	/* Adds the link and session that the first child goes in; @reply has the CFG_REPLY. */
	struct ue_link *(*add_link)(struct connection *connection, const struct ike_extras *reply,
				    struct error *error);
	bool (*established)(struct connection *connection, struct error *error);
	/* The SA and its children are gone. Returns whether EAP had proved the network. */
	bool (*closed)(struct connection *connection);

	/* The rest are optional. */
	/* Takes leave before the SA is deleted; false if there is no need. */
	bool (*leave)(struct connection *connection);
	void (*release)(struct connection *connection);
	void (*informational)(struct connection *connection, const struct ike_extras *extras);
	void (*child_request)(struct connection *connection, struct ike_child *child,
			      const struct ike_child_params *request,
			      const struct ike_extras *extras);
	void (*child_established)(struct child_sa *child);
	void (*child_closed)(struct child_sa *child, const struct ike_reason *reason);
};

extern const struct ue_access swu_access;
extern const struct ue_access nwu_access;
extern const struct ike_ops connection_ike_ops;

struct ue *connection_ue(const struct connection *connection);
const struct ip_address *connection_gateway(const struct connection *connection);

/* A zeroed access state of @size, which the UE then lists; or NULL. */
struct connection *connection_new(struct ue *ue, size_t size, const char *name,
				  struct error *error);
void connection_free(struct connection *connection);

/* Wanting one that waits or has failed tries again at once. */
void connection_want(struct connection *connection, bool wanted);
void connection_follow_network(struct connection *connection);
/* Starts the next handshake that is due, or finishes stopping. */
void connections_advance(struct ue *ue);

/* Records why the SA is going to end, unless a cause is known already. */
void connection_blame(struct connection *connection, const char *why, uint64_t retry_after);
/* The same, and deletes the SA. */
void connection_fail(struct connection *connection, const char *why, uint64_t retry_after);

#endif
