// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/nas_rig.h"

#include <stdio.h>

#include "auth/ue_state.h"
#include "auth/usim.h"
#include "log.h"

#define BEARER 2

struct nas_rig nas_rig;

static void note(const char *op)
{
	size_t len = strlen(nas_rig.ops);

	if (strcmp(op, "send"))
		snprintf(nas_rig.ops + len, sizeof(nas_rig.ops) - len, "%s%s", len ? " " : "", op);
	if (nas_rig.hook)
		nas_rig.hook(op);
}

const char *take_ops(void)
{
	static char ops[sizeof(nas_rig.ops)];

	memcpy(ops, nas_rig.ops, sizeof(ops));
	nas_rig.ops[0] = '\0';
	return ops;
}

static void on_send(void *owner, struct bytes pdu)
{
	size_t slot = nas_rig.sent_count++ % RIG_SENT_MAX;

	assert_in_range(pdu.len, 3, RIG_PDU_MAX);
	memcpy(nas_rig.sent[slot].data, pdu.data, pdu.len);
	nas_rig.sent[slot].len = pdu.len;
	note("send");
}

static void on_key(void *owner, struct bytes key)
{
	assert_int_equal(key.len, sizeof(nas_rig.key));
	memcpy(nas_rig.key, key.data, key.len);
	note("key");
}

static void on_registered(void *owner)
{
	note("registered");
}

static void on_session_up(void *owner, const struct nas_session *session)
{
	nas_rig.session = *session;
	note("up");
}

static void keep_end(const struct nas_end *end)
{
	snprintf(nas_rig.why.text, sizeof(nas_rig.why.text), "%s", end->why);
	nas_rig.end = *end;
	nas_rig.end.why = nas_rig.why.text;
}

static void on_session_down(void *owner, uint8_t id, const struct nas_end *end)
{
	keep_end(end);
	note("down");
}

static void on_ended(void *owner, const struct nas_end *end)
{
	keep_end(end);
	note("ended");
}

static void on_set_timer(void *owner, uint64_t deadline)
{
	nas_rig.deadline = deadline;
}

void nas_rig_restart(void)
{
	static const struct nas_ops ops = {
		on_send, on_key, on_registered, on_session_up, on_session_down, on_ended,
		on_set_timer,
	};
	struct error error;

	nas_free(nas_rig.nas);
	nas_rig.deadline = NAS_NEVER;
	nas_rig.nas = nas_new(&nas_rig.config, &ops, NULL, &error);
	assert_non_null(nas_rig.nas);
}

void nas_rig_use_usim(const char *imsi, const char *k, const char *op)
{
	struct usim_config config = { .imsi = imsi };
	struct error error;

	nas_free(nas_rig.nas);
	nas_rig.nas = NULL;
	if (nas_rig.config.usim)
		usim_close(nas_rig.config.usim);
	assert_true(parse_hex(k, config.k, AKA_KEY_LEN) && parse_hex(op, config.op, AKA_KEY_LEN));
	nas_rig.config.usim = usim_open(&config, nas_rig.state, &error);
	assert_non_null(nas_rig.config.usim);
	memcpy(nas_rig.subscriber.k, config.k, AKA_KEY_LEN);
	milenage_derive_opc(&nas_rig.subscriber, config.op);
	nas_rig_restart();
}

int nas_rig_setup(void **state)
{
	struct error error;

	log_set_level(LOG_LEVEL_ERROR);
	nas_rig = (struct nas_rig){ .state = ue_state_open(NULL, &error), .now = 1000 };
	nas_rig_use_usim("2089300007487", "5122250214c33e723a5dd523fc145fc0",
			 "c9e8763286b5b9ffbdf56e1297d0887b");
	return 0;
}

int nas_rig_setup_registered(void **state)
{
	nas_rig_setup(state);
	amf_register_ue();
	return 0;
}

int nas_rig_teardown(void **state)
{
	nas_free(nas_rig.nas);
	usim_close(nas_rig.config.usim);
	ue_state_close(nas_rig.state);
	return 0;
}

static uint32_t sign(uint32_t count, bool downlink, struct bytes covered)
{
	const struct nas_input input = { nas_rig.amf.integrity_key, count, BEARER, downlink };
	uint32_t mac = 0;

	nas_mac(nas_rig.amf.integrity, &input, covered, &mac);
	return mac;
}

static void cipher(enum nas_header header, uint32_t count, bool downlink, uint8_t *data, size_t len)
{
	const struct nas_input input = { nas_rig.amf.ciphering_key, count, BEARER, downlink };

	if (header == NAS_CIPHERED || header == NAS_CIPHERED_NEW_CONTEXT)
		assert_true(nas_cipher(nas_rig.amf.ciphering, &input, data, len));
}

struct bytes ue_sent(void)
{
	size_t slot = nas_rig.taken_count++ % RIG_SENT_MAX;
	uint8_t *pdu = nas_rig.sent[slot].data;
	struct nas_envelope envelope;

	assert_true(nas_rig.taken_count <= nas_rig.sent_count);
	assert_true(nas_envelope_read(&envelope, BYTES(pdu, nas_rig.sent[slot].len)));
	nas_rig.header = envelope.header;
	if (envelope.header != NAS_PLAIN) {
		uint32_t count = nas_rig.amf.uplink++;

		assert_int_equal(envelope.sequence, count & 0xff);
		assert_int_equal(envelope.mac, sign(count, false, envelope.covered));
		cipher(envelope.header, count, false, pdu + 7, envelope.message.len);
	}
	return envelope.message;
}

void amf_send_raw(struct bytes pdu)
{
	nas_receive(nas_rig.nas, pdu, nas_rig.now);
}

struct bytes amf_send_as(enum nas_header header, struct bytes message)
{
	static uint8_t pdu[RIG_PDU_MAX];
	uint32_t count = nas_rig.amf.downlink++;
	struct writer w = WRITER(pdu);

	write_u16(&w, 0x7e00 | header);
	write_u32(&w, 0);
	write_u8(&w, count);
	write_bytes(&w, message);
	assert_false(w.failed);
	cipher(header, count, true, pdu + 7, message.len);
	write_uint_at(&w, 2, sign(count, true, BYTES(pdu + 6, w.len - 6)), 4);
	amf_send_raw(writer_bytes(&w));
	return writer_bytes(&w);
}

void amf_send(const char *hex)
{
	amf_send_as(NAS_CIPHERED, octets(hex));
}

void smf_send(struct bytes message)
{
	uint8_t transport[RIG_PDU_MAX];
	struct writer w = WRITER(transport);

	write_bytes(&w, octets("7e0068 01"));
	write_counted(&w, message, 2);
	amf_send_as(NAS_CIPHERED, writer_bytes(&w));
}

void amf_challenge(uint8_t ksi, uint16_t amf_field)
{
	uint8_t request[64];
	struct writer w = WRITER(request);

	nas_rig.sqn += 1 << AKA_IND_BITS;
	nas_rig.vector.rand[0]++;
	milenage_make_vector(&nas_rig.subscriber, nas_rig.sqn, amf_field, &nas_rig.vector);
	write_u32(&w, 0x7e005600 | ksi);
	write_bytes(&w, octets("02 0000 21"));
	write_copy(&w, nas_rig.vector.rand, AKA_RAND_LEN);
	write_u16(&w, 0x2010);
	write_copy(&w, nas_rig.vector.autn, AKA_AUTN_LEN);
	amf_send_raw(writer_bytes(&w));
}

struct bytes amf_command_security(const char *command)
{
	const struct serving_network network = serving_network_of(nas_plmn(nas_rig.nas));
	struct bytes message = octets(command);
	uint8_t kausf[KEY_5G_LEN];

	nas_rig.amf = (struct nas_security){};
	assert_true(derive_kausf(&nas_rig.vector, &network, kausf));
	assert_true(derive_kamf(kausf, &network, usim_imsi(nas_rig.config.usim), octets("0000"),
				nas_rig.amf.kamf));
	assert_true(nas_security_select(&nas_rig.amf, message.data[3] >> 4, message.data[3] & 0xf));
	return amf_send_as(NAS_SIGNED_NEW_CONTEXT, message);
}

void amf_register_ue(void)
{
	nas_register(nas_rig.nas, nas_rig.now);
	ue_sent();
	amf_challenge(0, AKA_AMF_SEPARATION);
	ue_sent();
	amf_command_security("7e005d 22 00 02f070");
	ue_sent();
	amf_send("7e0042 0102 77" RIG_GUTI);
	assert_sent("7e0043");
	assert_ops("key registered");
}

void wait_for_deadline(void)
{
	assert_true(nas_rig.deadline != NAS_NEVER);
	nas_rig.now = nas_rig.deadline;
	nas_expire(nas_rig.nas, nas_rig.now);
}
