// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/simaka_exchange.h"

#include <openssl/rand.h>
#include <string.h>

#include "auth/digest.h"

void simaka_exchange_clear(struct simaka_exchange *x)
{
	EVP_MD_CTX_free(x->checkcode);
	OPENSSL_cleanse(x, sizeof(*x));
}

bool simaka_set_identity(struct simaka_exchange *x, struct bytes identity)
{
	struct writer w = WRITER(x->identity);

	write_bytes(&w, identity);
	x->identity_len = w.len;
	return !w.failed;
}

struct bytes simaka_identity(const struct simaka_exchange *x)
{
	return BYTES(x->identity, x->identity_len);
}

static const EVP_MD *method_hash(const struct simaka_exchange *x)
{
	return x->method == EAP_TYPE_AKA_PRIME ? EVP_sha256() : EVP_sha1();
}

/* @mac points into @packet, and counts as zeros (RFC 4187 10.15). */
static bool compute_mac(const struct simaka_exchange *x, struct bytes packet, const uint8_t *mac,
			struct bytes extra, uint8_t out[EVP_MAX_MD_SIZE])
{
	static const uint8_t zeros[SIMAKA_MAC_LEN];
	struct reader r = reader_of(packet);
	struct bytes before = read_bytes(&r, mac - packet.data);

	read_skip(&r, SIMAKA_MAC_LEN);
	/* HMAC pads its key with zeros, so the shorter K_aut needs no case of its own. */
	return hmac_parts(method_hash(x), ARRAY_BYTES(x->keys.context.k_aut), out,
			  PARTS(before, ARRAY_BYTES(zeros), read_rest(&r), extra));
}

static bool aes_cbc(const struct simaka_exchange *x, bool encrypt, const uint8_t *iv,
		    struct bytes in, uint8_t *out)
{
	EVP_CIPHER_CTX *aes = EVP_CIPHER_CTX_new();
	int len;
	bool ok;

	ok = aes &&
	     EVP_CipherInit_ex(aes, EVP_aes_128_cbc(), NULL, x->keys.context.k_encr, iv, encrypt) &&
	     EVP_CIPHER_CTX_set_padding(aes, false) &&
	     EVP_CipherUpdate(aes, out, &len, in.data, in.len);
	EVP_CIPHER_CTX_free(aes);
	return ok;
}

void simaka_send_plain(struct simaka_exchange *x, const struct eap_packet *packet)
{
	x->out = WRITER(x->packet);
	eap_write(&x->out, packet);
}

void simaka_start(struct simaka_exchange *x, uint8_t code, uint8_t id, uint8_t subtype)
{
	x->out = WRITER(x->packet);
	x->secret = WRITER(x->plaintext);
	simaka_begin(&x->out, code, id, x->method, subtype);
}

void simaka_finish(struct simaka_exchange *x)
{
	eap_end(&x->out, 0);
}

static void write_encrypted(struct simaka_exchange *x)
{
	uint8_t iv[SIMAKA_BLOCK_LEN];

	simaka_write_padding(&x->secret);
	if (x->secret.failed || RAND_bytes(iv, sizeof(iv)) != 1 ||
	    !aes_cbc(x, true, iv, writer_bytes(&x->secret), x->plaintext)) {
		x->out.failed = true;
		return;
	}
	simaka_write(&x->out, AT_IV, ARRAY_BYTES(iv));
	simaka_write(&x->out, AT_ENCR_DATA, writer_bytes(&x->secret));
}

void simaka_seal(struct simaka_exchange *x, struct bytes extra)
{
	uint8_t mac[EVP_MAX_MD_SIZE] = {};
	uint8_t *field;

	if (x->secret.len || x->secret.failed)
		write_encrypted(x);
	simaka_write(&x->out, AT_MAC, BYTES(mac, SIMAKA_MAC_LEN));
	simaka_finish(x);
	if (x->out.failed)
		return;
	field = x->packet + x->out.len - SIMAKA_MAC_LEN;
	x->out.failed = !compute_mac(x, writer_bytes(&x->out), field, extra, mac);
	memcpy(field, mac, SIMAKA_MAC_LEN);
}

bool simaka_verify(const struct simaka_exchange *x, const struct simaka_message *message,
		   struct bytes extra)
{
	const uint8_t *field = message->at[AT_MAC].data;
	uint8_t mac[EVP_MAX_MD_SIZE];

	return field && compute_mac(x, message->eap.whole, field, extra, mac) &&
	       !CRYPTO_memcmp(mac, field, SIMAKA_MAC_LEN);
}

bool simaka_decrypt(const struct simaka_exchange *x, struct simaka_received *received)
{
	struct simaka_message *message = &received->message;
	struct bytes data = message->at[AT_ENCR_DATA];

	if (!data.len)
		return true;
	return aes_cbc(x, false, message->at[AT_IV].data, data, received->plaintext) &&
	       simaka_parse_plaintext(BYTES(received->plaintext, data.len), message);
}

bool simaka_checkcode_add(struct simaka_exchange *x, struct bytes request, struct bytes response)
{
	if (x->method == EAP_TYPE_SIM)
		return true;
	if (!x->checkcode) {
		x->checkcode = EVP_MD_CTX_new();
		if (!x->checkcode || !EVP_DigestInit_ex(x->checkcode, method_hash(x), NULL))
			return false;
	}
	return EVP_DigestUpdate(x->checkcode, request.data, request.len) &&
	       EVP_DigestUpdate(x->checkcode, response.data, response.len);
}

static bool compute_checkcode(const struct simaka_exchange *x, uint8_t out[EVP_MAX_MD_SIZE],
			      unsigned int *len)
{
	EVP_MD_CTX *copy;
	bool ok;

	*len = 0;
	if (!x->checkcode)
		return true;
	copy = EVP_MD_CTX_new();
	ok = copy && EVP_MD_CTX_copy_ex(copy, x->checkcode) && EVP_DigestFinal_ex(copy, out, len);
	EVP_MD_CTX_free(copy);
	return ok;
}

void simaka_checkcode_write(struct simaka_exchange *x)
{
	uint8_t code[EVP_MAX_MD_SIZE];
	unsigned int len;

	if (x->method == EAP_TYPE_SIM)
		return;
	x->out.failed |= !compute_checkcode(x, code, &len);
	simaka_write(&x->out, AT_CHECKCODE, BYTES(code, len));
}

bool simaka_checkcode_valid(const struct simaka_exchange *x, const struct simaka_message *message)
{
	uint8_t code[EVP_MAX_MD_SIZE];
	unsigned int len;

	if (x->method == EAP_TYPE_SIM || !simaka_has(message, AT_CHECKCODE))
		return true;
	return compute_checkcode(x, code, &len) &&
	       bytes_equal(message->at[AT_CHECKCODE], BYTES(code, len));
}
