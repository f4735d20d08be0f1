// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/suci.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/kdf.h>
#include <string.h>

#include "wire/nas_value.h"

#define MCC_LEN 3
#define MSIN_OCTETS_MAX 5
#define COORDINATE_LEN 32
#define TAG_LEN 8

/* C.3.4: the output of the KDF */
struct ecies_keys {
	uint8_t cipher[16];
	uint8_t counter[16];
	uint8_t mac[32];
};

static EVP_PKEY *home_key(const struct suci_config *config)
{
	OSSL_PARAM params[] = {
		OSSL_PARAM_construct_utf8_string(OSSL_PKEY_PARAM_GROUP_NAME, "P-256", 0),
		OSSL_PARAM_construct_octet_string(OSSL_PKEY_PARAM_PUB_KEY,
						  (void *)config->public_key,
						  config->public_key_len),
		OSSL_PARAM_END,
	};
	EVP_PKEY *key = NULL;
	EVP_PKEY_CTX *ctx;

	if (config->public_key_len < COORDINATE_LEN || config->public_key_len > SUCI_PUBLIC_KEY_MAX)
		return NULL;
	if (config->scheme == SUCI_PROFILE_A)
		return EVP_PKEY_new_raw_public_key(EVP_PKEY_X25519, NULL, config->public_key,
						   config->public_key_len);
	ctx = EVP_PKEY_CTX_new_from_name(NULL, "EC", NULL);
	if (ctx && EVP_PKEY_fromdata_init(ctx) > 0)
		EVP_PKEY_fromdata(ctx, &key, EVP_PKEY_PUBLIC_KEY, params);
	EVP_PKEY_CTX_free(ctx);
	return key;
}

bool suci_config_check(const struct suci_config *config, struct error *error)
{
	const char *routing = config->routing_indicator;
	EVP_PKEY *key;

	if (routing[strspn(routing, "0123456789")])
		return fail(error, "the SUCI routing indicator must be one to four digits");
	if (config->scheme == SUCI_NULL)
		return true;
	key = home_key(config);
	if (!key)
		return fail(error, "the home network's public key for the SUCI must be %s",
			    config->scheme == SUCI_PROFILE_A ?
				    "an X25519 key of 32 octets" :
				    "a point on P-256, of 33 or 65 octets");
	EVP_PKEY_free(key);
	return true;
}

/* Profile B always sends a compressed point (C.3.4.2). */
static struct bytes write_public_key(struct writer *w, EVP_PKEY *key)
{
	uint8_t point[SUCI_PUBLIC_KEY_MAX];
	size_t start = w->len, len = 0;

	if (!EVP_PKEY_get_octet_string_param(key, OSSL_PKEY_PARAM_ENCODED_PUBLIC_KEY, point,
					     sizeof(point), &len))
		w->failed = true;
	if (len == sizeof(point)) {
		point[0] = 2 | (point[len - 1] & 1);
		len = 1 + COORDINATE_LEN;
	}
	write_copy(w, point, len);
	return BYTES(w->data + start, w->len - start);
}

static bool agree(const struct suci_config *config, EVP_PKEY *ephemeral,
		  uint8_t secret[COORDINATE_LEN])
{
	EVP_PKEY_CTX *ctx = EVP_PKEY_CTX_new(ephemeral, NULL);
	EVP_PKEY *home = home_key(config);
	size_t len = COORDINATE_LEN;
	bool ok = ctx && home && EVP_PKEY_derive_init(ctx) > 0 &&
		  EVP_PKEY_derive_set_peer(ctx, home) > 0 && EVP_PKEY_derive(ctx, secret, &len) > 0;

	EVP_PKEY_free(home);
	EVP_PKEY_CTX_free(ctx);
	return ok;
}

static bool expand(uint8_t secret[COORDINATE_LEN], struct bytes info, struct ecies_keys *keys)
{
	const OSSL_PARAM params[] = {
		OSSL_PARAM_construct_utf8_string(OSSL_KDF_PARAM_DIGEST, "SHA256", 0),
		OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_KEY, secret, COORDINATE_LEN),
		OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_INFO, (void *)info.data, info.len),
		OSSL_PARAM_END,
	};
	EVP_KDF *kdf = EVP_KDF_fetch(NULL, "X963KDF", NULL);
	EVP_KDF_CTX *ctx = kdf ? EVP_KDF_CTX_new(kdf) : NULL;
	bool ok = ctx && EVP_KDF_derive(ctx, (uint8_t *)keys, sizeof(*keys), params) > 0;

	EVP_KDF_CTX_free(ctx);
	EVP_KDF_free(kdf);
	return ok;
}

static bool seal(struct writer *w, const struct ecies_keys *keys, struct bytes plaintext)
{
	uint8_t *ciphertext = write_zeros(w, plaintext.len), tag[EVP_MAX_MD_SIZE];
	EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
	int len;
	bool ok = ciphertext && ctx &&
		  EVP_EncryptInit_ex(ctx, EVP_aes_128_ctr(), NULL, keys->cipher, keys->counter) &&
		  EVP_EncryptUpdate(ctx, ciphertext, &len, plaintext.data, plaintext.len) &&
		  EVP_Q_mac(NULL, "HMAC", NULL, "SHA256", NULL, keys->mac, sizeof(keys->mac),
			    ciphertext, len, tag, sizeof(tag), NULL);

	EVP_CIPHER_CTX_free(ctx);
	if (ok)
		write_copy(w, tag, TAG_LEN);
	return ok;
}

void suci_conceal(struct writer *w, const struct suci_config *config, EVP_PKEY *ephemeral,
		  struct bytes plaintext)
{
	struct bytes public_key = write_public_key(w, ephemeral);
	uint8_t secret[COORDINATE_LEN];
	struct ecies_keys keys;

	if (w->failed || !agree(config, ephemeral, secret) || !expand(secret, public_key, &keys) ||
	    !seal(w, &keys, plaintext))
		w->failed = true;
	OPENSSL_cleanse(secret, sizeof(secret));
	OPENSSL_cleanse(&keys, sizeof(keys));
}

static void write_scheme_output(struct writer *w, const struct suci_config *config,
				const char *msin)
{
	uint8_t input[MSIN_OCTETS_MAX];
	struct writer digits = WRITER(input);
	EVP_PKEY *ephemeral;

	nas_digits_write(&digits, msin, (strlen(msin) + 1) / 2);
	w->failed |= digits.failed;
	if (config->scheme == SUCI_NULL) {
		write_bytes(w, writer_bytes(&digits));
		return;
	}
	ephemeral = config->scheme == SUCI_PROFILE_A ? EVP_PKEY_Q_keygen(NULL, NULL, "X25519") :
						       EVP_PKEY_Q_keygen(NULL, NULL, "EC", "P-256");
	if (ephemeral)
		suci_conceal(w, config, ephemeral, writer_bytes(&digits));
	else
		w->failed = true;
	EVP_PKEY_free(ephemeral);
}

void suci_write(struct writer *w, const struct suci_config *config, const char *imsi,
		unsigned int mnc_len)
{
	const struct plmn home = plmn_of_imsi(imsi, mnc_len);

	write_u8(w, NAS_IDENTITY_SUCI);
	plmn_write(w, &home);
	nas_digits_write(w, config->routing_indicator[0] ? config->routing_indicator : "0", 2);
	write_u8(w, config->scheme);
	write_u8(w, config->scheme == SUCI_NULL ? 0 : config->key_id);
	write_scheme_output(w, config, imsi + MCC_LEN + mnc_len);
}
