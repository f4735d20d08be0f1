// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/milenage.h"

#include <errno.h>
#include <openssl/evp.h>
#include <string.h>

#include "wire/buffer.h"

#define BLOCK	16
#define RES_LEN	8

/* The functions for one key and one RAND. Failure is sticky. */
struct milenage {
	EVP_CIPHER_CTX *aes;
	const uint8_t *opc;
	uint8_t temp[BLOCK];
	uint8_t out[BLOCK];
	bool failed;
};

enum output { OUT1, OUT2, OUT3, OUT4, OUT5 };

/* TS 35.206 4.1: r in octets, and the last octet of c. */
static const struct {
	uint8_t rotation;
	uint8_t constant;
} outputs[] = {
	[OUT1] = { 8, 0 },	/* f1 | f1* */
	[OUT2] = { 0, 1 },	/* f5, two unused octets, f2 */
	[OUT3] = { 4, 2 },	/* f3 */
	[OUT4] = { 8, 4 },	/* f4 */
	[OUT5] = { 12, 8 },	/* f5* */
};

static void xor_into(uint8_t *out, const uint8_t *in, size_t len)
{
	for (size_t i = 0; i < len; i++)
		out[i] ^= in[i];
}

static void encrypt_block(struct milenage *m, uint8_t block[BLOCK])
{
	int len;

	m->failed = m->failed || !EVP_EncryptUpdate(m->aes, block, &len, block, BLOCK);
}

/* TEMP = E(input ^ opc) */
static void begin(struct milenage *m, const uint8_t *k, const uint8_t *opc, const uint8_t *input)
{
	*m = (struct milenage){ .aes = EVP_CIPHER_CTX_new(), .opc = opc };
	m->failed = !m->aes || !EVP_EncryptInit_ex(m->aes, EVP_aes_128_ecb(), NULL, k, NULL);
	memcpy(m->temp, input, BLOCK);
	xor_into(m->temp, opc, BLOCK);
	encrypt_block(m, m->temp);
}

static int end(struct milenage *m, bool authentic)
{
	bool failed = m->failed;

	EVP_CIPHER_CTX_free(m->aes);
	OPENSSL_cleanse(m, sizeof(*m));
	if (failed)
		return -ENOMEM;
	return authentic ? 0 : -EBADMSG;
}

/* The result is valid until the next call. */
static const uint8_t *compute(struct milenage *m, enum output which, const uint8_t *input)
{
	for (size_t i = 0; i < BLOCK; i++) {
		size_t from = (i + outputs[which].rotation) % BLOCK;

		m->out[i] = input[from] ^ m->opc[from];
	}
	m->out[BLOCK - 1] ^= outputs[which].constant;
	if (which == OUT1)
		xor_into(m->out, m->temp, BLOCK);
	encrypt_block(m, m->out);
	xor_into(m->out, m->opc, BLOCK);
	return m->out;
}

/* MAC-A, then MAC-S. */
static const uint8_t *macs(struct milenage *m, uint64_t sqn, uint16_t amf)
{
	uint8_t input[BLOCK];
	struct writer w = WRITER(input);

	write_u64(&w, sqn << 16 | amf);
	write_u64(&w, sqn << 16 | amf);
	return compute(m, OUT1, input);
}

static uint64_t anonymity_key(struct milenage *m, enum output which)
{
	struct reader r = reader_of(BYTES(compute(m, which, m->temp), AKA_SQN_LEN));

	return read_uint(&r, AKA_SQN_LEN);
}

static void derive_result(struct milenage *m, struct aka_result *result)
{
	memcpy(result->res, compute(m, OUT2, m->temp) + BLOCK - RES_LEN, RES_LEN);
	result->res_len = RES_LEN;
	memcpy(result->ck, compute(m, OUT3, m->temp), AKA_KEY_LEN);
	memcpy(result->ik, compute(m, OUT4, m->temp), AKA_KEY_LEN);
}

int milenage_derive_opc(struct milenage_key *key, const uint8_t op[AKA_KEY_LEN])
{
	static const uint8_t zeros[BLOCK];
	struct milenage m;

	begin(&m, key->k, zeros, op);
	xor_into(m.temp, op, BLOCK);
	memcpy(key->opc, m.temp, BLOCK);
	return end(&m, true);
}

int milenage_make_vector(const struct milenage_key *key, uint64_t sqn, uint16_t amf,
			 struct aka_vector *vector)
{
	struct writer w = WRITER(vector->autn);
	struct milenage m;

	begin(&m, key->k, key->opc, vector->rand);
	write_uint(&w, sqn ^ anonymity_key(&m, OUT2), AKA_SQN_LEN);
	write_u16(&w, amf);
	write_copy(&w, macs(&m, sqn, amf), AKA_MAC_LEN);
	derive_result(&m, &vector->result);
	return end(&m, true);
}

int milenage_check_autn(const struct milenage_key *key, const uint8_t rand[AKA_RAND_LEN],
			const uint8_t autn[AKA_AUTN_LEN], uint64_t *sqn,
			struct aka_result *result)
{
	struct reader r = reader_of(BYTES(autn, AKA_AUTN_LEN));
	struct milenage m;
	bool authentic;
	uint16_t amf;

	begin(&m, key->k, key->opc, rand);
	*sqn = read_uint(&r, AKA_SQN_LEN) ^ anonymity_key(&m, OUT2);
	amf = read_u16(&r);
	authentic = !CRYPTO_memcmp(macs(&m, *sqn, amf), read_rest(&r).data, AKA_MAC_LEN);
	if (authentic)
		derive_result(&m, result);
	return end(&m, authentic);
}

/* MAC-S is always made with an AMF of zero (TS 33.102 6.3.3). */
int milenage_make_auts(const struct milenage_key *key, const uint8_t rand[AKA_RAND_LEN],
		       uint64_t sqn, uint8_t auts[AKA_AUTS_LEN])
{
	struct writer w = writer_of(auts, AKA_AUTS_LEN);
	struct milenage m;

	begin(&m, key->k, key->opc, rand);
	write_uint(&w, sqn ^ anonymity_key(&m, OUT5), AKA_SQN_LEN);
	write_copy(&w, macs(&m, sqn, 0) + AKA_MAC_LEN, AKA_MAC_LEN);
	return end(&m, true);
}

int milenage_check_auts(const struct milenage_key *key, const uint8_t rand[AKA_RAND_LEN],
			const uint8_t auts[AKA_AUTS_LEN], uint64_t *sqn)
{
	struct reader r = reader_of(BYTES(auts, AKA_AUTS_LEN));
	struct milenage m;
	bool authentic;

	begin(&m, key->k, key->opc, rand);
	*sqn = read_uint(&r, AKA_SQN_LEN) ^ anonymity_key(&m, OUT5);
	authentic = !CRYPTO_memcmp(macs(&m, *sqn, 0) + AKA_MAC_LEN, read_rest(&r).data,
				   AKA_MAC_LEN);
	return end(&m, authentic);
}

int milenage_make_triplet(const struct milenage_key *key, struct gsm_triplet *triplet)
{
	struct aka_result result;
	struct milenage m;

	begin(&m, key->k, key->opc, triplet->rand);
	derive_result(&m, &result);
	aka_to_gsm(&result, triplet);
	OPENSSL_cleanse(&result, sizeof(result));
	return end(&m, true);
}
