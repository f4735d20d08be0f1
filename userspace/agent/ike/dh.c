// SPDX-License-Identifier: GPL-2.0-or-later
#include "ike/dh.h"

#include <openssl/core_names.h>
#include <openssl/dh.h>
#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>

#define MODP_GENERATOR 2

/* RFC 5903 section 7 leaves out the octet that marks an uncompressed point. */
static bool is_ecp(const struct ike_algorithm *group)
{
	return !group->prime && EC_curve_nist2nid(group->openssl) != NID_undef;
}

static EVP_PKEY *modp_domain(const struct ike_algorithm *group)
{
	EVP_PKEY_CTX *ctx = EVP_PKEY_CTX_new_from_name(NULL, "DH", NULL);
	OSSL_PARAM_BLD *build = OSSL_PARAM_BLD_new();
	BIGNUM *prime = group->prime(NULL);
	OSSL_PARAM *params = NULL;
	EVP_PKEY *domain = NULL;

	if (build && prime && OSSL_PARAM_BLD_push_BN(build, OSSL_PKEY_PARAM_FFC_P, prime) &&
	    OSSL_PARAM_BLD_push_uint(build, OSSL_PKEY_PARAM_FFC_G, MODP_GENERATOR))
		params = OSSL_PARAM_BLD_to_param(build);
	if (ctx && params && EVP_PKEY_fromdata_init(ctx) > 0)
		EVP_PKEY_fromdata(ctx, &domain, EVP_PKEY_KEY_PARAMETERS, params);
	OSSL_PARAM_free(params);
	BN_free(prime);
	OSSL_PARAM_BLD_free(build);
	EVP_PKEY_CTX_free(ctx);
	return domain;
}

static EVP_PKEY *modp_key(const struct ike_algorithm *group)
{
	int bits = group->exponent_bits;
	OSSL_PARAM params[] = { OSSL_PARAM_int(OSSL_PKEY_PARAM_DH_PRIV_LEN, &bits),
				OSSL_PARAM_END };
	EVP_PKEY *domain = modp_domain(group), *key = NULL;
	EVP_PKEY_CTX *ctx = domain ? EVP_PKEY_CTX_new_from_pkey(NULL, domain, NULL) : NULL;

	if (ctx && EVP_PKEY_keygen_init(ctx) > 0 && EVP_PKEY_CTX_set_params(ctx, params) > 0)
		EVP_PKEY_generate(ctx, &key);
	EVP_PKEY_CTX_free(ctx);
	EVP_PKEY_free(domain);
	return key;
}

bool ike_dh_start(struct ike_dh *dh, const struct ike_algorithm *group)
{
	ike_dh_clear(dh);
	dh->group = group;
	if (!group->transform.id)
		return true;
	if (group->prime)
		dh->key = modp_key(group);
	else if (is_ecp(group))
		dh->key = EVP_PKEY_Q_keygen(NULL, NULL, "EC", group->openssl);
	else
		dh->key = EVP_PKEY_Q_keygen(NULL, NULL, group->openssl);
	return dh->key;
}

void ike_add_dh(struct ike_builder *b, const struct ike_dh *dh)
{
	const struct ike_algorithm *group = dh->group;
	uint8_t *value = NULL;
	size_t skip;

	if (!dh->key)
		return;
	skip = is_ecp(group);
	if (EVP_PKEY_get1_encoded_public_key(dh->key, &value) == skip + group->key_size)
		ike_add_ke(b, group->transform.id, BYTES(value + skip, group->key_size));
	else
		b->w.failed = true;
	OPENSSL_free(value);
}

/*
 * Importing checks that a point is on the curve, and that a MODP value lies
 * between 1 and p - 1. No more is needed with prime-order curves and safe primes.
 */
static EVP_PKEY *peer_key(const struct ike_dh *dh, struct bytes value)
{
	uint8_t encoded[1 + IKE_MAX_DH];
	struct writer w = WRITER(encoded);
	EVP_PKEY *peer = EVP_PKEY_new();

	if (is_ecp(dh->group))
		write_u8(&w, POINT_CONVERSION_UNCOMPRESSED);
	write_bytes(&w, value);
	if (peer && EVP_PKEY_copy_parameters(peer, dh->key) > 0 &&
	    EVP_PKEY_set1_encoded_public_key(peer, w.data, w.len) > 0)
		return peer;
	EVP_PKEY_free(peer);
	return NULL;
}

bool ike_dh_finish(struct ike_dh *dh, const struct ike_payloads *peer)
{
	size_t len = sizeof(dh->secret);
	EVP_PKEY_CTX *ctx;
	EVP_PKEY *theirs;
	bool ok;

	if (!dh->group->transform.id)
		return true;
	if (peer->group != dh->group->transform.id || peer->ke.len != dh->group->key_size)
		return false;

	theirs = peer_key(dh, peer->ke);
	ctx = EVP_PKEY_CTX_new_from_pkey(NULL, dh->key, NULL);
	/* RFC 7296 2.14: a MODP secret keeps its leading zeros. */
	ok = theirs && ctx && EVP_PKEY_derive_init(ctx) > 0 &&
	     (!dh->group->prime || EVP_PKEY_CTX_set_dh_pad(ctx, 1) > 0) &&
	     EVP_PKEY_derive_set_peer_ex(ctx, theirs, 0) > 0 &&
	     EVP_PKEY_derive(ctx, dh->secret, &len) > 0;
	dh->secret_len = ok ? len : 0;
	EVP_PKEY_CTX_free(ctx);
	EVP_PKEY_free(theirs);
	ERR_clear_error();
	return ok;
}

struct bytes ike_dh_secret(const struct ike_dh *dh)
{
	return BYTES(dh->secret, dh->secret_len);
}

void ike_dh_clear(struct ike_dh *dh)
{
	EVP_PKEY_free(dh->key);
	OPENSSL_cleanse(dh, sizeof(*dh));
}
