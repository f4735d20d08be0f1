// SPDX-License-Identifier: GPL-2.0-or-later
/* The UE's 5GMM procedures. */
#include "support/nas_rig.h"

#include <stdio.h>

#define MINUTE 60000

static void start(void)
{
	nas_register(nas_rig.nas, nas_rig.now);
}

static void start_and_authenticate(void)
{
	start();
	ue_sent();
	amf_challenge(0, AKA_AMF_SEPARATION);
	assert_int_equal(ue_sent().data[2], 0x57);
}

static void be_like_the_logged_ue(const char *kamf)
{
	nas_rig.config.ciphering = NAS_ALGORITHM(0);
	nas_rig.config.integrity = NAS_ALGORITHM(2);
	nas_rig.config.imeisv = "5432109876543210";
	nas_rig_restart();
	assert_true(parse_hex(kamf, nas_rig.amf.kamf, KEY_5G_LEN));
	assert_true(nas_security_select(&nas_rig.amf, NAS_NULL, NAS_AES));
}

/*
 * The network's messages, RES* and the keys are from logs of a third-party UE
 * and free5GC. That release signed with bearer 1: the MACs of its security mode
 * commands were recomputed for bearer 2 with Python's cryptography.
 */
static void five_g_aka_replays_an_attach_to_free5gc(void **state)
{
	nas_rig.config.nssai = (struct nssai){ 1, { { 1, 0x010203 } } };
	be_like_the_logged_ue("f44cecdc982ead73aabe8882cb5050ac693feb29fb2fd113bb049ad3138e7344");
	start();
	assert_sent("7e0041 79" RIG_SUCI "2e028020");
	amf_send_raw(octets("7e00560002000021ad2913a001213ae32cfea97815418de2"
			    "20106b7d8ebdcef680008a90b8454ddbd7cf"));
	assert_sent("7e00572d10624822b1fdd4243b63d8acd6238b6b01");
	amf_send_raw(octets("7e03 51a571d0 00 7e005d0200028020e1360100"));
	assert_sent("7e005e 7700095534129078563412f0"
		    "710020 7e0041 79" RIG_SUCI "100100 2e028020 2f050401010203");
	assert_int_equal(nas_rig.header, NAS_CIPHERED_NEW_CONTEXT);
	assert_octets(BYTES(nas_rig.key, KEY_5G_LEN),
		      "37aa91bf898993eb1f7c09d5f4f8bfab4951b0e61b3ad53121d8826f00ecb221");
	nas_rig.amf.downlink = 1;
	amf_send("7e0042010277000b0202f839cafe000000000154070002f839000001"
		 "150a040101020304011122335d010016012c");
	assert_sent("7e0043");
	assert_ops("key registered");
	assert_int_equal(nas_guami(nas_rig.nas)->set, 0x3f8);
	assert_true(nas_rig.deadline == NAS_NEVER);
}

/*
 * Its EAP-AKA' also lacked the subtype and put "imsi-" before the identity. The
 * MACs and keys here were recomputed in Python from the logged CK' and IK'.
 */
#define EAP_CHALLENGE \
	"7e00560002000078006c 0144006c3201000001050000b8e57928494f1719ca64d522d0a7f6f7" \
	"0205000052a5ee94be8d80000b523f708f0900cd0b05000060b7f2477e66c001a32c062efb03dc19" \
	"180100011709002035473a6d6e633039332e6d63633230382e336770706e6574776f726b2e6f7267"

static void start_eap(void)
{
	nas_rig_use_usim("208930000000003", "8baf473f2f8fd09487cccbd7097c6862",
			 "8e27b6af0e692e750f32667a3b14605d");
	be_like_the_logged_ue("767d81a89a579f633b55ef4039220cfbc7447896363bd541ee6355514e3574c1");
	start();
	ue_sent();
	amf_send_raw(octets(EAP_CHALLENGE));
}

static void eap_aka_prime_gives_the_key(void **state)
{
	start_eap();
	assert_octets(BYTES(ue_sent().data, 26),
		      "7e0057 780028 02440028 32010000 03030040b59a7b2dde74fe2a");
	amf_send_raw(octets("7e03 8122f21d 00 7e005d0200028020e13601007800040344000438020000"));
	assert_int_equal(ue_sent().data[2], 0x5e);
	assert_octets(BYTES(nas_rig.key, KEY_5G_LEN),
		      "a786b3afd3b54ed9573f4955dd636d090166eb9360c4ae76b1aee683015dc355");
}

static void eap_aka_prime_is_bound_to_the_serving_network(void **state)
{
	nas_rig.config.plmn = (struct plmn){ "001", "01" };
	start_eap();
	/* EAP-Response/AKA'-Authentication-Reject */
	assert_sent("7e0057 780008 02440008 32020000");
	amf_send_raw(octets("7e0058 78000404440004"));
	assert_ops("ended");
	assert_contains(nas_rig.end.why, "5G:mnc093.mcc208");
}

static void security_mode_is_refused(const char *command, const char *reject, const char *reason)
{
	nas_disconnected(nas_rig.nas);
	start_and_authenticate();
	amf_command_security(command);
	assert_sent(reject);
	wait_for_deadline();
	assert_ops("ended");
	assert_contains(nas_rig.end.why, reason);
}

static void a_bad_security_mode_command_gives_no_key(void **state)
{
	security_mode_is_refused("7e005d 22 00 028020", "7e005f 17", "capabilities were altered");
	security_mode_is_refused("7e005d 22 00 04f070f070", "7e005f 17", "capabilities");
	security_mode_is_refused("7e005d 00 00 02f070", "7e005f 18", "not offered");
	security_mode_is_refused("7e005d 22 03 02f070", "7e005f 18", "unknown key set");
	security_mode_is_refused("7e005d 22 00 02f070 38020001", "7e005f 18", "wrong MAC");
}

static void every_pair_of_algorithms_protects_both_ways(void **state)
{
	char command[48];

	for (int pair = 0; pair < 12; pair++) {
		nas_rig_restart();
		start_and_authenticate();
		snprintf(command, sizeof(command), "7e005d %d%d 00 04f0700000", pair / 3,
			 1 + pair % 3);
		amf_command_security(command);
		assert_int_equal(ue_sent().data[2], 0x5e);
		amf_send("7e0042 0102");
		assert_sent("7e0043");
		assert_int_equal(nas_rig.header, NAS_CIPHERED);
	}
}

static void a_stale_sequence_number_is_resynchronised(void **state)
{
	struct bytes failure;
	uint64_t sqn;

	start_and_authenticate();
	start();
	ue_sent();
	nas_rig.sqn = 0;
	amf_challenge(0, AKA_AMF_SEPARATION);
	failure = ue_sent();
	assert_octets(BYTES(failure.data, 6), "7e0059 15 300e");
	assert_int_equal(milenage_check_auts(&nas_rig.subscriber, nas_rig.vector.rand,
					     failure.data + 6, &sqn), 0);
	nas_rig.sqn = sqn;
	amf_challenge(0, AKA_AMF_SEPARATION);
	assert_int_equal(ue_sent().data[2], 0x57);
}

static void a_repeated_challenge_or_command_does_no_harm(void **state)
{
	start_and_authenticate();
	nas_rig.sqn = 0;
	nas_rig.vector.rand[0]--;
	amf_challenge(0, AKA_AMF_SEPARATION);
	assert_int_equal(ue_sent().data[2], 0x57);
	amf_send_raw(amf_command_security("7e005d 22 00 02f070"));
	ue_sent();
	assert_silent();
	assert_ops("key");
}

static void a_network_with_the_wrong_key_is_named(void **state)
{
	nas_rig.subscriber.k[0]++;
	start();
	ue_sent();
	amf_challenge(0, 0);
	assert_sent("7e0059 1a");
	amf_challenge(0, AKA_AMF_SEPARATION);
	assert_sent("7e0059 14");
	amf_challenge(0, AKA_AMF_SEPARATION);
	assert_silent();
	assert_ops("ended");
	assert_contains(nas_rig.end.why, "check K and OPc");
	assert_true(nas_rig.end.retry_after == NAS_NEVER);

	start();
	amf_challenge(0, AKA_AMF_SEPARATION);
	amf_send_raw(octets("7e0058"));
	assert_ops("ended");
	assert_contains(nas_rig.end.why, "rejected the authentication: the network's challenge");
}

static void before_security_only_a_few_messages_count(void **state)
{
	nas_rig.config.imeisv = "5432109876543210";
	nas_rig_restart();
	start();
	ue_sent();
	amf_send_raw(octets("7e0042 0102"));
	amf_send_raw(octets("7e02 00000000 00 7e0042 0102"));
	amf_send_raw(octets("7e005b 05"));
	amf_send_raw(octets("7e005d 22 00 02f070"));
	amf_send_raw(octets("7e0044 51"));
	assert_silent();
	assert_ops("");
	amf_send_raw(octets("7e005b 01"));
	assert_sent("7e005c" RIG_SUCI);
}

static void after_security_only_protected_messages_count(void **state)
{
	struct bytes pdu = amf_send_as(NAS_CIPHERED, octets("7e005b 02"));

	assert_sent("7e005c" RIG_GUTI);
	amf_send_raw(pdu);
	amf_send_as(NAS_SIGNED, octets("7e005b 02"));
	amf_send_raw(octets("7e005b 01"));
	amf_send_raw(octets("7e0058"));
	nas_rig.amf.integrity_key[0] ^= 1;
	amf_send("7e0047 02");
	nas_rig.amf.integrity_key[0] ^= 1;
	assert_silent();
	assert_ops("");
	amf_send("7e005b 03");
	assert_sent("7e005c 0001 00");
	amf_send("7e0065 01");
	assert_sent("7e0064 61");
	amf_send("7e004e");
	assert_sent("7e0064 62");
}

static uint64_t retry_after(const char *reject)
{
	start();
	ue_sent();
	amf_send_raw(octets(reject));
	assert_ops("ended");
	return nas_rig.end.retry_after;
}

static void reject_causes_decide_the_wait(void **state)
{
	assert_true(retry_after("7e0044 07") == NAS_NEVER);
	assert_contains(nas_rig.end.why, "#7 (5GS services not allowed); check the IMSI");
	assert_int_equal(nas_rig.end.cause, 7);
	assert_int_equal(retry_after("7e0044 3e 160101"), 12 * MINUTE);
	assert_in_range(retry_after("7e0044 16 5f0101"), 15 * MINUTE, 30 * MINUTE);
	for (int attempt = 1; attempt < 5; attempt++)
		assert_int_equal(retry_after("7e0044 09"), 10000);
	assert_int_equal(retry_after("7e0044 c8"), 12 * MINUTE);

	start_and_authenticate();
	amf_command_security("7e005d 22 00 02f070");
	amf_send("7e0044 16 5f0105");
	assert_int_equal(nas_rig.end.retry_after, 10000);
}

static void a_silent_amf_times_out(void **state)
{
	start();
	assert_int_equal(nas_rig.deadline, nas_rig.now + 15000);
	nas_rig.deadline = NAS_NEVER;
	nas_expire(nas_rig.nas, nas_rig.now + 14999);
	assert_ops("");
	wait_for_deadline();
	assert_ops("ended");
	assert_contains(nas_rig.end.why, "did not answer the registration");
	assert_true(nas_rig.deadline == NAS_NEVER);
}

static void deregistration_is_repeated_and_accepted(void **state)
{
	nas_deregister(nas_rig.nas, false, nas_rig.now);
	assert_sent("7e0045 02" RIG_GUTI);
	wait_for_deadline();
	assert_sent("7e0045 02" RIG_GUTI);
	amf_send("7e0046");
	assert_ops("ended");
	assert_true(nas_rig.end.requested);
}

static void deregistration_needs_no_answer(void **state)
{
	nas_deregister(nas_rig.nas, false, nas_rig.now);
	for (int i = 0; i < 5; i++) {
		ue_sent();
		wait_for_deadline();
	}
	assert_silent();
	assert_ops("ended");

	nas_rig_restart();
	amf_register_ue();
	nas_deregister(nas_rig.nas, true, nas_rig.now);
	assert_sent("7e0045 0a" RIG_GUTI);
	assert_ops("ended");
}

static void the_network_deregisters(void **state)
{
	amf_send("7e0047 06");
	assert_sent("7e0048");
	assert_ops("ended");
	assert_int_equal(nas_rig.end.retry_after, 0);

	nas_rig_restart();
	amf_register_ue();
	amf_send("7e0047 02 5803");
	assert_contains(nas_rig.end.why, "illegal UE");
	assert_null(nas_guami(nas_rig.nas));
}

static void a_configuration_update_changes_the_guti(void **state)
{
	amf_send("7e0054 4669");
	assert_silent();
	amf_send("7e0054 d1 77 000b f2 02f839 cafe01 00000002");
	assert_sent("7e0055");
	assert_int_equal(nas_guami(nas_rig.nas)->pointer, 1);
	amf_send("7e0054 d3");
	assert_sent("7e0055");
	assert_ops("ended");
	assert_int_equal(nas_rig.end.retry_after, 0);
}

/* Checks an initial message that the context protects, and the key that goes with it. */
static void assert_protected_initial(const char *clear, const char *whole)
{
	const struct nas_input input = { nas_rig.amf.ciphering_key, nas_rig.amf.uplink, 2, false };
	size_t len = octets(clear).len;
	struct bytes sent = ue_sent();
	uint8_t container[128], key[KEY_5G_LEN];

	assert_int_equal(nas_rig.header, NAS_SIGNED);
	assert_octets(BYTES(sent.data, len), clear);
	memcpy(container, sent.data + len, sent.len - len);
	assert_true(nas_cipher(NAS_AES, &input, container, sent.len - len));
	assert_octets(BYTES(container, sent.len - len), whole);
	assert_true(derive_kn3iwf(nas_rig.amf.kamf, input.count, key));
	assert_memory_equal(key, nas_rig.key, sizeof(key));
	assert_ops("key");
}

static void a_lost_connection_is_resumed_by_service_request(void **state)
{
	nas_disconnected(nas_rig.nas);
	start();
	assert_protected_initial("7e004c 00 0007f4fe0000000001 710011",
				 "7e004c 00 0007f4fe0000000001 50020000");
	amf_send("7e004e");
	assert_ops("registered");

	start();
	ue_sent();
	amf_send_raw(octets("7e004d 09"));
	assert_ops("key ended");
	assert_int_equal(nas_rig.end.retry_after, 0);
	amf_register_ue();
}

static void the_guti_and_context_survive_a_restart(void **state)
{
	nas_rig.config.state = nas_rig.state;
	nas_rig_restart();
	amf_register_ue();
	nas_rig_restart();
	start();
	assert_protected_initial("7e0041 09" RIG_GUTI "2e02f070 710018",
				 "7e0041 09" RIG_GUTI "100100 2e02f070");
	amf_challenge(0, AKA_AMF_SEPARATION);
	assert_sent("7e0059 47");
	amf_challenge(1, AKA_AMF_SEPARATION);
	assert_int_equal(ue_sent().data[2], 0x57);
	amf_command_security("7e005d 22 01 02f070");
	assert_sent("7e005e 710018 7e0041 09" RIG_GUTI "100100 2e02f070");
}

static void a_crash_loses_the_context_but_not_the_guti(void **state)
{
	struct nas *crashed;

	nas_rig.config.state = nas_rig.state;
	nas_rig_restart();
	amf_register_ue();
	nas_rig_restart();
	crashed = nas_rig.nas;
	nas_rig.nas = NULL;
	nas_rig_restart();
	start();
	assert_sent("7e0041 79" RIG_GUTI "2e02f070");
	assert_int_equal(nas_rig.header, NAS_PLAIN);
	nas_free(crashed);

	/* A GUTI that leads nowhere is not tried again. */
	nas_rig_restart();
	start();
	ue_sent();
	wait_for_deadline();
	nas_rig_restart();
	start();
	assert_sent("7e0041 79" RIG_SUCI "2e02f070");
}

static void free_at_key(const char *op)
{
	if (strcmp(op, "key"))
		return;
	nas_free(nas_rig.nas);
	nas_rig.nas = NULL;
}

static void an_op_may_free_the_state(void **state)
{
	start_and_authenticate();
	nas_rig.hook = free_at_key;
	amf_command_security("7e005d 22 00 02f070");
	assert_null(nas_rig.nas);
	assert_silent();
}

static void bad_settings_are_explained(void **state)
{
	struct nas_config config = nas_rig.config;
	struct error error;

	config.integrity = NAS_ALGORITHM(0);
	assert_null(nas_new(&config, NULL, NULL, &error));
	assert_contains(error.text, "NIA1");
	config.integrity = 0;
	config.imeisv = "123";
	assert_null(nas_new(&config, NULL, NULL, &error));
	assert_contains(error.text, "16 digits");
}

#define fresh(test) cmocka_unit_test_setup_teardown(test, nas_rig_setup, nas_rig_teardown)
#define registered(test) \
	cmocka_unit_test_setup_teardown(test, nas_rig_setup_registered, nas_rig_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		fresh(five_g_aka_replays_an_attach_to_free5gc),
		fresh(eap_aka_prime_gives_the_key),
		fresh(eap_aka_prime_is_bound_to_the_serving_network),
		fresh(a_bad_security_mode_command_gives_no_key),
		fresh(every_pair_of_algorithms_protects_both_ways),
		fresh(a_stale_sequence_number_is_resynchronised),
		fresh(a_repeated_challenge_or_command_does_no_harm),
		fresh(a_network_with_the_wrong_key_is_named),
		fresh(before_security_only_a_few_messages_count),
		registered(after_security_only_protected_messages_count),
		fresh(reject_causes_decide_the_wait),
		fresh(a_silent_amf_times_out),
		registered(deregistration_is_repeated_and_accepted),
		registered(deregistration_needs_no_answer),
		registered(the_network_deregisters),
		registered(a_configuration_update_changes_the_guti),
		registered(a_lost_connection_is_resumed_by_service_request),
		fresh(the_guti_and_context_survive_a_restart),
		fresh(a_crash_loses_the_context_but_not_the_guti),
		fresh(an_op_may_free_the_state),
		fresh(bad_settings_are_explained),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
