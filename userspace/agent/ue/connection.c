// SPDX-License-Identifier: GPL-2.0-or-later
#include "ue/connection.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_TUNNEL 1
/* RFC 5685 7 */
#define REDIRECTS_MAX 5
#define LEAVE_TIMEOUT_MS 3000
/* Not for good: any hotspot can pose as the gateway for a while. */
#define DISTRUST_PAUSE_MS 60000

/* Outlives its connection if need be, since a lookup cannot always be cancelled. */
struct lookup {
	uv_getaddrinfo_t request;
	struct connection *connection;
};

struct ue *connection_ue(const struct connection *connection)
{
	return ue_of(connection->owner.agent);
}

const struct ip_address *connection_gateway(const struct connection *connection)
{
	return &ike_sa_path(connection->owner.sa)->remote.address;
}

static const struct ue_access *access_of(const struct connection *connection)
{
	return connection_ue(connection)->access;
}

static struct connection *connection_of(const struct ike_sa *sa)
{
	return ike_sa_owner(sa);
}

static struct connection *timer_connection(void *timer)
{
	return container_of(progress_of(timer), struct connection, progress);
}

struct connection *connection_new(struct ue *ue, size_t size, const char *name,
				  struct error *error)
{
	struct connection *connection = calloc(1, size);

	if (!connection) {
		fail(error, "out of memory");
		return NULL;
	}
	connection->owner.agent = &ue->agent;
	progress_init(&connection->progress, &ue->agent, name);
	ue->connections[ue->connection_count++] = connection;
	return connection;
}

static void abandon_lookup(struct connection *connection)
{
	if (!connection->lookup)
		return;
	connection->lookup->connection = NULL;
	uv_cancel((uv_req_t *)&connection->lookup->request);
	connection->lookup = NULL;
}

static void on_timer_closed(uv_handle_t *timer)
{
	free(timer_connection(timer));
}

void connection_free(struct connection *connection)
{
	abandon_lookup(connection);
	if (access_of(connection)->release)
		access_of(connection)->release(connection);
	progress_close(&connection->progress, on_timer_closed);
}

static void enqueue(struct connection *connection)
{
	progress_set(&connection->progress, STATUS_CONNECTING);
	connection->queued = true;
	connection->unrouted = false;
}

static void on_retry(uv_timer_t *timer)
{
	struct connection *connection = timer_connection(timer);

	enqueue(connection);
	connections_advance(connection_ue(connection));
}

static void attempt_failed(struct connection *connection, const char *why, uint64_t retry_after)
{
	connection->redirects = 0;
	progress_fail(&connection->progress, why, retry_after, on_retry);
}

static bool is_only_sa(const struct ue *ue)
{
	for (size_t i = 0; i < ue->connection_count; i++)
		if (ue->connections[i]->owner.sa)
			return false;
	return true;
}

static bool initiate(struct connection *connection, const struct ip_address *gateway,
		     struct error *error)
{
	struct ue *ue = connection_ue(connection);
	struct extras_builder extras;
	struct ike_connect params = {
		.path.local.port = transport_port(ue->agent.transport, IKE_PORT),
		.path.remote = { *gateway, IKE_PORT },
		.certificate_name = ue->config.gateway_identity,
		.initial_contact = is_only_sa(ue),
		.follow_redirects = true,
		.redirected_from = connection->redirects ? &connection->redirected_from : NULL,
		.child.owner = &connection->first_child,
		.extras = &extras.extras,
		.owner = connection,
	};

	connection->unrouted =
		!datapath_source(ue->agent.datapath, gateway, &params.path.local.address, error);
	extras_init(&extras);
	if (connection->unrouted || !ue->access->prepare(connection, &params, &extras, error))
		return false;
	log_info("%s: connecting to %s", connection->progress.name, ip_address_text(gateway).text);
	connection->first_child = (struct child_sa){};
	connection->cause.text[0] = '\0';
	connection->owner.sa = ike_sa_connect(ue->agent.engine, &params);
	if (connection->owner.sa)
		return true;
	ue->access->closed(connection);
	return fail(error, "out of memory");
}

static const char *gateway_name(const struct connection *connection)
{
	return connection->redirects ? connection->redirected_to :
				       connection_ue(connection)->config.gateway;
}

/* Each failure moves on to the next address. */
static struct ip_address choose_address(const struct addrinfo *list, unsigned int failures)
{
	size_t count = 0;

	for (const struct addrinfo *entry = list; entry; entry = entry->ai_next)
		count++;
	for (size_t skip = count ? failures % count : 0; skip; skip--)
		list = list->ai_next;
	return ip_endpoint_of(list->ai_addr).address;
}

static void lookup_failed(struct connection *connection, int status)
{
	struct error error;

	fail(&error, "cannot resolve %s: %s; check \"gateway\" and the host's DNS",
	     gateway_name(connection), uv_strerror(status));
	attempt_failed(connection, error.text, 0);
}

static void connect_to(struct connection *connection, const struct ip_address *gateway)
{
	struct error error;

	if (!initiate(connection, gateway, &error))
		attempt_failed(connection, error.text, 0);
}

static void on_resolved(uv_getaddrinfo_t *request, int status, struct addrinfo *list)
{
	struct lookup *lookup = container_of(request, struct lookup, request);
	struct connection *connection = lookup->connection;

	if (connection) {
		connection->lookup = NULL;
		if (status) {
			lookup_failed(connection, status);
		} else {
			struct ip_address gateway = choose_address(list, connection->progress.failures);

			connect_to(connection, &gateway);
		}
		connections_advance(connection_ue(connection));
	}
	uv_freeaddrinfo(list);
	free(lookup);
}

static void find_gateway(struct connection *connection)
{
	const struct addrinfo hints = { .ai_flags = AI_ADDRCONFIG, .ai_socktype = SOCK_DGRAM };
	struct ip_address gateway;
	struct lookup *lookup;
	int status = UV_ENOMEM;

	if (ip_address_parse(&gateway, gateway_name(connection))) {
		connect_to(connection, &gateway);
		return;
	}
	lookup = malloc(sizeof(*lookup));
	if (lookup) {
		lookup->connection = connection;
		status = uv_getaddrinfo(&connection->owner.agent->loop, &lookup->request,
					on_resolved, gateway_name(connection), NULL, &hints);
	}
	if (status) {
		free(lookup);
		lookup_failed(connection, status);
	} else {
		connection->lookup = lookup;
	}
}

static bool in_handshake(const struct connection *connection)
{
	return connection->lookup ||
	       (connection->owner.sa && connection->progress.status == STATUS_CONNECTING);
}

/*
 * One handshake at a time: they share the USIM's sequence numbers and temporary
 * identities, and an INITIAL_CONTACT must not overtake another SA of ours.
 */
void connections_advance(struct ue *ue)
{
	if (ue->agent.stopping) {
		if (is_only_sa(ue))
			agent_stopped(&ue->agent);
		return;
	}
	for (size_t i = 0; i < ue->connection_count; i++)
		if (in_handshake(ue->connections[i]))
			return;
	for (size_t i = 0; i < ue->connection_count; i++) {
		struct connection *connection = ue->connections[i];

		if (!connection->queued)
			continue;
		connection->queued = false;
		find_gateway(connection);
		if (in_handshake(connection))
			return;
	}
}

static void on_leave_timeout(uv_timer_t *timer)
{
	ike_sa_delete(timer_connection(timer)->owner.sa, NULL);
}

static void leave(struct connection *connection)
{
	const struct ue_access *access = access_of(connection);

	if (connection->leaving)
		return;
	connection->leaving = true;
	if (access->leave && access->leave(connection))
		uv_timer_start(&connection->progress.timer, on_leave_timeout, LEAVE_TIMEOUT_MS, 0);
	else
		ike_sa_delete(connection->owner.sa, NULL);
}

void connection_want(struct connection *connection, bool wanted)
{
	connection->wanted = wanted;
	if (connection->owner.sa) {
		if (!wanted)
			leave(connection);
		return;
	}
	if (!wanted) {
		abandon_lookup(connection);
		connection->queued = false;
		connection->redirects = 0;
		progress_set(&connection->progress, STATUS_DISCONNECTED);
	} else if (!connection->lookup) {
		enqueue(connection);
	}
	connections_advance(connection_ue(connection));
}

void connection_blame(struct connection *connection, const char *why, uint64_t retry_after)
{
	if (connection->cause.text[0])
		return;
	fail(&connection->cause, "%s", why);
	connection->retry_after = retry_after;
}

void connection_fail(struct connection *connection, const char *why, uint64_t retry_after)
{
	connection_blame(connection, why, retry_after);
	ike_sa_delete(connection->owner.sa, NULL);
}

void connection_follow_network(struct connection *connection)
{
	struct ike_sa *sa = connection->owner.sa;
	struct ip_address source;
	struct error error;

	if (connection->unrouted && connection->progress.status == STATUS_WAITING)
		on_retry(&connection->progress.timer);
	/* With no route at all, the SA waits for one until liveness gives up. */
	if (!sa ||
	    !datapath_source(connection->owner.agent->datapath, connection_gateway(connection),
			     &source, &error) ||
	    !ike_sa_move(sa, &source))
		return;
	connection_blame(connection, "the host's address has changed, and the SA cannot move", 0);
	ike_sa_abort(sa);
}

static void on_eap(struct ike_sa *sa, struct bytes packet, const struct ike_extras *extras)
{
	access_of(connection_of(sa))->eap(connection_of(sa), packet);
}

static bool prepare_first_child(struct connection *connection, const struct ike_extras *reply,
				struct error *error)
{
	const struct ue_link *link = access_of(connection)->add_link(connection, reply, error);
	struct n3an_flow flow = { .is_default = 1 };

	if (!link)
		return false;
	connection->first_child = (struct child_sa){ .link = link->link, .session = link->session,
						     .tunnel = FIRST_TUNNEL, .is_default = true };
	flow.id = access_of(connection)->first_flow;
	flow.session = link->session;
	return datapath_add(connection->owner.agent->datapath, N3AN_OBJECT(&flow), error);
}

static int on_child_install(struct ike_child *ike, const struct ike_esp *esp,
			    const struct ike_extras *extras)
{
	struct connection *connection = connection_of(ike_child_sa(ike));
	const struct child_sa *child = ike_child_owner(ike);
	bool first = child == &connection->first_child && !child->link;
	struct error error;

	if ((!first || prepare_first_child(connection, extras, &error)) &&
	    child_sa_install(ike, esp, &error))
		return 0;
	if (first)
		connection_blame(connection, error.text, 0);
	else
		log_error("%s: %s", connection->progress.name, error.text);
	return -EIO;
}

static void on_established(struct ike_sa *sa, struct ike_child *child,
			   const struct ike_extras *extras)
{
	struct connection *connection = connection_of(sa);
	struct error error;

	connection->redirects = 0;
	if (!access_of(connection)->established(connection, &error))
		connection_fail(connection, error.text, 0);
	connections_advance(connection_ue(connection));
}

static bool bars(uint16_t notify)
{
	switch (notify) {
	case IKE_N_AUTHENTICATION_FAILED:
	case N_NON_3GPP_ACCESS_TO_EPC_NOT_ALLOWED:
	case N_USER_UNKNOWN:
	case N_NO_APN_SUBSCRIPTION:
	case N_AUTHORIZATION_REJECTED:
	case N_ILLEGAL_ME:
	case N_RAT_TYPE_NOT_ALLOWED:
	case N_IMEI_NOT_ACCEPTED:
	case N_PLMN_NOT_ALLOWED:
		return true;
	default:
		return false;
	}
}

/* TS 24.302 7.2.2.2, TS 24.502 7.3.2: only a network that has proved itself can hold us off. */
static uint64_t retry_after_refusal(const struct ike_reason *reason)
{
	const struct ike_notify *timer = ike_find_notify(reason->extras, N_BACKOFF_TIMER) ?:
					 ike_find_notify(reason->extras, N_N3GPP_BACKOFF_TIMER);
	uint32_t seconds;

	if (timer && backoff_timer_parse(timer->data, &seconds))
		return seconds == BACKOFF_FOREVER ? RETRY_NEVER : seconds * UINT64_C(1000);
	return bars(reason->notify) ? RETRY_NEVER : 0;
}

static void blame_reason(struct connection *connection, const struct ike_reason *reason,
			 bool trusted)
{
	const char *advice = notify_3gpp_advice(reason->notify);
	uint64_t retry_after = 0;
	struct error why;

	fail(&why, "%s%s%s", reason->text, advice ? "; " : "", advice ?: "");
	if (reason->cause == IKE_CAUSE_AUTH)
		retry_after = DISTRUST_PAUSE_MS;
	else if (reason->cause == IKE_CAUSE_REFUSED && trusted)
		retry_after = retry_after_refusal(reason);
	/* A 3GPP cause is more exact than the general failure that EAP has announced. */
	if (advice && trusted)
		connection->cause.text[0] = '\0';
	connection_blame(connection, why.text, retry_after);
}

static void follow_redirect(struct connection *connection, const char *gateway,
			    const struct ip_address *from)
{
	if (++connection->redirects > REDIRECTS_MAX) {
		attempt_failed(connection, "the gateways redirect to each other in a loop", 0);
		return;
	}
	snprintf(connection->redirected_to, sizeof(connection->redirected_to), "%s", gateway);
	connection->redirected_from = *from;
	log_info("%s: redirected to %s", connection->progress.name, gateway);
	enqueue(connection);
}

static void on_closed(struct ike_sa *sa, const struct ike_reason *reason)
{
	struct connection *connection = connection_of(sa);
	bool trusted = access_of(connection)->closed(connection) || reason->authenticated;
	bool left = connection->leaving;

	connection->owner.sa = NULL;
	connection->leaving = false;
	if (!connection->wanted || connection->owner.agent->stopping) {
		log_info("%s: disconnected", connection->progress.name);
		progress_set(&connection->progress, STATUS_DISCONNECTED);
	} else if (left) {
		enqueue(connection);
	} else if (reason->cause == IKE_CAUSE_REDIRECTED) {
		follow_redirect(connection, reason->gateway, &ike_sa_path(sa)->remote.address);
	} else {
		blame_reason(connection, reason, trusted);
		attempt_failed(connection, connection->cause.text, connection->retry_after);
	}
	connections_advance(connection_ue(connection));
}

static void on_informational(struct ike_sa *sa, const struct ike_extras *extras)
{
	struct connection *connection = connection_of(sa);

	if (access_of(connection)->informational)
		access_of(connection)->informational(connection, extras);
}

static void on_child_request(struct ike_sa *sa, struct ike_child *child,
			     const struct ike_child_params *request,
			     const struct ike_extras *extras)
{
	struct connection *connection = connection_of(sa);

	if (access_of(connection)->child_request)
		access_of(connection)->child_request(connection, child, request, extras);
}

static void on_child_established(struct ike_child *child, const struct ike_extras *extras)
{
	access_of(connection_of(ike_child_sa(child)))->child_established(ike_child_owner(child));
}

static void on_child_closed(struct ike_child *ike, const struct ike_reason *reason)
{
	struct connection *connection = connection_of(ike_child_sa(ike));
	struct child_sa *child = ike_child_owner(ike);

	if (!child || reason->with_sa)
		return;
	if (child == &connection->first_child)
		connection_fail(connection, reason->text, 0);
	else
		access_of(connection)->child_closed(child, reason);
}

const struct ike_ops connection_ike_ops = {
	.eap = on_eap,
	.established = on_established,
	.closed = on_closed,
	.informational = on_informational,
	.child_request = on_child_request,
	.child_install = on_child_install,
	.child_established = on_child_established,
	.child_closed = on_child_closed,
};
