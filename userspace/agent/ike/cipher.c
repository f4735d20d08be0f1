// SPDX-License-Identifier: GPL-2.0-or-later
#include "ike/cipher.h"

#include <openssl/evp.h>
#include <openssl/rand.h>
#include <string.h>

#define MAX_IV		16
#define PAD_LENGTH_SIZE	1

/* Where the parts of one protected message lie. */
struct layout {
	struct bytes associated;
	struct bytes iv;
	uint8_t *text;		/* transformed in place */
	size_t text_len;
	uint8_t *icv;
};

static size_t icv_size(const struct ike_suite *suite)
{
	return suite->encr->icv_size + suite->integ->icv_size;
}

static size_t padded_size(const struct ike_suite *suite, size_t len)
{
	size_t block = suite->encr->block_size;

	return (len + PAD_LENGTH_SIZE + block - 1) / block * block;
}

size_t ike_sealed_size(const struct ike_suite *suite, size_t len)
{
	return suite->encr->iv_size + padded_size(suite, len) + icv_size(suite);
}

size_t ike_sealed_capacity(const struct ike_suite *suite, size_t size)
{
	size_t text = size - suite->encr->iv_size - icv_size(suite);

	return text - text % suite->encr->block_size - PAD_LENGTH_SIZE;
}

static bool start_cipher(EVP_CIPHER_CTX *ctx, struct ike_cipher cipher, struct bytes iv,
			 bool encrypt)
{
	const struct ike_algorithm *encr = cipher.suite->encr;
	uint8_t nonce[MAX_IV];
	struct writer w = WRITER(nonce);

	if (encr->icv_size)
		write_copy(&w, cipher.keys->encr + encr->key_size - IKE_SALT_SIZE, IKE_SALT_SIZE);
	write_bytes(&w, iv);
	return EVP_CipherInit_ex(ctx, EVP_get_cipherbyname(encr->openssl), NULL, cipher.keys->encr,
				 nonce, encrypt) &&
	       EVP_CIPHER_CTX_set_padding(ctx, 0);
}

static bool run_cipher(struct ike_cipher cipher, const struct layout *at, bool encrypt)
{
	int tag_size = cipher.suite->encr->icv_size, len = 0;
	EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
	bool ok = ctx && start_cipher(ctx, cipher, at->iv, encrypt);

	if (ok && tag_size)
		ok = EVP_CipherUpdate(ctx, NULL, &len, at->associated.data, at->associated.len);
	if (ok && tag_size && !encrypt)
		ok = EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_SET_TAG, tag_size, at->icv) > 0;
	ok = ok && EVP_CipherUpdate(ctx, at->text, &len, at->text, at->text_len) &&
	     EVP_CipherFinal_ex(ctx, at->text + len, &len);
	if (ok && tag_size && encrypt)
		ok = EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_GET_TAG, tag_size, at->icv) > 0;
	EVP_CIPHER_CTX_free(ctx);
	return ok;
}

/* The ICV of a message that ends with room for it. */
static bool checksum(struct ike_cipher cipher, struct bytes message, uint8_t *out)
{
	const struct ike_algorithm *integ = cipher.suite->integ;

	message.len -= integ->icv_size;
	return ike_mac(integ, BYTES(cipher.keys->integ, integ->key_size), &message, 1, out);
}

bool ike_seal(struct ike_cipher cipher, struct writer *w, size_t start, struct bytes plain,
	      uint64_t sequence)
{
	const struct ike_suite *suite = cipher.suite;
	size_t iv_at = w->len, iv_size = suite->encr->iv_size;
	struct layout at = { .text_len = padded_size(suite, plain.len) };
	size_t padding = at.text_len - plain.len - PAD_LENGTH_SIZE;
	uint8_t icv[IKE_MAX_DIGEST];

	write_zeros(w, iv_size);
	write_bytes(w, plain);
	write_zeros(w, padding);
	write_u8(w, padding);
	at.icv = write_zeros(w, icv_size(suite));
	if (w->failed)
		return false;
	at.associated = BYTES(w->data + start, iv_at - start);
	at.iv = BYTES(w->data + iv_at, iv_size);
	at.text = w->data + iv_at + iv_size;

	/* An AEAD's IV must be unique; that of CBC must be unpredictable. */
	if (suite->encr->icv_size) {
		write_uint_at(w, iv_at, sequence, iv_size);
		return run_cipher(cipher, &at, true);
	}
	if (RAND_bytes(w->data + iv_at, iv_size) != 1 || !run_cipher(cipher, &at, true) ||
	    !checksum(cipher, BYTES(w->data + start, w->len - start), icv))
		return false;
	memcpy(at.icv, icv, icv_size(suite));
	return true;
}

bool ike_open(struct ike_cipher cipher, struct bytes message, struct bytes body,
	      struct writer *plain)
{
	const struct ike_suite *suite = cipher.suite;
	uint8_t icv[IKE_MAX_DIGEST], expected[IKE_MAX_DIGEST];
	struct reader r = reader_of(body);
	struct layout at = { .associated = BYTES(message.data, message.len - body.len),
			     .icv = icv };
	size_t padding;

	if (body.len < ike_sealed_size(suite, 0))
		return false;
	at.iv = read_bytes(&r, suite->encr->iv_size);
	at.text_len = r.left - icv_size(suite);
	at.text = write_zeros(plain, at.text_len);
	if (!at.text || at.text_len % suite->encr->block_size)
		return false;
	read_copy(&r, at.text, at.text_len);
	read_copy(&r, icv, icv_size(suite));

	if (!suite->encr->icv_size &&
	    (!checksum(cipher, message, expected) || CRYPTO_memcmp(icv, expected, icv_size(suite))))
		return false;
	if (!run_cipher(cipher, &at, false))
		return false;
	padding = at.text[at.text_len - 1] + PAD_LENGTH_SIZE;
	if (padding > at.text_len)
		return false;
	plain->len -= padding;
	return true;
}
