// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/digest.h"

#include <openssl/core_names.h>

bool digest_parts(const EVP_MD *md, uint8_t *out, const struct bytes *parts, size_t count)
{
	EVP_MD_CTX *context = EVP_MD_CTX_new();
	bool ok = context && EVP_DigestInit_ex(context, md, NULL);

	for (size_t i = 0; ok && i < count; i++)
		ok = EVP_DigestUpdate(context, parts[i].data, parts[i].len);
	ok = ok && EVP_DigestFinal_ex(context, out, NULL);
	EVP_MD_CTX_free(context);
	return ok;
}

bool hmac_parts(const EVP_MD *md, struct bytes key, uint8_t *out, const struct bytes *parts,
		size_t count)
{
	char *name = (char *)EVP_MD_get0_name(md);
	OSSL_PARAM params[] = {
		OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, name, 0),
		OSSL_PARAM_construct_end(),
	};
	EVP_MAC *mac = EVP_MAC_fetch(NULL, OSSL_MAC_NAME_HMAC, NULL);
	EVP_MAC_CTX *context = mac ? EVP_MAC_CTX_new(mac) : NULL;
	bool ok = context && EVP_MAC_init(context, key.data, key.len, params);
	size_t len;

	for (size_t i = 0; ok && i < count; i++)
		ok = !parts[i].len || EVP_MAC_update(context, parts[i].data, parts[i].len);
	ok = ok && EVP_MAC_final(context, out, &len, EVP_MD_get_size(md));
	EVP_MAC_CTX_free(context);
	EVP_MAC_free(mac);
	return ok;
}
