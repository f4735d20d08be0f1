// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/eap_rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define STEPS_MAX 40

static void require(bool condition, const char *what)
{
	if (condition)
		return;
	fprintf(stderr, "EAP rig: %s\n", what);
	abort();
}

struct milenage_key rig_key(void)
{
	struct milenage_key key = {};

	require(parse_hex(RIG_K, key.k, AKA_KEY_LEN) && parse_hex(RIG_OPC, key.opc, AKA_KEY_LEN),
		"bad key");
	return key;
}

struct usim_config rig_usim_config(void)
{
	struct usim_config config = { .imsi = RIG_IMSI };

	require(parse_hex(RIG_K, config.k, AKA_KEY_LEN) &&
		parse_hex(RIG_OP, config.op, AKA_KEY_LEN), "bad key");
	return config;
}

void rig_open(struct eap_rig *rig)
{
	struct subscriber subscriber = { .imsi = RIG_IMSI };
	struct milenage_key key = rig_key();
	struct error error = {};

	*rig = (struct eap_rig){ .usim_config = rig_usim_config() };
	rig->db = subscriber_db_open(NULL, NULL, &error);
	rig->state = ue_state_open(NULL, &error);
	require(rig->db && rig->state, error.text);
	require(!subscriber_add(rig->db, &subscriber, &key, true), "cannot add the subscriber");
}

static void end_run(struct eap_rig *rig)
{
	eap_peer_free(rig->peer);
	eap_server_free(rig->server);
	usim_close(rig->usim);
}

void rig_close(struct eap_rig *rig)
{
	end_run(rig);
	ue_state_close(rig->state);
	subscriber_db_close(rig->db);
}

static const char *packet_name(struct bytes bytes)
{
	static const char *const subtypes[UINT8_MAX + 1] = {
		[AKA_CHALLENGE] = "challenge",
		[AKA_AUTHENTICATION_REJECT] = "reject",
		[AKA_SYNCHRONIZATION_FAILURE] = "auts",
		[AKA_IDENTITY] = "identity",
		[SIM_START] = "start",
		[SIM_CHALLENGE] = "challenge",
		[SIMAKA_NOTIFICATION] = "notify",
		[SIMAKA_REAUTHENTICATION] = "fast",
		[SIMAKA_CLIENT_ERROR] = "error",
	};
	struct simaka_message message;
	struct eap_packet packet;

	require(eap_parse(bytes, &packet), "an end sent a malformed packet");
	if (packet.code >= EAP_SUCCESS)
		return packet.code == EAP_SUCCESS ? "success" : "failure";
	if (!simaka_is_method(packet.type))
		return packet.type == EAP_TYPE_NAK ? "nak" : "other";
	require(simaka_parse(&packet, &message), "an end sent a malformed message");
	switch (simaka_identity_request(&message)) {
	case AT_ANY_ID_REQ:
		return "any?";
	case AT_FULLAUTH_ID_REQ:
		return "full?";
	case AT_PERMANENT_ID_REQ:
		return "permanent?";
	default:
		return subtypes[message.subtype];
	}
}

/* The copy is of the exact size, so that reading past its end is caught. */
static struct bytes deliver(struct eap_rig *rig, unsigned int step, struct bytes honest)
{
	uint8_t instead[2 * SIMAKA_PACKET_MAX], *copy;
	struct writer w = WRITER(instead);
	const char *separator = step % 2 ? "/" : step ? " " : "";
	size_t used = strlen(rig->trace);

	snprintf(rig->trace + used, sizeof(rig->trace) - used, "%s%s", separator,
		 packet_name(honest));
	if (rig->tamper)
		rig->tamper(rig, step, honest, &w);
	if (writer_bytes(&w).len)
		honest = writer_bytes(&w);
	copy = malloc(honest.len);
	require(copy, "out of memory");
	return BYTES(memcpy(copy, honest.data, honest.len), honest.len);
}

static enum eap_server_status feed_server(struct eap_rig *rig, enum eap_server_status status)
{
	int err;

	if (status != EAP_SERVER_NEEDS_VECTORS)
		return status;
	err = subscriber_vectors(rig->db, eap_server_subject(rig->server), &rig->vectors);
	if (err)
		return eap_server_refuse(rig->server, strerror(-err));
	return eap_server_challenge(rig->server, &rig->vectors);
}

static void begin_run(struct eap_rig *rig)
{
	struct error error = {};

	end_run(rig);
	rig->trace[0] = '\0';
	rig->usim = usim_open(&rig->usim_config, rig->state, &error);
	require(rig->usim, error.text);
	rig->peer = eap_peer_new(&rig->peer_config, rig->usim, rig->state);
	rig->server = eap_server_new(&rig->server_config, subscriber_aliases(rig->db));
	require(rig->peer && rig->server, "out of memory");
}

bool rig_run(struct eap_rig *rig)
{
	enum eap_server_status server;
	enum eap_peer_status peer;
	struct bytes packet, response;

	begin_run(rig);
	packet = bytes_of_string(rig->first_identity ? : eap_peer_identity(rig->peer));
	server = eap_server_start(rig->server, packet, 0);
	for (unsigned int step = 0; ; step += 2) {
		require(step < 2 * STEPS_MAX, "the exchange does not end");
		server = feed_server(rig, server);
		packet = deliver(rig, step, eap_server_packet(rig->server));
		peer = eap_peer_receive(rig->peer, packet, &response);
		free((void *)packet.data);
		if (peer != EAP_PEER_RESPOND || server != EAP_SERVER_REQUEST)
			break;
		packet = deliver(rig, step + 1, response);
		server = eap_server_receive(rig->server, packet);
		free((void *)packet.data);
	}
	require(peer != EAP_PEER_FAILURE || *eap_peer_failure(rig->peer), "no reason at the peer");
	require(server != EAP_SERVER_FAILURE || eap_server_failure(rig->server),
		"no reason at the server");
	if (peer != EAP_PEER_SUCCESS || server != EAP_SERVER_SUCCESS)
		return false;
	require(eap_peer_msk(rig->peer).len == EAP_MSK_LEN, "no MSK");
	require(rig->tamper || bytes_equal(eap_peer_msk(rig->peer), eap_server_msk(rig->server)),
		"the MSKs differ");
	return true;
}

/* The peer has not seen a request yet, so its keys are worked out as the server did. */
static void find_keys(const struct eap_rig *rig, const struct simaka_message *message,
		      struct simaka_exchange *x)
{
	const struct aka_vector *vector = &rig->vectors.aka;
	const struct eap_peer *peer = rig->peer;
	struct bytes identity = simaka_identity(&peer->x);

	x->method = message->eap.type;
	x->keys = peer->x.keys;
	if (message->eap.code != EAP_REQUEST)
		return;
	if (message->subtype == SIMAKA_REAUTHENTICATION)
		x->keys.context = peer->ids.context;
	else if (message->subtype == SIM_CHALLENGE)
		sim_derive_keys(&x->keys, identity, rig->vectors.gsm, SIM_RANDS_MAX, &peer->start);
	else if (message->subtype == AKA_CHALLENGE && x->method == EAP_TYPE_AKA)
		aka_derive_keys(&x->keys, identity, &vector->result);
	else if (message->subtype == AKA_CHALLENGE)
		aka_prime_derive_keys(&x->keys, identity, &vector->result, vector->autn,
				      message->at[AT_KDF_INPUT]);
}

/* What AT_MAC covers besides the packet. */
static void write_mac_extra(const struct eap_rig *rig, const struct simaka_message *message,
			    const struct simaka_exchange *x, struct writer *extra)
{
	bool request = message->eap.code == EAP_REQUEST;
	struct simaka_received last;
	struct eap_packet packet;

	if (message->subtype == SIM_CHALLENGE && request)
		write_copy(extra, rig->peer->start.nonce_mt, SIMAKA_NONCE_LEN);
	for (size_t i = 0; message->subtype == SIM_CHALLENGE && !request && i < SIM_RANDS_MAX; i++)
		write_copy(extra, rig->vectors.gsm[i].sres, GSM_SRES_LEN);
	if (message->subtype == SIMAKA_REAUTHENTICATION && !request &&
	    eap_parse(eap_server_packet(rig->server), &packet) &&
	    simaka_parse(&packet, &last.message) && simaka_decrypt(x, &last))
		write_bytes(extra, last.message.at[AT_NONCE_S]);
}

void rig_forge(const struct eap_rig *rig, struct bytes honest, const struct forgery *forgery,
	       struct writer *out)
{
	struct simaka_exchange x = {};
	struct simaka_message message;
	struct eap_packet packet;
	uint8_t covered[SIMAKA_NONCE_LEN];
	struct writer extra = WRITER(covered);

	if (!eap_parse(honest, &packet) || !simaka_parse(&packet, &message))
		return;
	find_keys(rig, &message, &x);
	write_mac_extra(rig, &message, &x, &extra);

	simaka_start(&x, packet.code, packet.id, message.subtype);
	write_bytes(&x.out, forgery->clear);
	for (enum simaka_attribute type = AT_RAND; type < AT_LIMIT; type++) {
		bool replaced = forgery->secret.len && (type == AT_IV || type == AT_ENCR_DATA);

		if (simaka_has(&message, type) && type != AT_MAC && type != forgery->omit &&
		    !replaced)
			simaka_write(&x.out, type, message.at[type]);
	}
	write_bytes(&x.secret, forgery->secret);
	if (simaka_has(&message, AT_MAC) && forgery->omit != AT_MAC)
		simaka_seal(&x, writer_bytes(&extra));
	else
		simaka_finish(&x);
	write_bytes(out, writer_bytes(&x.out));
}
