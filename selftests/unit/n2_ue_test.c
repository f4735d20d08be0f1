// SPDX-License-Identifier: GPL-2.0-or-later
/* The NGAP procedures for one UE. */
#include "support/n2_rig.h"
#include "support/ngap_samples.h"

#define OPS (n2_rig.core->ops)
#define IDS { .has_amf = true, .has_ran = true, .amf = 1, .ran = 1 }
#define assert_cause(cause, name) assert_contains(ngap_cause_text(cause).text, name)

static int attached(void **state)
{
	n2_rig_setup_ready(state);
	gateway_attach((struct core_attach){ .establishment_cause = 4 });
	amf_hears(0, "Initial UE Message");
	return 0;
}

static int connected(void **state)
{
	n2_rig_setup_ready(state);
	gateway_connect_ue();
	return 0;
}

static int with_session(void **state)
{
	connected(state);
	amf_says(0, SESSION_SETUP);
	gateway_session_added(10, CORE_OK);
	amf_hears(0, "PDU Session Resource Setup Response");
	assert_events("add");
	return 0;
}

/* What we send is what free5GC's N3IWF sent in the same capture, but for the RAN ID. */
static void an_attach_matches_a_capture_of_free5gc(void **state)
{
	assert_octets(n2_rig.pdu, "000f403a00000500550002000100260017167e004179000c0102f839f0ff00"
				  "00000047782e0280200079000880f8c0a8010101f4 005a400120 0070400100");
	amf_says(0, DOWNLINK_NAS);
	assert_string_equal(n2_rig.hex, "7e03158151c2007e005d0200028020e1360100");
	OPS->message(n2_rig.ue, octets("7e02017cde02017e0043"));
	amf_hears(0, "Uplink NAS Transport");
	assert_octets(n2_rig.pdu, "002e402a000004000a000200010055000200010026000b0a7e02017cde0201"
				  "7e00430079400880f8c0a8010101f4");
	amf_says(0, CONTEXT_SETUP);
	assert_string_equal(n2_rig.hex, SECURITY_KEY);
	n2_rig_run();
	assert_unheard(0);
	OPS->connect(n2_rig.ue, NULL);
	amf_hears(0, "Initial Context Setup Response");
	assert_octets(n2_rig.pdu, "200e000f000002000a40020001005540020001");

	amf_says(0, SESSION_SETUP);
	assert_events("message authenticated add");
	assert_int_equal(n2_rig.session.id, 10);
	assert_string_equal(ip_address_text(&n2_rig.session.gtp_peer).text, "10.200.200.102");
	assert_int_equal(n2_rig.flows[0].qos_class, 9);
	assert_contains(n2_rig.hex, "7e02338ff983027e0068");
	gateway_session_added(10, CORE_OK);
	amf_hears(0, "PDU Session Resource Setup Response");
	assert_octets(n2_rig.pdu, "201d0024000003000a40020001005540020001004b401100000a0d0003e00a"
				  "c8c802000000010000");
}

static void optional_fields_and_extensions_are_read_past(void **state)
{
	const struct ngap_session *item;

	amf_says(0, RICH_SESSION_SETUP);
	assert_events("ambr add");
	assert_int_equal(n2_rig.ambr.up, 50000000);
	assert_true(n2_rig.session.ethernet);
	assert_int_equal(n2_rig.session.ambr.down, 100000000);
	assert_string_equal(ip_address_text(&n2_rig.session.gtp_peer).text, "2001:db8::9");
	assert_int_equal(n2_rig.session.gtp_teid, 7);
	assert_int_equal(n2_rig.session.flow_count, 2);
	assert_int_equal(n2_rig.flows[1].id, 5);
	assert_int_equal(n2_rig.flows[1].qos_class, 82);
	assert_int_equal(n2_rig.flows[1].mfbr.down, 256000);
	assert_int_equal(n2_rig.flows[1].mfbr.up, 128000);
	gateway_session_added(5, CORE_OK);
	item = amf_hears(0, "PDU Session Resource Setup Response")->sessions.items;
	assert_true(item->is_protected);
	assert_int_equal(item->flows.count, 2);
}

static void nas_waits_for_the_sa_that_it_follows(void **state)
{
	amf_says(0, CONTEXT_SETUP);
	amf_says(0, SESSION_SETUP);
	amf_says(0, DOWNLINK_NAS);
	assert_events("authenticated");
	OPS->connect(n2_rig.ue, NULL);
	assert_events("");
	n2_rig_run();
	assert_events("add");
	gateway_session_added(10, CORE_OK);
	n2_rig_run();
	assert_events("message");
}

#define TRANSFER(type, qfi) \
	"000003 008b000a01f00ac8c86600000001 00860001" type "00880007 00" qfi "0000093800"

static void each_session_of_a_request_has_its_own_result(void **state)
{
	struct ngap_session items[] = {
		{ .id = 1, .transfer = octets(TRANSFER("00", "01")) },
		{ .id = 1, .transfer = octets(TRANSFER("00", "01")) },
		{ .id = 2, .transfer = octets("000001 0086000100") },
		{ .id = 3, .transfer = octets(TRANSFER("00", "3f")) },
		{ .id = 4, .transfer = octets(TRANSFER("40", "01")) },
		{ .id = 16, .transfer = octets(TRANSFER("00", "01")) },
	};
	const struct ngap_message *response;

	amf_says_message(0, &(struct ngap_message){ .procedure = NGAP_INITIAL_CONTEXT_SETUP,
						    .ids = IDS,
						    .key = octets(SECURITY_KEY),
						    .nas = octets("7e004e"),
						    .sessions = { items, ARRAY_SIZE(items) } });
	OPS->connect(n2_rig.ue, NULL);
	n2_rig_run();
	assert_events("authenticated add add");
	gateway_session_added(3, CORE_OK);
	n2_rig_run();
	assert_unheard(0);
	gateway_session_added(1, CORE_UE_REFUSED);
	response = amf_hears(0, "Initial Context Setup Response");
	assert_events("message");
	assert_int_equal(response->sessions.count, 1);
	assert_int_equal(response->sessions.items[0].flows.items[0].qfi, 63);
	assert_int_equal(response->failed_sessions.count, 5);
	assert_cause(response->failed_sessions.items[0].cause, "multiple PDU session ID");
	assert_cause(response->failed_sessions.items[1].cause, "abstract syntax error (reject)");
	assert_cause(response->failed_sessions.items[2].cause, "failure in a procedure");
}

static void a_modification_counts_once_the_gateway_agrees(void **state)
{
	const struct ngap_message *response;

	amf_says(0, SESSION_MODIFY);
	assert_events("set");
	assert_int_equal(n2_rig.session.flow_count, 1);
	assert_int_equal(n2_rig.flows[0].id, 5);
	assert_int_equal(n2_rig.session.gtp_teid, 2);
	assert_string_equal(n2_rig.hex, "7e0002");
	OPS->session_changed(n2_rig.ue, 10, CORE_UE_REFUSED);
	assert_int_equal(amf_hears(0, "PDU Session Resource Modify Response")->failed_sessions.count,
			 1);
	for (int i = 0; i < 2; i++) {
		struct ngap_session item = { .id = 10, .transfer = octets("000000") };

		amf_says_message(0, &(struct ngap_message){ .procedure = NGAP_SESSION_MODIFY,
							    .ids = IDS,
							    .sessions = { &item, 1 } });
		assert_int_equal(n2_rig.flows[0].id, i ? 5 : 0);
		OPS->session_changed(n2_rig.ue, 10, CORE_OK);
		amf_hears(0, "PDU Session Resource Modify Response");
		amf_says(0, SESSION_MODIFY);
		OPS->session_changed(n2_rig.ue, 10, CORE_OK);
		response = amf_hears(0, "PDU Session Resource Modify Response");
		assert_int_equal(response->sessions.items[0].flows.items[0].qfi, 5);
	}
}

static void a_session_is_released_from_either_side(void **state)
{
	amf_says(0, SESSION_RELEASE);
	assert_events("message del");
	OPS->session_deleted(n2_rig.ue, 10);
	assert_int_equal(amf_hears(0, "PDU Session Resource Release Response")->sessions.count, 2);

	amf_says(0, SESSION_SETUP);
	gateway_session_added(10, CORE_OK);
	assert_int_equal(amf_hears(0, "PDU Session Resource Setup Response")->sessions.count, 1);
	OPS->session_deleted(n2_rig.ue, 10);
	assert_int_equal(amf_hears(0, "PDU Session Resource Notify")->sessions.items[0].id, 10);
	amf_says(0, SESSION_MODIFY);
	assert_cause(amf_hears(0, "PDU Session Resource Modify Response")
			     ->failed_sessions.items[0].cause, "unknown PDU session ID");
}

static void the_amf_releases_after_its_last_nas(void **state)
{
	amf_says(0, RICH_SESSION_SETUP);
	amf_says(0, DOWNLINK_NAS);
	amf_says(0, CONTEXT_RELEASE);
	assert_events("ambr add message released");
	assert_int_equal(n2_rig.cause, CORE_OK);
	assert_contains(n2_rig.why.text, "deregister");
	assert_unheard(0);
	gateway_detach(CORE_OK);
	assert_int_equal(amf_hears(0, "UE Context Release Complete")->sessions.count, 1);
	amf_says(0, DOWNLINK_NAS);
	assert_cause(amf_hears(0, "Error Indication")->cause, "unknown local UE NGAP ID");
}

static void a_lost_ue_is_reported(void **state)
{
	const struct ngap_message *request;

	gateway_detach(CORE_UE_LOST);
	request = amf_hears(0, "UE Context Release Request");
	assert_cause(request->cause, "connection with UE lost");
	assert_int_equal(request->sessions.items[0].id, 10);
	amf_says(0, DOWNLINK_NAS);
	amf_hears(0, "NAS Non Delivery Indication");
	amf_says(0, CONTEXT_RELEASE_BY_AMF_ID);
	amf_hears(0, "UE Context Release Complete");
}

static void a_ue_that_leaves_before_the_amf_answers_is_reported(void **state)
{
	gateway_detach(CORE_OK);
	assert_unheard(0);
	amf_says(0, DOWNLINK_NAS);
	amf_hears(0, "NAS Non Delivery Indication");
	assert_int_equal(amf_hears(0, "UE Context Release Request")->ids.amf, 1);
}

static void a_ue_without_the_key_fails_the_context_setup(void **state)
{
	amf_says(0, SESSION_SETUP);
	assert_cause(amf_hears(0, "Error Indication")->cause, "receiver state");
	amf_says(0, CONTEXT_SETUP);
	gateway_detach(CORE_AUTHENTICATION_FAILED);
	amf_hears(0, "Initial Context Setup Failure");
	amf_hears(0, "UE Context Release Request");
}

static void the_amf_id_changes_only_by_modification(void **state)
{
	amf_says(0, CONTEXT_MODIFY);
	assert_int_equal(amf_hears(0, "UE Context Modification Response")->ids.amf, 1ULL << 32);
	amf_says(0, DOWNLINK_NAS);
	assert_cause(amf_hears(0, "Error Indication")->cause, "inconsistent remote");
	assert_events("ambr released");
}

static void another_amf_needs_a_reason_to_speak_for_a_ue(void **state)
{
	amf_accept(1);
	amf_says(1, SETUP_RESPONSE);
	amf_says(1, CONTEXT_RELEASE);
	amf_hears(1, "Error Indication");
	assert_events("");
	amf_says(1, CONTEXT_MODIFY);
	amf_hears(1, "UE Context Modification Response");
	OPS->message(n2_rig.ue, octets("7e0043"));
	amf_hears(1, "Uplink NAS Transport");
}

static void an_error_about_the_ue_releases_it(void **state)
{
	amf_says(0, UNKNOWN_UE_ERROR);
	assert_events("released");
	gateway_detach(CORE_OK);
	assert_unheard(0);
}

static void a_ue_cannot_flood_or_break_the_link(void **state)
{
	static const uint8_t huge[20000];

	OPS->message(n2_rig.ue, BYTES(huge, sizeof(huge)));
	n2_rig.amfs[0].link.backlog = 2 << 20;
	OPS->message(n2_rig.ue, octets("7e0043"));
	assert_unheard(0);
	n2_rig.amfs[0].link.backlog = 0;
	OPS->message(n2_rig.ue, BYTES(huge, 16000));
	assert_int_equal(amf_hears(0, "Uplink NAS Transport")->nas.len, 16000);
	gateway_attach((struct core_attach){ .nas = BYTES(huge, sizeof(huge)) });
	n2_rig_run();
	assert_contains(n2_rig.why.text, "too long");
}

static int events_to_go;

static void detach_at_last(const char *event)
{
	if (!events_to_go--)
		gateway_detach(CORE_UE_LOST);
	else if (!strcmp(event, "authenticated"))
		OPS->connect(n2_rig.ue, NULL);
	else if (!strcmp(event, "add"))
		gateway_session_added(n2_rig.session.id, CORE_OK);
	else if (!strcmp(event, "set"))
		OPS->session_changed(n2_rig.ue, n2_rig.session.id, CORE_OK);
	else if (!strcmp(event, "del"))
		OPS->session_deleted(n2_rig.ue, n2_rig.session.id);
}

static void the_gateway_may_answer_or_detach_in_any_event(void **state)
{
	static const char * const script[] = {
		DOWNLINK_NAS, CONTEXT_SETUP, RICH_SESSION_SETUP, SESSION_SETUP, SESSION_MODIFY,
		SESSION_RELEASE, CONTEXT_RELEASE,
	};

	for (int events = 0; events < 9; events++) {
		attached(state);
		events_to_go = events;
		n2_rig.hook = detach_at_last;
		for (size_t i = 0; i < ARRAY_SIZE(script); i++) {
			n2_rig.amfs[0].taken = n2_rig.amfs[0].received;
			amf_says(0, script[i]);
			n2_rig_run();
		}
		assert_null(n2_rig.ue);
		amf_hears(0, "UE Context Release Complete");
		assert_int_equal(n2_rig_teardown(state), 0);
	}
}

#define with(setup, test) cmocka_unit_test_setup_teardown(test, setup, n2_rig_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		with(attached, an_attach_matches_a_capture_of_free5gc),
		with(connected, optional_fields_and_extensions_are_read_past),
		with(attached, nas_waits_for_the_sa_that_it_follows),
		with(attached, each_session_of_a_request_has_its_own_result),
		with(with_session, a_modification_counts_once_the_gateway_agrees),
		with(with_session, a_session_is_released_from_either_side),
		with(with_session, the_amf_releases_after_its_last_nas),
		with(with_session, a_lost_ue_is_reported),
		with(attached, a_ue_that_leaves_before_the_amf_answers_is_reported),
		with(attached, a_ue_without_the_key_fails_the_context_setup),
		with(connected, the_amf_id_changes_only_by_modification),
		with(connected, another_amf_needs_a_reason_to_speak_for_a_ue),
		with(connected, an_error_about_the_ue_releases_it),
		with(connected, a_ue_cannot_flood_or_break_the_link),
		cmocka_unit_test(the_gateway_may_answer_or_detach_in_any_event),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
