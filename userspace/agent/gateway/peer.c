// SPDX-License-Identifier: GPL-2.0-or-later
#include "gateway/peer.h"

#include <errno.h>
#include <inttypes.h>
#include <search.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_TUNNEL 1

struct gateway *peer_gateway(const struct peer *peer)
{
	return gateway_of(peer->owner.agent);
}

static const struct gateway_access *access_of(const struct peer *peer)
{
	return peer_gateway(peer)->access;
}

static struct peer *peer_of(const struct ike_sa *sa)
{
	return ike_sa_owner(sa);
}

void peer_log(const struct peer *peer, enum log_level level, const char *format, ...)
{
	va_list arguments;
	char message[768];

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	log_line(level, "peer %" PRIu64 " (%s%s%s): %s", peer->id, peer->identity ?: "",
		 peer->identity ? " at " : "",
		 ip_endpoint_text(&ike_sa_path(peer->owner.sa)->remote).text, message);
}

static void begin_closing(struct peer *peer, const struct core_release *release)
{
	enum peer_state was = peer->state;

	if (was == PEER_CLOSING)
		return;
	peer->state = PEER_CLOSING;
	peer->cause = release->cause;
	peer->why = strdup(release->why);
	if (was == PEER_CONNECTED || peer->owner.agent->stopping) {
		ike_sa_delete(peer->owner.sa, NULL);
	} else if (peer->awaits_answer) {
		peer->awaits_answer = false;
		access_of(peer)->refuse(peer, release->eap);
	}
	/* Otherwise the UE's next request gets the refusal, or the handshake times out. */
}

void peer_disconnect(struct peer *peer, enum core_cause cause, const char *why)
{
	begin_closing(peer, &(struct core_release){ .cause = cause, .why = why });
}

void peer_released(void *peer, const struct core_release *release)
{
	begin_closing(peer, release);
}

void peer_attach(struct peer *peer, struct core_attach *request, const struct core_events *events)
{
	struct core *core = peer_gateway(peer)->core;

	request->ue = ike_sa_path(peer->owner.sa)->remote;
	peer->core = core->ops->attach(core, request, events, peer);
	if (!peer->core)
		peer_disconnect(peer, CORE_NETWORK_FAILURE, "out of memory");
}

void peer_send_eap(struct peer *peer, struct bytes packet)
{
	peer->awaits_answer = false;
	ike_sa_eap(peer->owner.sa, packet, NULL);
}

void peer_eap_success(struct peer *peer, struct bytes packet, struct bytes key)
{
	peer->awaits_answer = false;
	ike_sa_eap_success(peer->owner.sa, packet, key, NULL);
}

bool peer_add_session(struct peer *peer, struct n3an_session *session, struct error *error)
{
	struct gateway *gateway = peer_gateway(peer);

	session->ifindex = datapath_link_ifindex(gateway->link);
	session->encap = N3AN_ENCAP_NONE;
	session->address = datapath_address(&peer->ipv4.address);
	session->prefix = datapath_address(&peer->ipv6.address);
	session->prefix_len = peer->ipv6.length;
	session->clamp_mss = 1;
	if (!agent_add_session(&gateway->agent, session, error))
		return false;
	peer->first_child = (struct child_sa){ .link = gateway->link, .session = session->id,
					       .tunnel = FIRST_TUNNEL, .is_default = true };
	return true;
}

void peer_accept(struct peer *peer, const struct ike_selectors *local,
		 const struct ike_extras *extras)
{
	struct ike_child_params child = { .local = *local, .owner = &peer->first_child };

	if (peer->ipv4.address.family)
		ike_selectors_add(&child.remote, &peer->ipv4);
	if (peer->ipv6.address.family)
		ike_selectors_add(&child.remote, &peer->ipv6);
	peer->awaits_answer = false;
	ike_sa_accept(peer->owner.sa, &child, extras);
}

/* Notes that a request awaits an answer. False if that has already been a refusal. */
static bool take_request(struct peer *peer, const struct ike_extras *extras)
{
	if (peer->state == PEER_CLOSING) {
		access_of(peer)->refuse(peer, BYTES(NULL, 0));
		return false;
	}
	peer->awaits_answer = true;
	/* RFC 7296 has CFG_REQUEST in the first request, some 5G UEs in the last. */
	cfg_request_read(extras, &peer->asked);
	return true;
}

static struct peer *new_peer(struct gateway *gateway, struct ike_sa *sa,
			     const struct ike_auth_request *request)
{
	struct peer *peer = gateway->agent.stopping ? NULL : calloc(1, gateway->access->peer_size);

	if (!peer)
		return NULL;
	peer->owner = (struct sa_owner){ .agent = &gateway->agent, .sa = sa };
	peer->id = ++gateway->last_peer_id;
	peer->initial_contact = request->initial_contact;
	TAILQ_INSERT_TAIL(&gateway->peers, peer, next);
	gateway->peer_count++;
	ike_sa_set_owner(sa, peer);
	return peer;
}

static void on_auth_request(void *agent, struct ike_sa *sa, const struct ike_auth_request *request)
{
	struct gateway *gateway = gateway_of(agent);
	struct peer *peer = peer_of(sa) ?: new_peer(gateway, sa, request);

	if (!peer) {
		ike_sa_abort(sa);
		return;
	}
	peer_log(peer, LOG_LEVEL_DEBUG, "authenticating as %s", printable(request->id.data).text);
	if (take_request(peer, request->extras))
		gateway->access->begin(peer, request);
}

static void on_eap(struct ike_sa *sa, struct bytes packet, const struct ike_extras *extras)
{
	struct peer *peer = peer_of(sa);

	if (take_request(peer, extras))
		access_of(peer)->eap(peer, packet);
}

/*
 * Peers are ordered by identity, then by id. The id 0 equals every other, which
 * turns a search for it into one for any peer of an identity.
 */
static int compare_peers(const void *left, const void *right)
{
	const struct peer *a = left, *b = right;
	int order = strcmp(a->identity, b->identity);

	if (order || !a->id || !b->id)
		return order;
	return (a->id > b->id) - (a->id < b->id);
}

/* RFC 7296 2.4: the UE has forgotten its earlier SAs, so there is nobody to tell. */
static void drop_earlier_peers(struct peer *peer)
{
	void **tree = &peer_gateway(peer)->peers_by_identity;
	const struct peer any = { .identity = peer->identity };
	struct peer **found;

	while ((found = tfind(&any, tree, compare_peers))) {
		struct peer *earlier = *found;

		tdelete(earlier, tree, compare_peers);
		peer_disconnect(earlier, CORE_UE_LOST, "the UE has started afresh");
		ike_sa_abort(earlier->owner.sa);
	}
}

static void on_authenticated(struct ike_sa *sa, const struct ike_auth_request *request)
{
	struct peer *peer = peer_of(sa);

	if (!take_request(peer, request->latest))
		return;
	if (peer->identity && peer->initial_contact)
		drop_earlier_peers(peer);
	access_of(peer)->authenticated(peer);
}

static void on_established(struct ike_sa *sa, struct ike_child *child,
			   const struct ike_extras *extras)
{
	struct peer *peer = peer_of(sa);

	peer->state = PEER_CONNECTED;
	/* If this fails, liveness does the job of a later INITIAL_CONTACT. */
	if (peer->identity)
		tsearch(peer, &peer_gateway(peer)->peers_by_identity, compare_peers);
	peer_log(peer, LOG_LEVEL_INFO, "connected%s%s, with %s%s%s", peer->apn ? " to " : "",
		 peer->apn ?: "",
		 peer->ipv4.address.family ? ip_address_text(&peer->ipv4.address).text : "",
		 peer->ipv4.address.family && peer->ipv6.address.family ? " and " : "",
		 peer->ipv6.address.family ? ip_prefix_text(&peer->ipv6).text : "");
	if (access_of(peer)->established)
		access_of(peer)->established(peer);
}

static enum core_cause cause_of(const struct ike_reason *reason)
{
	switch (reason->cause) {
	case IKE_CAUSE_LOCAL:
	case IKE_CAUSE_DELETED:
	case IKE_CAUSE_REDIRECTED:
		return CORE_OK;
	case IKE_CAUSE_AUTH:
		return CORE_AUTHENTICATION_FAILED;
	case IKE_CAUSE_INTERNAL:
		return CORE_NETWORK_FAILURE;
	default:
		return CORE_UE_LOST;
	}
}

static void free_peer(struct peer *peer)
{
	struct gateway *gateway = peer_gateway(peer);

	if (peer->core)
		gateway->core->ops->detach(peer->core, peer->cause);
	if (gateway->access->release)
		gateway->access->release(peer);
	agent_del_session(&gateway->agent, peer->first_child.session);
	if (peer->identity)
		tdelete(peer, &gateway->peers_by_identity, compare_peers);
	TAILQ_REMOVE(&gateway->peers, peer, next);
	if (!--gateway->peer_count && gateway->agent.stopping)
		agent_stopped(&gateway->agent);
	free(peer->identity);
	free(peer->apn);
	free(peer->why);
	free(peer);
}

static void on_closed(struct ike_sa *sa, const struct ike_reason *reason)
{
	struct peer *peer = peer_of(sa);

	if (!peer)
		return;
	if (peer->state != PEER_CLOSING)
		peer->cause = cause_of(reason);
	peer_log(peer, peer->cause == CORE_OK ? LOG_LEVEL_INFO : LOG_LEVEL_WARNING,
		 "disconnected: %s", peer->why ?: reason->text);
	free_peer(peer);
}

static void on_informed(struct ike_sa *sa, void *tag, const struct ike_extras *extras)
{
	struct peer *peer = peer_of(sa);

	access_of(peer)->informed(peer, tag, extras);
}

static int on_child_install(struct ike_child *child, const struct ike_esp *esp,
			    const struct ike_extras *extras)
{
	struct error error;

	if (child_sa_install(child, esp, &error))
		return 0;
	peer_log(peer_of(ike_child_sa(child)), LOG_LEVEL_ERROR, "%s", error.text);
	return -EIO;
}

static void on_child_established(struct ike_child *child, const struct ike_extras *extras)
{
	access_of(peer_of(ike_child_sa(child)))->child_established(ike_child_owner(child));
}

static void on_child_closed(struct ike_child *ike, const struct ike_reason *reason)
{
	struct peer *peer = peer_of(ike_child_sa(ike));
	struct child_sa *child = ike_child_owner(ike);

	if (!child || reason->with_sa)
		return;
	if (child == &peer->first_child)
		peer_disconnect(peer, cause_of(reason), reason->text);
	else
		access_of(peer)->child_closed(child, reason);
}

const struct ike_ops peer_ike_ops = {
	.auth_request = on_auth_request,
	.eap = on_eap,
	.authenticated = on_authenticated,
	.established = on_established,
	.closed = on_closed,
	.informed = on_informed,
	.child_install = on_child_install,
	.child_established = on_child_established,
	.child_closed = on_child_closed,
};
