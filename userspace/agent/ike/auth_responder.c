// SPDX-License-Identifier: GPL-2.0-or-later
/* IKE_AUTH as the responder (RFC 7296 2.16, RFC 5998, RFC 4739). */
#include "ike/certificate.h"
#include "ike/engine.h"
#include "ike/signature.h"

static bool respond(struct ike_sa *sa, const struct ike_builder *b)
{
	return ike_channel_respond(sa->channel, &sa->path, b);
}

static void refuse(struct ike_sa *sa, const struct ike_message *request, const char *why)
{
	ike_sa_explain(sa, IKE_CAUSE_AUTH, NULL, "%s", why);
	ike_refuse(request, IKE_N_AUTHENTICATION_FAILED);
	ike_sa_close(sa, IKE_PART_LINGERING);
}

int ike_sa_set_id(struct ike_sa *sa, const struct ike_id *id)
{
	if (sa->initiator || sa->closed || !sa->handshake || sa->handshake->introduced)
		return -EINVAL;
	return ike_keep_id(&sa->handshake->id_r, id) ? 0 : -ENOMEM;
}

static bool choose_default_id(struct ike_sa *sa)
{
	const struct ike_credential *credential = sa->engine->config->credential;
	const struct ip_address *local = &sa->path.local.address;
	const struct ike_id address = {
		.type = local->family == AF_INET ? IKE_ID_IPV4_ADDR : IKE_ID_IPV6_ADDR,
		.data = ip_address_bytes(local),
	};
	uint8_t body[1024];
	struct writer w = WRITER(body);

	if (credential)
		ike_credential_write_id(credential, &w);
	else
		ike_write_id(&w, &address);
	return !w.failed && ike_keep(&sa->handshake->id_r, writer_bytes(&w));
}

static bool add_signature(struct ike_builder *b, const struct ike_sa *sa, struct error *error)
{
	const struct ike_config *config = sa->engine->config;
	struct bytes octets = {};
	bool ok;

	ike_add_credential(b, config->credential);
	ok = (ike_signed_octets(sa, false, &octets) || fail(error, "out of memory")) &&
	     ike_add_signature(b, ike_credential_key(config->credential),
			       sa->handshake->peer_hashes, config->sha1_signatures, octets, error);
	ike_forget(&octets);
	return ok;
}

/* Starts a response. The first one says who we are and, with @sign, proves it. */
static bool begin_response(struct ike_builder *b, struct ike_sa *sa, bool sign, struct error *error)
{
	struct ike_handshake *handshake = sa->handshake;

	ike_builder_init(b);
	if (handshake->introduced)
		return true;
	handshake->introduced = true;
	if (!handshake->id_r.len && !choose_default_id(sa))
		return fail(error, "out of memory");
	ike_add_payload(b, IKE_PAYLOAD_IDR, handshake->id_r);
	return !sign || add_signature(b, sa, error);
}

bool ike_responder_eap(struct ike_sa *sa, struct bytes packet, const struct ike_extras *extras)
{
	struct ike_builder b;
	struct error error;

	if (!begin_response(&b, sa, !sa->handshake->eap_only, &error)) {
		ike_sa_explain(sa, IKE_CAUSE_AUTH, NULL, "%s", error.text);
		ike_responder_reject(sa, IKE_N_AUTHENTICATION_FAILED, BYTES(NULL, 0), NULL);
		return false;
	}
	ike_add_payload(&b, IKE_PAYLOAD_EAP, packet);
	ike_add_extras(&b, extras);
	return respond(sa, &b);
}

void ike_responder_reject(struct ike_sa *sa, uint16_t notify, struct bytes packet,
			  const struct ike_extras *extras)
{
	/* RFC 7296 2.21.2: after our AUTH the peer holds an IKE SA, until a Delete. */
	bool confirm = sa->state == IKE_STATE_CONFIRM && sa->authenticated &&
		       notify != IKE_N_AUTHENTICATION_FAILED;
	struct ike_builder b;
	struct error error;

	/* 24.302 7.2.2.2: a UE heeds the cause only from an authenticated network. */
	if (!begin_response(&b, sa, sa->engine->config->credential, &error))
		ike_builder_init(&b);
	if (confirm)
		ike_add_eap_auth(&b, sa);
	if (packet.len)
		ike_add_payload(&b, IKE_PAYLOAD_EAP, packet);
	if (notify)
		ike_add_flag(&b, notify);
	ike_add_extras(&b, extras);
	respond(sa, &b);
	ike_sa_close(sa, confirm ? IKE_PART_DELETING_LATER : IKE_PART_LINGERING);
}

static void parse_first_request(const struct ike_sa *sa, struct ike_payloads *first)
{
	ike_parse_payloads(sa->handshake->first_chain, sa->handshake->first_payload, first);
}

/* Calls auth_request or, once the initiator is confirmed, authenticated. */
static void ask_owner(struct ike_sa *sa, const struct ike_payloads *latest)
{
	const struct ike_engine *engine = sa->engine;
	struct ike_auth_request request;
	struct ike_payloads first;

	parse_first_request(sa, &first);
	request = (struct ike_auth_request){
		.round = sa->auth_round,
		.id = ike_id_of(sa->handshake->id_i),
		.responder_id = ike_id_of(first.id_r),
		.initial_contact = ike_find_notify(&first.extras, IKE_N_INITIAL_CONTACT) ||
				   ike_find_notify(&latest->extras, IKE_N_INITIAL_CONTACT),
		.child = ike_child_wanted(&first),
		.extras = &first.extras,
		.latest = &latest->extras,
	};
	sa->known = true;
	sa->handshake->owner_turn = true;
	if (sa->state == IKE_STATE_CONFIRM)
		engine->ops->authenticated(sa, &request);
	else
		engine->ops->auth_request(engine->context, sa, &request);
}

static bool keep_first_request(struct ike_sa *sa, const struct ike_message *request)
{
	const struct ike_config *config = sa->engine->config;
	const struct ike_extras *extras = &request->payloads.extras;
	struct ike_handshake *handshake = sa->handshake;

	handshake->eap_only = config->eap_only == IKE_EAP_ONLY_FORCED ||
			      (config->eap_only == IKE_EAP_ONLY_NEGOTIATED &&
			       ike_find_notify(extras, IKE_N_EAP_ONLY_AUTHENTICATION));
	handshake->multiple_auth = config->multiple_auth &&
				   ike_find_notify(extras, IKE_N_MULTIPLE_AUTH_SUPPORTED);
	handshake->first_payload = request->first;
	return ike_keep(&handshake->first_chain, request->chain) &&
	       ike_keep(&handshake->id_r, request->payloads.id_r);
}

static void handle_identity(struct ike_sa *sa, const struct ike_message *request)
{
	const struct ike_payloads *peer = &request->payloads;
	struct ike_handshake *handshake = sa->handshake;
	bool first = sa->auth_round == 1;

	if (!peer->id_i.len || (first && !peer->sa.len)) {
		ike_sa_receive_malformed(sa, request, IKE_N_INVALID_SYNTAX);
	} else if (!ike_keep(&handshake->id_i, peer->id_i) ||
		   (first && !keep_first_request(sa, request))) {
		ike_sa_out_of_memory(sa);
	} else if (peer->auth.len) {
		refuse(sa, request,
		       "the peer authenticates by key or certificate; set it to use EAP");
	} else if (!handshake->eap_only && !sa->engine->config->credential) {
		refuse(sa, request,
		       "the peer needs a certificate and there is none; set one, or force EAP-only authentication");
	} else {
		sa->state = IKE_STATE_EAP;
		ask_owner(sa, peer);
	}
}

static void handle_eap(struct ike_sa *sa, const struct ike_message *request)
{
	if (!request->payloads.eap.len) {
		ike_sa_receive_malformed(sa, request, IKE_N_INVALID_SYNTAX);
		return;
	}
	sa->handshake->owner_turn = true;
	sa->engine->ops->eap(sa, request->payloads.eap, &request->payloads.extras);
}

static void await_second_round(struct ike_sa *sa)
{
	struct ike_builder b;

	ike_builder_init(&b);
	ike_add_eap_auth(&b, sa);
	sa->auth_round++;
	sa->state = IKE_STATE_IDENTIFY;
	respond(sa, &b);
}

static void handle_confirmation(struct ike_sa *sa, const struct ike_message *request)
{
	const struct ike_payloads *peer = &request->payloads;

	if (!ike_check_eap_auth(sa, peer)) {
		refuse(sa, request,
		       "the peer's AUTH does not match the key from EAP; check that both ends derive the same key");
	} else if (!ike_find_notify(&peer->extras, IKE_N_ANOTHER_AUTH_FOLLOWS)) {
		sa->authenticated = true;
		ask_owner(sa, peer);
	} else if (sa->handshake->multiple_auth && sa->auth_round == 1) {
		await_second_round(sa);
	} else {
		refuse(sa, request,
		       "the peer wants a further authentication, which was not offered; check its settings");
	}
}

void ike_auth_request(struct ike_sa *sa, const struct ike_message *request)
{
	const struct ike_notify *error = ike_find_error(&request->payloads.extras);

	ike_half_open_proven(sa);
	if (ike_find_notify(&request->payloads.extras, IKE_N_MOBIKE_SUPPORTED))
		sa->mobike = sa->engine->config->mobike;
	if (error) {
		ike_sa_explain(sa, IKE_CAUSE_REFUSED, request, "%s",
			       ike_refusal_text(sa, error->type).text);
		ike_refuse(request, IKE_N_AUTHENTICATION_FAILED);
		ike_sa_close(sa, IKE_PART_LINGERING);
	} else if (sa->state == IKE_STATE_IDENTIFY) {
		handle_identity(sa, request);
	} else if (sa->state == IKE_STATE_EAP) {
		handle_eap(sa, request);
	} else {
		handle_confirmation(sa, request);
	}
}

/* Returns 0, or the error for the initiator. */
static uint16_t set_up_first_child(struct ike_sa *sa, struct ike_setup *setup)
{
	struct ike_seed seed = ike_handshake_seed(sa);
	uint16_t error = ike_setup_negotiate(setup, true);

	sa->esp_path = sa->path;
	sa->encap = ike_needs_encap(sa);
	if (!error && ike_setup_install(setup, &seed, &setup->peer->extras))
		return 0;
	ike_sa_explain(sa, ike_setup_cause(error), NULL, "%s", setup->problem);
	return error ?: IKE_N_NO_ADDITIONAL_SAS;
}

static int accept_sa(struct ike_sa *sa, const struct ike_child_params *params,
		     const struct ike_extras *extras)
{
	struct ike_payloads first;
	struct ike_setup setup = { .child = ike_child_new(sa), .peer = &first };
	struct ike_builder b;
	uint16_t error;

	if (!setup.child || !ike_child_configure(setup.child, params)) {
		ike_sa_out_of_memory(sa);
		return -ENOMEM;
	}
	setup.child->known = true;
	parse_first_request(sa, &first);
	error = set_up_first_child(sa, &setup);
	if (error) {
		ike_responder_reject(sa, error, BYTES(NULL, 0), NULL);
		return -EPROTO;
	}

	ike_builder_init(&b);
	ike_add_eap_auth(&b, sa);
	ike_add_cfg(&b, extras);
	ike_add_child_response(&b, &setup, BYTES(NULL, 0), NULL);
	if (sa->mobike)
		ike_add_flag(&b, IKE_N_MOBIKE_SUPPORTED);
	ike_add_notifies(&b, extras);
	if (sa->closed || !respond(sa, &b) || sa->closed)
		return -EIO;
	ike_sa_establish(sa);
	sa->engine->ops->established(sa, setup.child, &first.extras);
	return 0;
}

int ike_sa_accept(struct ike_sa *sa, const struct ike_child_params *child,
		  const struct ike_extras *extras)
{
	int result;

	if (sa->initiator || sa->state != IKE_STATE_CONFIRM || !ike_take_turn(sa))
		return -EINVAL;
	result = accept_sa(sa, child, extras);
	ike_sa_schedule(sa);
	return result;
}
