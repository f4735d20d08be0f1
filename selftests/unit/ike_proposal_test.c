// SPDX-License-Identifier: GPL-2.0-or-later
/* Proposals as users write them and as handsets send them, and traffic selectors. */
#include <stdio.h>

#include "ike/engine.h"
#include "ike/selector.h"
#include "support/ike_test.h"

#define ENCR(id, bits)	{ IKE_TRANSFORM_ENCR, (id), (bits) }
#define AES(bits)	ENCR(12, bits)
#define TRIPLE_DES	ENCR(3, 0)
#define PRF(id)		{ IKE_TRANSFORM_PRF, (id), 0 }
#define INTEG(id)	{ IKE_TRANSFORM_INTEG, (id), 0 }
#define GROUP(id)	{ IKE_TRANSFORM_DH, (id), 0 }
#define NO_ESN		{ IKE_TRANSFORM_ESN, 0, 0 }

static void written_proposals(void **state)
{
	static const struct {
		enum ike_protocol protocol;
		const char *text, *meaning;
	} cases[] = {
		{ IKE_PROTOCOL_IKE, "aes128-sha256-modp2048", "aes128-sha256-prfsha256-modp2048" },
		{ IKE_PROTOCOL_IKE, "curve25519-AES256GCM-sha384", "aes256gcm16-prfsha384-x25519" },
		{ IKE_PROTOCOL_IKE, " aes-sha1-sha1-prfsha512-ecp256 ,\naes256-aesxcbc-modp3072",
		  "aes128-sha1-prfsha512-ecp256, aes256-aesxcbc-prfaesxcbc-modp3072" },
		{ IKE_PROTOCOL_ESP, "aes128gcm16", "aes128gcm16-noesn" },
		{ IKE_PROTOCOL_ESP, "aes128-sha1-modp2048-none-esn-noesn",
		  "aes128-sha1-modp2048-none-esn-noesn" },
	};
	struct ike_proposals proposals;
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_true(ike_proposals_parse(&proposals, cases[i].protocol, cases[i].text, false,
						&error));
		assert_string_equal(ike_proposals_text(&proposals).text, cases[i].meaning);
	}
}

static void miswritten_proposals(void **state)
{
	static const struct {
		enum ike_protocol protocol;
		const char *text, *complaint;
	} cases[] = {
		{ IKE_PROTOCOL_IKE, " , ", "no proposal" },
		{ IKE_PROTOCOL_IKE, "aes128-md5-modp2048", "unknown algorithm 'md5'" },
		{ IKE_PROTOCOL_IKE, "aes128--modp2048", "unknown algorithm ''" },
		{ IKE_PROTOCOL_IKE, "aes128-sha1-modp1024", "needs the legacy setting" },
		{ IKE_PROTOCOL_IKE, "aes128-sha1", "no group" },
		{ IKE_PROTOCOL_IKE, "aes128-sha1-none", "'none' cannot be used for IKE" },
		{ IKE_PROTOCOL_IKE, "null-sha1-modp2048", "'null' cannot be used for IKE" },
		{ IKE_PROTOCOL_IKE, "aes128gcm16-x25519", "no PRF" },
		{ IKE_PROTOCOL_IKE, "sha1-x25519", "no cipher" },
		{ IKE_PROTOCOL_ESP, "null", "needs an integrity algorithm" },
		{ IKE_PROTOCOL_ESP, "aes128-aes128gcm16-sha1", "a proposal of its own" },
		{ IKE_PROTOCOL_ESP, "aes128gcm16-prfsha1", "cannot be used for ESP" },
		{ IKE_PROTOCOL_ESP,
		  "aes-sha,aes-sha,aes-sha,aes-sha,aes-sha,aes-sha,aes-sha,aes-sha,aes-sha",
		  "more than 8" },
	};
	struct ike_proposals proposals;
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_false(ike_proposals_parse(&proposals, cases[i].protocol, cases[i].text,
						 false,
						 &error));
		assert_mentions(error.text, cases[i].complaint);
	}
}

/* The suite that the defaults choose, or else their complaint. */
static const char *answer_to(const struct ike_transform *transforms, uint8_t protocol, bool legacy)
{
	struct ike_offer offer = { .number = 1, .protocol = protocol };
	struct ike_proposals ours;
	struct ike_terms terms = { .ours = &ours, .protocol = protocol };
	struct ike_choice choice;
	struct ike_builder b;
	struct error error;
	static char text[1100];
	struct bytes sa;

	if (protocol == IKE_PROTOCOL_ESP) {
		terms.spi_size = IKE_ESP_SPI_SIZE;
		offer.spi_size = IKE_ESP_SPI_SIZE;
		offer.spi = 2;
	}
	for (; transforms->type; transforms++) {
		offer.proposal.transforms[offer.proposal.count++] = *transforms;
		if (transforms->type == IKE_TRANSFORM_DH && !terms.group)
			terms.group = transforms->id;
	}
	ike_builder_init(&b);
	ike_add_sa(&b, &offer, 1);
	sa = BYTES(b.storage + IKE_PAYLOAD_HEADER_SIZE, b.w.len - IKE_PAYLOAD_HEADER_SIZE);

	assert_true(ike_proposals_parse(&ours, protocol, NULL, legacy, &error));
	if (ike_choose(&terms, sa, &choice))
		snprintf(text, sizeof(text), "%s", ike_suite_text(&choice.suite).text);
	else
		ike_mismatch_text(text, sizeof(text), &terms, sa);
	return text;
}

static void handset_ike_proposals(void **state)
{
	static const struct {
		struct ike_transform transforms[20];
		const char *by_default, *with_legacy;	/* NULL: the same */
	} handsets[] = {
		/* Android */
		{ { AES(128), AES(192), AES(256), INTEG(5), INTEG(2), INTEG(12), INTEG(13),
		    INTEG(14),
		    PRF(2), PRF(4), PRF(5), PRF(6), PRF(7), GROUP(2), GROUP(5), GROUP(14) },
		  "aes128-sha256-prfsha256-modp2048", NULL },
		/* Qualcomm */
		{ { AES(128), AES(256), TRIPLE_DES, INTEG(2), INTEG(5), INTEG(1), PRF(5), PRF(2),
		    PRF(4), GROUP(2), GROUP(5), GROUP(14) },
		  "aes128-sha1-prfsha256-modp2048", NULL },
		/* Samsung: its default, and the commonest override */
		{ { AES(128), INTEG(2), PRF(2), GROUP(2) },
		  "turn on the legacy setting for its weak groups. The peer has aes128-sha1-prfsha1-modp1024; we have aes128-",
		  "aes128-sha1-prfsha1-modp1024" },
		{ { AES(256), INTEG(12), PRF(5), GROUP(14) }, "aes256-sha256-prfsha256-modp2048",
		  NULL },
		/* iPhone carrier bundles */
		{ { AES(256), INTEG(2), PRF(2), GROUP(14) }, "aes256-sha1-prfsha1-modp2048", NULL },
		{ { AES(256), INTEG(14), PRF(7), GROUP(15) }, "aes256-sha512-prfsha512-modp3072",
		  NULL },
		{ { AES(128), INTEG(12), PRF(5), GROUP(16) }, "aes128-sha256-prfsha256-modp4096",
		  NULL },
		{ { AES(256), INTEG(2), PRF(2), GROUP(5) }, "legacy",
		  "aes256-sha1-prfsha1-modp1536" },
		{ { TRIPLE_DES, INTEG(1), PRF(1), GROUP(1) },
		  "change the IKE proposals. The peer has encr#3-integ#1-prf#1-group#1", NULL },
		/* An unknown type of transform, and AES without a key length */
		{ { AES(128), INTEG(2), PRF(2), GROUP(14), { 6, 1, 0 } }, "NO_PROPOSAL_CHOSEN",
		  NULL },
		{ { AES(0), INTEG(2), PRF(2), GROUP(14) }, "NO_PROPOSAL_CHOSEN", NULL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(handsets); i++) {
		for (int legacy = 0; legacy <= 1; legacy++) {
			const char *answer = answer_to(handsets[i].transforms, IKE_PROTOCOL_IKE,
						       legacy);
			const char *expected = legacy ? handsets[i].with_legacy : NULL;

			expected = expected ?: handsets[i].by_default;
			if (!strncmp(expected, "aes", 3))
				assert_string_equal(answer, expected);
			else
				assert_mentions(answer, expected);
		}
	}
}

static void handset_esp_proposals(void **state)
{
	static const struct {
		struct ike_transform transforms[12];
		const char *answer;
	} handsets[] = {
		{ { AES(128), AES(192), AES(256), INTEG(5), INTEG(2), INTEG(12), NO_ESN },
		  "aes128-sha256" },
		{ { AES(128), INTEG(2), NO_ESN }, "aes128-sha1" },
		{ { AES(256), INTEG(5), GROUP(0), NO_ESN }, "aes256-aesxcbc" },
		{ { AES(256), INTEG(12) }, "aes256-sha256" },
		{ { ENCR(20, 256), INTEG(0), NO_ESN }, "aes256gcm16" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(handsets); i++)
		assert_string_equal(answer_to(handsets[i].transforms, IKE_PROTOCOL_ESP, false),
				    handsets[i].answer);
}

static void selectors_narrow(void **state)
{
	struct ike_selectors ours, theirs, other;

	net_selectors(&ours, "10.0.0.0/8");
	net_selectors(&other, "2001:db8::/64");
	ours.list[ours.count++] = other.list[0];

	/* RFC 7296 2.9: the packet that triggered the request, then the whole range */
	net_selectors(&theirs, "10.1.2.3/32");
	theirs.list[0].protocol = IPPROTO_TCP;
	net_selectors(&other, "0.0.0.0/0");
	theirs.list[theirs.count++] = other.list[0];
	assert_true(ike_selectors_narrow(&ours, &theirs));
	assert_int_equal(ours.count, 1);
	assert_string_equal(ip_address_text(&ours.list[0].last).text, "10.255.255.255");
	assert_int_equal(ours.list[0].protocol, 0);

	theirs.count = 1;
	theirs.list[0].last_port = 80;
	assert_true(ike_selectors_narrow(&ours, &theirs));
	assert_int_equal(ours.list[0].protocol, IPPROTO_TCP);
	assert_int_equal(ours.list[0].last_port, 80);

	theirs.list[0].protocol = IPPROTO_UDP;
	assert_false(ike_selectors_narrow(&ours, &theirs));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(written_proposals),
		cmocka_unit_test(miswritten_proposals),
		cmocka_unit_test(handset_ike_proposals),
		cmocka_unit_test(handset_esp_proposals),
		cmocka_unit_test(selectors_narrow),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
