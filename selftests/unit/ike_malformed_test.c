// SPDX-License-Identifier: GPL-2.0-or-later
/* Bad input, to the parser and to the engine. */
#include "support/ike_tamper.h"
#include "support/ike_test.h"
#include "wire/ike_message.h"

static uint8_t scratch[512];

static struct bytes hex(const char *text)
{
	size_t digits = 0;

	for (const char *c = text; *c; c++)
		digits += *c != ' ';
	assert_true(parse_hex(text, scratch, digits / 2));
	return BYTES(scratch, digits / 2);
}

static void payloads_are_checked(void **state)
{
	static const struct {
		uint8_t first;
		const char *chain;
		uint16_t error;
	} cases[] = {
		{ 41, "00000008 00004000", 0 },
		{ 41, "00000003", IKE_N_INVALID_SYNTAX },		/* shorter than a header */
		{ 41, "00000009 00004000", IKE_N_INVALID_SYNTAX },	/* longer than the chain */
		{ 41, "00000008 00004000 00", IKE_N_INVALID_SYNTAX },	/* an octet after it */
		{ 41, "29000008 00004000", IKE_N_INVALID_SYNTAX },	/* no next one */
		{ 41, "00000008 03044000", IKE_N_INVALID_SYNTAX },	/* no room for the SPI */
		{ 99, "00000005 ff", 0 },
		{ 99, "00800005 ff", IKE_N_UNSUPPORTED_CRITICAL_PAYLOAD },
		{ 43, "00800005 ff", 0 },				/* a known type */
		{ 40, "00000008 01020304", IKE_N_INVALID_SYNTAX },	/* a short nonce */
		{ 35, "23000008 02000000 00000008 02000000", IKE_N_INVALID_SYNTAX },	/* twice */
		{ 33, "00000004", IKE_N_INVALID_SYNTAX },
		{ 33, "00000014 00000010 01010001 00000008 0400000e", 0 },
		{ 33, "00000014 00000010 01010002 00000008 0400000e", IKE_N_INVALID_SYNTAX },
		{ 33, "00000014 00000010 01010001 00000000 0400000e", IKE_N_INVALID_SYNTAX },
		{ 42, "0000000c 03040002 00000001", IKE_N_INVALID_SYNTAX },	/* an SPI short */
		{ 44, "00000010 01000000 07000008 0000ffff", IKE_N_INVALID_SYNTAX },
		{ 44, "00000010 01000000 0a000008 0000ffff", 0 },	/* an unknown type */
		{ 47, "0000000c 01000000 00010004", IKE_N_INVALID_SYNTAX },
		{ 53, "00000009 00000001 ff", IKE_N_INVALID_SYNTAX },	/* fragment 0 */
		{ 53, "00000009 00030002 ff", IKE_N_INVALID_SYNTAX },	/* fragment 3 of 2 */
		{ 46, "29000005 ff 00000008 00004000", IKE_N_INVALID_SYNTAX },	/* SK is last */
	};
	struct ike_payloads payloads;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		if (ike_parse_payloads(hex(cases[i].chain), cases[i].first,
				       &payloads) != cases[i].error)
			fail_msg("%s", cases[i].chain);
}

static void redirects_are_checked(void **state)
{
	char gateway[IKE_MAX_GATEWAY];
	struct bytes nonce;

	assert_true(ike_parse_redirect(hex("0104c0000201 aabb"), gateway, &nonce));
	assert_string_equal(gateway, "192.0.2.1");
	assert_int_equal(nonce.len, 2);
	assert_false(ike_parse_redirect(hex("0204c0000201"), gateway, &nonce));
	assert_false(ike_parse_redirect(hex("0303610a62"), gateway, &nonce));
	assert_false(ike_parse_redirect(hex("030561"), gateway, &nonce));
	assert_false(ike_parse_redirect(hex("0300"), gateway, &nonce));
}

static void bad_datagrams_are_counted_and_dropped(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net);
	const struct ike_stats *stats = ike_engine_stats(net->gateway.engine);
	const struct {
		struct net_edit edit;
		const uint64_t *counter;
	} cases[] = {
		{ { .offset = 40, .cut = 1000 }, &stats->malformed },
		{ { 4 + 17, 1, BYTES("\x10", 1) }, &stats->malformed },		/* IKEv1 */
		{ { 4 + 8, 2, BYTES("??", 2) }, &stats->unknown_spi },
		{ { 4 + 19, 1, BYTES("\x00", 1) }, &stats->unknown_spi },	/* reflected */
		{ { 4 + 20, 1, BYTES("\x01", 1) }, &stats->unexpected },	/* Message ID */
		{ { 4 + 42, 2, BYTES("??", 2) }, &stats->bad_integrity },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		uint64_t before = *cases[i].counter;

		ike_sa_inform(ue->sa, &net_private_extras, ue);
		assert_true(net_tamper(net, &cases[i].edit, false));
		assert_int_equal(*cases[i].counter, before + 1);
		assert_true(TAILQ_EMPTY(&net->packets));
		net_run(net, 2 * SECONDS);
		assert_int_equal(ue->informed, i + 1);
	}
}

static void bad_key_exchange_leaves_no_state(void **state)
{
	static const char * const groups[] = {
		"aes128gcm16-prfsha256-x25519",
		"aes128gcm16-prfsha256-ecp256",
		"aes128gcm16-prfsha256-modp2048",
	};
	static const size_t sizes[] = { 32, 64, 256 };
	const size_t value_at = 28 + 40 + 8;
	struct net *net = *state;

	/* The value 1: of low order, off the curve, and out of range. */
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++) {
		uint8_t value[256] = {};
		struct net_session *ue;

		value[i ? sizes[i] - 1 : 0] = 1;
		net_proposals(&net->ue, IKE_PROTOCOL_IKE, groups[i]);
		net_proposals(&net->gateway, IKE_PROTOCOL_IKE, groups[i]);
		ue = net_connect(net);
		net_tamper(net, &(struct net_edit){ value_at, sizes[i], BYTES(value, sizes[i]) },
			   false);
		assert_int_equal(ike_engine_stats(net->gateway.engine)->malformed, i + 1);
		assert_int_equal(ike_engine_stats(net->gateway.engine)->sas, 0);
		ike_sa_abort(ue->sa);
	}
}

static void replace_payloads(struct net *net, const char *first_and_chain)
{
	const struct net_edit edit = { NET_AT_FIRST, SIZE_MAX, hex(first_and_chain) };

	assert_true(net_tamper(net, &edit, true));
}

static void unknown_critical_payload_is_not_fatal(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net);

	ike_sa_inform(ue->sa, &net_private_extras, ue);
	replace_payloads(net, "63 00800004");
	net_run(net, 5 * SECONDS);
	assert_int_equal(ike_engine_stats(net->gateway.engine)->malformed, 1);
	assert_int_equal(ike_engine_stats(net->ue.engine)->retransmissions, 0);
	assert_true(net_agree(ue, net_served(net)));
}

static void invalid_syntax_closes_both_ends(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net);

	ike_sa_inform(ue->sa, &net_private_extras, ue);
	replace_payloads(net, "29 00000002");
	assert_drains(net);
	assert_closed(ue, IKE_CAUSE_REFUSED, "INVALID_SYNTAX");
	assert_closed(net_served(net), IKE_CAUSE_PROTOCOL, "malformed");
}

static void pass_packets(struct net *net, unsigned int count)
{
	while (count--)
		assert_true(net_tamper(net, &(struct net_edit){}, false));
}

/* Nothing that a peer with the IKE keys sends in place of its EAP or AUTH gets it a tunnel. */
static void authentication_cannot_be_skipped(void **state)
{
	static const char * const shortcuts[] = {
		"00",
		"27 00000028 02000000 00000000000000000000000000000000 00000000000000000000000000000000",
		"27 00000009 02000000 00",
	};

	for (unsigned int packet = 2; packet < 10; packet++) {
		for (size_t i = 0; i < ARRAY_SIZE(shortcuts); i++) {
			struct net *net = net_new(i);
			struct net_session *ue = net_connect(net), *fooled;

			pass_packets(net, packet);
			replace_payloads(net, shortcuts[i]);
			assert_drains(net);
			fooled = packet % 2 ? ue : net_served(net);
			assert_true(!fooled || !fooled->established);
			net_free(net);
		}
	}
}

static void no_child_before_authentication(void **state)
{
	const struct net_edit edit = { NET_AT_EXCHANGE, 1, BYTES("\x24", 1) };
	struct net *net = *state;

	net_connect(net);
	pass_packets(net, 2);
	assert_true(net_tamper(net, &edit, true));
	assert_int_equal(ike_engine_stats(net->gateway.engine)->unexpected, 1);
	assert_null(net_served(net));
}

static void wrong_cookie2_closes_the_sa(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net);

	net->ue_address = net_address("192.0.2.66");
	ike_sa_move(ue->sa, &net->ue_address);
	pass_packets(net, 3);
	replace_payloads(net, "29 00000010 00004011 0102030405060708");
	assert_drains(net);
	assert_closed(net_served(net), IKE_CAUSE_PROTOCOL, "COOKIE2");
	assert_int_equal(net_served(net)->moves, 0);
}

/* What the fuzzers do, with a fixed set of edits to every packet of a tunnel's life. */
static void every_packet_may_be_damaged(void **state)
{
	unsigned int packets = net_play(BYTES(NULL, 0), false);

	assert_in_range(packets, 50, 64);
	for (unsigned int packet = 0; packet < packets; packet++) {
		for (uint8_t offset = packet % 5; offset < 100; offset += 15) {
			const uint8_t truncate[] = { packet, 0, offset, 0xff, 0 };
			const uint8_t overwrite[] = { packet, 0, offset, 1, 1, 0x21 };

			net_play(offset % 2 ? BYTES(truncate, 5) : BYTES(overwrite, 6), packet > 5);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(payloads_are_checked),
		cmocka_unit_test(redirects_are_checked),
		NET_TEST(bad_datagrams_are_counted_and_dropped),
		NET_TEST(bad_key_exchange_leaves_no_state),
		NET_TEST(unknown_critical_payload_is_not_fatal),
		NET_TEST(invalid_syntax_closes_both_ends),
		cmocka_unit_test(authentication_cannot_be_skipped),
		NET_TEST(no_child_before_authentication),
		NET_TEST(wrong_cookie2_closes_the_sa),
		cmocka_unit_test(every_packet_may_be_damaged),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
