// SPDX-License-Identifier: GPL-2.0-or-later
/* The UE's signalling on NWu (TS 24.502 7.3, 8.2): NAS in EAP-5G, then over TCP. */
#include "ue/nwu.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "nas_stream.h"
#include "wire/eap5g.h"

static uint64_t now_of(struct nwu_connection *nwu)
{
	return agent_now(nwu->connection.owner.agent);
}

static struct ue *ue_behind(const struct nwu_connection *nwu)
{
	return connection_ue(&nwu->connection);
}

static void add_an_parameters(const struct nwu_connection *nwu, struct an_parameters *an)
{
	const struct guami *guami = nas_guami(nwu->nas);

	*an = (struct an_parameters){ .has_guami = guami, .has_plmn = true, .has_cause = true,
				      .plmn = *nas_plmn(nwu->nas),
				      .nssai = ue_behind(nwu)->config.nas.protocol.nssai,
				      .cause = ESTABLISH_MO_SIGNALLING };
	if (guami)
		an->guami = *guami;
}

static void respond(struct nwu_connection *nwu, enum eap5g_message message, struct bytes nas)
{
	struct eap5g response = { .code = EAP_RESPONSE, .id = nwu->eap_id, .message = message,
				  .nas = nas };
	uint8_t packet[EAP5G_PACKET_MAX];
	struct writer w = WRITER(packet);

	if (nwu->stage == NWU_FIRST_RESPONSE) {
		add_an_parameters(nwu, &response.an);
		nwu->stage = NWU_IN_EAP;
	}
	nwu->owes_response = false;
	eap5g_write(&w, &response);
	if (w.failed)
		connection_fail(&nwu->connection, "a NAS PDU is too long for EAP", 0);
	else
		ike_sa_eap(nwu->connection.owner.sa, writer_bytes(&w), NULL);
}

/* In EAP the UE speaks only when asked. What is dropped there, IKE has sent before. */
static void send_nas(void *owner, struct bytes pdu)
{
	struct nwu_connection *nwu = owner;

	if (nwu->owes_response)
		respond(nwu, EAP5G_NAS, pdu);
	else if (nwu->stage == NWU_OVER_TCP && !nas_stream_send(nwu->stream, pdu))
		connection_fail(&nwu->connection, "the gateway is not reading NAS messages", 0);
}

static void on_key(void *owner, struct bytes key)
{
	struct nwu_connection *nwu = owner;

	if (nwu->stage == NWU_OVER_TCP || key.len != sizeof(nwu->key))
		return;
	memcpy(nwu->key, key.data, key.len);
	nwu->has_key = true;
}

static void forget_key(struct nwu_connection *nwu)
{
	explicit_bzero(nwu->key, sizeof(nwu->key));
	nwu->has_key = false;
}

static void on_registered(void *owner)
{
	struct nwu_connection *nwu = owner;

	if (nwu->connection.leaving)
		return;
	nwu->registered = true;
	progress_set(&nwu->connection.progress, STATUS_CONNECTED);
	log_info("%s: registered", nwu->connection.progress.name);
	for (size_t i = 0; i < ue_behind(nwu)->session_count; i++)
		pdu_session_pursue(&nwu->sessions[i]);
}

static void on_ended(void *owner, const struct nas_end *end)
{
	struct nwu_connection *nwu = owner;

	nwu->registered = false;
	connection_blame(&nwu->connection, end->why, end->retry_after);
	/* Inside EAP, the end comes as 5G-Stop, now or in answer to the next request. */
	if (nwu->stage == NWU_OVER_TCP)
		ike_sa_delete(nwu->connection.owner.sa, NULL);
	else
		nwu->stage = NWU_STOPPED;
}

static void on_nas_timer(uv_timer_t *timer)
{
	struct nwu_connection *nwu = timer->data;

	nas_expire(nwu->nas, now_of(nwu));
	if (nwu->stage == NWU_STOPPED)
		ike_sa_delete(nwu->connection.owner.sa, NULL);
}

static void set_nas_timer(void *owner, uint64_t deadline)
{
	struct nwu_connection *nwu = owner;

	agent_set_timer(nwu->nas_timer, on_nas_timer, deadline);
}

static const struct nas_ops nas_ops = {
	.send = send_nas,
	.key = on_key,
	.registered = on_registered,
	.session_up = pdu_session_up,
	.session_down = pdu_session_down,
	.ended = on_ended,
	.set_timer = set_nas_timer,
};

static bool start(struct ue *ue, struct error *error)
{
	struct connection *connection =
		connection_new(ue, sizeof(struct nwu_connection), "registration", error);
	struct nas_config *config = &ue->config.nas.protocol;
	struct nwu_connection *nwu;

	if (!connection)
		return false;
	nwu = nwu_of(connection);
	for_each_session(session, ue) {
		session->connection = connection;
		nwu->sessions[session->id - 1].session = session;
	}
	nwu->nas_timer = agent_timer_new(&ue->agent, nwu);
	if (!nwu->nas_timer)
		return fail(error, "out of memory");
	config->usim = ue->usim;
	config->state = ue->state;
	nwu->nas = nas_new(config, &nas_ops, nwu, error);
	return nwu->nas;
}

static void release(struct connection *connection)
{
	struct nwu_connection *nwu = nwu_of(connection);

	if (nwu->nas)
		nas_free(nwu->nas);
	agent_timer_free(nwu->nas_timer);
}

/* The UE stays registered for as long as any session is wanted. */
static void want(struct session *session, bool wanted)
{
	struct nwu_connection *nwu = nwu_of(session->connection);
	struct pdu_session *pdu = &nwu->sessions[session->id - 1];
	bool any = false;

	pdu->wanted = wanted;
	for (size_t i = 0; i < ue_behind(nwu)->session_count; i++)
		any |= nwu->sessions[i].wanted;
	if (wanted || !any)
		connection_want(&nwu->connection, any);
	if (any)
		pdu_session_pursue(pdu);
}

static const struct progress *progress(const struct session *session)
{
	const struct nwu_connection *nwu = nwu_of(session->connection);
	bool follows = nwu->sessions[session->id - 1].wanted || !nwu->connection.wanted;

	if (follows && nwu->connection.progress.status != STATUS_CONNECTED)
		return &nwu->connection.progress;
	return &session->progress;
}

static void receive_nas(void *owner, struct bytes pdu)
{
	struct nwu_connection *nwu = owner;

	nas_receive(nwu->nas, pdu, now_of(nwu));
}

static void on_stream_lost(void *owner, const char *why)
{
	struct nwu_connection *nwu = owner;
	struct error error;

	fail(&error, "NAS connection to %s: %s", ip_endpoint_text(&nwu->nas_server).text, why);
	connection_fail(&nwu->connection, error.text, 0);
}

static bool prepare(struct connection *connection, struct ike_connect *params,
		    struct extras_builder *extras, struct error *error)
{
	static const struct nas_stream_ops ops = { .receive = receive_nas, .lost = on_stream_lost };
	struct nwu_connection *nwu = nwu_of(connection);

	nwu->stream = nas_stream_new(&connection->owner.agent->loop, &ops, nwu);
	if (!nwu->stream)
		return fail(error, "out of memory");
	/* TS 33.501 7.2.1: IDi must not identify the subscriber. */
	arc4random_buf(nwu->identity, sizeof(nwu->identity));
	params->id = (struct ike_id){ IKE_ID_KEY_ID, BYTES(nwu->identity, sizeof(nwu->identity)) };
	params->child.local = selectors_anywhere(true, true);
	params->child.remote = params->child.local;
	cfg_request_write(extras, true, true, NULL);
	return true;
}

static void reject(struct nwu_connection *nwu, const char *why, uint64_t retry_after)
{
	connection_blame(&nwu->connection, why, retry_after);
	ike_sa_reject(nwu->connection.owner.sa, IKE_N_AUTHENTICATION_FAILED, BYTES(NULL, 0), NULL,
		      "EAP-5G failed");
}

static void on_failure(struct nwu_connection *nwu)
{
	const char *suspicion = nas_suspicion(nwu->nas);
	struct error why;

	fail(&why, "EAP-5G: the gateway sent EAP-Failure; %s",
	     *suspicion ? suspicion : "see its log and the AMF's");
	reject(nwu, why.text, 0);
}

static void on_success(struct nwu_connection *nwu, struct bytes packet)
{
	struct extras_builder extras;

	if (!nwu->has_key || nwu->stage != NWU_IN_EAP) {
		reject(nwu, "EAP-5G: the gateway claims success before NAS has made a key", 0);
		return;
	}
	nwu->stage = NWU_OVER_TCP;
	/* Again, since free5GC looks for it in the last request alone. */
	extras_init(&extras);
	cfg_request_write(&extras, true, true, NULL);
	ike_sa_eap_success(nwu->connection.owner.sa, packet, BYTES(nwu->key, sizeof(nwu->key)),
			   &extras.extras);
	forget_key(nwu);
}

static void on_request(struct nwu_connection *nwu, const struct eap5g *request)
{
	nwu->eap_id = request->id;
	nwu->owes_response = true;
	if (request->message == EAP5G_START && nwu->stage == NWU_AWAITING_START) {
		nwu->stage = NWU_FIRST_RESPONSE;
		nas_register(nwu->nas, now_of(nwu));
	} else if (request->message == EAP5G_NAS && nwu->stage == NWU_IN_EAP) {
		receive_nas(nwu, request->nas);
	} else if (request->message == EAP5G_NOTIFICATION) {
		respond(nwu, EAP5G_NOTIFICATION, BYTES(NULL, 0));
	}
	if (!nwu->owes_response)
		return;
	connection_blame(&nwu->connection, "EAP-5G: the network sent a message that has no answer", 0);
	nwu->stage = NWU_STOPPED;
	respond(nwu, EAP5G_STOP, BYTES(NULL, 0));
}

/* The identifier of a result is not compared: free5GC's is random. */
static void on_eap(struct connection *connection, struct bytes packet)
{
	struct nwu_connection *nwu = nwu_of(connection);
	struct eap_packet eap;
	struct eap5g request;

	if (!eap_parse(packet, &eap))
		reject(nwu, "EAP-5G: the gateway sent a malformed packet", 0);
	else if (eap.code == EAP_SUCCESS)
		on_success(nwu, packet);
	else if (eap.code == EAP_FAILURE)
		on_failure(nwu);
	else if (eap.code == EAP_REQUEST && eap5g_parse(packet, &request))
		on_request(nwu, &request);
	else
		reject(nwu, "the gateway does not speak EAP-5G; if it is an ePDG, set access: swu",
		       RETRY_NEVER);
}

struct ip_address notified_address(const struct ike_extras *extras, uint16_t ipv4_type, int family)
{
	const struct ike_notify *notify = ike_find_notify(extras, ipv4_type + (family == AF_INET6));
	struct ip_address address = ip_address_of(notify ? notify->data : BYTES(NULL, 0));

	return address.family == family ? address : (struct ip_address){};
}

/* 8.2.3: with both families on offer, the UE keeps to one. */
static bool read_reply(struct nwu_connection *nwu, const struct ike_extras *reply,
		       struct cfg_values *values)
{
	const struct ike_notify *port = ike_find_notify(reply, N_NAS_TCP_PORT);
	struct reader r = reader_of(port ? port->data : BYTES(NULL, 0));

	cfg_reply_read(reply, &pcscf_attributes_known, values);
	nwu->nas_server.port = read_u16(&r);
	nwu->inner = values->ipv4;
	nwu->nas_server.address = notified_address(reply, N_NAS_IP4_ADDRESS, AF_INET);
	if (!nwu->inner.address.family || !nwu->nas_server.address.family) {
		nwu->inner = values->ipv6;
		nwu->nas_server.address = notified_address(reply, N_NAS_IP6_ADDRESS, AF_INET6);
	}
	return nwu->inner.address.family && nwu->nas_server.address.family && nwu->nas_server.port;
}

static struct ue_link *add_link(struct connection *connection, const struct ike_extras *reply,
				struct error *error)
{
	struct n3an_session settings = { .encap = N3AN_ENCAP_NONE };
	struct nwu_connection *nwu = nwu_of(connection);
	struct cfg_values values;

	if (!read_reply(nwu, reply, &values)) {
		fail(error, "IKE_AUTH: the gateway gave no inner address, NAS address or NAS port");
		return NULL;
	}
	ue_link_admit(&settings, &values);
	if (!ue_link_add(&nwu->signalling, connection->owner.agent, ue_behind(nwu)->config.nas.link,
			 &settings, error))
		return NULL;
	return &nwu->signalling;
}

static bool connect_nas(struct nwu_connection *nwu, struct error *error)
{
	const struct ip_endpoint local = { .address = nwu->inner.address };
	int fd = nas_socket(ue_behind(nwu)->config.nas.link, &local, error);
	struct sockaddr_storage server;
	socklen_t len = ip_endpoint_sockaddr(&nwu->nas_server, &server);

	if (fd < 0)
		return false;
	if (connect(fd, (struct sockaddr *)&server, len) && errno != EINPROGRESS) {
		fail(error, "NAS connection to %s: %s", ip_endpoint_text(&nwu->nas_server).text,
		     strerror(errno));
		close(fd);
		return false;
	}
	return nas_stream_attach(nwu->stream, fd) || fail(error, "out of memory");
}

static bool on_established(struct connection *connection, struct error *error)
{
	struct nwu_connection *nwu = nwu_of(connection);
	const struct ip_prefix server = ip_prefix_of(&nwu->nas_server.address);

	log_debug("signalling SA is up, inner address %s", ip_address_text(&nwu->inner.address).text);
	return datapath_link_up(nwu->signalling.link, 0, error) &&
	       ue_link_add_address(&nwu->signalling, &nwu->inner, &server, error) &&
	       connect_nas(nwu, error);
}

static bool leave(struct connection *connection)
{
	struct nwu_connection *nwu = nwu_of(connection);

	if (!nwu->registered)
		return false;
	nwu->registered = false;
	nas_deregister(nwu->nas, false, now_of(nwu));
	return true;
}

static bool on_closed(struct connection *connection)
{
	struct nwu_connection *nwu = nwu_of(connection);

	nwu->stage = NWU_AWAITING_START;
	nwu->owes_response = false;
	nwu->registered = false;
	nas_disconnected(nwu->nas);
	uv_timer_stop(nwu->nas_timer);
	for (size_t i = 0; i < ue_behind(nwu)->session_count; i++)
		pdu_session_reset(&nwu->sessions[i]);
	nas_stream_free(nwu->stream);
	nwu->stream = NULL;
	ue_link_del(&nwu->signalling);
	forget_key(nwu);
	return false;
}

const struct ue_access nwu_access = {
	.start = start,
	.want = want,
	.progress = progress,
	.prepare = prepare,
	.eap = on_eap,
	.add_link = add_link,
	.established = on_established,
	.closed = on_closed,
	.leave = leave,
	.release = release,
	.informational = pdu_session_informational,
	.child_request = pdu_session_child_request,
	.child_established = pdu_session_child_established,
	.child_closed = pdu_session_child_closed,
};
