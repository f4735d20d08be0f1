// SPDX-License-Identifier: GPL-2.0-or-later
/* IKE_AUTH as the initiator (RFC 7296 2.16, RFC 5998, RFC 4739). */
#include "ike/certificate.h"
#include "ike/engine.h"
#include "ike/signature.h"

static bool send_request(struct ike_sa *sa, const struct ike_builder *b)
{
	return !sa->closed && ike_channel_request(sa->channel, IKE_AUTH, b);
}

static void add_mobike_offer(struct ike_builder *b, const struct ike_sa *sa)
{
	if (sa->engine->config->mobike)
		ike_add_flag(b, IKE_N_MOBIKE_SUPPORTED);
}

void ike_auth_start(struct ike_sa *sa)
{
	const struct ike_config *config = sa->engine->config;
	struct ike_child *child = TAILQ_FIRST(&sa->children);
	struct ike_handshake *handshake = sa->handshake;
	struct ike_builder b;
	struct ike_pair *pair;

	sa->state = IKE_STATE_IDENTIFY;
	if (handshake->second_id.len && !handshake->multiple_auth) {
		ike_sa_explain(sa, IKE_CAUSE_PROTOCOL, NULL,
			       "the peer does not offer a second authentication; check that this network needs one");
		ike_sa_close(sa, IKE_PART_SILENTLY);
		return;
	}
	pair = ike_pair_reserve(child);
	if (!pair) {
		ike_sa_explain(sa, IKE_CAUSE_INTERNAL, NULL, "cannot reserve an ESP SPI");
		ike_sa_close(sa, IKE_PART_SILENTLY);
		return;
	}

	ike_builder_init(&b);
	ike_add_payload(&b, IKE_PAYLOAD_IDI, handshake->id_i);
	if (config->trust && config->eap_only != IKE_EAP_ONLY_FORCED)
		ike_add_certificate_request(&b, config->trust);
	if (handshake->id_r.len)
		ike_add_payload(&b, IKE_PAYLOAD_IDR, handshake->id_r);
	ike_add_cfg(&b, handshake->extras);
	ike_add_child_request(&b, child, pair->spi_in, BYTES(NULL, 0), NULL);
	if (handshake->initial_contact)
		ike_add_flag(&b, IKE_N_INITIAL_CONTACT);
	if (config->eap_only != IKE_EAP_ONLY_NEVER)
		ike_add_flag(&b, IKE_N_EAP_ONLY_AUTHENTICATION);
	if (handshake->second_id.len)
		ike_add_flag(&b, IKE_N_MULTIPLE_AUTH_SUPPORTED);
	add_mobike_offer(&b, sa);
	ike_add_notifies(&b, handshake->extras);
	send_request(sa, &b);
}

bool ike_initiator_eap(struct ike_sa *sa, struct bytes packet, const struct ike_extras *extras)
{
	struct ike_builder b;

	ike_builder_init(&b);
	ike_add_payload(&b, IKE_PAYLOAD_EAP, packet);
	ike_add_extras(&b, extras);
	return send_request(sa, &b);
}

bool ike_initiator_confirm(struct ike_sa *sa, const struct ike_extras *extras)
{
	struct ike_builder b;

	ike_builder_init(&b);
	ike_add_eap_auth(&b, sa);
	ike_add_extras(&b, extras);
	/* Some N3IWFs look for the MOBIKE offer only in the last request. */
	if (sa->handshake->second_id.len)
		ike_add_flag(&b, IKE_N_ANOTHER_AUTH_FOLLOWS);
	else
		add_mobike_offer(&b, sa);
	return send_request(sa, &b);
}

/* RFC 7296 2.21.2 */
void ike_initiator_reject(struct ike_sa *sa, uint16_t notify, const struct ike_extras *extras)
{
	struct ike_builder b;

	ike_sa_close(sa, IKE_PART_LINGERING);
	ike_builder_init(&b);
	ike_add_flag(&b, notify);
	ike_add_extras(&b, extras);
	/* No other error ends an SA by itself. */
	if (notify != IKE_N_AUTHENTICATION_FAILED)
		ike_add_delete_ike(&b);
	ike_channel_request(sa->channel, IKE_INFORMATIONAL, &b);
}

static void distrust(struct ike_sa *sa, const char *why)
{
	sa->authenticated = false;
	ike_sa_explain(sa, IKE_CAUSE_AUTH, NULL, "%s", why);
	ike_initiator_reject(sa, IKE_N_AUTHENTICATION_FAILED, NULL);
}

static bool check_signature(struct ike_sa *sa, const struct ike_payloads *peer, struct error *error)
{
	const struct ike_config *config = sa->engine->config;
	const struct ike_handshake *handshake = sa->handshake;
	struct ike_id name = ike_id_of(handshake->certificate_id.len ? handshake->certificate_id :
								       handshake->id_r);
	X509 *certificate = ike_peer_certificate(config->trust, peer, &name, error);
	struct bytes octets = {};
	bool ok;

	ok = certificate &&
	     (ike_signed_octets(sa, false, &octets) || fail(error, "out of memory")) &&
	     ike_verify_signature(peer, X509_get0_pubkey(certificate), config->sha1_signatures,
				  octets, error);
	ike_forget(&octets);
	X509_free(certificate);
	return ok;
}

/* Reads the first response. False if the responder is not to be trusted. */
static bool meet_responder(struct ike_sa *sa, const struct ike_payloads *peer, struct error *error)
{
	const struct ike_config *config = sa->engine->config;
	struct ike_handshake *handshake = sa->handshake;

	handshake->introduced = true;
	if (!peer->id_r.len)
		return fail(error, "the peer did not identify itself; check it in a capture");
	if (!ike_keep(&handshake->id_r, peer->id_r))
		return fail(error, "out of memory");
	if (!peer->auth.len) {
		handshake->eap_only = true;
		return config->eap_only != IKE_EAP_ONLY_NEVER ||
		       fail(error,
			    "the peer sent no certificate; allow EAP-only authentication if it has none");
	}
	if (!config->trust && config->eap_only != IKE_EAP_ONLY_FORCED)
		return fail(error,
			    "the peer sent a certificate, and there is no CA to check it with; set one, or force EAP-only authentication");
	if (!check_signature(sa, peer, error))
		return false;
	/* Without an anchor the signature proves nothing, and EAP has to. */
	sa->authenticated = config->trust;
	handshake->eap_only = !config->trust;
	return true;
}

static void handle_refusal(struct ike_sa *sa, const struct ike_message *response, uint16_t notify,
			   enum ike_parting parting)
{
	const struct ike_child *child = TAILQ_FIRST(&sa->children);

	if (notify == IKE_N_NO_PROPOSAL_CHOSEN)
		ike_sa_explain(sa, IKE_CAUSE_NO_PROPOSAL, response, "%s. We have %s",
			       ike_refusal_text(sa, notify).text,
			       ike_proposals_text(child->proposals).text);
	else
		ike_sa_explain(sa, IKE_CAUSE_REFUSED, response, "%s",
			       ike_refusal_text(sa, notify).text);
	ike_sa_close(sa, parting);
}

static void handle_eap(struct ike_sa *sa, const struct ike_message *response)
{
	const struct ike_payloads *peer = &response->payloads;
	const struct ike_notify *refusal = ike_find_error(&peer->extras);
	bool first = !sa->handshake->introduced;
	struct error error;
	bool trusted;

	/* Even a refusal is checked, because the owner heeds only an authentic one. */
	trusted = !first || meet_responder(sa, peer, &error);
	if (refusal) {
		handle_refusal(sa, response, refusal->type, IKE_PART_SILENTLY);
	} else if (!trusted) {
		distrust(sa, error.text);
	} else if (first && sa->authenticated &&
		   ike_follow_redirect(sa, response, BYTES(NULL, 0), IKE_PART_SILENTLY)) {
		return;
	} else if (!peer->eap.len) {
		ike_sa_receive_malformed(sa, response, IKE_N_INVALID_SYNTAX);
	} else {
		sa->state = IKE_STATE_EAP;
		sa->handshake->owner_turn = true;
		sa->engine->ops->eap(sa, peer->eap, &peer->extras);
	}
}

static void start_second_round(struct ike_sa *sa)
{
	struct ike_handshake *handshake = sa->handshake;
	struct ike_builder b;

	ike_forget(&handshake->id_i);
	handshake->id_i = handshake->second_id;
	handshake->second_id = BYTES(NULL, 0);
	sa->auth_round++;
	sa->state = IKE_STATE_IDENTIFY;
	ike_builder_init(&b);
	ike_add_payload(&b, IKE_PAYLOAD_IDI, handshake->id_i);
	send_request(sa, &b);
}

static void establish(struct ike_sa *sa, const struct ike_message *response)
{
	struct ike_child *child = TAILQ_FIRST(&sa->children);
	struct ike_seed seed = ike_handshake_seed(sa);
	struct ike_setup setup = {
		.child = child,
		.pair = ike_pair_in_state(child, IKE_PAIR_RESERVED),
		.initiator = true,
		.peer = &response->payloads,
	};
	uint16_t error = ike_setup_negotiate(&setup, true);

	sa->esp_path = sa->path;
	sa->encap = ike_needs_encap(sa);
	if (error || !ike_setup_install(&setup, &seed, &response->payloads.extras)) {
		ike_sa_explain(sa, ike_setup_cause(error), NULL, "%s", setup.problem);
		ike_sa_close(sa, IKE_PART_DELETING);
	}
	if (sa->closed)
		return;
	ike_sa_establish(sa);
	sa->engine->ops->established(sa, child, &response->payloads.extras);
}

static void handle_confirmation(struct ike_sa *sa, const struct ike_message *response)
{
	const struct ike_notify *refusal = ike_find_error(&response->payloads.extras);
	bool confirmed = ike_check_eap_auth(sa, &response->payloads);

	sa->authenticated |= confirmed;
	if (refusal)
		handle_refusal(sa, response, refusal->type,
			       confirmed ? IKE_PART_DELETING : IKE_PART_SILENTLY);
	else if (!confirmed)
		distrust(sa,
			 "the peer's AUTH does not match the key from EAP; check that both ends derive the same key");
	else if (ike_follow_redirect(sa, response, BYTES(NULL, 0), IKE_PART_DELETING))
		return;
	else if (sa->handshake->second_id.len)
		start_second_round(sa);
	else
		establish(sa, response);
}

void ike_auth_response(struct ike_sa *sa, const struct ike_message *response)
{
	if (ike_find_notify(&response->payloads.extras, IKE_N_MOBIKE_SUPPORTED))
		sa->mobike = sa->engine->config->mobike;
	if (sa->state == IKE_STATE_CONFIRM)
		handle_confirmation(sa, response);
	else
		handle_eap(sa, response);
}
