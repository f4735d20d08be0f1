// SPDX-License-Identifier: GPL-2.0-or-later
/* n3an peer and n3an gateway. */
#include <errno.h>

#include "gateway/peer.h"
#include "report.h"

static void report_peer(struct json_object *list, const struct peer *peer)
{
	static const char *const states[] = {
		[PEER_AUTHENTICATING] = "authenticating",
		[PEER_CONNECTED] = "connected",
		[PEER_CLOSING] = "closing",
	};
	const struct gateway_access *access = peer_gateway(peer)->access;
	struct json_object *entry = report_object(list, NULL), *sessions;

	report_number(entry, "id", peer->id);
	report_text(entry, "state", states[peer->state]);
	report_text(entry, "identity", peer->identity);
	report_text(entry, "apn", peer->apn);
	report_sa(entry, "remote", peer->owner.sa);
	sessions = report_array(entry, "sessions");
	if (peer->first_child.session) {
		struct json_object *first = report_object(sessions, NULL);

		report_number(first, "id", peer->first_child.session);
		report_addresses(first, &peer->ipv4, &peer->ipv6);
	}
	if (access->report)
		access->report(peer, sessions);
}

/* NULL after a refusal. */
static struct peer *find_peer(struct gateway *gateway, struct control_request *request)
{
	const char *text = control_string(request, "id");
	struct peer *peer;
	uint64_t id;

	if (parse_decimal(text, UINT64_MAX, &id))
		TAILQ_FOREACH(peer, &gateway->peers, next)
			if (peer->id == id)
				return peer;
	control_fail(request, "there is no peer %s", printable(bytes_of_string(text)).text);
	return NULL;
}

static int show_peers(void *agent, struct control_request *request)
{
	struct gateway *gateway = gateway_of(agent);
	const struct peer *only = NULL, *peer;

	if (control_string(request, "id")) {
		only = find_peer(gateway, request);
		if (!only)
			return -EINVAL;
	}
	request->result = json_object_new_array();
	TAILQ_FOREACH(peer, &gateway->peers, next)
		if (!only || peer == only)
			report_peer(request->result, peer);
	return request->result ? 0 : -ENOMEM;
}

static int disconnect_peer(void *agent, struct control_request *request)
{
	struct peer *peer = find_peer(gateway_of(agent), request);

	if (!peer)
		return -EINVAL;
	peer_disconnect(peer, CORE_OK, "by command");
	return 0;
}

static int show_gateway(void *agent, struct control_request *request)
{
	const struct gateway *gateway = gateway_of(agent);
	const struct ike_stats *stats = ike_engine_stats(gateway->agent.engine);
	const char *state = gateway->core_ready ? "ready" : "starting";
	struct json_object *top = json_object_new_object(), *ike;

	report_text(top, "access", access_names[gateway->config.agent.access]);
	report_text(top, "state", gateway->agent.stopping ? "stopping" : state);
	report_number(top, "peers", gateway->peer_count);
	ike = report_object(top, "ike");
	report_number(ike, "sas", stats->sas);
	report_number(ike, "half-open", stats->half_open);
	report_number(ike, "malformed", stats->malformed);
	report_number(ike, "unknown-spi", stats->unknown_spi);
	report_number(ike, "bad-integrity", stats->bad_integrity);
	report_number(ike, "unexpected", stats->unexpected);
	report_number(ike, "cookies-sent", stats->cookies_sent);
	report_number(ike, "over-limit", stats->over_limit);
	report_number(ike, "retransmissions", stats->retransmissions);
	request->result = top;
	return top ? 0 : -ENOMEM;
}

static const struct control_arg optional_id[] = { { "id", CONTROL_STRING, false }, {} };
static const struct control_arg required_id[] = { { "id", CONTROL_STRING, true }, {} };

const struct control_command gateway_commands[] = {
	{ "peer", "show", show_peers, optional_id },
	{ "peer", "disconnect", disconnect_peer, required_id },
	{ "gateway", "show", show_gateway, NULL },
	{}
};
