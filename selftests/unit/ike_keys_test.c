// SPDX-License-Identifier: GPL-2.0-or-later
/* Published vectors for the PRFs, key derivation, key exchange and the Encrypted payload. */
#include "ike/cipher.h"
#include "ike/dh.h"
#include "support/ike_test.h"

static struct bytes hex(const char *text)
{
	static uint8_t pool[4096];
	static size_t used;
	struct bytes bytes = BYTES(pool + used, strlen(text) / 2);

	assert_true(used + bytes.len <= sizeof(pool) && parse_hex(text, pool + used, bytes.len));
	used += bytes.len;
	return bytes;
}

static void assert_octets(const uint8_t *actual, const char *expected)
{
	struct bytes bytes = hex(expected);

	assert_memory_equal(actual, bytes.data, bytes.len);
}

/* RFC 3566 4.6 and RFC 4434 2.1. Keys and messages count up from 0. */
static void xcbc(void **state)
{
	static const struct {
		size_t key_len, len;
		const char *mac;
	} cases[] = {
		{ 16, 0, "75f0251d528ac01c4573dfd584d79f29" },
		{ 16, 3, "5b376580ae2f19afe7219ceef172756f" },
		{ 16, 16, "d2a246fa349b68a79998a4394ff7a263" },
		{ 16, 20, "47f51b4564966215b8985c63055ed308" },
		{ 16, 32, "f54f0ec8d2b9f3d36807734bd5283fd4" },
		{ 16, 34, "becbb3bccdb518a30677d5481fb6b4d8" },
		{ 10, 20, "0fa087af7d866e7653434e602fdde835" },
		{ 18, 20, "8cd3c93ae598a9803006ffb67c40e9e4" },
	};
	struct bytes key = hex("000102030405060708090a0b0c0d0e0fedcb");
	uint8_t message[34], mac[16];

	for (size_t i = 0; i < sizeof(message); i++)
		message[i] = i;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		size_t half = cases[i].len / 2;
		struct bytes parts[] = { { message, half },
					 { message + half, cases[i].len - half } };

		key.len = cases[i].key_len;
		assert_true(ike_mac(ike_algorithm_named("prfaesxcbc"), key, parts, 2, mac));
		assert_octets(mac, cases[i].mac);
	}
}

/* NIST CAVP, SP 800-135 IKEv2 KDF with HMAC-SHA-1 */
static void key_derivation(void **state)
{
	const uint64_t spi_i = 0x34c9e7c188868785, spi_r = 0x3ff77d760d2b2199;
	struct ike_seed seed = {
		.shared = hex("4b2c1f971981a8ad8d0abeafabf38cf75fc8349c148142465ed9c8b516b8be52"),
		.nonce_i = hex("32b50d5f4a3763f3"),
		.nonce_r = hex("9206a04b26564cb1"),
	};
	struct ike_keys next, keys = { .suite = {
		.encr = ike_algorithm_named("aes128"),
		.integ = ike_algorithm_named("sha1"),
		.prf = ike_algorithm_named("prfsha1"),
	} };
	struct bytes first_block[3];
	uint8_t out[44];

	assert_true(ike_derive_keys(&keys, NULL, &seed, spi_i, spi_r));
	assert_octets(keys.derive, "a14293677cc80ff8f9cc0eee30d895da9d8f4056");
	assert_octets(keys.initiator.integ, "66e30ef0dfcb63c634a46002a2a63080e514a062");
	assert_octets(keys.responder.integ, "768b76606f9fa5e992204fc5a670bde3f10d6b02");
	assert_octets(keys.initiator.encr, "7113936a5c55b648a194ae587b0088d5");
	assert_octets(keys.responder.encr, "2204b702c979fa280870d2ed41efa9c5");
	assert_octets(keys.initiator.auth, "49fd11198af1670b143d384bd275c5f594cf266b");
	assert_octets(keys.responder.auth, "05ebadca855e4249520a441a81157435a7a56cc4");

	seed.shared.len = 0;
	assert_true(ike_derive_keymat(&keys, &seed, out, sizeof(out)));
	assert_octets(out,
		      "8059e3ee8810e6c3a91bc8bcd2a7a41151b8d0e6ae239c7b38093ad85ef4c5811a8e7b5d1cdabd9560b2d5e0");

	seed.shared = hex("863f3c9d06efd39d2b907b97f8699e5dd5251ef64a2a176f36ee40c87d4f9330");
	assert_true(ike_derive_keymat(&keys, &seed, out, sizeof(out)));
	assert_octets(out,
		      "bb43244c1860ad65ee1e211ffe8bb3661750c8f89cb9f547df7f4fa61d37301628190e38c66232eab4b3ab14");

	/* The vector ends at the new SKEYSEED, from which SK_d is one step. */
	next.suite = keys.suite;
	assert_true(ike_derive_keys(&next, &keys, &seed, spi_i, spi_r));
	first_block[0] = seed.nonce_i;
	first_block[1] = seed.nonce_r;
	first_block[2] = hex("34c9e7c1888687853ff77d760d2b219901");
	assert_true(ike_mac(keys.suite.prf, hex("63e81194946ebd05df7df5ebf5d8750056bf1f1d"),
			    first_block, 3, out));
	assert_memory_equal(next.derive, out, 20);
}

/* RFC 7634 appendix B */
static void encrypted_payload(void **state)
{
	const struct ike_suite suite = {
		.encr = ike_algorithm_named("chacha20poly1305"),
		.integ = ike_algorithm_find(IKE_TRANSFORM_INTEG, IKE_INTEG_NONE),
	};
	struct bytes message = hex("c0c1c2c3c4c5c6c7d0d1d2d3d4d5d6d72e2025000000000900000045290000291011121314151617610394701f8d017f7c129248896b71bfe25236efd7cdc67066906315b2");
	struct bytes plain = hex("0000000c000040010000000a");
	struct ike_sender_keys keys;
	struct ike_cipher cipher = { &suite, &keys };
	uint8_t buffer[128];
	struct writer w = WRITER(buffer);

	for (size_t i = 0; i < sizeof(keys.encr); i++)
		keys.encr[i] = 0x80 + i;
	write_copy(&w, message.data, 32);
	assert_true(ike_seal(cipher, &w, 0, plain, 0x1011121314151617));
	assert_true(bytes_equal(writer_bytes(&w), message));

	w = WRITER(buffer);
	assert_true(ike_open(cipher, message, BYTES(message.data + 32, message.len - 32), &w));
	assert_true(bytes_equal(writer_bytes(&w), plain));
}

/* RFC 7296 2.14. One secret in 256 starts with a zero octet. */
static void modp_secrets_keep_leading_zeros(void **state)
{
	const struct ike_algorithm *group = ike_algorithm_named("modp1024");
	struct ike_dh ours = {}, theirs = {};
	struct ike_payloads payloads;
	struct ike_builder b;

	assert_true(ike_dh_start(&ours, group));
	for (int tries = 0; !ours.secret_len || ours.secret[0]; tries++) {
		assert_true(tries < 10000 && ike_dh_start(&theirs, group));
		ike_builder_init(&b);
		ike_add_dh(&b, &theirs);
		assert_int_equal(ike_parse_payloads(writer_bytes(&b.w), b.first, &payloads), 0);
		assert_true(ike_dh_finish(&ours, &payloads));
		assert_int_equal(ours.secret_len, 128);
	}
	ike_dh_clear(&ours);
	ike_dh_clear(&theirs);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(xcbc),
		cmocka_unit_test(key_derivation),
		cmocka_unit_test(encrypted_payload),
		cmocka_unit_test(modp_secrets_keep_leading_zeros),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
