// SPDX-License-Identifier: GPL-2.0-or-later
/* What both roles share in the initial exchanges (RFC 7296 2.15, 2.16). */
#include "ike/engine.h"
#include "ike/signature.h"

void ike_handshake_free(struct ike_sa *sa)
{
	struct ike_handshake *handshake = sa->handshake;

	if (!handshake)
		return;
	ike_forget(&handshake->init_request);
	ike_forget(&handshake->init_response);
	ike_forget(&handshake->nonce_i);
	ike_forget(&handshake->nonce_r);
	ike_forget(&handshake->id_i);
	ike_forget(&handshake->id_r);
	ike_forget(&handshake->first_chain);
	ike_forget(&handshake->cookie);
	ike_forget(&handshake->second_id);
	ike_forget(&handshake->certificate_id);
	ike_dh_clear(&handshake->dh);
	free(handshake->extras);
	OPENSSL_cleanse(handshake, sizeof(*handshake));
	free(handshake);
	sa->handshake = NULL;
}

void ike_note_capabilities(struct ike_sa *sa, const struct ike_message *message)
{
	const struct ike_extras *extras = &message->payloads.extras;

	sa->fragmentation = sa->engine->config->fragment_size &&
			    ike_find_notify(extras, IKE_N_FRAGMENTATION_SUPPORTED);
	sa->handshake->peer_hashes = ike_hash_algorithms(extras);
	ike_detect_nat(sa, message);
}

struct ike_seed ike_handshake_seed(const struct ike_sa *sa)
{
	return (struct ike_seed){
		.nonce_i = sa->handshake->nonce_i,
		.nonce_r = sa->handshake->nonce_r,
	};
}

static struct bytes identity_key(const struct ike_sa *sa, bool of_initiator)
{
	const struct ike_keys *keys = &sa->channel->keys;

	return BYTES(of_initiator ? keys->initiator.auth : keys->responder.auth,
		     keys->suite.prf->key_size);
}

bool ike_signed_octets(const struct ike_sa *sa, bool of_initiator, struct bytes *octets)
{
	const struct ike_algorithm *prf = sa->channel->keys.suite.prf;
	const struct ike_handshake *handshake = sa->handshake;
	struct bytes message = of_initiator ? handshake->init_request : handshake->init_response;
	uint8_t buffer[IKE_MAX_MESSAGE + IKE_MAX_NONCE + IKE_MAX_DIGEST], *identity;
	struct writer w = WRITER(buffer);

	/* A responder keeps its own message ready to be sent again. */
	if (!of_initiator && !sa->initiator)
		message = ike_datagram_message(message);
	write_bytes(&w, message);
	write_bytes(&w, of_initiator ? handshake->nonce_r : handshake->nonce_i);
	identity = write_zeros(&w, prf->key_size);
	return identity &&
	       ike_mac(prf, identity_key(sa, of_initiator),
		       of_initiator ? &handshake->id_i : &handshake->id_r, 1, identity) &&
	       ike_keep(octets, writer_bytes(&w));
}

static bool pad_key(const struct ike_sa *sa, struct bytes secret, uint8_t *out)
{
	struct bytes pad = bytes_of_string("Key Pad for IKEv2");

	return ike_mac(sa->channel->keys.suite.prf, secret, &pad, 1, out);
}

static bool compute_eap_auth(const struct ike_sa *sa, bool of_initiator, uint8_t *out)
{
	const struct ike_algorithm *prf = sa->channel->keys.suite.prf;
	uint8_t key[IKE_MAX_DIGEST];
	struct bytes octets = {};
	bool ok;

	memcpy(key, sa->handshake->auth_key, sizeof(key));
	ok = (sa->handshake->has_msk || pad_key(sa, identity_key(sa, of_initiator), key)) &&
	     ike_signed_octets(sa, of_initiator, &octets) &&
	     ike_mac(prf, BYTES(key, prf->key_size), &octets, 1, out);
	ike_forget(&octets);
	OPENSSL_cleanse(key, sizeof(key));
	return ok;
}

void ike_add_eap_auth(struct ike_builder *b, const struct ike_sa *sa)
{
	uint8_t auth[IKE_MAX_DIGEST];

	if (compute_eap_auth(sa, sa->initiator, auth))
		ike_add_auth(b, IKE_AUTH_SHARED_KEY,
			     BYTES(auth, sa->channel->keys.suite.prf->key_size));
	else
		b->w.failed = true;
}

bool ike_check_eap_auth(const struct ike_sa *sa, const struct ike_payloads *peer)
{
	uint8_t auth[IKE_MAX_DIGEST];

	return peer->auth_method == IKE_AUTH_SHARED_KEY &&
	       peer->auth.len == sa->channel->keys.suite.prf->key_size &&
	       compute_eap_auth(sa, !sa->initiator, auth) &&
	       !CRYPTO_memcmp(auth, peer->auth.data, peer->auth.len);
}

bool ike_take_turn(struct ike_sa *sa)
{
	if (sa->closed || !sa->handshake || !sa->handshake->owner_turn)
		return false;
	sa->handshake->owner_turn = false;
	return true;
}

static void reject(struct ike_sa *sa, uint16_t notify, struct bytes packet,
		   const struct ike_extras *extras)
{
	if (sa->initiator)
		ike_initiator_reject(sa, notify, extras);
	else
		ike_responder_reject(sa, notify, packet, extras);
}

static int finish_turn(struct ike_sa *sa, bool ok)
{
	ike_sa_schedule(sa);
	return ok ? 0 : -EIO;
}

int ike_sa_eap(struct ike_sa *sa, struct bytes packet, const struct ike_extras *extras)
{
	if (sa->state != IKE_STATE_EAP || !ike_take_turn(sa))
		return -EINVAL;
	return finish_turn(sa, sa->initiator ? ike_initiator_eap(sa, packet, extras) :
					       ike_responder_eap(sa, packet, extras));
}

static bool take_msk(struct ike_sa *sa, struct bytes msk)
{
	struct ike_handshake *handshake = sa->handshake;

	/* RFC 5998 section 3 */
	if (!msk.len && handshake->eap_only && sa->auth_round == 1) {
		ike_sa_explain(sa, IKE_CAUSE_AUTH, NULL,
			       "the EAP method made no key, so it cannot stand in for a certificate; check the EAP-only setting");
		reject(sa, IKE_N_AUTHENTICATION_FAILED, BYTES(NULL, 0), NULL);
		return false;
	}
	handshake->has_msk = msk.len;
	if (!msk.len || pad_key(sa, msk, handshake->auth_key))
		return true;
	ike_sa_out_of_memory(sa);
	return false;
}

int ike_sa_eap_success(struct ike_sa *sa, struct bytes packet, struct bytes msk,
		       const struct ike_extras *extras)
{
	if (sa->state != IKE_STATE_EAP || !ike_take_turn(sa))
		return -EINVAL;
	if (!take_msk(sa, msk))
		return finish_turn(sa, false);
	sa->state = IKE_STATE_CONFIRM;
	return finish_turn(sa, sa->initiator ? ike_initiator_confirm(sa, extras) :
					       ike_responder_eap(sa, packet, extras));
}

int ike_sa_reject(struct ike_sa *sa, uint16_t notify, struct bytes packet,
		  const struct ike_extras *extras, const char *why)
{
	if (!ike_take_turn(sa))
		return -EINVAL;
	ike_sa_explain(sa, IKE_CAUSE_LOCAL, NULL, "%s", why ?: "rejected at this end");
	if (!notify && (sa->initiator || !packet.len))
		notify = IKE_N_AUTHENTICATION_FAILED;
	reject(sa, notify, packet, extras);
	return finish_turn(sa, true);
}
