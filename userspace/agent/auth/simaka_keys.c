// SPDX-License-Identifier: GPL-2.0-or-later
/* FIPS 186-2 needs SHA-1 without its padding, which only the old interface offers. */
#define OPENSSL_SUPPRESS_DEPRECATED

#include "auth/simaka_keys.h"

#include <openssl/sha.h>
#include <string.h>

#include "auth/digest.h"
#include "auth/kdf.h"

#define FC_CK_IK_PRIME	0x20	/* TS 33.402 A.2 */
#define SHORT_K_AUT_LEN	16
#define STREAM_LEN	224	/* the 208 octets of EAP-AKA', in whole hashes */

/* RFC 4187 appendix A. Consumes @xkey. @len is a multiple of the hash's size. */
static void fips_prf(uint8_t xkey[SHA_DIGEST_LENGTH], uint8_t *out, size_t len)
{
	uint8_t block[SHA_CBLOCK] = {};
	SHA_CTX sha;

	for (; len; len -= SHA_DIGEST_LENGTH, out += SHA_DIGEST_LENGTH) {
		struct writer w = writer_of(out, SHA_DIGEST_LENGTH);
		unsigned int sum = 1;

		memcpy(block, xkey, SHA_DIGEST_LENGTH);
		SHA1_Init(&sha);
		SHA1_Transform(&sha, block);
		write_u32(&w, sha.h0);
		write_u32(&w, sha.h1);
		write_u32(&w, sha.h2);
		write_u32(&w, sha.h3);
		write_u32(&w, sha.h4);
		for (size_t i = SHA_DIGEST_LENGTH; i--; sum >>= 8) {
			sum += xkey[i] + out[i];
			xkey[i] = sum & 0xff;
		}
	}
	OPENSSL_cleanse(block, sizeof(block));
	OPENSSL_cleanse(&sha, sizeof(sha));
}

/* The key stream of EAP-SIM and EAP-AKA. @seed gets the hash of @parts. */
static bool sha1_stream(uint8_t stream[STREAM_LEN], uint8_t *seed, const struct bytes *parts,
			size_t count)
{
	uint8_t xkey[SHA_DIGEST_LENGTH];

	if (!digest_parts(EVP_sha1(), xkey, parts, count))
		return false;
	if (seed)
		memcpy(seed, xkey, sizeof(xkey));
	fips_prf(xkey, stream, 8 * SHA_DIGEST_LENGTH);
	OPENSSL_cleanse(xkey, sizeof(xkey));
	return true;
}

/* PRF', RFC 9048 3.4.1 */
static bool prime_stream(uint8_t stream[STREAM_LEN], struct bytes key, const char *label,
			 struct bytes identity, struct bytes tail)
{
	struct bytes previous = {};

	for (uint8_t n = 1; n <= STREAM_LEN / SHA256_DIGEST_LENGTH; n++) {
		if (!hmac_parts(EVP_sha256(), key, stream,
				PARTS(previous, bytes_of_string(label), identity, tail,
				      BYTES(&n, 1))))
			return false;
		previous = BYTES(stream, SHA256_DIGEST_LENGTH);
		stream += SHA256_DIGEST_LENGTH;
	}
	return true;
}

/* Cuts the session keys from @stream at @offset, and wipes it. */
static void take_session_keys(struct simaka_keys *keys, uint8_t stream[STREAM_LEN], size_t offset)
{
	memcpy(keys->msk, stream + offset, EAP_MSK_LEN);
	memcpy(keys->emsk, stream + offset + EAP_MSK_LEN, EAP_MSK_LEN);
	OPENSSL_cleanse(stream, STREAM_LEN);
}

static bool derive_from_master_key(struct simaka_keys *keys, const struct bytes *parts,
				   size_t count)
{
	struct simaka_context *context = &keys->context;
	uint8_t stream[STREAM_LEN];
	struct reader r = reader_of(ARRAY_BYTES(stream));

	*context = (struct simaka_context){};
	if (!sha1_stream(stream, context->k_re, parts, count))
		return false;
	read_copy(&r, context->k_encr, sizeof(context->k_encr));
	read_copy(&r, context->k_aut, SHORT_K_AUT_LEN);
	take_session_keys(keys, stream, STREAM_LEN - r.left);
	return true;
}

/* RFC 4186 7 */
bool sim_derive_keys(struct simaka_keys *keys, struct bytes identity,
		     const struct gsm_triplet *triplets, size_t count,
		     const struct sim_start *start)
{
	static const uint8_t selected[] = { 0, SIM_VERSION };
	uint8_t kc[SIM_RANDS_MAX * GSM_KC_LEN];
	struct writer w = WRITER(kc);
	bool ok;

	for (size_t i = 0; i < count; i++)
		write_copy(&w, triplets[i].kc, GSM_KC_LEN);
	ok = !w.failed &&
	     derive_from_master_key(keys, PARTS(identity, writer_bytes(&w),
						ARRAY_BYTES(start->nonce_mt),
						BYTES(start->versions, start->versions_len),
						ARRAY_BYTES(selected)));
	OPENSSL_cleanse(kc, sizeof(kc));
	return ok;
}

/* RFC 4187 7 */
bool aka_derive_keys(struct simaka_keys *keys, struct bytes identity,
		     const struct aka_result *result)
{
	return derive_from_master_key(keys, PARTS(identity, ARRAY_BYTES(result->ik),
						  ARRAY_BYTES(result->ck)));
}

/* RFC 9048 3.3 */
bool aka_prime_derive_keys(struct simaka_keys *keys, struct bytes identity,
			   const struct aka_result *result, const uint8_t autn[AKA_AUTN_LEN],
			   struct bytes network_name)
{
	uint8_t key[2 * AKA_KEY_LEN], ck_ik[KDF_OUTPUT_LEN] = {}, stream[STREAM_LEN] = {};
	struct simaka_context *context = &keys->context;
	struct reader r = reader_of(ARRAY_BYTES(stream));
	bool ok;

	memcpy(key, result->ck, AKA_KEY_LEN);
	memcpy(key + AKA_KEY_LEN, result->ik, AKA_KEY_LEN);
	ok = kdf_derive(ARRAY_BYTES(key), FC_CK_IK_PRIME,
			PARTS(network_name, BYTES(autn, AKA_SQN_LEN)), ck_ik);
	/* The KDF gives CK' | IK', and PRF' takes IK' | CK'. */
	memcpy(key, ck_ik + AKA_KEY_LEN, AKA_KEY_LEN);
	memcpy(key + AKA_KEY_LEN, ck_ik, AKA_KEY_LEN);
	ok = ok && prime_stream(stream, ARRAY_BYTES(key), "EAP-AKA'", identity, (struct bytes){});

	context->counter = 0;
	read_copy(&r, context->k_encr, sizeof(context->k_encr));
	read_copy(&r, context->k_aut, sizeof(context->k_aut));
	read_copy(&r, context->k_re, sizeof(context->k_re));
	take_session_keys(keys, stream, STREAM_LEN - r.left);
	OPENSSL_cleanse(key, sizeof(key));
	OPENSSL_cleanse(ck_ik, sizeof(ck_ik));
	return ok;
}

bool simaka_derive_reauth_keys(struct simaka_keys *keys, enum eap_type method,
			       struct bytes identity, const uint8_t nonce_s[SIMAKA_NONCE_LEN])
{
	uint8_t tail[sizeof(uint16_t) + SIMAKA_NONCE_LEN], stream[STREAM_LEN] = {};
	const struct simaka_context *context = &keys->context;
	struct writer w = WRITER(tail);
	bool ok;

	write_u16(&w, context->counter);
	write_copy(&w, nonce_s, SIMAKA_NONCE_LEN);
	if (method == EAP_TYPE_AKA_PRIME)
		ok = prime_stream(stream, ARRAY_BYTES(context->k_re), "EAP-AKA' re-auth", identity,
				  writer_bytes(&w));
	else
		ok = sha1_stream(stream, NULL, PARTS(identity, writer_bytes(&w),
						     BYTES(context->k_re, SHA_DIGEST_LENGTH)));
	take_session_keys(keys, stream, 0);
	return ok;
}

void simaka_context_write(struct writer *w, const struct simaka_context *context)
{
	write_u16(w, context->counter);
	write_copy(w, context->k_encr, sizeof(context->k_encr));
	write_copy(w, context->k_aut, sizeof(context->k_aut));
	write_copy(w, context->k_re, sizeof(context->k_re));
}

void simaka_context_read(struct reader *r, struct simaka_context *context)
{
	context->counter = read_u16(r);
	read_copy(r, context->k_encr, sizeof(context->k_encr));
	read_copy(r, context->k_aut, sizeof(context->k_aut));
	read_copy(r, context->k_re, sizeof(context->k_re));
}
