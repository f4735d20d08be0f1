// SPDX-License-Identifier: GPL-2.0-or-later
/* The N3IWF's signalling on NWu (TS 24.502 7.3, 8.2): NAS in EAP-5G, then over TCP. */
#include "gateway/n3iwf.h"

#include <stdlib.h>

#include "nas_stream.h"
#include "wire/eap5g.h"

#define SIGNALLING_FLOW 0
/* Tw3 for a UE that the core turns away; a random part keeps them from coming back at once. */
#define CONGESTION_BACKOFF_S 30

static bool start(struct gateway *gateway, struct error *error)
{
	struct n2_config *n2 = &gateway->config.n2;
	const struct n3an_gtp n3 = { .ifindex = datapath_link_ifindex(gateway->link),
				     .local = datapath_address(&gateway->config.n3.address) };

	if (!datapath_add(gateway->agent.datapath, N3AN_OBJECT(&n3), error))
		return fail(error, "N3 at %s: %s", ip_address_text(&gateway->config.n3.address).text,
			    error->text);
	gateway->inner = inner_open(gateway, error);
	if (!gateway->inner)
		return false;
	n2->ready = gateway_set_ready;
	n2->context = gateway;
	gateway->core = n2_open(&gateway->agent.loop, n2, error);
	return gateway->core;
}

static void stop(struct gateway *gateway)
{
	inner_close(gateway->inner);
}

static void send_request(struct nwu_peer *nwu, enum eap5g_message message, struct bytes nas)
{
	const struct eap5g request = { .code = EAP_REQUEST, .id = ++nwu->eap_id,
				       .message = message, .nas = nas };
	uint8_t packet[EAP5G_PACKET_MAX];
	struct writer w = WRITER(packet);

	eap5g_write(&w, &request);
	if (w.failed)
		peer_disconnect(&nwu->peer, CORE_NETWORK_FAILURE, "a NAS PDU is too long for EAP");
	else
		peer_send_eap(&nwu->peer, writer_bytes(&w));
}

static struct bytes eap_result(const struct nwu_peer *nwu, enum eap_code code,
			       uint8_t packet[EAP_RESULT_LEN])
{
	struct writer w = writer_of(packet, EAP_RESULT_LEN);

	eap_write(&w, &(struct eap_packet){ .code = code, .id = nwu->eap_id });
	return writer_bytes(&w);
}

void n3iwf_send_nas(void *owner, struct bytes pdu)
{
	struct nwu_peer *nwu = owner;

	if (nwu->peer.state == PEER_CLOSING)
		return;
	if (!nwu->eap_done && nwu->peer.awaits_answer)
		send_request(nwu, EAP5G_NAS, pdu);
	else if (!nas_stream_send(nwu->nas, pdu))
		peer_disconnect(&nwu->peer, CORE_UE_LOST, "the UE is not reading its NAS messages");
}

static void on_key(void *owner, const struct core_authenticated *result)
{
	struct nwu_peer *nwu = owner;
	uint8_t packet[EAP_RESULT_LEN];

	if (nwu->peer.state != PEER_AUTHENTICATING)
		return;
	if (!nwu->peer.awaits_answer) {
		peer_disconnect(&nwu->peer, CORE_NETWORK_FAILURE,
				"the AMF sent the key before the UE had answered its last message");
		return;
	}
	nwu->eap_done = true;
	peer_eap_success(&nwu->peer, eap_result(nwu, EAP_SUCCESS, packet), result->key);
}

static const struct core_events events = {
	.message = n3iwf_send_nas,
	.authenticated = on_key,
	.session_add = pdu_session_add,
	.session_set = pdu_session_set,
	.session_del = pdu_session_del,
	.ambr = pdu_sessions_set_ambr,
	.released = peer_released,
};

static void relay_nas(void *owner, struct bytes pdu)
{
	struct peer *peer = owner;

	if (peer->state != PEER_CLOSING)
		peer->core->core->ops->message(peer->core, pdu);
}

static void on_nas_timeout(uv_timer_t *timer)
{
	peer_disconnect(timer->data, CORE_UE_LOST, "the UE has no NAS connection");
}

static void await_nas_connection(struct nwu_peer *nwu)
{
	struct agent *agent = nwu->peer.owner.agent;

	nwu->nas_timer = agent_timer_new(agent, nwu);
	if (nwu->nas_timer)
		uv_timer_start(nwu->nas_timer, on_nas_timeout,
			       UINT64_C(1000) * agent->config->ike.engine.handshake_timeout, 0);
	else
		peer_disconnect(&nwu->peer, CORE_NETWORK_FAILURE, "out of memory");
}

static void stop_awaiting(struct nwu_peer *nwu)
{
	agent_timer_free(nwu->nas_timer);
	nwu->nas_timer = NULL;
}

static void on_nas_lost(void *owner, const char *why)
{
	peer_log(owner, LOG_LEVEL_DEBUG, "NAS connection: %s", why);
	await_nas_connection(owner);
}

static void on_nas_connected(struct inner_lease *lease, int fd)
{
	struct nwu_peer *nwu = container_of(lease, struct nwu_peer, lease);

	stop_awaiting(nwu);
	if (!nas_stream_attach(nwu->nas, fd))
		await_nas_connection(nwu);
}

static void begin(struct peer *peer, const struct ike_auth_request *request)
{
	static const struct nas_stream_ops nas_ops = { .receive = relay_nas, .lost = on_nas_lost };
	const char *identity = peer_gateway(peer)->config.identity;
	struct nwu_peer *nwu = nwu_peer_of(peer);

	nwu->eap_id = arc4random();
	nwu->nas = nas_stream_new(&peer->owner.agent->loop, &nas_ops, nwu);
	if (!nwu->nas) {
		peer_disconnect(peer, CORE_NETWORK_FAILURE, "out of memory");
		return;
	}
	if (identity)
		ike_sa_set_id(peer->owner.sa,
			      &(struct ike_id){ IKE_ID_FQDN, bytes_of_string(identity) });
	send_request(nwu, EAP5G_START, BYTES(NULL, 0));
}

static void attach(struct peer *peer, const struct eap5g *response)
{
	const struct an_parameters *an = &response->an;
	struct core_attach request = {
		.nas = response->nas,
		.guami = an->has_guami ? &an->guami : NULL,
		.plmn = an->has_plmn ? &an->plmn : NULL,
		.nssai = an->nssai.count ? &an->nssai : NULL,
		.establishment_cause = an->has_cause ? an->cause : ESTABLISH_MO_SIGNALLING,
	};

	peer_attach(peer, &request, &events);
}

static void on_eap(struct peer *peer, struct bytes packet)
{
	struct eap5g response;

	if (!eap5g_parse(packet, &response) || response.code != EAP_RESPONSE ||
	    response.id != nwu_peer_of(peer)->eap_id)
		peer_disconnect(peer, CORE_AUTHENTICATION_FAILED,
				"the UE's answer is not a valid EAP-5G response; is it set up for NWu?");
	else if (response.message == EAP5G_STOP)
		peer_disconnect(peer, CORE_OK, "the UE sent 5G-Stop");
	else if (response.message != EAP5G_NAS)
		peer_disconnect(peer, CORE_AUTHENTICATION_FAILED, "unexpected EAP-5G message");
	else if (peer->core)
		relay_nas(peer, response.nas);
	else
		attach(peer, &response);
}

static bool lease_address(struct nwu_peer *nwu, int family)
{
	struct peer *peer = &nwu->peer;

	nwu->lease.connected = on_nas_connected;
	if (!cfg_requests(&peer->asked, family) ||
	    !inner_lease(peer_gateway(peer)->inner, family, &nwu->lease))
		return false;
	*(family == AF_INET ? &peer->ipv4 : &peer->ipv6) = ip_prefix_of(&nwu->lease.ue);
	return true;
}

/* With one filter and no default flow, the signalling SA leads to the NAS port alone. */
static bool add_signalling_session(struct nwu_peer *nwu, struct error *error)
{
	struct datapath *datapath = nwu->peer.owner.agent->datapath;
	struct n3an_flow flow = { .id = SIGNALLING_FLOW };
	struct n3an_session session = {};
	struct n3an_filter nas = {
		.id = 1,
		.flow = SIGNALLING_FLOW,
		.proto = IPPROTO_TCP,
		.remote = datapath_address(&nwu->lease.gateway),
		.remote_port = peer_gateway(&nwu->peer)->config.nas_port,
	};

	if (!peer_add_session(&nwu->peer, &session, error))
		return false;
	flow.session = session.id;
	nas.session = session.id;
	return datapath_add(datapath, N3AN_OBJECT(&flow), error) &&
	       datapath_add(datapath, N3AN_OBJECT(&nas), error);
}

static void accept_signalling(struct nwu_peer *nwu)
{
	const struct gateway_config *config = &peer_gateway(&nwu->peer)->config;
	const struct ip_prefix nas_address = ip_prefix_of(&nwu->lease.gateway);
	const struct ip_prefix address = { nwu->lease.ue, nwu->lease.pool_length };
	const uint16_t port = htons(config->nas_port);
	bool ipv4 = address.address.family == AF_INET;
	struct ike_selectors local = {};
	struct cfg_values values = {};
	struct extras_builder reply;

	*(ipv4 ? &values.ipv4 : &values.ipv6) = address;
	extras_init(&reply);
	cfg_reply_write(&reply, &values, &nwu->peer.asked, &config->agent.pcscf);
	extras_add_notify(&reply, ipv4 ? N_NAS_IP4_ADDRESS : N_NAS_IP6_ADDRESS,
			  ip_address_bytes(&nas_address.address));
	extras_add_notify(&reply, N_NAS_TCP_PORT, BYTES(&port, sizeof(port)));
	ike_selectors_add(&local, &nas_address);
	peer_accept(&nwu->peer, &local, &reply.extras);
}

static void on_authenticated(struct peer *peer)
{
	struct nwu_peer *nwu = nwu_peer_of(peer);
	struct error error;

	if (!lease_address(nwu, AF_INET) && !lease_address(nwu, AF_INET6))
		peer_disconnect(peer, CORE_NO_ADDRESS,
				"no inner address is free in a family that the UE asked for; see \"inner\"");
	else if (!add_signalling_session(nwu, &error))
		peer_disconnect(peer, CORE_NETWORK_FAILURE, error.text);
	else
		accept_signalling(nwu);
}

static void on_established(struct peer *peer)
{
	await_nas_connection(nwu_peer_of(peer));
	peer->core->core->ops->connect(peer->core, NULL);
}

static uint16_t notify_for(const struct nwu_peer *nwu)
{
	switch (nwu->peer.cause) {
	case CORE_CONGESTION:
		return N_CONGESTION;
	case CORE_NO_ADDRESS:
		return IKE_N_INTERNAL_ADDRESS_FAILURE;
	case CORE_NETWORK_FAILURE:
		return N_NETWORK_FAILURE;
	default:
		return nwu->eap_done ? IKE_N_AUTHENTICATION_FAILED : 0;
	}
}

static void refuse(struct peer *peer, struct bytes unused)
{
	struct nwu_peer *nwu = nwu_peer_of(peer);
	uint16_t notify = notify_for(nwu);
	struct extras_builder reply;
	uint8_t packet[EAP_RESULT_LEN];

	extras_init(&reply);
	if (notify == N_CONGESTION) {
		uint8_t timer = backoff_timer_encode(CONGESTION_BACKOFF_S +
						     arc4random_uniform(CONGESTION_BACKOFF_S));

		extras_add_notify(&reply, N_N3GPP_BACKOFF_TIMER, BYTES(&timer, sizeof(timer)));
	}
	ike_sa_reject(peer->owner.sa, notify,
		      nwu->eap_done ? BYTES(NULL, 0) : eap_result(nwu, EAP_FAILURE, packet),
		      &reply.extras, "refused");
}

static void release(struct peer *peer)
{
	struct nwu_peer *nwu = nwu_peer_of(peer);

	pdu_sessions_free(nwu);
	stop_awaiting(nwu);
	nas_stream_free(nwu->nas);
	inner_release(peer_gateway(peer)->inner, &nwu->lease);
}

const struct gateway_access n3iwf_access = {
	.peer_size = sizeof(struct nwu_peer),
	.start = start,
	.stop = stop,
	.begin = begin,
	.eap = on_eap,
	.authenticated = on_authenticated,
	.established = on_established,
	.refuse = refuse,
	.release = release,
	.report = pdu_sessions_report,
	.child_established = pdu_session_child_established,
	.child_closed = pdu_session_child_closed,
	.informed = pdu_session_informed,
};
