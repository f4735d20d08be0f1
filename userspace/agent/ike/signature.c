// SPDX-License-Identifier: GPL-2.0-or-later
#include "ike/signature.h"

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/rsa.h>
#include <openssl/x509.h>

#define MAX_SIGNATURE		2048
#define MAX_ALGORITHM_ID	128
#define MAX_ECDSA_DER		160
#define PSS_DEFAULT_SALT	20

/* RFC 7427 section 7, most wanted first. Ed25519 hashes for itself (RFC 8420). */
static const struct hash {
	uint16_t id;
	int nid;
} hashes[] = {
	{ 2, NID_sha256 },
	{ 3, NID_sha384 },
	{ 4, NID_sha512 },
	{ 5, NID_undef },
};

/* RFC 4754: a method for each curve, whose signature is r and s side by side. */
static const struct ecdsa_method {
	uint8_t method;
	int bits;
	int nid;
} ecdsa_methods[] = {
	{ IKE_AUTH_ECDSA_256, 256, NID_sha256 },
	{ IKE_AUTH_ECDSA_384, 384, NID_sha384 },
	{ IKE_AUTH_ECDSA_521, 521, NID_sha512 },
};

struct scheme {
	uint8_t method;
	int hash;
	bool pss;
	int mask_hash, salt_len;
};

void ike_add_hash_algorithms(struct ike_builder *b)
{
	uint8_t data[2 * ARRAY_SIZE(hashes)];
	struct writer w = WRITER(data);

	for (size_t i = 0; i < ARRAY_SIZE(hashes); i++)
		write_u16(&w, hashes[i].id);
	ike_add_notify(b, IKE_N_SIGNATURE_HASH_ALGORITHMS, writer_bytes(&w));
}

unsigned int ike_hash_algorithms(const struct ike_extras *extras)
{
	const struct ike_notify *notify = ike_find_notify(extras, IKE_N_SIGNATURE_HASH_ALGORITHMS);
	struct reader r = reader_of(notify ? notify->data : BYTES(NULL, 0));
	unsigned int set = 0;

	while (reader_more(&r)) {
		uint16_t id = read_u16(&r);

		for (size_t i = 0; i < ARRAY_SIZE(hashes); i++)
			if (hashes[i].id == id)
				set |= 1U << i;
	}
	return set;
}

static const struct ecdsa_method *ecdsa_method_of(const EVP_PKEY *key)
{
	for (size_t i = 0; i < ARRAY_SIZE(ecdsa_methods); i++)
		if (EVP_PKEY_is_a(key, "EC") && EVP_PKEY_get_bits(key) == ecdsa_methods[i].bits)
			return &ecdsa_methods[i];
	return NULL;
}

/* The only scheme that @key has without RFC 7427. */
static bool classic_scheme(const EVP_PKEY *key, struct scheme *scheme)
{
	const struct ecdsa_method *ecdsa = ecdsa_method_of(key);

	scheme->method = ecdsa ? ecdsa->method : IKE_AUTH_RSA;
	scheme->hash = ecdsa ? ecdsa->nid : NID_sha1;
	return ecdsa || EVP_PKEY_is_a(key, "RSA");
}

static bool choose_scheme(const EVP_PKEY *key, unsigned int peer_hashes, struct scheme *scheme)
{
	bool hashes_itself = EVP_PKEY_is_a(key, "ED25519");

	for (size_t i = 0; i < ARRAY_SIZE(hashes); i++) {
		if ((peer_hashes & 1U << i) && hashes_itself == (hashes[i].nid == NID_undef)) {
			scheme->method = IKE_AUTH_SIGNATURE;
			scheme->hash = hashes[i].nid;
			return true;
		}
	}
	return classic_scheme(key, scheme);
}

static const EVP_MD *digest_of(int nid)
{
	return nid == NID_undef ? NULL : EVP_get_digestbynid(nid);
}

static bool write_algorithm_id(struct writer *w, EVP_PKEY_CTX *ctx)
{
	uint8_t der[MAX_ALGORITHM_ID] = {};
	OSSL_PARAM params[] = {
		OSSL_PARAM_octet_string(OSSL_SIGNATURE_PARAM_ALGORITHM_ID, der, sizeof(der)),
		OSSL_PARAM_END,
	};

	if (EVP_PKEY_CTX_get_params(ctx, params) <= 0 || !OSSL_PARAM_modified(params))
		return false;
	write_counted(w, BYTES(der, params[0].return_size), 1);
	return true;
}

static bool write_ecdsa_pair(struct writer *w, struct bytes der, int bits)
{
	ECDSA_SIG *pair = d2i_ECDSA_SIG(NULL, &der.data, der.len);
	int size = (bits + 7) / 8;
	uint8_t *out = write_zeros(w, 2 * size);
	bool ok = pair && out && BN_bn2binpad(ECDSA_SIG_get0_r(pair), out, size) == size &&
		  BN_bn2binpad(ECDSA_SIG_get0_s(pair), out + size, size) == size;

	ECDSA_SIG_free(pair);
	return ok;
}

static bool write_signature(struct writer *w, EVP_PKEY *key, const struct scheme *scheme,
			    struct bytes octets)
{
	EVP_MD_CTX *ctx = EVP_MD_CTX_new();
	uint8_t signature[MAX_SIGNATURE];
	size_t len = sizeof(signature);
	EVP_PKEY_CTX *key_ctx;
	bool ok;

	ok = ctx && EVP_DigestSignInit(ctx, &key_ctx, digest_of(scheme->hash), NULL, key) > 0 &&
	     (scheme->method != IKE_AUTH_SIGNATURE || write_algorithm_id(w, key_ctx)) &&
	     EVP_DigestSign(ctx, signature, &len, octets.data, octets.len) > 0;
	EVP_MD_CTX_free(ctx);
	if (!ok)
		return false;
	if (scheme->method != IKE_AUTH_SIGNATURE && scheme->method != IKE_AUTH_RSA)
		return write_ecdsa_pair(w, BYTES(signature, len), EVP_PKEY_get_bits(key));
	write_copy(w, signature, len);
	return !w->failed;
}

bool ike_add_signature(struct ike_builder *b, EVP_PKEY *key, unsigned int peer_hashes, bool sha1,
		       struct bytes octets, struct error *error)
{
	uint8_t data[1 + MAX_ALGORITHM_ID + MAX_SIGNATURE];
	struct writer w = WRITER(data);
	struct scheme scheme = {};

	if (!choose_scheme(key, peer_hashes, &scheme))
		return fail(error,
			    "the peer cannot verify our type of key; use an RSA certificate");
	if (scheme.hash == NID_sha1 && !sha1)
		return fail(error,
			    "the peer needs an RSA signature with SHA-1, which is turned off");
	if (!write_signature(&w, key, &scheme, octets)) {
		ERR_clear_error();
		return fail(error, "cannot sign with the private key");
	}
	ike_add_auth(b, scheme.method, writer_bytes(&w));
	return true;
}

static int nid_or_sha1(const X509_ALGOR *algorithm)
{
	return algorithm ? OBJ_obj2nid(algorithm->algorithm) : NID_sha1;
}

/* RFC 4055 3.1 */
static bool read_pss(const X509_ALGOR *algorithm, struct scheme *scheme)
{
	RSA_PSS_PARAMS *pss;
	X509_ALGOR *mask = NULL;

	pss = ASN1_TYPE_unpack_sequence(ASN1_ITEM_rptr(RSA_PSS_PARAMS), algorithm->parameter);
	if (!pss)
		return false;
	if (pss->maskGenAlgorithm)
		mask = ASN1_TYPE_unpack_sequence(ASN1_ITEM_rptr(X509_ALGOR),
						 pss->maskGenAlgorithm->parameter);
	scheme->pss = true;
	scheme->hash = nid_or_sha1(pss->hashAlgorithm);
	scheme->mask_hash = nid_or_sha1(mask);
	scheme->salt_len = pss->saltLength ? ASN1_INTEGER_get(pss->saltLength) : PSS_DEFAULT_SALT;
	X509_ALGOR_free(mask);
	RSA_PSS_PARAMS_free(pss);
	return scheme->salt_len >= 0 && digest_of(scheme->hash) && digest_of(scheme->mask_hash);
}

static bool is_known_hash(int nid)
{
	for (size_t i = 0; i < ARRAY_SIZE(hashes); i++)
		if (hashes[i].nid == nid)
			return true;
	return nid == NID_sha1;
}

static bool read_scheme(struct bytes der, const EVP_PKEY *key, struct scheme *scheme)
{
	X509_ALGOR *algorithm = d2i_X509_ALGOR(NULL, &der.data, der.len);
	int key_type;
	bool ok;

	ok = algorithm &&
	     OBJ_find_sigid_algs(OBJ_obj2nid(algorithm->algorithm), &scheme->hash, &key_type);
	if (ok && OBJ_obj2nid(algorithm->algorithm) == NID_rsassaPss)
		ok = read_pss(algorithm, scheme);
	else if (ok)
		ok = key_type == EVP_PKEY_get_base_id(key);
	X509_ALGOR_free(algorithm);
	return ok && is_known_hash(scheme->hash);
}

static struct bytes ecdsa_pair_to_der(struct bytes signature, uint8_t der[MAX_ECDSA_DER])
{
	size_t half = signature.len / 2;
	BIGNUM *r = BN_bin2bn(signature.data, half, NULL);
	BIGNUM *s = BN_bin2bn(signature.data + half, signature.len - half, NULL);
	ECDSA_SIG *pair = ECDSA_SIG_new();
	uint8_t *end = der;

	if (!r || !s || !pair || !ECDSA_SIG_set0(pair, r, s)) {
		BN_free(r);
		BN_free(s);
	} else if (i2d_ECDSA_SIG(pair, NULL) <= MAX_ECDSA_DER) {
		i2d_ECDSA_SIG(pair, &end);
	}
	ECDSA_SIG_free(pair);
	return BYTES(der, end - der);
}

static bool verify(EVP_PKEY *key, const struct scheme *scheme, struct bytes signature,
		   struct bytes octets)
{
	EVP_MD_CTX *ctx = EVP_MD_CTX_new();
	EVP_PKEY_CTX *key_ctx;
	bool ok;

	ok = ctx && EVP_DigestVerifyInit(ctx, &key_ctx, digest_of(scheme->hash), NULL, key) > 0;
	if (ok && scheme->pss)
		ok = EVP_PKEY_CTX_set_rsa_padding(key_ctx, RSA_PKCS1_PSS_PADDING) > 0 &&
		     EVP_PKEY_CTX_set_rsa_mgf1_md(key_ctx, digest_of(scheme->mask_hash)) > 0 &&
		     EVP_PKEY_CTX_set_rsa_pss_saltlen(key_ctx, scheme->salt_len) > 0;
	ok = ok &&
	     EVP_DigestVerify(ctx, signature.data, signature.len, octets.data, octets.len) == 1;
	EVP_MD_CTX_free(ctx);
	return ok;
}

static bool check_signature(const struct ike_payloads *peer, EVP_PKEY *key, bool sha1,
			    struct bytes octets, struct error *error)
{
	struct reader r = reader_of(peer->auth);
	uint8_t der[MAX_ECDSA_DER];
	struct scheme scheme = {};
	struct bytes signature;

	if (!key)
		return fail(error, "the peer's certificate has an unsupported type of key");
	if (peer->auth_method == IKE_AUTH_SIGNATURE) {
		if (!read_scheme(read_counted(&r, 1), key, &scheme))
			return fail(error, "the peer signed with an unsupported algorithm");
	} else if (!classic_scheme(key, &scheme) || scheme.method != peer->auth_method) {
		return fail(error,
			    "the peer's authentication method %u does not fit its certificate",
			    peer->auth_method);
	}
	if (scheme.hash == NID_sha1 && !sha1)
		return fail(error, "the peer signed with SHA-1, which is turned off");

	signature = read_rest(&r);
	if (peer->auth_method != IKE_AUTH_SIGNATURE && peer->auth_method != IKE_AUTH_RSA)
		signature = ecdsa_pair_to_der(signature, der);
	return verify(key, &scheme, signature, octets) ||
	       fail(error,
		    "the peer's signature is wrong; check that its key fits its certificate");
}

bool ike_verify_signature(const struct ike_payloads *peer, EVP_PKEY *key, bool sha1,
			  struct bytes octets, struct error *error)
{
	bool ok = check_signature(peer, key, sha1, octets, error);

	ERR_clear_error();
	return ok;
}
