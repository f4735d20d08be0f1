// SPDX-License-Identifier: GPL-2.0-or-later
/* From the QoS rules of a session accept (TS 24.501 9.11.4.13) to kernel flows and filters. */
#include "support/assertions.h"

#include "ue/qos_rules.h"

#define MATCH_ALL_ON_QFI_9 "01 0006 31 31 01 01 ff 09"

static struct qos qos;

static void load(const char *rules)
{
	memset(&qos, 0, sizeof(qos));
	assert_int_equal(qos_apply_rules(&qos, octets(rules)), 0);
}

static bool has(const struct n3an_filter *filter, int attribute)
{
	return filter->present & N3AN_BIT(attribute);
}

static void ip_components_reach_the_filter(void **state)
{
	struct n3an_filter filter;

	load(MATCH_ALL_ON_QFI_9
	     "02 001b 21 23 16 10 c0000200 ffffff00 30 11 51 1388 138f 40 0000 70 00 fc 0a 05");
	filter = qos_rules_filter(&qos, &qos.filters[1]);
	assert_int_equal(filter.id, 203);
	assert_int_equal(filter.precedence, 10);
	assert_int_equal(filter.flow, 5);
	assert_int_equal(filter.dir, N3AN_DIR_UP);
	assert_octets(BYTES(filter.remote.octets, 4), "c0000200");
	assert_octets(BYTES(filter.remote_mask.octets, 4), "ffffff00");
	assert_int_equal(filter.proto, 17);
	assert_int_equal(filter.remote_port, 5000);
	assert_int_equal(filter.remote_port_max, 5007);
	assert_int_equal(filter.tos_mask, 0xfc);
	/* Zero is a value too. */
	assert_true(has(&filter, N3AN_A_FILTER_LOCAL_PORT) && has(&filter, N3AN_A_FILTER_TOS));
	assert_false(has(&filter, N3AN_A_FILTER_LOCAL) || has(&filter, N3AN_A_FILTER_SPI));
	assert_int_equal(qos_rules_qfis(&qos), 1 << 9 | 1 << 5);
}

static void vlan_components_share_one_masked_tag(void **state)
{
	struct n3an_filter filter;

	load(MATCH_ALL_ON_QFI_9 "02 0010 21 31 0b 83 0064 85 0b 84 0007 87 88f7 0a 05");
	filter = qos_rules_filter(&qos, &qos.filters[1]);
	assert_int_equal(filter.ctag, 0xb064);
	assert_int_equal(filter.ctag_mask, 0xffff);
	assert_int_equal(filter.stag, 7);
	assert_int_equal(filter.stag_mask, 0x0fff);
	assert_int_equal(filter.ethertype, 0x88f7);
}

static void only_a_default_rule_that_matches_all_makes_a_default_flow(void **state)
{
	load(MATCH_ALL_ON_QFI_9);
	assert_true(qos_rules_flow(&qos, 1, 9).is_default);
	assert_false(qos_rules_flow(&qos, 1, 5).is_default);
	load("01 0007 31 31 02 30 06 ff 09");
	assert_false(qos_rules_flow(&qos, 1, 9).is_default);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ip_components_reach_the_filter),
		cmocka_unit_test(vlan_components_share_one_masked_tag),
		cmocka_unit_test(only_a_default_rule_that_matches_all_makes_a_default_flow),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
