// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/eap_server.h"

#include <openssl/rand.h>
#include <stdio.h>
#include <string.h>

#include "auth/digest.h"
#include "auth/simaka_exchange.h"

#define DEFAULT_NETWORK_NAME	"WLAN"
#define NETWORK_NAME_MAX	253	/* TS 24.302 8.1.1.1 */
#define ALIAS_RANDOM_LEN	16
#define CHECK_KEYS		"check K and OP or OPc at both ends"

/* What the server waits for. */
enum phase {
	AWAITS_IDENTITY,
	AWAITS_VECTORS,
	AWAITS_CHALLENGE,
	AWAITS_REAUTHENTICATION,
	AWAITS_SUCCESS_ACK,
	AWAITS_FAILURE_ACK,
	SUCCEEDED,
	FAILED,
};

struct eap_server {
	const struct eap_server_config *config;
	const struct eap_alias_store *aliases;
	const enum eap_type *methods;
	struct simaka_exchange x;
	struct eap_vector_request subject;

	enum phase phase;
	struct error failure;
	uint8_t id;			/* of the last request */
	unsigned int methods_tried;	/* bits, by place in methods */
	bool method_accepted;
	enum simaka_attribute asked;	/* by the last identity request */

	struct sim_start start;
	uint8_t expected[AKA_RES_MAX_LEN];	/* XRES, each SRES, or NONCE_S */
	size_t expected_len;

	/* Usernames. The store changes only when the exchange succeeds. */
	char used_reauth[NAI_SIZE];
	char next_pseudonym[NAI_SIZE];
	char next_reauth[NAI_SIZE];
	char device_identity[DEVICE_IDENTITY_SIZE];
};

static const enum eap_type default_methods[EAP_SERVER_METHODS] = {
	EAP_TYPE_AKA, EAP_TYPE_AKA_PRIME,
};

static void write_name(struct writer *w, enum simaka_attribute type, const char *name)
{
	uint8_t value[UINT8_MAX];
	struct writer encoded = WRITER(value);

	if (!name)
		return;
	network_name_write(&encoded, name);
	simaka_write(w, type, writer_bytes(&encoded));
}

bool eap_server_config_check(const struct eap_server_config *config, struct error *error)
{
	uint8_t packet[SIMAKA_PACKET_MAX];
	struct writer w = WRITER(packet);

	for (size_t i = 0; i < EAP_SERVER_METHODS; i++)
		if (config->methods[i] && !simaka_is_method(config->methods[i]))
			return fail(error, "EAP type %d needs a RADIUS server", config->methods[i]);
	if (config->network_name &&
	    (!config->network_name[0] || strlen(config->network_name) > NETWORK_NAME_MAX))
		return fail(error, "the access network's name has 1 to %d octets", NETWORK_NAME_MAX);
	write_name(&w, AT_FULL_NAME_FOR_NETWORK, config->full_name);
	write_name(&w, AT_SHORT_NAME_FOR_NETWORK, config->short_name);
	if (w.failed)
		return fail(error, "a name for the network is printable UTF-8 of at most %d octets",
			    NETWORK_NAME_SIZE - 1);
	return true;
}

struct eap_server *eap_server_new(const struct eap_server_config *config,
				  const struct eap_alias_store *aliases)
{
	struct eap_server *server = OPENSSL_zalloc(sizeof(*server));

	if (!server)
		return NULL;
	server->config = config;
	server->aliases = aliases;
	server->methods = config->methods[0] ? config->methods : default_methods;
	return server;
}

void eap_server_free(struct eap_server *server)
{
	if (!server)
		return;
	simaka_exchange_clear(&server->x);
	OPENSSL_clear_free(server, sizeof(*server));
}

/* The method's place among those enabled, or -1. */
static int method_rank(const struct eap_server *server, enum eap_type method)
{
	for (int i = 0; i < EAP_SERVER_METHODS && server->methods[i]; i++)
		if (server->methods[i] == method)
			return i;
	return -1;
}

static void start_request(struct eap_server *server, uint8_t subtype, enum phase phase)
{
	simaka_start(&server->x, EAP_REQUEST, ++server->id, subtype);
	server->phase = phase;
}

static void conclude(struct eap_server *server, enum eap_code code)
{
	simaka_send_plain(&server->x, &(struct eap_packet){ .code = code, .id = server->id });
	server->phase = code == EAP_SUCCESS ? SUCCEEDED : FAILED;
}

/* The peer has ended the exchange, or is not speaking the method. */
static void abandon(struct eap_server *server, const char *why)
{
	fail(&server->failure, "%s", why);
	conclude(server, EAP_FAILURE);
}

/* RFC 4187 6.3.2 */
static void refuse(struct eap_server *server, const char *why)
{
	fail(&server->failure, "%s", why);
	start_request(server, SIMAKA_NOTIFICATION, AWAITS_FAILURE_ACK);
	simaka_write_number(&server->x.out, AT_NOTIFICATION, SIMAKA_BEFORE_AUTHENTICATION);
	simaka_finish(&server->x);
}

static void ask_identity(struct eap_server *server, enum simaka_attribute request)
{
	static const uint8_t versions[] = { 0, SIM_VERSION };
	struct simaka_exchange *x = &server->x;

	start_request(server, simaka_identity_subtype(x->method), AWAITS_IDENTITY);
	server->asked = request;
	if (x->method == EAP_TYPE_SIM)
		simaka_write(&x->out, AT_VERSION_LIST, ARRAY_BYTES(versions));
	if (request)
		simaka_write_flag(&x->out, request);
	simaka_finish(x);
}

static void start_full_authentication(struct eap_server *server)
{
	server->x.fast = false;
	if (server->x.method == EAP_TYPE_SIM && !server->start.versions_len)
		ask_identity(server, AT_NONE);
	else
		server->phase = AWAITS_VECTORS;
}

static void make_username(struct eap_server *server, enum nai_kind kind, char username[NAI_SIZE])
{
	uint8_t random[ALIAS_RANDOM_LEN] = {};

	server->x.out.failed |= RAND_bytes(random, sizeof(random)) != 1;
	username[0] = nai_prefix(server->x.method, kind);
	format_hex(username + 1, ARRAY_BYTES(random));
}

/* It keeps the peer's realm, so that it is routed here (RFC 4187 5.3). */
static void offer_reauth_identity(struct eap_server *server)
{
	struct simaka_exchange *x = &server->x;
	char identity[2 * NAI_SIZE];
	struct nai nai;

	server->next_reauth[0] = '\0';
	if (x->keys.context.counter >= server->config->fast_reauth_limit)
		return;
	make_username(server, NAI_REAUTH, server->next_reauth);
	nai_parse(simaka_identity(x), &nai);
	if (snprintf(identity, sizeof(identity), "%s%s%s", server->next_reauth,
		     nai.realm[0] ? "@" : "", nai.realm) <= EAP_IDENTITY_MAX)
		simaka_write(&x->secret, AT_NEXT_REAUTH_ID, bytes_of_string(identity));
}

/* What a challenge and a re-authentication have in common. */
static void seal_request(struct eap_server *server, struct bytes extra)
{
	const struct eap_server_config *config = server->config;
	struct simaka_exchange *x = &server->x;

	offer_reauth_identity(server);
	simaka_checkcode_write(x);
	if (config->protected_result)
		simaka_write_flag(&x->out, AT_RESULT_IND);
	if (config->trust && x->method != EAP_TYPE_SIM)
		simaka_write_number(&x->out, AT_TRUST_IND, config->trust);
	simaka_seal(x, extra);
}

static void start_reauthentication(struct eap_server *server, const struct eap_alias *alias)
{
	struct simaka_exchange *x = &server->x;

	memcpy(server->used_reauth, alias->username, NAI_SIZE);
	x->fast = true;
	x->keys.context = alias->context;
	x->keys.context.counter++;
	server->expected_len = SIMAKA_NONCE_LEN;

	start_request(server, SIMAKA_REAUTHENTICATION, AWAITS_REAUTHENTICATION);
	x->out.failed |= RAND_bytes(server->expected, SIMAKA_NONCE_LEN) != 1 ||
			 !simaka_derive_reauth_keys(&x->keys, x->method, simaka_identity(x),
						    server->expected);
	simaka_write_number(&x->secret, AT_COUNTER, x->keys.context.counter);
	simaka_write(&x->secret, AT_NONCE_S, BYTES(server->expected, SIMAKA_NONCE_LEN));
	seal_request(server, (struct bytes){});
}

static bool find_alias(const struct eap_server *server, const struct nai *nai,
		       struct eap_alias *alias)
{
	const struct eap_server_config *config = server->config;
	bool may_be_fast = server->asked == AT_NONE || server->asked == AT_ANY_ID_REQ;

	if (!(nai->kind == NAI_PSEUDONYM && config->pseudonyms) &&
	    !(nai->kind == NAI_REAUTH && may_be_fast))
		return false;
	*alias = (struct eap_alias){ .kind = nai->kind, .method = server->x.method };
	memcpy(alias->username, nai->username, NAI_SIZE);
	return server->aliases->find(server->aliases->context, alias) &&
	       (nai->kind != NAI_REAUTH || alias->context.counter < config->fast_reauth_limit);
}

/* The next stricter request, after an identity that was of no use (RFC 4187 4.1.4, 4.1.7). */
static enum simaka_attribute next_request(const struct eap_server *server, enum nai_kind kind)
{
	if (!server->asked && kind == NAI_UNKNOWN && server->config->fast_reauth_limit)
		return AT_ANY_ID_REQ;
	if (server->asked != AT_FULLAUTH_ID_REQ && kind != NAI_PSEUDONYM &&
	    server->config->pseudonyms)
		return AT_FULLAUTH_ID_REQ;
	return AT_PERMANENT_ID_REQ;
}

static void resolve_identity(struct eap_server *server)
{
	char *imsi = server->subject.imsi;
	struct eap_alias alias;
	struct nai nai;

	nai_parse(simaka_identity(&server->x), &nai);
	if (nai.kind == NAI_PERMANENT) {
		memcpy(imsi, nai_imsi(&nai), sizeof(server->subject.imsi));
		start_full_authentication(server);
	} else if (server->asked == AT_PERMANENT_ID_REQ) {
		refuse(server, "the UE's permanent identity is not an IMSI: check its NAI");
	} else if (!find_alias(server, &nai, &alias)) {
		ask_identity(server, next_request(server, nai.kind));
	} else {
		memcpy(imsi, alias.imsi, sizeof(alias.imsi));
		if (nai.kind == NAI_REAUTH)
			start_reauthentication(server, &alias);
		else
			start_full_authentication(server);
	}
	OPENSSL_cleanse(&alias, sizeof(alias));
}

static void start_method(struct eap_server *server, int rank)
{
	server->methods_tried |= 1U << rank;
	server->x.method = server->methods[rank];
	server->subject = (struct eap_vector_request){ .method = server->x.method };
	server->asked = AT_NONE;
	resolve_identity(server);
}

static void on_nak(struct eap_server *server, struct bytes wanted)
{
	for (int rank = 0; rank < EAP_SERVER_METHODS && server->methods[rank]; rank++) {
		if (!(server->methods_tried & 1U << rank) && wanted.len &&
		    memchr(wanted.data, server->methods[rank], wanted.len)) {
			start_method(server, rank);
			return;
		}
	}
	abandon(server, "no EAP method suits both ends: check the methods of each");
}

static bool read_sim_start(struct eap_server *server, const struct simaka_message *response)
{
	struct sim_start *start = &server->start;
	struct writer versions = WRITER(start->versions);

	start->versions_len = 0;
	if (!simaka_has(response, AT_NONCE_MT) ||
	    simaka_number(response, AT_SELECTED_VERSION) != SIM_VERSION)
		return false;
	memcpy(start->nonce_mt, response->at[AT_NONCE_MT].data, SIMAKA_NONCE_LEN);
	write_u16(&versions, SIM_VERSION);
	start->versions_len = versions.len;
	return true;
}

static void on_identity(struct eap_server *server, const struct simaka_message *response)
{
	struct simaka_exchange *x = &server->x;

	/* Only a re-authentication identity comes without a nonce (RFC 4186 9.2). */
	if (x->method == EAP_TYPE_SIM && !read_sim_start(server, response) &&
	    server->asked != AT_ANY_ID_REQ) {
		refuse(server, "the UE's Start lacks AT_NONCE_MT or version 1");
	} else if (!server->asked) {
		start_full_authentication(server);
	} else if (!simaka_has(response, AT_IDENTITY)) {
		refuse(server, "the UE did not give the identity that was asked for");
	} else if (!simaka_checkcode_add(x, writer_bytes(&x->out), response->eap.whole)) {
		refuse(server, "out of memory");
	} else {
		simaka_set_identity(x, response->at[AT_IDENTITY]);
		resolve_identity(server);
	}
}

static bool write_sim_challenge(struct eap_server *server, const struct gsm_triplet *triplets)
{
	uint8_t rands[SIM_RANDS_MAX * AKA_RAND_LEN];
	struct writer w = WRITER(rands), sres = WRITER(server->expected);
	struct simaka_exchange *x = &server->x;

	for (size_t i = 0; i < SIM_RANDS_MAX; i++) {
		write_copy(&w, triplets[i].rand, AKA_RAND_LEN);
		write_copy(&sres, triplets[i].sres, GSM_SRES_LEN);
	}
	server->expected_len = sres.len;
	simaka_write(&x->out, AT_RAND, writer_bytes(&w));
	return sim_derive_keys(&x->keys, simaka_identity(x), triplets, SIM_RANDS_MAX,
			       &server->start);
}

/* TS 24.302 6.4.3.3 and 6.4.3.6 */
static void write_3gpp_attributes(struct eap_server *server)
{
	const struct eap_server_config *config = server->config;
	struct writer *out = &server->x.out;
	uint8_t value[DEVICE_IDENTITY_SIZE];
	struct writer w = WRITER(value);

	write_name(out, AT_FULL_NAME_FOR_NETWORK, config->full_name);
	write_name(out, AT_SHORT_NAME_FOR_NETWORK, config->short_name);
	if (config->request_device_identity) {
		device_identity_write(&w, "");
		simaka_write(out, AT_DEVICE_IDENTITY, writer_bytes(&w));
	}
}

static bool write_aka_challenge(struct eap_server *server, const struct aka_vector *vector)
{
	const char *name = server->config->network_name;
	struct bytes network = bytes_of_string(name ? name : DEFAULT_NETWORK_NAME);
	int prime_rank = method_rank(server, EAP_TYPE_AKA_PRIME);
	struct simaka_exchange *x = &server->x;

	memcpy(server->subject.rand, vector->rand, AKA_RAND_LEN);
	memcpy(server->expected, vector->result.res, AKA_RES_MAX_LEN);
	server->expected_len = vector->result.res_len;
	simaka_write(&x->out, AT_RAND, ARRAY_BYTES(vector->rand));
	simaka_write(&x->out, AT_AUTN, ARRAY_BYTES(vector->autn));
	write_3gpp_attributes(server);

	if (x->method == EAP_TYPE_AKA) {
		bool prefer = prime_rank >= 0 && prime_rank < method_rank(server, EAP_TYPE_AKA);

		simaka_write_number(&x->out, AT_BIDDING, prefer ? AKA_BIDDING_PRIME : 0);
		return aka_derive_keys(&x->keys, simaka_identity(x), &vector->result);
	}
	simaka_write_number(&x->out, AT_KDF, AKA_PRIME_KDF);
	simaka_write(&x->out, AT_KDF_INPUT, network);
	return aka_prime_derive_keys(&x->keys, simaka_identity(x), &vector->result, vector->autn,
				     network);
}

static void send_challenge(struct eap_server *server, const union eap_vectors *vectors)
{
	struct simaka_exchange *x = &server->x;
	struct bytes extra = {};
	bool derived;

	start_request(server, simaka_challenge_subtype(x->method), AWAITS_CHALLENGE);
	if (x->method == EAP_TYPE_SIM) {
		derived = write_sim_challenge(server, vectors->gsm);
		extra = ARRAY_BYTES(server->start.nonce_mt);
	} else {
		derived = write_aka_challenge(server, &vectors->aka);
	}
	x->out.failed |= !derived;
	if (server->config->pseudonyms) {
		make_username(server, NAI_PSEUDONYM, server->next_pseudonym);
		simaka_write(&x->secret, AT_NEXT_PSEUDONYM, bytes_of_string(server->next_pseudonym));
	}
	seal_request(server, extra);
}

static void store_alias(struct eap_server *server, enum nai_kind kind, const char *username)
{
	struct eap_alias alias = { .kind = kind, .method = server->x.method };

	if (!username[0])
		return;
	memcpy(alias.username, username, NAI_SIZE);
	memcpy(alias.imsi, server->subject.imsi, sizeof(alias.imsi));
	if (kind == NAI_REAUTH)
		alias.context = server->x.keys.context;
	server->aliases->add(server->aliases->context, &alias);
	OPENSSL_cleanse(&alias, sizeof(alias));
}

static void succeed(struct eap_server *server)
{
	if (server->used_reauth[0])
		server->aliases->remove(server->aliases->context, server->used_reauth);
	store_alias(server, NAI_PSEUDONYM, server->next_pseudonym);
	store_alias(server, NAI_REAUTH, server->next_reauth);
	conclude(server, EAP_SUCCESS);
}

static void accept_peer(struct eap_server *server, const struct simaka_message *response)
{
	uint8_t ipms = simaka_number(response, AT_IPMS_IND) & 0xff;
	struct simaka_exchange *x = &server->x;

	device_identity_decode(response->at[AT_DEVICE_IDENTITY], server->device_identity);
	if (!server->config->protected_result || !simaka_has(response, AT_RESULT_IND)) {
		succeed(server);
		return;
	}
	start_request(server, SIMAKA_NOTIFICATION, AWAITS_SUCCESS_ACK);
	simaka_write_number(&x->out, AT_NOTIFICATION, SIMAKA_SUCCESS);
	/* The gateway has only network-based mobility, whatever the UE offers. */
	if (ipms && ipms <= IPMS_IND_NBM_FIRST_ALL)
		simaka_write_number(&x->out, AT_IPMS_RES, IPMS_RES_NBM);
	if (x->fast)
		simaka_write_number(&x->secret, AT_COUNTER, x->keys.context.counter);
	simaka_seal(x, (struct bytes){});
}

static bool open_response(struct eap_server *server, struct simaka_received *in,
			  struct bytes extra)
{
	if (!simaka_verify(&server->x, &in->message, extra))
		refuse(server, "the UE's AT_MAC is wrong: " CHECK_KEYS);
	else if (!simaka_checkcode_valid(&server->x, &in->message))
		refuse(server, "AT_CHECKCODE is wrong: something changed the identity messages");
	else if (!simaka_decrypt(&server->x, in))
		refuse(server, "the UE's AT_ENCR_DATA is malformed");
	else
		return true;
	return false;
}

static void on_challenge(struct eap_server *server, struct simaka_received *in)
{
	struct bytes expected = BYTES(server->expected, server->expected_len);
	struct bytes res = in->message.at[AT_RES];
	bool sim = server->x.method == EAP_TYPE_SIM;

	if (!sim && (!res.len || res.len != expected.len ||
		     CRYPTO_memcmp(res.data, expected.data, res.len)))
		refuse(server, "the UE's RES is wrong: " CHECK_KEYS);
	else if (open_response(server, in, sim ? expected : (struct bytes){}))
		accept_peer(server, &in->message);
}

static void on_synchronization_failure(struct eap_server *server,
				       const struct simaka_message *response)
{
	/* Peers that predate RFC 9048 3.2 do not repeat AT_KDF. */
	bool kdf_changed = response->kdf_count > 1 ||
			   (response->kdf_count && response->kdfs[0] != AKA_PRIME_KDF);

	if (!simaka_has(response, AT_AUTS) || kdf_changed) {
		refuse(server, "the UE's Synchronization-Failure is malformed");
	} else if (server->subject.resynchronise) {
		refuse(server, "the USIM refused the sequence number again: add the subscriber anew with a lower sqn");
	} else {
		server->subject.resynchronise = true;
		memcpy(server->subject.auts, response->at[AT_AUTS].data, AKA_AUTS_LEN);
		server->phase = AWAITS_VECTORS;
	}
}

static void on_reauthentication(struct eap_server *server, struct simaka_received *in)
{
	if (!open_response(server, in, BYTES(server->expected, server->expected_len)))
		return;
	if (simaka_number(&in->message, AT_COUNTER) != server->x.keys.context.counter)
		refuse(server, "the UE's AT_COUNTER is wrong");
	else if (simaka_has(&in->message, AT_COUNTER_TOO_SMALL))
		start_full_authentication(server);
	else
		accept_peer(server, &in->message);
}

static void on_client_error(struct eap_server *server, const struct simaka_message *response)
{
	/* EAP-SIM has no other way to say that the server's AT_MAC was wrong. */
	bool keys = server->x.method == EAP_TYPE_SIM && server->phase == AWAITS_CHALLENGE;

	fail(&server->failure, "the UE could not process the %s request (client error %u): %s",
	     eap_type_name(server->x.method), simaka_number(response, AT_CLIENT_ERROR_CODE),
	     keys ? CHECK_KEYS : "check its log");
	conclude(server, EAP_FAILURE);
}

static void on_authentication_reject(struct eap_server *server)
{
	fail(&server->failure, "the UE rejected the challenge (Authentication-Reject): %s%s",
	     CHECK_KEYS, server->x.method == EAP_TYPE_AKA_PRIME ? ", and the network name" : "");
	conclude(server, EAP_FAILURE);
}

static void dispatch(struct eap_server *server, struct simaka_received *in)
{
	enum eap_type method = server->x.method;
	bool aka_challenge = server->phase == AWAITS_CHALLENGE && method != EAP_TYPE_SIM;
	uint8_t subtype = in->message.subtype;

	if (subtype == SIMAKA_CLIENT_ERROR)
		on_client_error(server, &in->message);
	else if (server->phase == AWAITS_IDENTITY && subtype == simaka_identity_subtype(method))
		on_identity(server, &in->message);
	else if (server->phase == AWAITS_CHALLENGE && subtype == simaka_challenge_subtype(method))
		on_challenge(server, in);
	else if (aka_challenge && subtype == AKA_SYNCHRONIZATION_FAILURE)
		on_synchronization_failure(server, &in->message);
	else if (aka_challenge && subtype == AKA_AUTHENTICATION_REJECT)
		on_authentication_reject(server);
	else if (server->phase == AWAITS_REAUTHENTICATION && subtype == SIMAKA_REAUTHENTICATION)
		on_reauthentication(server, in);
	else
		refuse(server, "the UE's response does not fit the request");
}

static void on_response(struct eap_server *server, const struct eap_packet *packet)
{
	struct simaka_received in;

	if (packet->type == EAP_TYPE_NAK && !server->method_accepted) {
		on_nak(server, packet->data);
		return;
	}
	server->method_accepted = true;
	if (packet->type != server->x.method)
		abandon(server, "the UE answered with another EAP type");
	else if (server->phase == AWAITS_SUCCESS_ACK)
		succeed(server);	/* whatever it holds (RFC 4187 6.2) */
	else if (!simaka_parse(packet, &in.message))
		refuse(server, "the UE sent a malformed, repeated or unknown attribute");
	else
		dispatch(server, &in);
	OPENSSL_cleanse(&in, sizeof(in));
}

static enum eap_server_status status(struct eap_server *server)
{
	if (server->x.out.failed)
		abandon(server, "cannot build the EAP request");
	switch (server->phase) {
	case AWAITS_VECTORS:
		return EAP_SERVER_NEEDS_VECTORS;
	case SUCCEEDED:
		return EAP_SERVER_SUCCESS;
	case FAILED:
		return EAP_SERVER_FAILURE;
	default:
		return EAP_SERVER_REQUEST;
	}
}

enum eap_server_status eap_server_start(struct eap_server *server, struct bytes identity,
					uint8_t last_id)
{
	struct nai nai;
	int rank;

	server->id = last_id;
	simaka_set_identity(&server->x, identity);
	nai_parse(identity, &nai);
	rank = method_rank(server, nai.method);
	start_method(server, rank < 0 ? 0 : rank);
	return status(server);
}

enum eap_server_status eap_server_receive(struct eap_server *server, struct bytes bytes)
{
	struct eap_packet packet;

	if (server->phase == SUCCEEDED || server->phase == FAILED)
		return status(server);
	/* The transport repeats lost packets, so a stray one is not waited out. */
	if (server->phase == AWAITS_FAILURE_ACK)
		conclude(server, EAP_FAILURE);
	else if (!eap_parse(bytes, &packet) || packet.code != EAP_RESPONSE ||
		 packet.id != server->id)
		abandon(server, "the UE's EAP packet is malformed, or answers no request");
	else
		on_response(server, &packet);
	return status(server);
}

enum eap_server_status eap_server_challenge(struct eap_server *server,
					    const union eap_vectors *vectors)
{
	send_challenge(server, vectors);
	return status(server);
}

enum eap_server_status eap_server_refuse(struct eap_server *server, const char *why)
{
	refuse(server, why);
	return status(server);
}

const struct eap_vector_request *eap_server_subject(const struct eap_server *server)
{
	return &server->subject;
}

struct bytes eap_server_packet(const struct eap_server *server)
{
	return writer_bytes(&server->x.out);
}

struct bytes eap_server_msk(const struct eap_server *server)
{
	return BYTES(server->x.keys.msk, server->phase == SUCCEEDED ? EAP_MSK_LEN : 0);
}

const char *eap_server_device_identity(const struct eap_server *server)
{
	return server->device_identity;
}

const char *eap_server_failure(const struct eap_server *server)
{
	return server->failure.text[0] ? server->failure.text : NULL;
}
