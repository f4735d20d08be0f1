// SPDX-License-Identifier: GPL-2.0-or-later
/* The UE's side of SWu (TS 24.302 7.2): one IKE SA for each PDN connection. */
#include <string.h>

#include "ue/connection.h"

/* The UE is never told its default bearer's id. This is the lowest that there is. */
#define DEFAULT_BEARER 5

struct swu_connection {
	struct connection connection;
	struct session *session;
	struct eap_peer *eap;
};

#define swu_of(pointer) container_of(pointer, struct swu_connection, connection)

static bool start(struct ue *ue, struct error *error)
{
	for_each_session(session, ue) {
		session->connection = connection_new(ue, sizeof(struct swu_connection),
						     session->progress.name, error);
		if (!session->connection)
			return false;
		swu_of(session->connection)->session = session;
	}
	return true;
}

static void want(struct session *session, bool wanted)
{
	connection_want(session->connection, wanted);
}

static const struct progress *progress(const struct session *session)
{
	return &session->connection->progress;
}

static bool prepare(struct connection *connection, struct ike_connect *params,
		    struct extras_builder *extras, struct error *error)
{
	struct swu_connection *swu = swu_of(connection);
	const struct session_config *config = swu->session->config;
	bool ipv4 = session_wants(config, AF_INET), ipv6 = session_wants(config, AF_INET6);
	struct ue *ue = connection_ue(connection);

	swu->eap = eap_peer_new(&ue->config.eap, ue->usim, ue->state);
	if (!swu->eap)
		return fail(error, "out of memory");
	params->id = (struct ike_id){ IKE_ID_RFC822_ADDR,
				      bytes_of_string(eap_peer_identity(swu->eap)) };
	if (config->apn)
		params->responder_id = (struct ike_id){ IKE_ID_FQDN, bytes_of_string(config->apn) };
	if (config->login.user)
		params->second_id = (struct ike_id){
			strchr(config->login.user, '@') ? IKE_ID_RFC822_ADDR : IKE_ID_FQDN,
			bytes_of_string(config->login.user) };
	params->child.local = selectors_anywhere(ipv4, ipv6);
	params->child.remote = params->child.local;
	cfg_request_write(extras, ipv4, ipv6, &ue->config.agent.pcscf);
	return true;
}

static void reject(struct connection *connection)
{
	ike_sa_reject(connection->owner.sa, IKE_N_AUTHENTICATION_FAILED, BYTES(NULL, 0), NULL,
		      "EAP failed");
}

static void log_in(struct connection *connection, struct bytes packet)
{
	uint8_t response[EAP_PASSWORD_RESPONSE_MAX];
	struct ike_sa *sa = connection->owner.sa;
	struct writer w = WRITER(response);
	struct eap_packet request;
	bool valid = eap_parse(packet, &request);

	if (valid && request.code == EAP_SUCCESS) {
		ike_sa_eap_success(sa, packet, BYTES(NULL, 0), NULL);
	} else if (valid && eap_password_respond(&swu_of(connection)->session->config->login,
						 &request, &w)) {
		ike_sa_eap(sa, writer_bytes(&w), NULL);
	} else {
		connection_blame(connection, "the login was refused; check its user and password",
				 RETRY_NEVER);
		reject(connection);
	}
	explicit_bzero(response, sizeof(response));
}

static void authenticate(struct connection *connection, struct bytes packet)
{
	struct eap_peer *eap = swu_of(connection)->eap;
	struct ike_sa *sa = connection->owner.sa;
	struct bytes response;
	enum eap_peer_status status = eap_peer_receive(eap, packet, &response);
	bool trusted = ike_sa_peer_authenticated(sa) || eap_peer_network_authenticated(eap);

	if (eap_peer_failure(eap))
		connection_blame(connection, eap_peer_failure(eap),
				 trusted && !eap_peer_may_retry(eap) ? RETRY_NEVER : 0);
	if (status == EAP_PEER_RESPOND)
		ike_sa_eap(sa, response, NULL);
	else if (status == EAP_PEER_SUCCESS)
		ike_sa_eap_success(sa, packet, eap_peer_msk(eap), NULL);
	else
		reject(connection);
}

static void on_eap(struct connection *connection, struct bytes packet)
{
	if (ike_sa_auth_round(connection->owner.sa) == 1)
		authenticate(connection, packet);
	else
		log_in(connection, packet);
}

static struct ue_link *add_link(struct connection *connection, const struct ike_extras *reply,
				struct error *error)
{
	struct session *session = swu_of(connection)->session;
	struct n3an_session settings = { .encap = N3AN_ENCAP_NONE };
	struct agent *agent = connection->owner.agent;
	struct cfg_values *values = &session->values;

	cfg_reply_read(reply, &agent->config->pcscf, values);
	if (!values->ipv4.address.family && !values->ipv6.address.family) {
		fail(error, "IKE_AUTH: the gateway gave no address; check the session's type");
		return NULL;
	}
	ue_link_admit(&settings, values);
	if (!ue_link_add(&session->link, agent, session->config->link, &settings, error))
		return NULL;
	return &session->link;
}

static void forget_eap(struct swu_connection *swu)
{
	if (swu->eap)
		eap_peer_free(swu->eap);
	swu->eap = NULL;
}

static bool on_established(struct connection *connection, struct error *error)
{
	struct session *session = swu_of(connection)->session;

	session->network = *eap_peer_network_info(swu_of(connection)->eap);
	forget_eap(swu_of(connection));
	if (!session_configure(session, child_sa_mtu(&connection->first_child),
			       connection_gateway(connection), error))
		return false;
	/* 7.2.2A: the gateway's period comes before our own. */
	if (session->values.liveness)
		ike_sa_set_liveness(connection->owner.sa, session->values.liveness);
	progress_set(&connection->progress, STATUS_CONNECTED);
	session_log_connected(session);
	return true;
}

static bool on_closed(struct connection *connection)
{
	struct swu_connection *swu = swu_of(connection);
	bool proved = swu->eap && eap_peer_network_authenticated(swu->eap);

	forget_eap(swu);
	session_clear(swu->session);
	return proved;
}

const struct ue_access swu_access = {
	.first_flow = DEFAULT_BEARER,
	.start = start,
	.want = want,
	.progress = progress,
	.prepare = prepare,
	.eap = on_eap,
	.add_link = add_link,
	.established = on_established,
	.closed = on_closed,
};
