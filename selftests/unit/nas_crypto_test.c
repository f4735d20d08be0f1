// SPDX-License-Identifier: GPL-2.0-or-later
/* The algorithms, the 5G keys and the SUCI against published values; NAS COUNTs. */
#include "support/assertions.h"

#include <openssl/evp.h>
#include <openssl/x509.h>

#include "auth/nas_security.h"
#include "auth/suci.h"

#define MESSAGE_768 \
	"35c68716633c66fb750c266865d53c11ea05b1e9fa49c8398d48e1efa5909d39" \
	"47902837f5ae96d5a05bc8d61ca8dbef1b13a4b4abfe4fb1006045b674bb5472" \
	"9304c382be53a5af05556176f6eaa2ef1d05e4b083181ee674cda5a485f74d7a"

static struct nas_input input(const char *key, uint32_t count, uint8_t bearer, bool downlink)
{
	return (struct nas_input){ octets(key).data, count, bearer, downlink };
}

static void check_cipher(enum nas_algorithm algorithm, struct nas_input in, const char *plain,
			 const char *ciphered)
{
	uint8_t data[128];
	struct writer w = WRITER(data);

	write_bytes(&w, octets(plain));
	assert_true(nas_cipher(algorithm, &in, data, w.len));
	assert_octets(writer_bytes(&w), ciphered);
}

static uint32_t mac(enum nas_algorithm algorithm, struct nas_input in, struct bytes message)
{
	uint32_t value;

	assert_true(nas_mac(algorithm, &in, message, &value));
	return value;
}

/* TS 35.217 set 3; TS 33.401 C.1 set 1, less its last bits; TS 35.223 set 2 */
static void ciphers_match_the_test_sets(void **state)
{
	check_cipher(NAS_SNOW3G, input("5acb1d644c0d51204ea5f1451010d852", 0xfa556b26, 3, true),
		     "ad9c441f890b38c457a49d421407e8", "ba0f31300334c56b52a7497cbac046");
	check_cipher(NAS_AES, input("d3c5d592327fb11c4035c6680af8c6d1", 0x398a59b4, 0x15, true),
		     "981ba6824c1bfb1ab485472029b71d808ce33e2cc3c0b5fc1f3de8a6dc66b1",
		     "e9fed8a63d155304d71df20bf3e82214b20ed7dad2f233dc3c22d7bdeeed8e");
	check_cipher(NAS_ZUC, input("e5bd3ea0eb55ade866c6ac58bd54302a", 0x56823, 0x18, true),
		     "14a8ef693d678507bbe7270a7f67ff5006c3525b9807e467c4e56000ba338f5d42"
		     "9559036751822246c80d3b38f07f4be2d8ff5805f5132229bde93bbbdcaf382bf1"
		     "ee972fbf9977bada8945847a2a6c9ad34a667554e04d1f7fa2c33241bd8f01ba220d",
		     "131d43e0dea1be5c5a1bfd971d852cbf712d7b4f57961fea3208afa8bca433f456"
		     "ad09c7417e58bc69cf8866d1353f74865e80781d202dfb3ecff7fcbc3b190fe82a"
		     "204ed0e350fc0f6f2613b2f2bca6df5a473a57a4a00d985ebad880d6f23864a07b01");
}

/* TS 33.401 C.4 sets 1 and 4, and C.2 sets 2 and 5 */
static void nia1_and_nia2_match_the_test_sets(void **state)
{
	struct nas_input in = input("83fd23a244a74cf358da3019f1722635", 0x36af6144, 0xf, true);
	uint32_t value;

	assert_int_equal(mac(NAS_SNOW3G, in, octets(MESSAGE_768)), 0xbba74492);
	assert_int_equal(mac(NAS_AES, in, octets(MESSAGE_768)), 0xe657e182);
	in = input("2bd6459f82c5b300952c49104881ff48", 0x38a6f056, 0x1f, false);
	assert_int_equal(mac(NAS_SNOW3G, in, octets("3332346263393861373479")), 0x731f1165);
	in = input("d3c5d592327fb11c4035c6680af8c6d1", 0x398a59b4, 0x1a, true);
	assert_int_equal(mac(NAS_AES, in, octets("484583d5afe082ae")), 0xb93787e6);
	assert_false(nas_mac(NAS_NULL, &in, octets("00"), &value));
}

/* The word of the key stream at @bit, which setting that bit of a message adds to its MAC. */
static uint32_t zuc_word_at(struct nas_input in, size_t bit)
{
	uint8_t message[80] = {};
	uint32_t zeros = mac(NAS_ZUC, in, BYTES(message, sizeof(message)));

	message[bit / 8] = 0x80 >> bit % 8;
	return zeros ^ mac(NAS_ZUC, in, BYTES(message, sizeof(message)));
}

/* The test sets end inside an octet. Padding one changes only the word added for its length. */
static uint32_t zuc_mac_of_bits(struct nas_input in, struct bytes padded, size_t bits)
{
	return mac(NAS_ZUC, in, padded) ^ zuc_word_at(in, 8 * padded.len) ^ zuc_word_at(in, bits);
}

/* TS 35.223 sets 2 and 3 */
static void nia3_matches_the_test_sets(void **state)
{
	struct nas_input in = input("47054125561eb2dda94059da05097850", 0x561eb2dd, 0x14, false);
	struct bytes message = octets("983b41d47d780c9e1ad11d7eb70391b1de0b35da2dc62f83e7b78d63"
				      "06ca0ea07e941b7be91348f9fcb170e2217fecd97f9f68adb16e5d7d"
				      "21e569d280ed775cebde3f4093c5388100");

	assert_int_equal(zuc_mac_of_bits(in, octets("000000000000000000000000"), 90), 0x6719a088);
	in = input("c9e6cec4607c72db000aefa88385ab0a", 0xa94059da, 0xa, true);
	assert_int_equal(zuc_mac_of_bits(in, message, 577), 0xfae8ff0b);
}

/* From the log of a third-party UE attaching to free5GC. That release used bearer 1. */
static void keys_match_an_attach_to_free5gc(void **state)
{
	const struct serving_network network = serving_network_of(&(struct plmn){ "208", "93" });
	struct bytes kausf = octets("1eeeff8d50bf682a543b8df6493cd9ce"
				    "14a172137d65b5c79701f7ad30a8b9c1");
	uint8_t kamf[KEY_5G_LEN], key[KEY_5G_LEN];

	assert_string_equal(network.name, "5G:mnc093.mcc208.3gppnetwork.org");
	assert_true(derive_kamf(kausf.data, &network, "208930000000003", octets("0000"), kamf));
	assert_octets(BYTES(kamf, sizeof(kamf)),
		      "3d3b8a8c50c56e61758d173755084b1ec01159616080fa55b507f5f8d0c686cb");
	assert_true(derive_kn3iwf(kamf, 0, key));
	assert_octets(BYTES(key, sizeof(key)),
		      "f97f3ab0ee8c7523da9d5b3d0a071154150ff0f42987f1880c3d50324e38e1de");
	assert_true(derive_nas_key(kamf, NAS_KEY_CIPHERING, NAS_ZUC, key));
	assert_octets(BYTES(key, NAS_KEY_LEN), "17ee3cb10e96031f596cc9d3415d7ff5");
	assert_true(derive_nas_key(kamf, NAS_KEY_INTEGRITY, NAS_AES, key));
	assert_int_equal(mac(NAS_AES, (struct nas_input){ key, 0, 1, true },
			     octets("007e005d0200028020e13601007800040344000438020000")),
			 0x355e3a59);
}

static struct suci_config suci_config(enum suci_scheme scheme, const char *public_key)
{
	struct suci_config config = { .scheme = scheme, .key_id = 7 };
	struct bytes key = octets(public_key);

	memcpy(config.public_key, key.data, key.len);
	config.public_key_len = key.len;
	return config;
}

static void check_concealed(struct suci_config config, EVP_PKEY *ephemeral, const char *expected)
{
	uint8_t out[2][64];
	struct writer w = WRITER(out[0]), again = WRITER(out[1]);
	struct error error;

	assert_true(suci_config_check(&config, &error));
	suci_conceal(&w, &config, ephemeral, octets("00012080f6"));
	assert_octets(writer_bytes(&w), expected);
	EVP_PKEY_free(ephemeral);

	w = WRITER(out[0]);
	suci_write(&w, &config, "274012001002086", 3);
	suci_write(&again, &config, "274012001002086", 3);
	assert_int_equal(writer_bytes(&w).len, 8 + octets(expected).len);
	assert_octets(BYTES(out[0], 8), config.scheme == SUCI_PROFILE_A ? "01 722410 f0ff 01 07" :
									  "01 722410 f0ff 02 07");
	assert_false(bytes_equal(writer_bytes(&w), writer_bytes(&again)));
}

/* TS 33.501 C.4.3.1 */
static void suci_profile_a_matches_the_test_data(void **state)
{
	struct bytes key = octets("c80949f13ebe61af4ebdbd293ea4f942"
				  "696b9e815d7e8f0096bbf6ed7de62256");

	check_concealed(suci_config(SUCI_PROFILE_A, "5a8d38864820197c3394b92613b20b91"
						    "633cbd897119273bf8e4a6f4eec0a650"),
			EVP_PKEY_new_raw_private_key(EVP_PKEY_X25519, NULL, key.data, key.len),
			"b2e92f836055a255837debf850b528997ce0201cb82adfe4be1f587d07d8457d"
			"cb02352410 cddd9e730ef3fa87");
}

/* TS 33.501 C.4.4.1 */
static void suci_profile_b_matches_the_test_data(void **state)
{
	struct bytes der = octets("3031 020101 0420 99798858a1dc6a2c68637149a4b1dbfd"
				  "1fdff5addd62a2142f06699ed7602529 a00a 06082a8648ce3d030107");

	check_concealed(suci_config(SUCI_PROFILE_B, "0272da71976234ce833a6907425867b82e"
						    "074d44ef907dfb4b3e21c1c2256ebcd1"),
			d2i_PrivateKey(EVP_PKEY_EC, NULL, &der.data, der.len),
			"039aab8376597021e855679a9778ea0b67396e68c66df32c0f41e9acca2da9b9d1"
			"46a33fc271 6ac7dae96aa30a4d");
}

static void bad_suci_settings_are_explained(void **state)
{
	struct suci_config config = suci_config(SUCI_PROFILE_B, "5a8d38864820197c3394b92613b20b91"
								"633cbd897119273bf8e4a6f4eec0a650");
	struct error error;

	assert_false(suci_config_check(&config, &error));
	assert_contains(error.text, "P-256");
	config = (struct suci_config){ .routing_indicator = "12a" };
	assert_false(suci_config_check(&config, &error));
	assert_contains(error.text, "routing indicator");
}

static enum nas_verdict receive(struct nas_security *security, uint32_t count)
{
	uint8_t pdu[] = { 0x7e, NAS_SIGNED, 0, 0, 0, 0, count, 0x7e, 0, 0x46 }, plain[3];
	struct nas_input in = { security->integrity_key, count, 2, true };
	struct writer w = { .data = pdu, .size = sizeof(pdu), .len = sizeof(pdu) };
	struct nas_envelope envelope;

	write_uint_at(&w, 2, mac(NAS_AES, in, BYTES(pdu + 6, 4)), 4);
	assert_true(nas_envelope_read(&envelope, writer_bytes(&w)));
	return nas_unprotect(security, &envelope, plain);
}

static void each_downlink_count_is_accepted_once(void **state)
{
	struct nas_security security = {};

	assert_true(nas_security_select(&security, NAS_AES, NAS_AES));
	for (uint32_t count = 0; count < 600; count += 2) {
		assert_int_equal(receive(&security, count + 1), NAS_AUTHENTIC);
		assert_int_equal(receive(&security, count), NAS_AUTHENTIC);
		assert_int_equal(receive(&security, count), NAS_REPLAYED);
		assert_int_equal(receive(&security, count + 1), NAS_REPLAYED);
	}
	for (uint32_t count = 0; count < 600; count++)
		assert_int_not_equal(receive(&security, count), NAS_AUTHENTIC);
	assert_int_equal(receive(&security, 800), NAS_AUTHENTIC);
}

static void the_uplink_count_never_wraps(void **state)
{
	struct nas_security security = { .uplink = NAS_COUNT_MAX };
	uint8_t pdu[32];
	struct writer w = WRITER(pdu);

	assert_true(nas_security_select(&security, NAS_AES, NAS_AES));
	nas_protect(&security, NAS_CIPHERED, octets("7e0043"), &w);
	assert_false(w.failed);
	nas_protect(&security, NAS_CIPHERED, octets("7e0043"), &w);
	assert_true(w.failed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ciphers_match_the_test_sets),
		cmocka_unit_test(nia1_and_nia2_match_the_test_sets),
		cmocka_unit_test(nia3_matches_the_test_sets),
		cmocka_unit_test(keys_match_an_attach_to_free5gc),
		cmocka_unit_test(suci_profile_a_matches_the_test_data),
		cmocka_unit_test(suci_profile_b_matches_the_test_data),
		cmocka_unit_test(bad_suci_settings_are_explained),
		cmocka_unit_test(each_downlink_count_is_accepted_once),
		cmocka_unit_test(the_uplink_count_never_wraps),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
