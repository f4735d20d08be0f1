// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/nas_algorithm.h"

#include <endian.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>

#define AES_BLOCK 16

/* TS 33.401 B.1.3 */
static bool aes_cipher(const struct nas_input *input, uint8_t *data, size_t len)
{
	const uint32_t counter[4] = { htobe32(input->count), htobe32(nas_input_word(input)) };
	EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
	int written;
	bool ok = ctx &&
		  EVP_EncryptInit_ex(ctx, EVP_aes_128_ctr(), NULL, input->key,
				     (const uint8_t *)counter) &&
		  EVP_EncryptUpdate(ctx, data, &written, data, len);

	EVP_CIPHER_CTX_free(ctx);
	return ok;
}

/* TS 33.401 B.2.3 */
static bool aes_mac(const struct nas_input *input, struct bytes message, uint32_t *mac)
{
	const uint32_t head[2] = { htobe32(input->count), htobe32(nas_input_word(input)) };
	const OSSL_PARAM params[] = {
		OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_CIPHER, "AES-128-CBC", 0),
		OSSL_PARAM_END,
	};
	EVP_MAC *cmac = EVP_MAC_fetch(NULL, "CMAC", NULL);
	EVP_MAC_CTX *ctx = cmac ? EVP_MAC_CTX_new(cmac) : NULL;
	uint32_t tag[AES_BLOCK / 4] = {};
	size_t len;
	bool ok = ctx && EVP_MAC_init(ctx, input->key, AES_BLOCK, params) &&
		  EVP_MAC_update(ctx, (const uint8_t *)head, sizeof(head)) &&
		  EVP_MAC_update(ctx, message.data, message.len) &&
		  EVP_MAC_final(ctx, (uint8_t *)tag, &len, sizeof(tag));

	EVP_MAC_CTX_free(ctx);
	EVP_MAC_free(cmac);
	*mac = be32toh(tag[0]);
	return ok;
}

bool nas_cipher(enum nas_algorithm algorithm, const struct nas_input *input, uint8_t *data,
		size_t len)
{
	switch (algorithm) {
	case NAS_NULL:
		return true;
	case NAS_SNOW3G:
		snow3g_cipher(input, data, len);
		return true;
	case NAS_AES:
		return aes_cipher(input, data, len);
	case NAS_ZUC:
		zuc_cipher(input, data, len);
		return true;
	default:
		return false;
	}
}

bool nas_mac(enum nas_algorithm algorithm, const struct nas_input *input, struct bytes message,
	     uint32_t *mac)
{
	switch (algorithm) {
	case NAS_SNOW3G:
		*mac = snow3g_mac(input, message);
		return true;
	case NAS_AES:
		return aes_mac(input, message, mac);
	case NAS_ZUC:
		*mac = zuc_mac(input, message);
		return true;
	default:
		return false;
	}
}
