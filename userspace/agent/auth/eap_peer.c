// SPDX-License-Identifier: GPL-2.0-or-later
/* The EAP layer of the peer (RFC 3748): identity, method selection, repeats and the result. */
#include <string.h>

#include "auth/digest.h"
#include "auth/eap_peer_internal.h"
#include "auth/usim.h"
#include "log.h"

/* No honest exchange comes near this. */
#define REQUESTS_MAX 32

struct eap_peer *eap_peer_new(const struct eap_peer_config *config, struct usim *usim,
			      struct ue_state *state)
{
	struct eap_peer *peer = OPENSSL_zalloc(sizeof(*peer));

	if (!peer)
		return NULL;
	peer->config = *config;
	if (!config->methods[0]) {
		peer->config.methods[0] = EAP_TYPE_AKA;
		peer->config.methods[1] = EAP_TYPE_AKA_PRIME;
	}
	peer->usim = usim;
	peer->notification = -1;
	peer->ids.config = &peer->config;
	peer->ids.usim = usim;
	peer->ids.state = state;
	eap_identities_load(&peer->ids, peer->config.methods[0]);
	peer->outer_kind = eap_identities_choose(&peer->ids, AT_NONE);
	memcpy(peer->outer_identity, eap_identities_get(&peer->ids, peer->outer_kind), NAI_SIZE);
	simaka_set_identity(&peer->x, bytes_of_string(peer->outer_identity));
	return peer;
}

void eap_peer_free(struct eap_peer *peer)
{
	if (!peer)
		return;
	/* A network that turns a pseudonym away, in EAP or outside it, would do so for ever. */
	if (!peer->network_authenticated && peer->outer_kind == NAI_PSEUDONYM)
		eap_identities_forget_pseudonym(&peer->ids, peer->config.methods[0]);
	simaka_exchange_clear(&peer->x);
	OPENSSL_clear_free(peer, sizeof(*peer));
}

static bool accepts_method(const struct eap_peer *peer, uint8_t type)
{
	for (size_t i = 0; i < EAP_PEER_METHODS; i++)
		if (peer->config.methods[i] == type)
			return simaka_is_method(type);
	return false;
}

static void respond(struct eap_peer *peer, const struct eap_packet *request, uint8_t type,
		    struct bytes data)
{
	struct eap_packet response = {
		.code = EAP_RESPONSE, .id = request->id, .type = type, .data = data,
	};

	simaka_send_plain(&peer->x, &response);
}

/* A peer with no expanded type answers those too with the plain Nak (RFC 3748 5.7). */
static void refuse_method(struct eap_peer *peer, const struct eap_packet *request)
{
	uint8_t methods[EAP_PEER_METHODS];
	struct writer w = WRITER(methods);

	for (size_t i = 0; i < EAP_PEER_METHODS && peer->config.methods[i]; i++)
		write_u8(&w, peer->config.methods[i]);
	peer->refused_method = request->type;
	respond(peer, request, EAP_TYPE_NAK, writer_bytes(&w));
}

static bool answer_request(struct eap_peer *peer, const struct eap_packet *request)
{
	struct simaka_exchange *x = &peer->x;

	if (!x->method && accepts_method(peer, request->type)) {
		x->method = request->type;
		if (peer->ids.method != x->method)
			eap_identities_load(&peer->ids, x->method);
	}

	if (request->type == EAP_TYPE_NOTIFICATION) {
		log_info("EAP notification: %s", printable(request->data).text);
		respond(peer, request, EAP_TYPE_NOTIFICATION, (struct bytes){});
	} else if (!x->method && request->type == EAP_TYPE_IDENTITY) {
		respond(peer, request, EAP_TYPE_IDENTITY, simaka_identity(x));
	} else if (!x->method) {
		refuse_method(peer, request);
	} else if (request->type == x->method) {
		eap_peer_simaka_receive(peer, request);
	} else {
		return fail(&peer->failure, "the network changed to EAP type %u in the middle of %s",
			    request->type, eap_type_name(x->method));
	}
	return !x->out.failed || fail(&peer->failure, "cannot build the EAP response");
}

static bool receive_request(struct eap_peer *peer, const struct eap_packet *request)
{
	uint8_t hash[sizeof(peer->last_request)];

	if (++peer->requests > REQUESTS_MAX)
		return fail(&peer->failure, "the network sent %d EAP requests without a result",
			    REQUESTS_MAX);
	if (!digest_parts(EVP_sha256(), hash, PARTS(request->whole)))
		return fail(&peer->failure, "out of memory");
	/* A repeat gets the same response, and does not reach the USIM (RFC 3748 4.1). */
	if (!memcmp(hash, peer->last_request, sizeof(hash)))
		return true;
	memcpy(peer->last_request, hash, sizeof(hash));
	return peer->phase != PEER_LOST && answer_request(peer, request);
}

static void explain_failure(struct eap_peer *peer)
{
	struct error *error = &peer->failure;

	if (peer->network_authenticated)
		fail(error, "the network proved itself and then refused the UE: %s",
		     "check that the subscription allows this access and APN");
	else if (peer->resynchronised)
		fail(error, "the network did not accept the USIM's sequence number (AUTS): %s",
		     "check that its subscriber database supports resynchronisation");
	else if (!peer->x.method && peer->refused_method)
		fail(error, "the network wants %s (type %u): check the EAP methods of both ends",
		     eap_type_name(peer->refused_method), peer->refused_method);
	else
		fail(error, "the network refused the identity: check that it knows IMSI %s",
		     usim_imsi(peer->usim));
}

static enum eap_peer_status receive(struct eap_peer *peer, struct bytes bytes)
{
	struct eap_packet packet;
	bool valid = eap_parse(bytes, &packet) && packet.code != EAP_RESPONSE;

	if (valid && packet.code == EAP_REQUEST)
		return receive_request(peer, &packet) ? EAP_PEER_RESPOND : EAP_PEER_FAILURE;
	if (peer->phase == PEER_LOST)
		return EAP_PEER_FAILURE;

	/*
	 * RFC 4187 6.3 would discard a result that comes out of turn. The transports
	 * here are lock-step, so nothing better could follow it.
	 */
	if (!valid)
		fail(&peer->failure, "the network sent a malformed EAP packet");
	else if (packet.code == EAP_FAILURE)
		explain_failure(peer);
	else if (peer->phase != PEER_AWAITS_SUCCESS)
		fail(&peer->failure, "the network sent EAP-Success before it had proved %s",
		     peer->network_authenticated ? "the result" : "itself");
	else
		return EAP_PEER_SUCCESS;
	return EAP_PEER_FAILURE;
}

enum eap_peer_status eap_peer_receive(struct eap_peer *peer, struct bytes packet,
				      struct bytes *response)
{
	enum eap_peer_status status;

	*response = (struct bytes){};
	if (peer->phase == PEER_SUCCEEDED)
		return EAP_PEER_SUCCESS;
	if (peer->phase == PEER_FAILED)
		return EAP_PEER_FAILURE;

	status = receive(peer, packet);
	if (status == EAP_PEER_RESPOND) {
		*response = writer_bytes(&peer->x.out);
	} else if (status == EAP_PEER_SUCCESS) {
		peer->phase = PEER_SUCCEEDED;
		eap_identities_save(&peer->ids, &peer->x.keys.context);
	} else {
		peer->phase = PEER_FAILED;
		OPENSSL_cleanse(&peer->x.keys, sizeof(peer->x.keys));
	}
	return status;
}

const char *eap_peer_identity(const struct eap_peer *peer)
{
	return peer->outer_identity;
}

bool eap_peer_network_authenticated(const struct eap_peer *peer)
{
	return peer->network_authenticated;
}

struct bytes eap_peer_msk(const struct eap_peer *peer)
{
	return BYTES(peer->x.keys.msk, peer->phase == PEER_SUCCEEDED ? EAP_MSK_LEN : 0);
}

struct bytes eap_peer_emsk(const struct eap_peer *peer)
{
	bool valid = peer->network_authenticated && !eap_peer_failure(peer);

	return BYTES(peer->x.keys.emsk, valid ? EAP_MSK_LEN : 0);
}

const char *eap_peer_failure(const struct eap_peer *peer)
{
	return peer->phase == PEER_LOST || peer->phase == PEER_FAILED ? peer->failure.text : NULL;
}

bool eap_peer_may_retry(const struct eap_peer *peer)
{
	if (peer->network_authenticated)
		return peer->notification == SIMAKA_TEMPORARILY_DENIED;
	return peer->usim_failed || peer->outer_kind != NAI_PERMANENT;
}

int eap_peer_notification(const struct eap_peer *peer)
{
	return peer->notification;
}

enum eap_type eap_peer_method(const struct eap_peer *peer)
{
	return peer->x.method;
}

const struct eap_network_info *eap_peer_network_info(const struct eap_peer *peer)
{
	return &peer->network;
}
