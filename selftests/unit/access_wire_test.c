// SPDX-License-Identifier: GPL-2.0-or-later
/* What SWu and NWu add to IKEv2: EAP-5G, notifies and configuration attributes. */
#include "support/assertions.h"

#include "cfg_payload.h"
#include "wire/eap5g.h"
#include "wire/notify_3gpp.h"

#define EAP5G "fe 0028af 00000003"

static void assert_eap5g(const struct eap5g *packet, const char *hex)
{
	uint8_t buffer[EAP5G_PACKET_MAX];
	struct writer w = WRITER(buffer);

	eap5g_write(&w, packet);
	assert_octets(writer_bytes(&w), hex);
}

static void eap5g_has_the_layouts_of_9_3_2(void **state)
{
	const char *first = "0207 002b" EAP5G
		"0200 0017 0106 00f110 cafe01 0203 02f839 0305 04 01 010203 0401 03 0002 7e00";
	struct eap5g packet = { .code = EAP_REQUEST, .id = 7, .message = EAP5G_START };

	assert_eap5g(&packet, "0107 000e" EAP5G "0100");
	packet.message = EAP5G_NAS;
	packet.nas = octets("7e00");
	assert_eap5g(&packet, "0107 0012" EAP5G "0200 0002 7e00");
	packet.code = EAP_RESPONSE;
	assert_eap5g(&packet, "0207 0014" EAP5G "0200 0000 0002 7e00");

	assert_true(eap5g_parse(octets(first), &packet));
	assert_true(packet.an.has_guami && packet.an.has_plmn && packet.an.has_cause);
	assert_int_equal(packet.an.guami.region, 0xca);
	assert_int_equal(packet.an.guami.set, 0x3f8);
	assert_int_equal(packet.an.guami.pointer, 1);
	assert_string_equal(packet.an.plmn.mcc, "208");
	assert_string_equal(packet.an.plmn.mnc, "93");
	assert_int_equal(packet.an.nssai.slices[0].sd, 0x010203);
	assert_int_equal(packet.an.cause, ESTABLISH_MO_SIGNALLING);
	assert_eap5g(&packet, first);
}

static void unknown_and_misshapen_an_parameters_are_skipped(void **state)
{
	const char *hex = "0207 0027" EAP5G
		"0200 0013 7f02 0000 0102 00f1 0302 0501 0203 00f110 0400 0002 7e00";
	struct eap5g packet;

	assert_true(eap5g_parse(octets(hex), &packet));
	assert_false(packet.an.has_guami || packet.an.has_cause || packet.an.nssai.count);
	assert_true(packet.an.has_plmn);
	assert_octets(packet.nas, "7e00");
}

static void eap5g_without_its_nas_pdu_is_refused(void **state)
{
	struct eap5g packet;

	assert_false(eap5g_parse(octets("0207 0012" EAP5G "0200 0000 0000"), &packet));
	assert_false(eap5g_parse(octets("0207 0014" EAP5G "0200 0000 0003 7e00"), &packet));
	assert_false(eap5g_parse(octets("0207 0014" EAP5G "0200 00ff 0002 7e00"), &packet));
	assert_false(eap5g_parse(octets("0107 000e fe 0028af 00000004 0100"), &packet));
}

static void assert_qos_info(enum nwu_profile profile, const struct qos_info *info, const char *hex)
{
	uint8_t buffer[QOS_INFO_MAX];
	struct writer w = WRITER(buffer);
	struct qos_info parsed;

	qos_info_write(&w, profile, info);
	assert_octets(writer_bytes(&w), hex);
	assert_true(qos_info_parse(writer_bytes(&w), profile, &parsed));
	assert_int_equal(parsed.session, info->session);
	assert_int_equal(parsed.qfis, info->qfis);
	assert_int_equal(parsed.dscp, info->dscp);
	assert_int_equal(parsed.is_default, info->is_default);
}

static void qos_info_has_flags_except_in_v15_0(void **state)
{
	const struct qos_info plain = { .session = 5, .is_default = true, .qfis = QFI_BIT(9) };
	const struct qos_info voice = { .session = 1, .has_dscp = true, .dscp = 46,
					.qfis = QFI_BIT(2) | QFI_BIT(63) };

	assert_qos_info(NWU_PROFILE_CURRENT, &plain, "04 05 01 09 02");
	assert_qos_info(NWU_PROFILE_CURRENT, &voice, "06 01 02 023f 01 2e");
	assert_qos_info(NWU_PROFILE_V15_0, &voice, "05 01 02 023f 2e");
}

static void qos_info_may_count_its_own_length_octet(void **state)
{
	struct qos_info info;

	assert_true(qos_info_parse(octets("05 05 01 09 02"), NWU_PROFILE_CURRENT, &info));
	assert_true(info.is_default);
	assert_false(qos_info_parse(octets("06 05 01 09 02"), NWU_PROFILE_CURRENT, &info));
	assert_false(qos_info_parse(octets("04 05 03 09 02"), NWU_PROFILE_CURRENT, &info));
	assert_false(qos_info_parse(octets("04 05 01 09 01"), NWU_PROFILE_CURRENT, &info));
}

static void back_off_is_a_gprs_timer_3(void **state)
{
	static const struct {
		const char *hex;
		uint32_t seconds;
	} rows[] = { { "65", 10 },	{ "01 83", 90 }, { "b4", 1200 }, { "06", 3600 },
		     { "26", 21600 }, { "60", 0 },     { "e0", BACKOFF_FOREVER } };
	uint32_t seconds;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		assert_true(backoff_timer_parse(octets(rows[i].hex), &seconds));
		assert_int_equal(seconds, rows[i].seconds);
	}
	assert_false(backoff_timer_parse(octets(""), &seconds));
	assert_int_equal(backoff_timer_encode(61), 0x7f);
	assert_int_equal(backoff_timer_encode(63), 0x83);
}

static void pcscf_is_given_under_the_numbers_asked_for(void **state)
{
	static const uint16_t numbers[][2] = { { 20, 21 }, { 16389, 16390 }, { 16384, 16386 } };
	const struct pcscf_attributes none = {};
	struct cfg_values given = { .pcscf.count = 2 }, got;

	ip_address_parse(&given.pcscf.addresses[0], "192.0.2.9");
	ip_address_parse(&given.pcscf.addresses[1], "2001:db8::9");
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		const struct cfg_request request = { 2, { numbers[i][0], numbers[i][1] } };
		struct extras_builder reply;

		extras_init(&reply);
		cfg_reply_write(&reply, &given, &request, &pcscf_attributes_known);
		assert_int_equal(reply.extras.attribute_count, 2);
		assert_octets(ike_find_attribute(&reply.extras, numbers[i][0])->value, "c0000209");
		assert_int_equal(ike_find_attribute(&reply.extras, numbers[i][1])->value.len, 16);
		cfg_reply_read(&reply.extras, &none, &got);
		assert_int_equal(got.pcscf.count, 2);
	}
}

static void reply_attributes_of_a_wrong_length_are_skipped(void **state)
{
	const struct ike_attribute attributes[] = {
		{ IKE_ATTR_INTERNAL_IP4_ADDRESS, octets("0a2d00") },
		{ IKE_ATTR_INTERNAL_IP4_ADDRESS, octets("0a2d0002") },
		{ IKE_ATTR_INTERNAL_IP4_DNS, octets("") },
		{ IKE_ATTR_INTERNAL_IP6_ADDRESS, octets("20010db8000000000000000000000001 81") },
		{ IKE_ATTR_INTERNAL_IP6_SUBNET, octets("20010db8000000070000000000000000 40") },
		{ IKE_ATTR_TIMEOUT_PERIOD_FOR_LIVENESS_CHECK, octets("0000001e") },
	};
	const struct ike_extras reply = { .cfg_type = IKE_CFG_REPLY, .attributes = attributes,
					  .attribute_count = ARRAY_SIZE(attributes) };
	struct cfg_values got;

	cfg_reply_read(&reply, &pcscf_attributes_known, &got);
	assert_string_equal(ip_prefix_text(&got.ipv4).text, "10.45.0.2/32");
	assert_string_equal(ip_prefix_text(&got.ipv6).text, "2001:db8:0:7::1/64");
	assert_int_equal(got.dns.count, 0);
	assert_int_equal(got.liveness, 30);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(eap5g_has_the_layouts_of_9_3_2),
		cmocka_unit_test(unknown_and_misshapen_an_parameters_are_skipped),
		cmocka_unit_test(eap5g_without_its_nas_pdu_is_refused),
		cmocka_unit_test(qos_info_has_flags_except_in_v15_0),
		cmocka_unit_test(qos_info_may_count_its_own_length_octet),
		cmocka_unit_test(back_off_is_a_gprs_timer_3),
		cmocka_unit_test(pcscf_is_given_under_the_numbers_asked_for),
		cmocka_unit_test(reply_attributes_of_a_wrong_length_are_skipped),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
