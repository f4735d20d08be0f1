// SPDX-License-Identifier: GPL-2.0-or-later
/* The ePDG's side of SWu (TS 24.302 7.4): one PDN connection for each IKE SA. */
#include <string.h>

#include "core/aaa.h"
#include "gateway/login.h"

static bool start(struct gateway *gateway, struct error *error)
{
	const struct local_config *config = &gateway->config.local;
	struct agent *agent = &gateway->agent;

	for (size_t i = 0; i < config->apn_count; i++)
		if (!gateway_add_pool(gateway, &config->apns[i].ipv4, error) ||
		    !gateway_add_pool(gateway, &config->apns[i].ipv6, error))
			return false;
	if (!config->radius.server_count && !make_parent_directory(config->database, error))
		return false;
	gateway->core = local_core_open(&agent->loop, config, error);
	if (!gateway->core)
		return false;
	if (control_register(agent->control, local_commands, gateway->core))
		return fail(error, "out of memory");
	if (gateway->config.login.apn_count) {
		gateway->login = radius_open(&agent->loop, &gateway->config.login.radius.client, error);
		if (!gateway->login)
			return false;
	}
	gateway_set_ready(gateway, true);
	return true;
}

static void stop(struct gateway *gateway)
{
	if (gateway->login)
		gateway->login->ops->close(gateway->login);
}

static void on_message(void *owner, struct bytes eap)
{
	struct peer *peer = owner;

	if (peer->state == PEER_AUTHENTICATING)
		peer_send_eap(peer, eap);
}

static void on_authenticated(void *owner, const struct core_authenticated *result)
{
	struct peer *peer = owner;

	if (peer->state != PEER_AUTHENTICATING)
		return;
	peer->identity = strdup(printable(bytes_of_string(result->identity)).text);
	peer->apn = strdup(printable(bytes_of_string(result->apn)).text);
	if (peer->identity && peer->apn)
		peer_eap_success(peer, result->eap, result->key);
	else
		peer_disconnect(peer, CORE_NETWORK_FAILURE, "out of memory");
}

static bool add_pdn(struct peer *peer, const struct core_session *pdn, struct error *error)
{
	struct n3an_session session = { .ambr_up = pdn->ambr.up, .ambr_down = pdn->ambr.down };
	struct n3an_flow bearer = { .id = pdn->id, .is_default = 1 };

	peer->ipv4 = ip_prefix_of(&pdn->ipv4);
	peer->ipv6 = pdn->ipv6;
	if (!peer_add_session(peer, &session, error))
		return false;
	bearer.session = session.id;
	return datapath_add(peer->owner.agent->datapath, N3AN_OBJECT(&bearer), error);
}

static void accept_pdn(struct peer *peer, const struct core_session *pdn)
{
	const struct agent_config *config = peer->owner.agent->config;
	struct cfg_values values = { .ipv4 = peer->ipv4, .ipv6 = peer->ipv6,
				     .liveness = config->ike.engine.liveness };
	const struct ike_selectors anywhere =
		selectors_anywhere(peer->ipv4.address.family, peer->ipv6.address.family);
	struct extras_builder reply;

	cfg_servers_add(&values.dns, pdn->dns.addresses, pdn->dns.count);
	cfg_servers_add(&values.pcscf, pdn->pcscf.addresses, pdn->pcscf.count);
	extras_init(&reply);
	cfg_reply_write(&reply, &values, &peer->asked, &config->pcscf);
	peer_accept(peer, &anywhere, &reply.extras);
}

static void on_session_add(void *owner, const struct core_session *pdn)
{
	struct core_session_result result = { .cause = CORE_NETWORK_FAILURE };
	struct peer *peer = owner;
	const struct core_ops *core = peer->core->core->ops;
	struct error error;

	if (peer->state != PEER_AUTHENTICATING)
		return;
	if (add_pdn(peer, pdn, &error))
		accept_pdn(peer, pdn);
	else
		peer_disconnect(peer, result.cause, error.text);
	if (peer->state == PEER_CONNECTED)
		result.cause = CORE_OK;
	if (core->session_added)
		core->session_added(peer->core, pdn->id, &result);
}

static const struct core_events events = {
	.message = on_message,
	.authenticated = on_authenticated,
	.session_add = on_session_add,
	.released = peer_released,
};

static void begin(struct peer *peer, const struct ike_auth_request *request)
{
	struct core_attach attach = { .identity = request->id.data };
	const struct ike_id *asked = &request->responder_id;
	const char *default_apn = peer_gateway(peer)->config.local.apns[0].name;

	if (request->round > 1) {
		login_begin(peer, request->id.data);
		return;
	}
	/* Handsets send the APN as either type. Without one, IDr names the default (7.4.1.1). */
	if (asked->type == IKE_ID_FQDN || asked->type == IKE_ID_KEY_ID)
		attach.apn = asked->data;
	else if (asked->type == IKE_ID_NONE)
		ike_sa_set_id(peer->owner.sa,
			      &(struct ike_id){ IKE_ID_FQDN, bytes_of_string(default_apn) });
	peer_attach(peer, &attach, &events);
}

static void relay_eap(struct peer *peer, struct bytes packet)
{
	if (peer->login)
		login_relay(peer, packet);
	else
		peer->core->core->ops->message(peer->core, packet);
}

static void connect_pdn(struct peer *peer)
{
	const struct core_connect request = { .ipv4 = cfg_requests(&peer->asked, AF_INET),
					      .ipv6 = cfg_requests(&peer->asked, AF_INET6) };

	login_end(peer);
	if (login_needed(peer) && ike_sa_auth_round(peer->owner.sa) == 1)
		peer_disconnect(peer, CORE_AUTHENTICATION_FAILED,
				"the APN demands a login, which the UE did not offer");
	else if (request.ipv4 || request.ipv6)
		peer->core->core->ops->connect(peer->core, &request);
	else
		peer_disconnect(peer, CORE_NO_ADDRESS, "the UE did not ask for an address");
}

/* TS 24.302 7.4.1.2 */
static uint16_t notify_for(const struct peer *peer)
{
	switch (peer->cause) {
	case CORE_AUTHENTICATION_FAILED:
		return IKE_N_AUTHENTICATION_FAILED;
	case CORE_USER_UNKNOWN:
		return N_USER_UNKNOWN;
	case CORE_APN_NOT_ALLOWED:
		return N_NO_APN_SUBSCRIPTION;
	case CORE_NO_ADDRESS:
		return peer->asked.count ? IKE_N_INTERNAL_ADDRESS_FAILURE : IKE_N_FAILED_CP_REQUIRED;
	default:
		return N_NETWORK_FAILURE;
	}
}

static void refuse(struct peer *peer, struct bytes eap_failure)
{
	/* EAP-Failure says that much by itself. */
	bool plain = eap_failure.len && peer->cause == CORE_AUTHENTICATION_FAILED;

	ike_sa_reject(peer->owner.sa, plain ? 0 : notify_for(peer), eap_failure, NULL, "refused");
}

const struct gateway_access epdg_access = {
	.peer_size = sizeof(struct peer),
	.start = start,
	.stop = stop,
	.begin = begin,
	.eap = relay_eap,
	.authenticated = connect_pdn,
	.refuse = refuse,
	.release = login_end,
};
