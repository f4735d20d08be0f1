// SPDX-License-Identifier: GPL-2.0-or-later
/* NAS messages, their values and QoS rules. */
#include "support/assertions.h"

#include "wire/nas.h"
#include "wire/nas_cause.h"
#include "wire/nas_value.h"
#include "wire/qos.h"

#define DEFAULT_RULE "01 0006 31 31 01 01 ff 09"

static struct qos qos;

static void unknown_and_bad_optional_elements_are_skipped(void **state)
{
	struct nas_message message;

	/* A half octet, a TLV, a TLV-E, a short GUTI, T3502 twice, and a truncated element */
	assert_int_equal(nas_decode(&message, octets("7e0042 0102 b1 5402aabb 790002aabb"
						     "770001f2 16012c 160101 5e05")), 0);
	assert_int_equal(message.ie[NAS_IE_IDENTITY].len, 0);
	assert_octets(message.ie[NAS_IE_T3502], "2c");

	/* The times in a configuration update have no length. */
	assert_int_equal(nas_decode(&message, octets("7e0054 4669 4791501391446069 490101 d1")), 0);
	assert_int_equal(nas_octet(&message, NAS_IE_FLAGS) & 0xf, 1);
}

static void bad_messages_give_the_cause_of_clause_7(void **state)
{
	static const struct {
		const char *pdu;
		uint8_t cause;
	} cases[] = {
		{ "7e00", NAS_PROTOCOL_ERROR },
		{ "7e0242 0102", NAS_PROTOCOL_ERROR },
		{ "7e00c2", NAS_PROTOCOL_ERROR },
		{ "7e0065 01", NAS_UNKNOWN_MESSAGE_TYPE },
		{ "7e0044", NAS_INVALID_MANDATORY_INFORMATION },
		{ "7e0056 00 0100", NAS_INVALID_MANDATORY_INFORMATION },
		{ "7e0044 07 0001aa", NAS_INVALID_MANDATORY_INFORMATION },
		{ "2e0101c2 11 0009 01", NAS_INVALID_MANDATORY_INFORMATION },
	};
	struct nas_message message;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_int_equal(nas_decode(&message, octets(cases[i].pdu)), cases[i].cause);
}

static void values_are_coded(void **state)
{
	uint8_t room[32];
	struct writer w = WRITER(room);
	char text[8];

	nas_equipment_write(&w, NAS_IDENTITY_IMEISV, "5432109876543210");
	nas_equipment_write(&w, NAS_IDENTITY_IMEI, "5432109876543219");
	nas_sessions_write(&w, 1 << 1 | 1 << 15);
	nas_dnn_write(&w, "ims.x");
	assert_octets(writer_bytes(&w), "5534129078563412f0 5b34129078563402 0280 03696d73 0178");
	nas_dnn_write(&w, "ims.");
	assert_true(w.failed);

	nas_dnn_text(octets("02610a 08 6262626262626262"), text, sizeof(text));
	assert_string_equal(text, "a?.bbbb");
	assert_int_equal(nas_gprs_timer(0x2c), 12 * 60000);
	assert_int_equal(nas_gprs_timer3(0x82), 60000);
	assert_true(nas_gprs_timer3(0xe0) == NAS_TIMER_DEACTIVATED);
}

static uint64_t rate(const char *hex)
{
	struct reader r = reader_of(octets(hex));

	return qos_rate_read(&r);
}

static void rates_follow_their_units(void **state)
{
	assert_int_equal(rate("000002"), 2000);
	assert_int_equal(rate("050002"), 512000);
	assert_int_equal(rate("060064"), 100000000);
	assert_int_equal(rate("0c0001"), 4000000000);
	assert_int_equal(rate("ff0001"), 256000000000000000);
	assert_true(rate("19ffff") == UINT64_MAX);
}

static int with_default_rule(void **state)
{
	qos = (struct qos){};
	return qos_apply_rules(&qos, octets(DEFAULT_RULE));
}

static uint8_t apply(const char *rules)
{
	return qos_apply_rules(&qos, octets(rules));
}

static void ip_components_are_read(void **state)
{
	const struct qos_filter *filter = &qos.filters[1];

	assert_int_equal(apply("02 0043 22 21 24 100a010203ffff0000 110a2d0001ffffffff 3011 401388"
			       "5113c413c5 6000000100 70bbfc"
			       "12 18 2120010db8000000000000000000000001 40 80f12345 301a"
			       "0a 05"), 0);
	assert_int_equal(qos.filter_count, 3);
	assert_int_equal(qos.filters[0].match, 0);
	assert_int_equal(qos_rule_find(&qos, filter->rule)->precedence, 10);
	assert_int_equal(qos_rule_find(&qos, filter->rule)->qfi, 5);
	assert_int_equal(filter->direction, QOS_UPLINK);
	assert_int_equal(filter->match, QOS_MATCH_FLOW_LABEL - 1);
	assert_string_equal(ip_prefix_text(&filter->remote).text, "10.1.0.0/16");
	assert_string_equal(ip_prefix_text(&filter->local).text, "10.45.0.1/32");
	assert_int_equal(filter->protocol, 17);
	assert_int_equal(filter->local_port.high, 5000);
	assert_int_equal(filter->remote_port.low, 5060);
	assert_int_equal(filter->remote_port.high, 5061);
	assert_int_equal(filter->spi, 256);
	assert_int_equal(filter->tos, 0xb8);
	filter++;
	assert_int_equal(filter->direction, QOS_DOWNLINK);
	assert_string_equal(ip_prefix_text(&filter->remote).text, "2001:db8::/64");
	assert_int_equal(filter->flow_label, 0x12345);
}

static void ethernet_components_are_read(void **state)
{
	const struct qos_filter *filter = &qos.filters[1];

	assert_int_equal(apply("02 0026 21 31 21 81020000000001 89020000000010020000000020"
			       "83f064 8400c8 850b 8602 8788f7 01 02"), 0);
	assert_octets(BYTES(filter->destination_mac.high, 6), "020000000001");
	assert_octets(BYTES(filter->source_mac.high, 6), "020000000020");
	assert_int_equal(filter->ctag.vid, 100);
	assert_int_equal(filter->stag.vid, 200);
	assert_int_equal(filter->ctag.pcp, 5);
	assert_true(filter->ctag.dei && !filter->stag.dei);
	assert_int_equal(filter->ethertype, 0x88f7);
}

static void rules_are_modified(void **state)
{
	assert_int_equal(apply("02 0007 21 31023006 0a 05"), 0);
	/* Add filter 2 and replace filter 1; precedence and QFI stay. */
	assert_int_equal(apply("02 0009 62 32023011 31023001"), 0);
	assert_int_equal(qos.filter_count, 3);
	assert_int_equal(qos.filters[2].protocol, 1);
	assert_int_equal(apply("02 0002 a1 01"), 0);
	assert_int_equal(qos.filter_count, 2);
	assert_int_equal(qos_rule_find(&qos, 2)->qfi, 5);
	assert_int_equal(apply("02 0003 c0 0b 06"), 0);
	assert_int_equal(qos_rule_find(&qos, 2)->qfi, 6);
	assert_int_equal(apply("02 0005 81 37023032"), 0);
	assert_int_equal(qos.filter_count, 2);
	assert_int_equal(qos.filters[1].id, 7);
	assert_int_equal(apply("02 0001 40  09 0001 40"), 0);
	assert_int_equal(qos.rule_count + qos.filter_count, 2);
}

static void bad_rules_give_their_cause(void **state)
{
	static const struct {
		const char *rules;
		uint8_t cause;
	} cases[] = {
		{ "01 0001 40", NAS_5GSM_QOS_SEMANTICS }, /* deletes the default */
		{ "02 0003 30 01 01", NAS_5GSM_QOS_SEMANTICS }, /* a second default */
		{ "01 0003 c0 01 01", NAS_5GSM_QOS_SEMANTICS }, /* no longer the default */
		{ "07 0003 c0 01 01", NAS_5GSM_QOS_SEMANTICS },
		{ "01 0002 b1 01", NAS_5GSM_QOS_SEMANTICS }, /* its last filter */
		{ "01 0001 70", NAS_5GSM_QOS_SYNTAX },
		{ "02 0007 21 31023006 0a 00", NAS_5GSM_QOS_SYNTAX },
		{ "02 0009 21 31023006 0a 05", NAS_5GSM_QOS_SYNTAX },
		{ "02 0007 21 31029906 0a 05", NAS_5GSM_FILTER_SYNTAX },
		{ "02 0009 21 310430063011 0a 05", NAS_5GSM_FILTER_SYNTAX },
		{ "02 000b 22 31023006 31023011 0a 05", NAS_5GSM_FILTER_SYNTAX },
		{ "02 000e 21 3109 100a000000ff00ff00 0a 05", NAS_5GSM_FILTER_SYNTAX },
		{ "02 000a 21 3105 4100020001 0a 05", NAS_5GSM_FILTER_SEMANTICS },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		with_default_rule(NULL);
		assert_int_equal(apply(cases[i].rules), cases[i].cause);
	}
}

/* No direction; no filters; a second match-all with the precedence of the default rule. */
static void the_liberties_of_free5gc_are_tolerated(void **state)
{
	assert_int_equal(apply("02 0007 21 02023006 0a 05  03 0003 20 0b 05"
			       "04 0006 21 330101 ff 09"), 0);
	assert_int_equal(qos.rule_count, 4);
	assert_int_equal(qos.filters[1].direction, QOS_BOTH);
}

static void too_many_rules_are_refused(void **state)
{
	uint8_t rule[] = { 1, 0, 7, 0x21, 0x31, 2, 0x30, 6, 10, 5 };

	while (++rule[0] <= QOS_RULES_MAX)
		assert_int_equal(qos_apply_rules(&qos, BYTES(rule, sizeof(rule))), 0);
	assert_int_equal(qos_apply_rules(&qos, BYTES(rule, sizeof(rule))),
			 NAS_5GSM_INSUFFICIENT_RESOURCES);
}

static void flow_descriptions_are_kept(void **state)
{
	assert_int_equal(qos_apply_flows(&qos, octets("092041 010109"
						      "052044 010101 0403010080 0503010100 0902aabb")),
			 0);
	assert_int_equal(qos_flow_find(&qos, 5)->mfbr.up, 128000);
	assert_int_equal(qos_apply_flows(&qos, octets("056001 0203010040")), 0);
	assert_int_equal(qos_flow_find(&qos, 5)->gfbr.up, 64000);
	assert_int_equal(qos_flow_find(&qos, 5)->mfbr.down, 256000);
	assert_int_equal(qos_apply_flows(&qos, octets("056041 010102  094000")), 0);
	assert_int_equal(qos_flow_find(&qos, 5)->mfbr.down, 0);
	assert_null(qos_flow_find(&qos, 9));
	assert_int_equal(qos_apply_flows(&qos, octets("076041 010102")), NAS_5GSM_QOS_SEMANTICS);
	assert_int_equal(qos_apply_flows(&qos, octets("072042 010102")), NAS_5GSM_QOS_SYNTAX);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(unknown_and_bad_optional_elements_are_skipped),
		cmocka_unit_test(bad_messages_give_the_cause_of_clause_7),
		cmocka_unit_test(values_are_coded),
		cmocka_unit_test(rates_follow_their_units),
		cmocka_unit_test_setup(ip_components_are_read, with_default_rule),
		cmocka_unit_test_setup(ethernet_components_are_read, with_default_rule),
		cmocka_unit_test_setup(rules_are_modified, with_default_rule),
		cmocka_unit_test(bad_rules_give_their_cause),
		cmocka_unit_test_setup(the_liberties_of_free5gc_are_tolerated, with_default_rule),
		cmocka_unit_test_setup(too_many_rules_are_refused, with_default_rule),
		cmocka_unit_test_setup(flow_descriptions_are_kept, with_default_rule),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
