// SPDX-License-Identifier: GPL-2.0-or-later
#include "ike/keys.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <string.h>

#include "wire/ike_message.h"

#define AES_BLOCK 16

static bool hmac(const struct ike_algorithm *algorithm, struct bytes key, const struct bytes *parts,
		 size_t count, uint8_t *out)
{
	OSSL_PARAM params[] = {
		OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST,
						 (char *)algorithm->openssl, 0),
		OSSL_PARAM_END,
	};
	EVP_MAC *mac = EVP_MAC_fetch(NULL, OSSL_MAC_NAME_HMAC, NULL);
	EVP_MAC_CTX *ctx = mac ? EVP_MAC_CTX_new(mac) : NULL;
	bool ok = ctx && EVP_MAC_init(ctx, key.data, key.len, params);
	size_t len;

	for (size_t i = 0; ok && i < count; i++)
		ok = EVP_MAC_update(ctx, parts[i].data, parts[i].len);
	ok = ok && EVP_MAC_final(ctx, out, &len, algorithm->key_size);
	EVP_MAC_CTX_free(ctx);
	EVP_MAC_free(mac);
	return ok;
}

static bool encrypt_in_place(EVP_CIPHER_CTX *ctx, uint8_t *blocks, int len)
{
	return EVP_EncryptUpdate(ctx, blocks, &len, blocks, len);
}

/* RFC 3566 section 4: OpenSSL has AES, but not this mode of it. */
static bool xcbc(const uint8_t *key, const struct bytes *parts, size_t count, uint8_t *out)
{
	EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
	uint8_t subkeys[3 * AES_BLOCK], state[AES_BLOCK] = {};
	size_t filled = 0;
	bool ok;

	for (size_t i = 0; i < sizeof(subkeys); i++)
		subkeys[i] = 1 + i / AES_BLOCK;
	ok = ctx && EVP_EncryptInit_ex(ctx, EVP_aes_128_ecb(), NULL, key, NULL) &&
	     encrypt_in_place(ctx, subkeys, sizeof(subkeys)) &&
	     EVP_EncryptInit_ex(ctx, NULL, NULL, subkeys, NULL);

	for (size_t part = 0; part < count; part++) {
		for (size_t i = 0; i < parts[part].len; i++) {
			if (filled == AES_BLOCK) {
				ok = ok && encrypt_in_place(ctx, state, AES_BLOCK);
				filled = 0;
			}
			state[filled++] ^= parts[part].data[i];
		}
	}
	if (filled < AES_BLOCK)
		state[filled] ^= 0x80;
	for (size_t i = 0; i < AES_BLOCK; i++)
		out[i] = state[i] ^ subkeys[(filled == AES_BLOCK ? 1 : 2) * AES_BLOCK + i];
	ok = ok && encrypt_in_place(ctx, out, AES_BLOCK);

	OPENSSL_cleanse(subkeys, sizeof(subkeys));
	OPENSSL_cleanse(state, sizeof(state));
	EVP_CIPHER_CTX_free(ctx);
	return ok;
}

/* RFC 4434 section 2: a short key is padded, and a long one is compressed. */
static bool xcbc_any_key(struct bytes key, const struct bytes *parts, size_t count, uint8_t *out)
{
	static const uint8_t zeros[AES_BLOCK];
	uint8_t fitted[AES_BLOCK] = {};
	bool ok = true;

	if (key.len > AES_BLOCK)
		ok = xcbc(zeros, &key, 1, fitted);
	else
		memcpy(fitted, key.data, key.len);
	ok = ok && xcbc(fitted, parts, count, out);
	OPENSSL_cleanse(fitted, sizeof(fitted));
	return ok;
}

bool ike_mac(const struct ike_algorithm *algorithm, struct bytes key, const struct bytes *parts,
	     size_t count, uint8_t *out)
{
	if (!algorithm->openssl)
		return xcbc_any_key(key, parts, count, out);
	return hmac(algorithm, key, parts, count, out);
}

/* 2.13. Every seed in IKEv2 has three parts. */
static bool prf_plus(const struct ike_algorithm *prf, struct bytes key, const struct bytes seed[3],
		     uint8_t *out, size_t len)
{
	uint8_t block[IKE_MAX_DIGEST] = {}, counter = 1;
	struct bytes parts[] = { BYTES(block, 0), seed[0], seed[1], seed[2], BYTES(&counter, 1) };
	bool ok = true;

	for (size_t done = 0; ok && done < len; done += prf->key_size, counter++) {
		ok = ike_mac(prf, key, parts, ARRAY_SIZE(parts), block);
		memcpy(out + done, block, len - done < prf->key_size ? len - done : prf->key_size);
		parts[0].len = prf->key_size;
	}
	OPENSSL_cleanse(block, sizeof(block));
	return ok;
}

static bool first_skeyseed(const struct ike_algorithm *prf, const struct ike_seed *seed,
			   uint8_t *out)
{
	/* 2.14: XCBC takes half of its key from each nonce. */
	bool halves = prf->transform.id == IKE_PRF_AES128_XCBC;
	uint8_t key[2 * IKE_MAX_NONCE];
	struct writer w = WRITER(key);

	write_copy(&w, seed->nonce_i.data, halves ? AES_BLOCK / 2 : seed->nonce_i.len);
	write_copy(&w, seed->nonce_r.data, halves ? AES_BLOCK / 2 : seed->nonce_r.len);
	return !w.failed && ike_mac(prf, writer_bytes(&w), &seed->shared, 1, out);
}

/* 2.18: the exchange belongs to the old SA, so its PRF is used. */
static bool next_skeyseed(const struct ike_keys *old, const struct ike_seed *seed, uint8_t *out)
{
	const struct bytes parts[] = { seed->shared, seed->nonce_i, seed->nonce_r };
	const struct ike_algorithm *prf = old->suite.prf;

	return ike_mac(prf, BYTES(old->derive, prf->key_size), parts, ARRAY_SIZE(parts), out);
}

static void split_keys(struct ike_keys *keys, struct bytes material)
{
	const struct ike_suite *suite = &keys->suite;
	struct reader r = reader_of(material);

	read_copy(&r, keys->derive, suite->prf->key_size);
	read_copy(&r, keys->initiator.integ, suite->integ->key_size);
	read_copy(&r, keys->responder.integ, suite->integ->key_size);
	read_copy(&r, keys->initiator.encr, suite->encr->key_size);
	read_copy(&r, keys->responder.encr, suite->encr->key_size);
	read_copy(&r, keys->initiator.auth, suite->prf->key_size);
	read_copy(&r, keys->responder.auth, suite->prf->key_size);
}

bool ike_derive_keys(struct ike_keys *keys, const struct ike_keys *old, const struct ike_seed *seed,
		     uint64_t spi_i, uint64_t spi_r)
{
	const struct ike_suite *suite = &keys->suite;
	size_t len = 3 * suite->prf->key_size + 2 * suite->integ->key_size +
		     2 * suite->encr->key_size;
	size_t skeyseed_len = old ? old->suite.prf->key_size : suite->prf->key_size;
	uint8_t skeyseed[IKE_MAX_DIGEST], material[sizeof(*keys)], spis[2 * IKE_SPI_SIZE];
	struct writer w = WRITER(spis);
	struct bytes parts[3] = { seed->nonce_i, seed->nonce_r };
	bool ok;

	write_u64(&w, spi_i);
	write_u64(&w, spi_r);
	parts[2] = writer_bytes(&w);
	ok = old ? next_skeyseed(old, seed, skeyseed) : first_skeyseed(suite->prf, seed, skeyseed);
	ok = ok && prf_plus(suite->prf, BYTES(skeyseed, skeyseed_len), parts, material, len);
	if (ok)
		split_keys(keys, BYTES(material, len));
	OPENSSL_cleanse(skeyseed, sizeof(skeyseed));
	OPENSSL_cleanse(material, sizeof(material));
	return ok;
}

bool ike_derive_keymat(const struct ike_keys *keys, const struct ike_seed *seed, uint8_t *out,
		       size_t len)
{
	const struct bytes parts[] = { seed->shared, seed->nonce_i, seed->nonce_r };
	const struct ike_algorithm *prf = keys->suite.prf;

	return prf_plus(prf, BYTES(keys->derive, prf->key_size), parts, out, len);
}
