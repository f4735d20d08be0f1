// SPDX-License-Identifier: GPL-2.0-or-later
/* Milenage and the 3GPP KDF against published numbers. */
#include "support/assertions.h"

#include <errno.h>

#include "auth/digest.h"
#include "auth/kdf.h"
#include "auth/milenage.h"

/* TS 35.208 test sets 1, 3, 4 and 5, with SRES and Kc from TS 55.205 sets 1 to 4. */
static const struct set {
	const char *k, *rand, *op, *opc;
	uint64_t sqn;
	uint16_t amf;
	const char *f1, *f2, *f3, *f4;
	uint64_t f5, f5_star;
	const char *sres, *kc;
} sets[] = {
	{
		"465b5ce8b199b49faa5f0a2ee238a6bc", "23553cbe9637a89d218ae64dae47bf35",
		"cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf",
		0xff9bb4d0b607, 0xb9b9, "4a9ffac354dfafb3", "a54211d5e3ba50bf",
		"b40ba9a3c58b2a05bbf0d987b21bf8cb", "f769bcd751044604127672711c6d3441",
		0xaa689c648370, 0x451e8beca43b, "46f8416a", "eae4be823af9a08b",
	}, {
		"fec86ba6eb707ed08905757b1bb44b8f", "9f7c8d021accf4db213ccff0c7f71a6a",
		"dbc59adcb6f9a0ef735477b7fadf8374", "1006020f0a478bf6b699f15c062e42b3",
		0x9d0277595ffc, 0x725c, "9cabc3e99baf7281", "8011c48c0c214ed2",
		"5dbdbb2954e8f3cde665b046179a5098", "59a92d3b476a0443487055cf88b2307b",
		0x33484dc2136b, 0xdeacdd848cc6, "8c308a5e", "aa01739b8caa976d",
	}, {
		"9e5944aea94b81165c82fbf9f32db751", "ce83dbc54ac0274a157c17f80d017bd6",
		"223014c5806694c007ca1eeef57f004f", "a64a507ae1a2a98bb88eb4210135dc87",
		0x0b604a81eca8, 0x9e09, "74a58220cba84c49", "f365cd683cd92e96",
		"e203edb3971574f5a94b0d61b816345d", "0c4524adeac041c4dd830d20854fc46b",
		0xf0b9c08ad02e, 0x6085a86c6f63, "cfbce3fe", "9a8ec95f408cc507",
	}, {
		"4ab1deb05ca6ceb051fc98e77d026a84", "74b0cd6031a1c8339b2b6ce2b8c4a186",
		"2d16c5cd1fdf6b22383584e3bef2a8d8", "dcf07cbd51855290b92a07a9891e523e",
		0xe880a1b580b6, 0x9f07, "49e785dd12626ef2", "5860fc1bce351e7e",
		"7657766b373d1c2138f307e3de9242f9", "1c42e960d89b8fa99f2744e0708ccb53",
		0x31e11a609118, 0xfe2555e54aa9, "9655e265", "cdc1dc0841b81a22",
	},
};

static struct milenage_key key_of(const struct set *set)
{
	struct milenage_key key;

	memcpy(key.k, octets(set->k).data, AKA_KEY_LEN);
	assert_int_equal(milenage_derive_opc(&key, octets(set->op).data), 0);
	assert_octets(ARRAY_BYTES(key.opc), set->opc);
	return key;
}

static void assert_result(const struct aka_result *result, const struct set *set)
{
	assert_octets(BYTES(result->res, result->res_len), set->f2);
	assert_octets(ARRAY_BYTES(result->ck), set->f3);
	assert_octets(ARRAY_BYTES(result->ik), set->f4);
}

static void vectors_and_their_checks(void **state)
{
	for (const struct set *set = sets; set < sets + ARRAY_SIZE(sets); set++) {
		struct milenage_key key = key_of(set);
		struct aka_result result;
		struct aka_vector v = {};
		struct reader autn = reader_of(ARRAY_BYTES(v.autn));
		uint64_t sqn;

		memcpy(v.rand, octets(set->rand).data, AKA_RAND_LEN);
		assert_int_equal(milenage_make_vector(&key, set->sqn, set->amf, &v), 0);
		assert_int_equal(read_uint(&autn, AKA_SQN_LEN), set->sqn ^ set->f5);
		assert_int_equal(read_u16(&autn), set->amf);
		assert_octets(read_rest(&autn), set->f1);
		assert_result(&v.result, set);

		assert_int_equal(milenage_check_autn(&key, v.rand, v.autn, &sqn, &result), 0);
		assert_int_equal(sqn, set->sqn);
		assert_result(&result, set);
		for (size_t i = 0; i < AKA_AUTN_LEN; i++) {
			v.autn[i] ^= 1;
			assert_int_equal(milenage_check_autn(&key, v.rand, v.autn, &sqn, &result),
					 -EBADMSG);
			v.autn[i] ^= 1;
		}
	}
}

/* The published f1* has a real AMF; MAC-S is checked against other programs in selftests/auth. */
static void resynchronisation_tokens(void **state)
{
	for (const struct set *set = sets; set < sets + ARRAY_SIZE(sets); set++) {
		const uint8_t *rand = octets(set->rand).data;
		struct milenage_key key = key_of(set);
		uint8_t auts[AKA_AUTS_LEN] = {};
		struct reader r = reader_of(ARRAY_BYTES(auts));
		uint64_t sqn;

		assert_int_equal(milenage_make_auts(&key, rand, set->sqn, auts), 0);
		assert_int_equal(read_uint(&r, AKA_SQN_LEN), set->sqn ^ set->f5_star);
		assert_int_equal(milenage_check_auts(&key, rand, auts, &sqn), 0);
		assert_int_equal(sqn, set->sqn);
		auts[AKA_AUTS_LEN - 1] ^= 1;
		assert_int_equal(milenage_check_auts(&key, rand, auts, &sqn), -EBADMSG);
	}
}

static void triplets(void **state)
{
	for (const struct set *set = sets; set < sets + ARRAY_SIZE(sets); set++) {
		struct milenage_key key = key_of(set);
		struct gsm_triplet triplet;

		memcpy(triplet.rand, octets(set->rand).data, AKA_RAND_LEN);
		assert_int_equal(milenage_make_triplet(&key, &triplet), 0);
		assert_octets(ARRAY_BYTES(triplet.sres), set->sres);
		assert_octets(ARRAY_BYTES(triplet.kc), set->kc);
	}
}

/* CK' and IK' of RFC 9048 appendix D, case 1. */
static void kdf(void **state)
{
	struct bytes key = octets("5349fbe098649f948f5d2e973a81c00f9744871ad32bf9bbd1dd5ce54e3e2e5a");
	uint8_t out[KDF_OUTPUT_LEN];

	assert_true(kdf_derive(key, 0x20, PARTS(bytes_of_string("WLAN"), octets("bb52e91c747a")),
			       out));
	assert_octets(ARRAY_BYTES(out),
		      "0093962d0dd84aa5684b045c9edffa04 ccfc230ca74fcc96c0a5d61164f5a76c");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(vectors_and_their_checks),
		cmocka_unit_test(resynchronisation_tokens),
		cmocka_unit_test(triplets),
		cmocka_unit_test(kdf),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
