// SPDX-License-Identifier: GPL-2.0-or-later
/* Our EAP peer against our server, and each against an end that misbehaves. */
#include "support/assertions.h"

#include <stdio.h>

#include "support/eap_rig.h"

#define FULL	"challenge/challenge success"
#define FAST	"fast/fast success"
#define REFUSED	"notify/notify failure"

static const enum eap_type all_methods[] = { EAP_TYPE_AKA, EAP_TYPE_AKA_PRIME, EAP_TYPE_SIM };
static struct eap_rig rig;

#define for_each_method(method) \
	for (const enum eap_type *method = all_methods; \
	     method < all_methods + ARRAY_SIZE(all_methods); method++)

#define expect(succeeds, packets) do {			\
	bool succeeded = rig_run(&rig);			\
							\
	assert_string_equal(rig.trace, packets);	\
	assert_int_equal(succeeded, succeeds);		\
} while (0)

static int open_rig(void **state)
{
	rig_open(&rig);
	return 0;
}

static int close_rig(void **state)
{
	rig_close(&rig);
	return 0;
}

static void use(enum eap_type method)
{
	rig_close(&rig);
	rig_open(&rig);
	rig.peer_config.methods[0] = method;
	rig.server_config.methods[0] = method;
}

static void enable_everything(void)
{
	rig.peer_config.pseudonyms = true;
	rig.peer_config.fast_reauth = true;
	rig.peer_config.protected_result = true;
	rig.server_config.pseudonyms = true;
	rig.server_config.fast_reauth_limit = 2;
	rig.server_config.protected_result = true;
}

static const char *after_start(const char *packets)
{
	static char text[sizeof(rig.trace)];

	snprintf(text, sizeof(text), "%s%s",
		 rig.peer_config.methods[0] == EAP_TYPE_SIM ? "start/start " : "", packets);
	return text;
}

/* One step is replaced: by whole octets, or by a forgery under the right keys. */
static struct {
	unsigned int step;
	const char *packet, *clear, *secret;
	enum simaka_attribute omit;
} change;

static void apply_change(struct eap_rig *unused, unsigned int step, struct bytes honest,
			 struct writer *instead)
{
	struct forgery forgery = {
		change.omit, octets(change.clear ? : ""), octets(change.secret ? : "")
	};

	if (step == change.step && change.packet)
		write_bytes(instead, octets(change.packet));
	else if (step == change.step)
		rig_forge(&rig, honest, &forgery, instead);
}

#define CHANGE(...) (change = (typeof(change)){ __VA_ARGS__ }, rig.tamper = apply_change)

static void each_method(void **state)
{
	for_each_method(method) {
		use(*method);
		expect(true, after_start(FULL));
		assert_string_equal(eap_server_subject(rig.server)->imsi, RIG_IMSI);
		assert_int_equal(eap_peer_method(rig.peer), *method);
		assert_string_equal(eap_peer_identity(rig.peer) + 1, RIG_IMSI RIG_REALM);
		assert_null(eap_peer_failure(rig.peer));
	}
	rig.usim_config.mnc_len = 3;
	assert_true(rig_run(&rig));
	assert_contains(eap_peer_identity(rig.peer), "@nai.epc.mnc010.mcc001.");
}

static void methods_are_negotiated(void **state)
{
	rig.peer_config.methods[0] = EAP_TYPE_AKA_PRIME;
	expect(true, FULL);
	rig.first_identity = "anonymous@example.org";
	expect(true, "permanent?/nak permanent?/identity " FULL);
	assert_int_equal(eap_peer_method(rig.peer), EAP_TYPE_AKA_PRIME);

	rig.peer_config.methods[0] = EAP_TYPE_SIM;
	expect(false, "permanent?/nak failure");
	assert_contains(eap_peer_failure(rig.peer), "wants EAP-AKA");
	assert_contains(eap_server_failure(rig.server), "no EAP method");
}

static void usim_ahead_is_resynchronised_once(void **state)
{
	for (size_t i = 0; i < 2; i++) {
		use(all_methods[i]);
		rig.usim_config.sqn = 0x123456789;
		expect(true, "challenge/auts " FULL);
		expect(true, FULL);
	}
}

static void wrong_auts_fails_cleanly(void **state)
{
	rig.usim_config.sqn = 1000;
	CHANGE(1, .omit = AT_AUTS, .clear = "0404 0102030405060708090a0b0c0d0e");
	expect(false, "challenge/auts " REFUSED);
	assert_contains(eap_peer_failure(rig.peer), "AUTS");

	CHANGE(3, .packet = "02020018 17040000 0404 0102030405060708090a0b0c0d0e");
	expect(false, "challenge/auts challenge/challenge " REFUSED);
	assert_contains(eap_server_failure(rig.server), "sequence number again");
}

static void wrong_keys_are_named_at_both_ends(void **state)
{
	for_each_method(method) {
		for (int wrong_k = 0; wrong_k < 2; wrong_k++) {
			use(*method);
			rig.usim_config.k[0] ^= wrong_k;
			rig.usim_config.op_is_opc = !wrong_k;
			expect(false, after_start(*method == EAP_TYPE_SIM ?
						  "challenge/error failure" :
						  "challenge/reject failure"));
			assert_contains(eap_peer_failure(rig.peer), "check K and OP or OPc");
			assert_contains(eap_server_failure(rig.server), "check K and OP or OPc");
			assert_false(eap_peer_network_authenticated(rig.peer));
			assert_int_equal(eap_peer_msk(rig.peer).len, 0);
			assert_int_equal(eap_peer_emsk(rig.peer).len, 0);
			assert_int_equal(eap_server_msk(rig.server).len, 0);
		}
	}
}

static void unknown_imsi_is_named(void **state)
{
	rig.usim_config.imsi = "001019999999999";
	expect(false, REFUSED);
	assert_contains(eap_peer_failure(rig.peer), "knows IMSI 001019999999999");
	assert_int_equal(eap_peer_notification(rig.peer), -1);
}

static void temporary_identities(void **state)
{
	for_each_method(method) {
		uint8_t last_msk[EAP_MSK_LEN] = {};

		use(*method);
		enable_everything();
		for (int run = 0; run < 7; run++) {
			if (run % 3)
				expect(true, "fast/fast notify/notify success");
			else
				expect(true,
				       after_start("challenge/challenge notify/notify success"));
			assert_int_equal(!strstr(eap_peer_identity(rig.peer), RIG_IMSI), run > 0);
			assert_contains(eap_peer_identity(rig.peer), RIG_REALM);
			assert_string_equal(eap_server_subject(rig.server)->imsi, RIG_IMSI);
			assert_memory_not_equal(eap_peer_msk(rig.peer).data, last_msk, EAP_MSK_LEN);
			memcpy(last_msk, eap_peer_msk(rig.peer).data, EAP_MSK_LEN);
		}
	}
}

static void server_that_forgot_asks_ever_more_strictly(void **state)
{
	struct subscriber subscriber = { .imsi = RIG_IMSI };
	struct milenage_key key = rig_key();

	for_each_method(method) {
		use(*method);
		enable_everything();
		rig.server_config.protected_result = false;
		expect(true, after_start(FULL));
		rig.first_identity = "anonymous";
		expect(true, *method == EAP_TYPE_SIM ? "any?/start " FAST : "any?/identity " FAST);

		assert_int_equal(subscriber_delete(rig.db, RIG_IMSI), 0);
		assert_int_equal(subscriber_add(rig.db, &subscriber, &key, false), 0);
		expect(true, *method == EAP_TYPE_SIM ?
		       "any?/start full?/start permanent?/start " FULL :
		       "any?/identity full?/identity permanent?/identity " FULL);
	}
}

static void reauth_identity_is_used_once_and_counter_must_grow(void **state)
{
	for_each_method(method) {
		char name[32];
		uint8_t record[512];
		ssize_t len;

		use(*method);
		enable_everything();
		rig.server_config.protected_result = false;
		snprintf(name, sizeof(name), "eap.%d.reauth", *method);
		expect(true, after_start(FULL));
		len = ue_state_get(rig.state, RIG_IMSI, name, record, sizeof(record));
		assert_true(len > 0);

		record[1] = 1;
		ue_state_put(rig.state, RIG_IMSI, name, BYTES(record, len));
		expect(true, *method == EAP_TYPE_SIM ? "fast/fast start/start " FULL :
						       "fast/fast " FULL);
		record[1] = 0;
		ue_state_put(rig.state, RIG_IMSI, name, BYTES(record, len));
		expect(true, *method == EAP_TYPE_SIM ? "full?/start " FULL : "full?/identity " FULL);
	}
}

static void refused_temporary_identities_are_dropped(void **state)
{
	static const char first_digits[] = "420";

	enable_everything();
	assert_true(rig_run(&rig));
	CHANGE(0, .packet = "04000004");
	for (const char *digit = first_digits; *digit; digit++) {
		assert_false(rig_run(&rig));
		assert_int_equal(eap_peer_identity(rig.peer)[0], *digit);
		assert_int_equal(eap_peer_may_retry(rig.peer), *digit != '0');
	}
}

static void success_out_of_turn_is_refused(void **state)
{
	CHANGE(0, .packet = "03010004");
	assert_false(rig_run(&rig));
	assert_contains(eap_peer_failure(rig.peer), "before it had proved itself");

	enable_everything();
	CHANGE(2, .packet = "03010004");
	assert_false(rig_run(&rig));
	assert_contains(eap_peer_failure(rig.peer), "before it had proved the result");
	assert_int_equal(eap_peer_msk(rig.peer).len, 0);

	CHANGE(2, .packet = "0102000c 170c0000 0c01c000");
	expect(false, "challenge/challenge notify/error success");
	CHANGE(2, .omit = AT_MAC);
	assert_false(rig_run(&rig));
	assert_contains(eap_peer_failure(rig.peer), "AT_MAC");
}

static void protected_failure_is_reported(void **state)
{
	enable_everything();
	CHANGE(2, .omit = AT_NOTIFICATION, .clear = "0c010407");
	assert_false(rig_run(&rig));
	assert_int_equal(eap_peer_notification(rig.peer), SIMAKA_NOT_SUBSCRIBED);
	assert_contains(eap_peer_failure(rig.peer), "not subscribed");
	assert_false(eap_peer_may_retry(rig.peer));
	CHANGE(2, .omit = AT_NOTIFICATION, .clear = "0c010402");
	assert_false(rig_run(&rig));
	assert_true(eap_peer_may_retry(rig.peer));
}

static void notification_of_another_fast_round_is_refused(void **state)
{
	enable_everything();
	assert_true(rig_run(&rig));
	CHANGE(2, .secret = "13010007");
	assert_false(rig_run(&rig));
	assert_contains(eap_peer_failure(rig.peer), "AT_COUNTER");
}

static void checkcode_covers_identity_rounds(void **state)
{
	for (unsigned int step = 0; step < 2; step++) {
		rig.first_identity = "anonymous";
		CHANGE(step, .clear = "f0010000");
		expect(false, "permanent?/identity challenge/error failure");
		assert_contains(eap_peer_failure(rig.peer), "AT_CHECKCODE");
	}
	CHANGE(3, .omit = AT_CHECKCODE, .clear = "86010000");
	expect(false, "permanent?/identity challenge/challenge " REFUSED);
	assert_contains(eap_server_failure(rig.server), "AT_CHECKCODE");
}

static void bidding_down_is_noticed(void **state)
{
	rig.peer_config = (struct eap_peer_config){ .methods = { EAP_TYPE_AKA_PRIME, EAP_TYPE_AKA } };
	rig.peer_config.identity = "0" RIG_IMSI;
	expect(true, FULL);
	rig.server_config.methods[0] = EAP_TYPE_AKA_PRIME;
	rig.server_config.methods[1] = EAP_TYPE_AKA;
	expect(false, "challenge/reject failure");
	assert_contains(eap_peer_failure(rig.peer), "bidding down");
}

static void access_network_name_is_compared(void **state)
{
	use(EAP_TYPE_AKA_PRIME);
	rig.peer_config.network_name = "WLAN";
	expect(true, FULL);
	rig.server_config.network_name = "WLAN:extra";
	expect(true, FULL);
	rig.server_config.network_name = "WLANX";
	expect(false, "challenge/reject failure");
	rig.server_config.network_name = "HRPD";
	expect(false, "challenge/reject failure");
	assert_contains(eap_peer_failure(rig.peer), "\"HRPD\", not \"WLAN\"");
}

static const struct invalid_case {
	enum eap_type method;
	unsigned int step;
	enum simaka_attribute omit;
	const char *clear, *secret, *reason;
} invalid_cases[] = {
	{ EAP_TYPE_AKA, 0, AT_AUTN, "", "", "lacks" },
	{ EAP_TYPE_AKA, 0, AT_MAC, "", "", "lacks" },
	{ EAP_TYPE_AKA, 0, AT_NONE, "7f010000", "", "unknown" },
	{ EAP_TYPE_AKA, 0, AT_NONE, "88010000", "", "repeated" },
	{ EAP_TYPE_AKA, 0, AT_NONE, "f0000000", "", "malformed" },
	{ EAP_TYPE_AKA, 0, AT_NONE, "13010001", "", "unknown" },
	{ EAP_TYPE_AKA, 0, AT_NONE, "", "06010001 f003 00000000000000000000", "AT_ENCR_DATA" },
	{ EAP_TYPE_AKA, 1, AT_RES, "", "", "RES is wrong" },
	{ EAP_TYPE_AKA, 1, AT_RES, "03030040 0000000000000000", "", "RES is wrong" },
	{ EAP_TYPE_AKA, 1, AT_MAC, "", "", "AT_MAC is wrong" },
	{ EAP_TYPE_AKA_PRIME, 0, AT_KDF, "", "", "no known key derivation" },
	{ EAP_TYPE_AKA_PRIME, 0, AT_NONE, "18010001", "", "repeats an AT_KDF" },
	{ EAP_TYPE_AKA_PRIME, 0, AT_KDF_INPUT, "17010000", "", "no access network" },
	{ EAP_TYPE_AKA_PRIME, 0, AT_AUTN, "02050000 000000000000 7fff 0000000000000000", "",
	  "separation bit" },
	{ EAP_TYPE_SIM, 0, AT_VERSION_LIST, "0f020002 00020000", "", "version 1" },
	{ EAP_TYPE_SIM, 1, AT_NONCE_MT, "", "", "AT_NONCE_MT" },
	{ EAP_TYPE_SIM, 2, AT_RAND, "01050000 000102030405060708090a0b0c0d0e0f", "",
	  "two or three" },
	{ EAP_TYPE_SIM, 2, AT_RAND,
	  "01090000 000102030405060708090a0b0c0d0e0f 000102030405060708090a0b0c0d0e0f", "",
	  "repeats a RAND" },
	{ EAP_TYPE_SIM, 3, AT_MAC, "", "", "AT_MAC is wrong" },
};

static void invalid_messages_are_named(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(invalid_cases); i++) {
		const struct invalid_case *c = &invalid_cases[i];

		use(c->method);
		CHANGE(c->step, .clear = c->clear, .secret = c->secret, .omit = c->omit);
		assert_false(rig_run(&rig));
		assert_contains(c->step % 2 ? eap_server_failure(rig.server) :
					      eap_peer_failure(rig.peer), c->reason);
	}
}

/* Runs the exchange by hand, since our server never offers another function. */
static void renegotiate_kdf(struct eap_rig *unused, unsigned int step, struct bytes honest,
			    struct writer *instead)
{
	struct forgery offer = { AT_KDF, octets("18010002 18010001"), {} };
	struct forgery again = { AT_KDF, octets(rig.context), {} };
	uint8_t packet[SIMAKA_PACKET_MAX];
	struct writer first = WRITER(packet);
	struct bytes response;

	if (step)
		return;
	rig_forge(&rig, honest, &offer, &first);
	eap_peer_receive(rig.peer, writer_bytes(&first), &response);
	assert_octets(response, "0201000c 32010000 18010001");
	rig_forge(&rig, honest, &again, instead);
}

static void kdf_is_negotiated(void **state)
{
	use(EAP_TYPE_AKA_PRIME);
	rig.tamper = renegotiate_kdf;
	rig.context = "18010001 18010002 18010001";
	expect(true, FULL);
	rig.context = "18010001";
	expect(false, "challenge/error failure");
}

static void repeat_request(struct eap_rig *unused, unsigned int step, struct bytes honest,
			   struct writer *instead)
{
	struct bytes response;

	if (!step)
		assert_int_equal(eap_peer_receive(rig.peer, honest, &response), EAP_PEER_RESPOND);
}

static void repeated_challenge_does_not_resynchronise(void **state)
{
	rig.tamper = repeat_request;
	expect(true, FULL);
}

static void identity_requests_must_grow_stricter(void **state)
{
	rig.first_identity = "anonymous";
	CHANGE(2, .packet = "0102000c 17050000 0d010000");
	expect(false, "permanent?/identity challenge/error failure");
	CHANGE(2, .packet = "0102000c 17050000 11010000");
	expect(false, "permanent?/identity challenge/error failure");
	assert_contains(eap_peer_failure(rig.peer), "out of order");
}

static void flip_octet(struct eap_rig *unused, unsigned int step, struct bytes honest,
		       struct writer *instead)
{
	size_t *offset = rig.context;

	if (step != change.step)
		return;
	if (*offset >= honest.len) {
		rig.context = NULL;
		return;
	}
	write_bytes(instead, honest);
	instead->data[*offset] ^= 0x40;
}

static void no_octet_of_a_challenge_round_can_change(void **state)
{
	for_each_method(method) {
		for (unsigned int side = 0; side < 2; side++) {
			size_t offset = 0;

			use(*method);
			rig.server_config.pseudonyms = true;
			change.step = side + (*method == EAP_TYPE_SIM ? 2 : 0);
			rig.tamper = flip_octet;
			for (rig.context = &offset; !rig_run(&rig); offset++)
				assert_non_null(rig.context);
			assert_null(rig.context);
			assert_true(offset >= 28);
		}
	}
}

static void assert_no_clear_imei(struct eap_rig *unused, unsigned int step, struct bytes honest,
				 struct writer *instead)
{
	struct bytes imei = octets("53 96 53 10");

	assert_null(memmem(honest.data, honest.len, imei.data, imei.len));
}

static void attributes_of_3gpp(void **state)
{
	const struct eap_network_info *info;

	use(EAP_TYPE_AKA_PRIME);
	rig.peer_config.device_identity = "356935010123456";
	rig.peer_config.ipms = IPMS_IND_DSMIPV6_FIRST_NBM;
	expect(true, FULL);
	assert_string_equal(eap_server_device_identity(rig.server), "");
	assert_int_equal(eap_peer_network_info(rig.peer)->ipms, IPMS_RES_NONE);

	enable_everything();
	rig.server_config.trust = TRUST_UNTRUSTED;
	rig.server_config.full_name = "Réseau d'essai";
	rig.server_config.short_name = "试验";
	rig.server_config.request_device_identity = true;
	rig.tamper = assert_no_clear_imei;
	expect(true, "challenge/challenge notify/notify success");
	info = eap_peer_network_info(rig.peer);
	assert_int_equal(info->trust, TRUST_UNTRUSTED);
	assert_int_equal(info->ipms, IPMS_RES_NBM);
	assert_string_equal(info->full_name, "Réseau d'essai");
	assert_string_equal(info->short_name, "试验");
	assert_string_equal(eap_server_device_identity(rig.server), "356935010123456");
}

static void unknown_skippable_values_are_ignored(void **state)
{
	CHANGE(0, .clear = "8b010007 8d01ff00 8c0202f0 41000000 97010900 fa020102 03040506");
	expect(true, FULL);
	assert_int_equal(eap_peer_network_info(rig.peer)->trust, TRUST_UNSTATED);
	assert_string_equal(eap_peer_network_info(rig.peer)->full_name, "");
	assert_string_equal(eap_peer_network_info(rig.peer)->short_name, "");
}

static void value_codings(void **state)
{
	char name[NETWORK_NAME_SIZE], digits[DEVICE_IDENTITY_SIZE];
	uint8_t value[32];
	struct writer w = WRITER(value);

	assert_true(network_name_decode(octets("82 e8329bfd4697d9ec37"), name));
	assert_string_equal(name, "hellohello");
	assert_true(network_name_decode(octets("84 804df90f"), name));
	assert_string_equal(name, "@€à");
	assert_true(network_name_decode(octets("90 0041 000a d800 009b 00e9"), name));
	assert_string_equal(name, "A???é");

	device_identity_write(&w, "356935010123456");
	assert_octets(writer_bytes(&w), "0108 53965310103254f6");
	assert_true(device_identity_decode(octets("0208 5396531010325476"), digits));
	assert_string_equal(digits, "3569350101234567");
	assert_false(device_identity_decode(octets("0208 53965310103254f6"), digits));
}

static void longest_settings_fit(void **state)
{
	char name[NETWORK_NAME_SIZE + 1] = {}, network[255] = {}, realm[220] = {};
	struct error error;

	use(EAP_TYPE_AKA_PRIME);
	enable_everything();
	rig.peer_config.realm = memset(realm, 'r', sizeof(realm) - 1);
	rig.server_config.full_name = memset(name, 'n', NETWORK_NAME_SIZE - 1);
	rig.server_config.short_name = name;
	rig.server_config.network_name = memset(network, 'w', 253);
	rig.server_config.request_device_identity = true;
	rig.server_config.trust = TRUST_TRUSTED;
	rig.first_identity = "anonymous";
	assert_true(eap_server_config_check(&rig.server_config, &error));
	assert_true(rig_run(&rig));
	assert_string_equal(eap_peer_network_info(rig.peer)->full_name, name);

	name[NETWORK_NAME_SIZE - 1] = 'n';
	assert_false(eap_server_config_check(&rig.server_config, &error));
	assert_contains(error.text, "at most 127");
	network[253] = 'w';
	assert_false(eap_server_config_check(&rig.server_config, &error));
	assert_contains(error.text, "1 to 253");
}

#define rig_test(body) cmocka_unit_test_setup_teardown(body, open_rig, close_rig)

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(each_method),
		rig_test(methods_are_negotiated),
		rig_test(usim_ahead_is_resynchronised_once),
		rig_test(wrong_auts_fails_cleanly),
		rig_test(wrong_keys_are_named_at_both_ends),
		rig_test(unknown_imsi_is_named),
		rig_test(temporary_identities),
		rig_test(server_that_forgot_asks_ever_more_strictly),
		rig_test(reauth_identity_is_used_once_and_counter_must_grow),
		rig_test(refused_temporary_identities_are_dropped),
		rig_test(success_out_of_turn_is_refused),
		rig_test(protected_failure_is_reported),
		rig_test(notification_of_another_fast_round_is_refused),
		rig_test(checkcode_covers_identity_rounds),
		rig_test(bidding_down_is_noticed),
		rig_test(access_network_name_is_compared),
		rig_test(invalid_messages_are_named),
		rig_test(kdf_is_negotiated),
		rig_test(repeated_challenge_does_not_resynchronise),
		rig_test(identity_requests_must_grow_stricter),
		rig_test(no_octet_of_a_challenge_round_can_change),
		rig_test(attributes_of_3gpp),
		rig_test(unknown_skippable_values_are_ignored),
		rig_test(value_codings),
		rig_test(longest_settings_fit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
