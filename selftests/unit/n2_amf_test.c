// SPDX-License-Identifier: GPL-2.0-or-later
/* NG setup, the choice of an AMF, and the handling of errors. */
#include "support/n2_rig.h"
#include "support/ngap_samples.h"

#define EMERGENCY 0
#define SIGNALLING 3
#define REFUSED (-1)

static const struct nssai first_slice = { 1, { { 1, 0x010203 } } };
static const struct nssai second_slice = { 1, { { 1, 0x112233 } } };
static const struct guami first_amf = { { "208", "93" }, 0xca, 0x3f8, 0 };
static const struct guami second_amf = { { "208", "93" }, 0xca, 2, 1 };

/* AMF 1 has a third of the capacity of AMF 0, and only the second slice. */
static int two_amfs(void **state)
{
	struct snssai slice = second_slice.slices[0];
	struct ngap_plmn plmn = { first_amf.plmn, { &slice, 1 } };
	struct guami guami = second_amf;

	n2_rig_setup_ready(state);
	amf_accept(1);
	amf_says_message(1, &(struct ngap_message){ .procedure = NGAP_SETUP,
						    .outcome = NGAP_SUCCESSFUL,
						    .name = bytes_of_string("second"),
						    .guamis = { &guami, 1 },
						    .capacity = 85,
						    .plmns = { &plmn, 1 } });
	return 0;
}

static int chosen(const struct guami *guami, const struct nssai *nssai, uint8_t cause)
{
	gateway_attach((struct core_attach){ .guami = guami, .nssai = nssai,
					     .plmn = &first_amf.plmn, .establishment_cause = cause });
	assert_events("");
	for (int i = 0; i < RIG_AMFS; i++) {
		if (n2_rig.amfs[i].received > n2_rig.amfs[i].taken) {
			assert_true(amf_hears(i, "Initial UE Message")->has_plmn);
			return i;
		}
	}
	n2_rig_run();
	assert_events("released");
	return REFUSED;
}

/* free5GC's N3IWF sent this too, but for the '_' in its name and the DRX that it left out. */
static void the_setup_request_matches_a_capture(void **state)
{
	amf_accept(0);
	assert_octets(n2_rig.pdu, "0015003f000004001b00078002f8390043800052400f0600667265653547432d"
				  "4e334957460066001500000000010002f839000110080102031008112233"
				  "0015400100");
	assert_false(n2_rig.ready);
	assert_int_equal(chosen(NULL, NULL, SIGNALLING), REFUSED);
	assert_contains(n2_rig.why.text, "no AMF is connected");
	amf_says(0, SETUP_RESPONSE);
	assert_true(n2_rig.ready);
}

static void a_refused_setup_is_tried_again_after_the_time_to_wait(void **state)
{
	uint64_t start;

	amf_accept(0);
	start = uv_now(&n2_rig.loop);
	amf_says(0, SETUP_FAILURE);
	assert_null(n2_rig.amfs[0].events);
	amf_accept(0);
	assert_true(uv_now(&n2_rig.loop) - start >= 2000);
}

static void a_restarted_amf_loses_its_ues_and_is_reconnected(void **state)
{
	gateway_connect_ue();
	n2_rig.amfs[0].events->down(n2_rig.amfs[0].owner, "gone");
	assert_events("released");
	assert_int_equal(n2_rig.cause, CORE_NETWORK_FAILURE);
	assert_false(n2_rig.ready);
	amf_accept(0);
	amf_says(0, SETUP_RESPONSE);
	assert_int_equal(chosen(NULL, NULL, SIGNALLING), 0);
}

static void a_reset_releases_the_ues_that_it_names(void **state)
{
	gateway_connect_ue();
	amf_says(0, RESET_PART);
	assert_events("released");
	amf_hears(0, "NG Reset Acknowledge");
	assert_octets(n2_rig.pdu, "2014000c000001006f4005024001 2063");

	assert_int_equal(chosen(NULL, NULL, SIGNALLING), 0);
	amf_says(0, RESET_PART);
	assert_events("");
	amf_says(0, RESET_ALL);
	assert_events("released");
	assert_contains(n2_rig.why.text, "O&M intervention");
}

static void the_guami_comes_first_then_slices_then_weight(void **state)
{
	struct guami sibling = second_amf, stranger = second_amf;
	int second = 0;

	sibling.pointer = 9;
	stranger.region = 1;
	for (int i = 0; i < 8; i++) {
		assert_int_equal(chosen(&second_amf, &first_slice, SIGNALLING), 1);
		assert_int_equal(chosen(&sibling, NULL, SIGNALLING), 1);
		assert_int_equal(chosen(&stranger, &first_slice, SIGNALLING), 0);
		second += chosen(NULL, &second_slice, SIGNALLING);
	}
	assert_int_equal(second, 2);

	gateway_attach((struct core_attach){ .plmn = &(struct plmn){ "001", "01" } });
	n2_rig_run();
	assert_contains(n2_rig.why.text, "selected a PLMN other than");
}

static void an_amf_can_step_back(void **state)
{
	amf_says(0, NO_CAPACITY);
	amf_hears(0, "AMF Configuration Update Acknowledge");
	assert_int_equal(chosen(NULL, &first_slice, SIGNALLING), 1);
	assert_int_equal(chosen(&first_amf, NULL, SIGNALLING), 0);
	amf_says(0, GUAMI_UNAVAILABLE);
	assert_int_equal(chosen(&first_amf, NULL, SIGNALLING), 1);
}

static void overload_turns_away_its_share(void **state)
{
	int refused = 0;

	amf_says(0, OVERLOAD_START);
	for (int i = 0; i < 10; i++) {
		refused += chosen(&first_amf, NULL, SIGNALLING) == REFUSED;
		assert_int_equal(chosen(&first_amf, NULL, EMERGENCY), 0);
	}
	assert_int_equal(refused, 5);
	assert_int_equal(n2_rig.cause, CORE_CONGESTION);

	amf_says(0, SLICE_OVERLOAD_START);
	assert_int_equal(chosen(&first_amf, &first_slice, SIGNALLING), REFUSED);
	assert_int_equal(chosen(&first_amf, &second_slice, SIGNALLING), 0);
	assert_int_equal(chosen(NULL, &first_slice, SIGNALLING), 1);
	amf_says(0, OVERLOAD_STOP);
	assert_int_equal(chosen(&first_amf, &first_slice, SIGNALLING), 0);
}

static void a_ue_is_rerouted_a_few_times(void **state)
{
	const struct ngap_message *initial;

	assert_int_equal(chosen(&first_amf, NULL, SIGNALLING), 0);
	for (int i = 0; i < 3; i++) {
		amf_says(i > 0, REROUTE);
		initial = amf_hears(1, "Initial UE Message");
		assert_int_equal(initial->amf_set, 2);
		assert_octets(initial->allowed_nssai, "0001");
		assert_int_equal(initial->nas.len, 22);
	}
	amf_says(0, CONTEXT_RELEASE);
	assert_events("");
	amf_says(1, REROUTE);
	assert_events("released");
}

static void rerouting_needs_an_amf_of_the_set(void **state)
{
	assert_int_equal(chosen(NULL, NULL, SIGNALLING), 0);
	amf_says(0, REROUTE);
	assert_events("released");
	assert_contains(n2_rig.why.text, "check the list of AMFs");
}

static const struct ngap_diagnostics *error_after(const char *pdu, const char *answer,
						  const char *cause)
{
	amf_says(0, pdu);
	assert_contains(ngap_cause_text(amf_hears(0, answer)->cause).text, cause);
	assert_unheard(0);
	return &n2_rig.message.diagnostics;
}

#define UE_IDS "000a00020001 005500020001"
#define NAS_AND_IE_999(criticality) "0004401c 000004" UE_IDS "00260004037e0046 03e7" criticality "01aa"

static void unknown_ies_follow_their_criticality(void **state)
{
	const struct ngap_diagnostics *diagnostics;

	gateway_connect_ue();
	amf_says(0, NAS_AND_IE_999("40"));
	assert_events("message");
	assert_unheard(0);
	error_after(NAS_AND_IE_999("80"), "Error Indication", "ignore and notify");
	assert_events("message");
	diagnostics = error_after(NAS_AND_IE_999("00"), "Error Indication", "(reject)");
	assert_int_equal(diagnostics->procedure, NGAP_DOWNLINK_NAS_TRANSPORT);
	assert_int_equal(diagnostics->problems.items[0].id, 999);
	assert_events("");

	diagnostics = error_after("000e000f 000002" UE_IDS, "Initial Context Setup Failure",
				  "(reject)");
	assert_true(diagnostics->problems.items[0].missing);
	error_after("00280015 000003" UE_IDS "005500020001", "UE Context Modification Failure",
		    "falsely constructed");
	error_after("00000008 000001 03e70001aa", "AMF Configuration Update Failure", "(reject)");
	amf_says(0, "00280014 000003" UE_IDS "03e78001aa");
	assert_true(amf_hears(0, "UE Context Modification Response")->has_diagnostics);
}

static void unknown_procedures_follow_their_criticality(void **state)
{
	amf_says(0, "00184003000000");
	assert_unheard(0);
	assert_int_equal(error_after("000d0003000000", "Error Indication", "(reject)")->procedure,
			 13);
	error_after("ff", "Error Indication", "transfer syntax");
	error_after("00044005 000003000a", "Error Indication", "transfer syntax");
	error_after(SETUP_RESPONSE, "Error Indication", "receiver state");
	amf_says(0, "00094005 000003000a");
	assert_unheard(0);
}

/* X.691 11.9.3.8: radio capabilities can pass 16K, and both enclosing lengths then fragment. */
static void a_fragmented_message_is_joined(void **state)
{
	static uint8_t inner[17000], pdu[17000];
	struct writer body = WRITER(inner), w = WRITER(pdu);

	gateway_connect_ue();
	write_bytes(&body, octets("000004 0075 40 c1"));
	write_zeros(&body, 16384);
	write_bytes(&body, octets("01 00" UE_IDS "00260004037e0046"));
	write_bytes(&w, octets("000440 c1"));
	write_copy(&w, inner, 16384);
	write_counted(&w, BYTES(inner + 16384, body.len - 16384), 1);
	amf_says_bytes(0, writer_bytes(&w));
	assert_events("message");
	assert_string_equal(n2_rig.hex, "7e0046");
}

static void bad_settings_are_explained(void **state)
{
	struct n2_config config = { .amf_count = 1, .plmn = first_amf.plmn, .slices = first_slice };
	struct error error;

	assert_false(n2_config_check(&config, &error));
	ip_endpoint_parse(&config.amfs[0], "::1");
	assert_true(n2_config_check(&config, &error));
	config.name = "a_b";
	assert_false(n2_config_check(&config, &error));
	assert_contains(error.text, "name");
	ip_address_parse(&config.local, "127.0.0.1");
	assert_false(n2_config_check(&config, &error));
	assert_contains(error.text, "family");
}

#define with(setup, test) cmocka_unit_test_setup_teardown(test, setup, n2_rig_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		with(n2_rig_setup, the_setup_request_matches_a_capture),
		with(n2_rig_setup, a_refused_setup_is_tried_again_after_the_time_to_wait),
		with(n2_rig_setup_ready, a_restarted_amf_loses_its_ues_and_is_reconnected),
		with(n2_rig_setup_ready, a_reset_releases_the_ues_that_it_names),
		with(two_amfs, the_guami_comes_first_then_slices_then_weight),
		with(two_amfs, an_amf_can_step_back),
		with(two_amfs, overload_turns_away_its_share),
		with(two_amfs, a_ue_is_rerouted_a_few_times),
		with(n2_rig_setup_ready, rerouting_needs_an_amf_of_the_set),
		with(n2_rig_setup_ready, unknown_ies_follow_their_criticality),
		with(n2_rig_setup_ready, unknown_procedures_follow_their_criticality),
		with(n2_rig_setup_ready, a_fragmented_message_is_joined),
		cmocka_unit_test(bad_settings_are_explained),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
