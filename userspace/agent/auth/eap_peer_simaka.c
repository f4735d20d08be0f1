// SPDX-License-Identifier: GPL-2.0-or-later
/* The peer's side of EAP-SIM (RFC 4186), EAP-AKA (RFC 4187) and EAP-AKA' (RFC 9048). */
#include <openssl/rand.h>
#include <string.h>

#include "auth/digest.h"
#include "auth/eap_peer_internal.h"
#include "auth/usim.h"
#include "log.h"

#define IDENTITY_ROUNDS_MAX 3
#define CHECK_KEYS "check K and OP or OPc"

/* One request. A handler that fails says why in *error, and may choose how to refuse. */
struct round {
	struct eap_peer *peer;
	struct simaka_exchange *x;
	struct error *error;
	struct simaka_received in;
	const struct simaka_message *request;

	uint8_t refusal;
	enum simaka_client_error client_error;

	struct usim_answer answer;
	struct gsm_triplet triplets[SIM_RANDS_MAX];
	uint8_t sres[SIM_RANDS_MAX * GSM_SRES_LEN];
};

static void start_response(struct round *round, uint8_t subtype)
{
	simaka_start(round->x, EAP_RESPONSE, round->request->eap.id, subtype);
}

static bool malformed(struct round *round, const char *what)
{
	return fail(round->error, "the network's %s request is invalid: %s",
		    eap_type_name(round->x->method), what);
}

static bool out_of_memory(struct round *round)
{
	return fail(round->error, "out of memory");
}

/* Each request must be stricter than the last (RFC 4187 4.1.5, RFC 4186 9.1). */
static bool identity_request_in_order(const struct eap_peer *peer, enum simaka_attribute request)
{
	if (!peer->identity_rounds)
		return true;
	if (peer->identity_rounds == IDENTITY_ROUNDS_MAX || request == AT_ANY_ID_REQ)
		return false;
	return request != AT_FULLAUTH_ID_REQ || peer->identity_request != AT_PERMANENT_ID_REQ;
}

static bool prepare_sim_challenge(struct round *round)
{
	struct reader versions = reader_of(round->request->at[AT_VERSION_LIST]);
	struct sim_start *start = &round->peer->start;
	struct writer w = WRITER(start->versions);
	bool offered = false;

	write_bytes(&w, round->request->at[AT_VERSION_LIST]);
	while (reader_more(&versions))
		offered |= read_u16(&versions) == SIM_VERSION;
	if (!offered || w.failed) {
		round->client_error = SIM_UNSUPPORTED_VERSION;
		return malformed(round, "it does not offer version 1");
	}
	if (RAND_bytes(start->nonce_mt, SIMAKA_NONCE_LEN) != 1)
		return fail(round->error, "no random numbers");
	start->versions_len = w.len;
	simaka_write(&round->x->out, AT_NONCE_MT, ARRAY_BYTES(start->nonce_mt));
	simaka_write_number(&round->x->out, AT_SELECTED_VERSION, SIM_VERSION);
	return true;
}

static bool on_identity(struct round *round)
{
	enum simaka_attribute request = simaka_identity_request(round->request);
	struct eap_peer *peer = round->peer;
	struct simaka_exchange *x = round->x;
	enum nai_kind given = NAI_UNKNOWN;

	if (!request && x->method != EAP_TYPE_SIM)
		return malformed(round, "it asks for no identity");
	if (peer->challenged || !identity_request_in_order(peer, request))
		return malformed(round, "it asks for identities out of order");
	peer->identity_rounds++;
	peer->identity_request = request;

	start_response(round, round->request->subtype);
	if (request) {
		given = eap_identities_choose(&peer->ids, request);
		simaka_set_identity(x, bytes_of_string(eap_identities_get(&peer->ids, given)));
		simaka_write(&x->out, AT_IDENTITY, simaka_identity(x));
	}
	if (request == AT_PERMANENT_ID_REQ && peer->ids.pseudonym[0])
		eap_identities_forget_pseudonym(&peer->ids, x->method);
	if (given != NAI_REAUTH) {
		peer->ids.reauth[0] = '\0';
		if (x->method == EAP_TYPE_SIM && !prepare_sim_challenge(round))
			return false;
	}
	simaka_finish(x);
	return simaka_checkcode_add(x, round->request->eap.whole, writer_bytes(&x->out)) ||
	       out_of_memory(round);
}

static bool open_request(struct round *round, struct bytes extra, const char *advice)
{
	if (!simaka_verify(round->x, round->request, extra))
		return fail(round->error, "the network's AT_MAC is wrong: %s", advice);
	if (!simaka_checkcode_valid(round->x, round->request))
		return fail(round->error, "AT_CHECKCODE is wrong: %s",
			    "something on the path changed the identity messages");
	return simaka_decrypt(round->x, &round->in) || malformed(round, "bad AT_ENCR_DATA");
}

/* An attribute with a value that is not known is ignored (TS 24.302 8.2.6). */
static void learn_network_info(struct round *round)
{
	const struct simaka_message *request = round->request;
	struct eap_network_info *info = &round->peer->network;
	uint8_t trust = simaka_number(request, AT_TRUST_IND) & 0xff;
	uint8_t ipms = simaka_number(request, AT_IPMS_RES) & 0xff;

	if (trust && trust <= TRUST_UNTRUSTED)
		info->trust = trust;
	if (ipms && ipms <= IPMS_RES_MIPV4)
		info->ipms = ipms;
	if (simaka_has(request, AT_FULL_NAME_FOR_NETWORK))
		network_name_decode(request->at[AT_FULL_NAME_FOR_NETWORK], info->full_name);
	if (simaka_has(request, AT_SHORT_NAME_FOR_NETWORK))
		network_name_decode(request->at[AT_SHORT_NAME_FOR_NETWORK], info->short_name);
}

/* TS 24.302 6.4.2.7 */
static void tell_device_identity(struct round *round)
{
	const char *identity = round->peer->config.device_identity;
	char asked[DEVICE_IDENTITY_SIZE];
	uint8_t value[DEVICE_IDENTITY_SIZE];
	struct writer w = WRITER(value);

	if (!identity || !device_identity_decode(round->request->at[AT_DEVICE_IDENTITY], asked) ||
	    asked[0])
		return;
	device_identity_write(&w, identity);
	if (!w.failed)
		simaka_write(&round->x->secret, AT_DEVICE_IDENTITY, writer_bytes(&w));
}

/* Completes the response by which the peer accepts the network. */
static void accept_network(struct round *round, struct bytes extra)
{
	const struct simaka_message *request = round->request;
	struct eap_peer *peer = round->peer;
	struct simaka_exchange *x = round->x;

	peer->network_authenticated = true;
	peer->phase = PEER_AWAITS_SUCCESS;
	eap_identities_learn(&peer->ids, request);
	learn_network_info(round);

	if (simaka_has(request, AT_CHECKCODE))
		simaka_checkcode_write(x);
	if (peer->config.protected_result && simaka_has(request, AT_RESULT_IND)) {
		peer->phase = PEER_AWAITS_RESULT;
		simaka_write_flag(&x->out, AT_RESULT_IND);
		if (peer->config.ipms && request->subtype == AKA_CHALLENGE)
			simaka_write_number(&x->out, AT_IPMS_IND, peer->config.ipms);
	}
	tell_device_identity(round);
	simaka_seal(x, extra);
}

static bool on_sim_challenge(struct round *round)
{
	struct reader rands = reader_of(round->request->at[AT_RAND]);
	struct writer sres = WRITER(round->sres);
	size_t count = rands.left / AKA_RAND_LEN;
	struct eap_peer *peer = round->peer;

	if (!peer->start.versions_len)
		return malformed(round, "the challenge came before Start");
	if (count < SIM_RANDS_MIN || count > SIM_RANDS_MAX) {
		if (count < SIM_RANDS_MIN)
			round->client_error = SIM_TOO_FEW_CHALLENGES;
		return malformed(round, "it needs two or three RANDs");
	}
	for (size_t i = 0; i < count; i++) {
		struct gsm_triplet *triplet = &round->triplets[i];

		read_copy(&rands, triplet->rand, AKA_RAND_LEN);
		for (size_t j = 0; j < i; j++) {
			if (memcmp(round->triplets[j].rand, triplet->rand, AKA_RAND_LEN))
				continue;
			round->client_error = SIM_RANDS_NOT_FRESH;
			return malformed(round, "it repeats a RAND");
		}
		if (usim_authenticate_gsm(peer->usim, triplet, round->error) != USIM_OK) {
			peer->usim_failed = true;
			return false;
		}
		write_copy(&sres, triplet->sres, GSM_SRES_LEN);
	}
	if (!sim_derive_keys(&round->x->keys, simaka_identity(round->x), round->triplets, count,
			     &peer->start))
		return out_of_memory(round);
	if (!open_request(round, ARRAY_BYTES(peer->start.nonce_mt), CHECK_KEYS))
		return false;
	start_response(round, SIM_CHALLENGE);
	accept_network(round, writer_bytes(&sres));
	return true;
}

/* Fields that only one of the names has are not compared (RFC 9048 3.1). */
static bool network_names_match(struct bytes a, struct bytes b)
{
	struct bytes shorter = a.len < b.len ? a : b, longer = a.len < b.len ? b : a;

	if (!shorter.len)
		return true;
	return !memcmp(a.data, b.data, shorter.len) &&
	       (a.len == b.len || longer.data[shorter.len] == ':');
}

/* Notes the list that further challenges must have (RFC 9048 3.2). */
static bool check_kdfs(struct round *round)
{
	const struct simaka_message *request = round->request;
	size_t size = request->kdf_count * sizeof(*request->kdfs);
	struct eap_peer *peer = round->peer;
	bool offered = false;

	if (peer->kdf_count) {
		if (peer->kdf_count != request->kdf_count || memcmp(peer->kdfs, request->kdfs, size))
			return malformed(round, "its list of AT_KDF has changed");
		return true;
	}

	round->refusal = AKA_AUTHENTICATION_REJECT;
	for (size_t i = 0; i < request->kdf_count; i++) {
		offered |= request->kdfs[i] == AKA_PRIME_KDF;
		for (size_t j = 0; j < i; j++)
			if (request->kdfs[i] == request->kdfs[j])
				return malformed(round, "it repeats an AT_KDF");
	}
	if (!offered)
		return malformed(round, "it offers no known key derivation");
	if (request->kdfs[0] != AKA_PRIME_KDF)
		peer->kdfs[peer->kdf_count++] = AKA_PRIME_KDF;
	memcpy(peer->kdfs + peer->kdf_count, request->kdfs, size);
	peer->kdf_count += request->kdf_count;
	return true;
}

static bool check_aka_prime_challenge(struct round *round)
{
	const char *expected = round->peer->config.network_name;
	struct bytes name = round->request->at[AT_KDF_INPUT];

	if (!check_kdfs(round))
		return false;
	round->refusal = AKA_AUTHENTICATION_REJECT;
	if (!name.len)
		return malformed(round, "it names no access network");
	if (expected && !network_names_match(name, bytes_of_string(expected)))
		return fail(round->error, "the access network is \"%s\", not \"%s\": %s",
			    printable(name).text, expected, "check the network name at both ends");
	if (!aka_autn_separated(round->request->at[AT_AUTN].data))
		return fail(round->error, "EAP-AKA' needs the AMF separation bit: %s",
			    "check that the subscriber's AMF is 8000 or above");
	round->refusal = SIMAKA_CLIENT_ERROR;
	return true;
}

static bool prefers_aka_prime(const struct eap_peer *peer)
{
	for (size_t i = 0; i < EAP_PEER_METHODS && peer->config.methods[i] != EAP_TYPE_AKA; i++)
		if (peer->config.methods[i] == EAP_TYPE_AKA_PRIME)
			return true;
	return false;
}

static bool answer_aka_challenge(struct round *round)
{
	const struct aka_result *result = &round->answer.result;
	const struct simaka_message *request = round->request;
	struct simaka_exchange *x = round->x;
	bool derived;

	if (x->method == EAP_TYPE_AKA)
		derived = aka_derive_keys(&x->keys, simaka_identity(x), result);
	else
		derived = aka_prime_derive_keys(&x->keys, simaka_identity(x), result,
						request->at[AT_AUTN].data,
						request->at[AT_KDF_INPUT]);
	if (!derived)
		return out_of_memory(round);
	if (!open_request(round, (struct bytes){},
			  "the keys match, so check that nothing rewrites the identity on its way"))
		return false;

	/* RFC 9048 4 */
	if (x->method == EAP_TYPE_AKA && prefers_aka_prime(round->peer) &&
	    simaka_number(request, AT_BIDDING) & AKA_BIDDING_PRIME) {
		round->refusal = AKA_AUTHENTICATION_REJECT;
		return fail(round->error, "both ends prefer EAP-AKA', yet got EAP-AKA: %s",
			    "something on the path may be bidding down");
	}
	start_response(round, AKA_CHALLENGE);
	simaka_write(&x->out, AT_RES, BYTES(result->res, result->res_len));
	accept_network(round, (struct bytes){});
	return true;
}

static void ask_to_resynchronise(struct round *round)
{
	struct eap_peer *peer = round->peer;

	log_info("the USIM's sequence number is ahead of the network's: resynchronising");
	peer->resynchronised = true;
	start_response(round, AKA_SYNCHRONIZATION_FAILURE);
	simaka_write(&round->x->out, AT_AUTS, ARRAY_BYTES(round->answer.auts));
	for (size_t i = 0; i < peer->kdf_count; i++)
		simaka_write_number(&round->x->out, AT_KDF, peer->kdfs[i]);
	simaka_finish(round->x);
}

static bool on_aka_challenge(struct round *round)
{
	const struct simaka_message *request = round->request;

	if (request->at[AT_RAND].len != AKA_RAND_LEN || !simaka_has(request, AT_AUTN) ||
	    !simaka_has(request, AT_MAC))
		return malformed(round, "the challenge lacks AT_RAND, AT_AUTN or AT_MAC");
	round->peer->challenged = true;

	if (round->x->method == EAP_TYPE_AKA_PRIME) {
		if (!check_aka_prime_challenge(round))
			return false;
		if (request->kdfs[0] != AKA_PRIME_KDF) {
			start_response(round, AKA_CHALLENGE);
			simaka_write_number(&round->x->out, AT_KDF, AKA_PRIME_KDF);
			simaka_finish(round->x);
			return true;
		}
	}

	switch (usim_authenticate(round->peer->usim, request->at[AT_RAND].data,
				  request->at[AT_AUTN].data, &round->answer, round->error)) {
	case USIM_OK:
		return answer_aka_challenge(round);
	case USIM_SYNC_FAILURE:
		ask_to_resynchronise(round);
		return true;
	case USIM_MAC_FAILURE:
		round->refusal = AKA_AUTHENTICATION_REJECT;
		return fail(round->error, "the USIM rejected the network's AUTN (MAC failure): %s",
			    CHECK_KEYS);
	default:
		round->peer->usim_failed = true;
		return false;
	}
}

/* RFC 4187 5.4 and 5.5 */
static bool on_reauthentication(struct round *round)
{
	const struct simaka_message *request = round->request;
	struct eap_identities *ids = &round->peer->ids;
	struct simaka_exchange *x = round->x;
	uint16_t counter;

	if (!ids->reauth[0] || !bytes_equal(simaka_identity(x), bytes_of_string(ids->reauth)))
		return malformed(round, "the UE did not ask for fast re-authentication");
	ids->reauth[0] = '\0';
	x->keys.context = ids->context;
	if (!open_request(round, (struct bytes){}, "the next attempt is a full authentication"))
		return false;
	if (!simaka_has(request, AT_COUNTER) || !simaka_has(request, AT_NONCE_S))
		return malformed(round, "it lacks AT_COUNTER or AT_NONCE_S");

	counter = simaka_number(request, AT_COUNTER);
	start_response(round, SIMAKA_REAUTHENTICATION);
	simaka_write_number(&x->secret, AT_COUNTER, counter);
	if (counter <= ids->context.counter) {
		simaka_write_flag(&x->secret, AT_COUNTER_TOO_SMALL);
		if (simaka_has(request, AT_CHECKCODE))
			simaka_checkcode_write(x);
		simaka_seal(x, request->at[AT_NONCE_S]);
		return true;
	}

	x->fast = true;
	x->keys.context.counter = counter;
	if (!simaka_derive_reauth_keys(&x->keys, x->method, simaka_identity(x),
				       request->at[AT_NONCE_S].data))
		return out_of_memory(round);
	accept_network(round, request->at[AT_NONCE_S]);
	return true;
}

static void explain_notification(struct round *round, uint16_t code)
{
	const struct eap_peer *peer = round->peer;

	if (code == SIMAKA_NOT_SUBSCRIBED)
		fail(round->error, "the network says \"not subscribed\" (EAP notification %u): %s",
		     code, "check that the subscription allows this access and APN");
	else if (code == SIMAKA_TEMPORARILY_DENIED)
		fail(round->error, "the network says \"temporarily denied\" (EAP notification %u): %s",
		     code, "check that the subscriber is not barred");
	else if (peer->network_authenticated)
		fail(round->error, "the network proved itself, then refused the UE (%s %u): %s",
		     "EAP notification", code, "check the subscription and the network's log");
	else if (peer->resynchronised)
		fail(round->error, "the network did not accept the USIM's sequence number (AUTS): %s",
		     "check that its subscriber database supports resynchronisation");
	else
		fail(round->error, "the network refused the identity (EAP notification %u): %s %s",
		     code, "check that it knows IMSI", usim_imsi(peer->usim));
}

static bool open_protected_notification(struct round *round)
{
	const struct simaka_exchange *x = round->x;

	if (!round->peer->network_authenticated)
		return malformed(round, "the notification came before the challenge");
	if (!simaka_verify(x, round->request, (struct bytes){}) || !simaka_decrypt(x, &round->in))
		return malformed(round, "the notification's AT_MAC is wrong");
	if (x->fast && simaka_number(round->request, AT_COUNTER) != x->keys.context.counter)
		return malformed(round, "the notification's AT_COUNTER is wrong");
	learn_network_info(round);
	return true;
}

/* RFC 4187 6.1, 9.10 and 9.11 */
static bool on_notification(struct round *round)
{
	uint16_t code = simaka_number(round->request, AT_NOTIFICATION);
	bool protected = !(code & SIMAKA_BEFORE_AUTHENTICATION);
	struct eap_peer *peer = round->peer;
	struct simaka_exchange *x = round->x;

	if (!simaka_has(round->request, AT_NOTIFICATION) || peer->notified ||
	    (!protected && code & SIMAKA_SUCCESS))
		return malformed(round, "the notification is missing, repeated or contradictory");
	peer->notified = true;
	if (protected && !open_protected_notification(round))
		return false;

	if (!(code & SIMAKA_SUCCESS)) {
		explain_notification(round, code);
		peer->phase = PEER_LOST;
	} else if (code == SIMAKA_SUCCESS) {
		peer->phase = PEER_AWAITS_SUCCESS;
	}

	start_response(round, SIMAKA_NOTIFICATION);
	if (!protected) {
		simaka_finish(x);
		return true;
	}
	peer->notification = code;
	if (x->fast)
		simaka_write_number(&x->secret, AT_COUNTER, x->keys.context.counter);
	simaka_seal(x, (struct bytes){});
	return true;
}

static bool dispatch(struct round *round)
{
	uint8_t subtype = round->request->subtype;
	enum eap_type method = round->x->method;

	if (subtype == SIMAKA_NOTIFICATION)
		return on_notification(round);
	if (round->peer->phase != PEER_UNAUTHENTICATED)
		return malformed(round, "only a notification may follow the challenge");
	if (subtype == simaka_identity_subtype(method))
		return on_identity(round);
	if (subtype == simaka_challenge_subtype(method))
		return method == EAP_TYPE_SIM ? on_sim_challenge(round) : on_aka_challenge(round);
	if (subtype == SIMAKA_REAUTHENTICATION)
		return on_reauthentication(round);
	return malformed(round, "its subtype is unknown");
}

void eap_peer_simaka_receive(struct eap_peer *peer, const struct eap_packet *packet)
{
	struct round round = {
		.peer = peer,
		.x = &peer->x,
		.error = &peer->failure,
		.request = &round.in.message,
		.refusal = SIMAKA_CLIENT_ERROR,
	};
	bool ok;

	if (simaka_parse(packet, &round.in.message))
		ok = dispatch(&round);
	else
		ok = malformed(&round, "an attribute is malformed, repeated or unknown");
	if (!ok) {
		peer->phase = PEER_LOST;
		start_response(&round, round.refusal);
		if (round.refusal == SIMAKA_CLIENT_ERROR)
			simaka_write_number(&peer->x.out, AT_CLIENT_ERROR_CODE, round.client_error);
		simaka_finish(&peer->x);
	}
	OPENSSL_cleanse(&round, sizeof(round));
}
