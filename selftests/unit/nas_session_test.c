// SPDX-License-Identifier: GPL-2.0-or-later
/* The UE's 5GSM procedures. */
#include "support/nas_rig.h"

#define DEFAULT_RULE "0009 01 0006 31 31 01 01 ff 09"
#define AMBR "06 060064 060032"
#define ACCEPT "2e0a01c2 11" DEFAULT_RULE AMBR "2905 01 0a2d0002"

static bool open_session(uint8_t id, enum nas_session_type type)
{
	const struct nas_session_request request = { .id = id, .type = type };

	return nas_session_open(nas_rig.nas, &request, nas_rig.now, &nas_rig.why);
}

static void smf(const char *hex)
{
	smf_send(octets(hex));
}

static struct bytes payload(void)
{
	struct reader r = reader_of(ue_sent());

	assert_int_equal(read_u32(&r), 0x7e006701);
	return read_counted(&r, 2);
}

static void establish(enum nas_session_type type, const char *answer)
{
	assert_true(open_session(10, type));
	payload();
	smf(answer);
}

static int with_session(void **state)
{
	nas_rig_setup_registered(state);
	establish(NAS_SESSION_IPV4, ACCEPT);
	assert_ops("up");
	return 0;
}

static void an_accept_from_free5gc_is_understood(void **state)
{
	const struct nas_session_request request = { 10, NAS_SESSION_IPV4, "internet",
						     &(struct snssai){ 1, 0x010203 } };
	const struct nas_session *session = &nas_rig.session;

	assert_true(nas_session_open(nas_rig.nas, &request, nas_rig.now, &nas_rig.why));
	assert_sent("7e0067 01 001e 2e0a01c1 ffff 91 a1 280101 551000"
		    "7b000d 80 000a00 000d00 000c00 001000"
		    "120a 81 220401010203 250908696e7465726e6574");
	/* As captured, but for the PTI. */
	amf_send("7e00680100582e0a01c211000901000631310101ff09060b00010b000259322905013c3c0001"
		 "2204010102037900060920410101097b001b80000d040808080800031020014860486000000000"
		 "000000008888250908696e7465726e6574120a");
	assert_ops("up");
	assert_string_equal(ip_address_text(&session->ipv4).text, "60.60.0.1");
	assert_string_equal(ip_address_text(&session->dns.addresses[1]).text,
			    "2001:4860:4860::8888");
	assert_string_equal(session->dnn, "internet");
	assert_int_equal(session->ambr.down, 1000000000);
	assert_int_equal(session->ambr.up, 2000000000);
	assert_true(session->qos.rules[0].is_default);
	assert_int_equal(session->qos.rules[0].qfi, 9);
	assert_int_equal(qos_flow_find(&session->qos, 9)->five_qi, 9);
	assert_true(nas_rig.deadline == NAS_NEVER);
}

static void a_dual_stack_session_has_both_addresses(void **state)
{
	const struct nas_session *session = &nas_rig.session;

	establish(NAS_SESSION_IPV4V6, "2e0a01c2 13" DEFAULT_RULE AMBR
		  "290d 03 0102030405060708 0a2d0002 5621 7b000d 80 000c040a000005 0010020578");
	assert_int_equal(session->type, NAS_SESSION_IPV4V6);
	assert_octets(BYTES(session->ipv6_iid, NAS_IID_LEN), "0102030405060708");
	assert_string_equal(ip_address_text(&session->ipv4).text, "10.45.0.2");
	assert_string_equal(ip_address_text(&session->pcscf.addresses[0]).text, "10.0.0.5");
	assert_int_equal(session->mtu, 1400);
	assert_int_equal(session->rq_timer, 60);
}

static void sessions_of_each_type_run_side_by_side(void **state)
{
	assert_true(open_session(1, NAS_SESSION_ETHERNET));
	assert_true(open_session(2, NAS_SESSION_IPV4V6));
	assert_octets(payload(), "2e0101c1 ffff 95 a1 280101 551000 7b0004 80 002000");
	smf("2e0202c2 12" DEFAULT_RULE AMBR "5933 2909 02 0102030405060708");
	assert_int_equal(nas_rig.session.type, NAS_SESSION_IPV6);
	smf("2e0101c2 15" DEFAULT_RULE AMBR);
	assert_int_equal(nas_rig.session.type, NAS_SESSION_ETHERNET);
	assert_ops("up up");
}

static void an_unusable_accept_is_released(void **state)
{
	establish(NAS_SESSION_IPV4, "2e0a01c2 11 0009 01 0006 21 31 01 01 ff 09" AMBR
				    "2905 01 0a2d0002");
	assert_octets(payload(), "2e0a02d1 5953");
	smf("2e0a02d3 53");
	assert_octets(payload(), "2e0a02d4");
	assert_ops("down");
	assert_false(nas_rig.end.requested);
	assert_contains(nas_rig.end.why, "semantic error in the QoS operation");

	establish(NAS_SESSION_IPV4, "2e0a03c2 11" DEFAULT_RULE AMBR);
	assert_octets(payload(), "2e0a04d1 5964");
}

static void a_refusal_gives_its_cause_and_back_off(void **state)
{
	establish(NAS_SESSION_IPV4, "2e0a01c3 1a 370182");
	assert_contains(nas_rig.end.why, "5GSM cause #26 (insufficient resources)");
	assert_int_equal(nas_rig.end.retry_after, 60000);
	establish(NAS_SESSION_IPV6, "2e0a02c3 32");
	assert_true(nas_rig.end.retry_after == NAS_NEVER);
	assert_true(open_session(10, NAS_SESSION_IPV4));
	amf_send("7e0068 01 0006 2e0a03c1ffff 120a 585b");
	assert_contains(nas_rig.end.why, "5GMM cause #91 (DNN not supported");
	assert_ops("down down down");
}

static void a_request_is_sent_five_times(void **state)
{
	assert_true(open_session(10, NAS_SESSION_IPV4));
	for (int i = 0; i < 5; i++) {
		assert_octets(BYTES(payload().data, 4), "2e0a01c1");
		assert_int_equal(nas_rig.deadline, nas_rig.now + 16000);
		wait_for_deadline();
	}
	assert_silent();
	assert_ops("down");
	assert_contains(nas_rig.end.why, "did not answer");
}

static void stray_messages_get_a_status(void **state)
{
	establish(NAS_SESSION_IPV4, "2e0a07c3 1a");
	assert_octets(payload(), "2e0a07d6 2f");
	smf("2e0300d3 24");
	assert_octets(payload(), "2e0300d6 2b");
	smf("2e0a01c2 11");
	assert_octets(payload(), "2e0a01d6 60");
	smf("2eff00d3 24");
	smf("2e0300d6 2b");
	assert_silent();
	assert_ops("");
}

static void a_modification_is_all_or_nothing(void **state)
{
	smf("2e0a00cb 2a06 060001 060002 7a000a 02 0007 21 31023011 0a 05 790006 052041010101");
	assert_octets(payload(), "2e0a00cc");
	assert_ops("up");
	assert_int_equal(nas_rig.session.qos.rule_count, 2);
	assert_int_equal(nas_rig.session.ambr.up, 2000000);

	smf("2e0a00cb 2a06 060009 060009 7a0008 02000140 01000140");
	assert_octets(payload(), "2e0a00cd 53");
	assert_ops("");
	smf("2e0a00cb");
	assert_int_equal(nas_rig.session.qos.rule_count, 2);
	assert_int_equal(nas_rig.session.ambr.up, 2000000);
}

static void the_ue_releases(void **state)
{
	assert_false(nas_session_release(nas_rig.nas, 3, nas_rig.now));
	assert_true(nas_session_release(nas_rig.nas, 10, nas_rig.now));
	assert_sent("7e0067 01 0006 2e0a02d15924 120a");
	assert_false(open_session(10, NAS_SESSION_IPV4));
	smf("2e0a02d3 24");
	assert_octets(payload(), "2e0a02d4");
	assert_ops("down");
	assert_true(nas_rig.end.requested);
}

static void reopen_when_down(const char *op)
{
	if (!strcmp(op, "down"))
		assert_true(open_session(10, NAS_SESSION_IPV4));
}

static void the_network_releases_and_an_op_reopens(void **state)
{
	nas_rig.hook = reopen_when_down;
	smf("2e0a00d3 27");
	assert_octets(payload(), "2e0a00d4");
	assert_octets(BYTES(payload().data, 4), "2e0a02c1");
	assert_int_equal(nas_rig.end.retry_after, 0);
	assert_false(nas_rig.end.requested);
}

static void resume(const char *accept)
{
	nas_disconnected(nas_rig.nas);
	assert_false(open_session(10, NAS_SESSION_IPV4));
	nas_register(nas_rig.nas, nas_rig.now);
	assert_octets(BYTES(ue_sent().data, 4), "7e004c 10");
	amf_send(accept);
	assert_ops("key registered");
	assert_true(open_session(10, NAS_SESSION_IPV4));
}

static void a_session_outlives_the_connection_if_the_network_agrees(void **state)
{
	resume("7e004e 50020004 26020000");
	assert_ops("up");
	assert_silent();
	resume("7e004e 50020004 26020004");
	assert_ops("");
	assert_octets(BYTES(payload().data, 4), "2e0a02c1");
}

static void bad_requests_are_explained(void **state)
{
	const struct nas_session_request request = { 1, NAS_SESSION_IPV4, "a..b", NULL };

	assert_false(open_session(16, NAS_SESSION_IPV4));
	assert_contains(nas_rig.why.text, "1 to 15");
	assert_false(nas_session_open(nas_rig.nas, &request, nas_rig.now, &nas_rig.why));
	assert_contains(nas_rig.why.text, "a..b");
	assert_silent();
}

#define registered(test) \
	cmocka_unit_test_setup_teardown(test, nas_rig_setup_registered, nas_rig_teardown)
#define established(test) cmocka_unit_test_setup_teardown(test, with_session, nas_rig_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		registered(an_accept_from_free5gc_is_understood),
		registered(a_dual_stack_session_has_both_addresses),
		registered(sessions_of_each_type_run_side_by_side),
		registered(an_unusable_accept_is_released),
		registered(a_refusal_gives_its_cause_and_back_off),
		registered(a_request_is_sent_five_times),
		registered(stray_messages_get_a_status),
		established(a_modification_is_all_or_nothing),
		established(the_ue_releases),
		established(the_network_releases_and_an_op_reopens),
		established(a_session_outlives_the_connection_if_the_network_agrees),
		registered(bad_requests_are_explained),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
