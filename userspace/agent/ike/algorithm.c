// SPDX-License-Identifier: GPL-2.0-or-later
#include "ike/algorithm.h"

#include <strings.h>

#define AES_CBC(bits, other) {							\
	.transform = { IKE_TRANSFORM_ENCR, IKE_ENCR_AES_CBC, (bits) },		\
	.name = "aes" #bits, .alias = (other), .openssl = "AES-" #bits "-CBC",	\
	.key_size = (bits) / 8, .iv_size = 16, .block_size = 16,		\
	.wireshark_ike = "AES-CBC-" #bits " [RFC3602]",				\
	.wireshark_esp = "AES-CBC [RFC3602]" }

#define AES_GCM(bits) {								\
	.transform = { IKE_TRANSFORM_ENCR, IKE_ENCR_AES_GCM_16, (bits) },	\
	.name = "aes" #bits "gcm16", .alias = "aes" #bits "gcm",		\
	.openssl = "AES-" #bits "-GCM", .key_size = (bits) / 8 + IKE_SALT_SIZE,	\
	.iv_size = 8, .block_size = 1, .icv_size = 16,				\
	.wireshark_ike = "AES-GCM-" #bits " with 16 octet ICV [RFC5282]",	\
	.wireshark_esp = "AES-GCM with 16 octet ICV [RFC4106]" }

#define HMAC_SHA2(bits, half) {							\
	.transform = { IKE_TRANSFORM_INTEG, IKE_INTEG_HMAC_SHA2_##bits##_##half }, \
	.name = "sha" #bits, .alias = "sha2_" #bits, .openssl = "SHA" #bits,	\
	.key_size = (bits) / 8, .icv_size = (half) / 8,				\
	.prf = IKE_PRF_HMAC_SHA2_##bits,					\
	.wireshark_ike = "HMAC_SHA2_" #bits "_" #half " [RFC4868]",		\
	.wireshark_esp = "HMAC-SHA-" #bits "-" #half " [RFC4868]" }

#define PRF(id, keyword, digest, size) {					\
	.transform = { IKE_TRANSFORM_PRF, (id) },				\
	.name = (keyword), .openssl = (digest), .key_size = (size) }

/* Exponents have at least twice the group's strength in bits (RFC 3526 section 8). */
#define MODP(id, bits, source, exponent) {					\
	.transform = { IKE_TRANSFORM_DH, (id) }, .name = "modp" #bits,		\
	.key_size = (bits) / 8, .legacy = (bits) < 2048,			\
	.prime = BN_get_##source##_prime_##bits, .exponent_bits = (exponent) }

#define ECP(id, bits) {								\
	.transform = { IKE_TRANSFORM_DH, (id) }, .name = "ecp" #bits,		\
	.openssl = "P-" #bits, .key_size = ((bits) + 7) / 8 * 2 }

static const struct ike_algorithm algorithms[] = {
	AES_CBC(128, "aes"),
	AES_CBC(192, NULL),
	AES_CBC(256, NULL),
	AES_GCM(128),
	AES_GCM(192),
	AES_GCM(256),
	{ .transform = { IKE_TRANSFORM_ENCR, IKE_ENCR_CHACHA20_POLY1305 },
	  .name = "chacha20poly1305", .openssl = "ChaCha20-Poly1305",
	  .key_size = 32 + IKE_SALT_SIZE, .iv_size = 8, .block_size = 1, .icv_size = 16 },
	{ .transform = { IKE_TRANSFORM_ENCR, IKE_ENCR_NULL },
	  .name = "null", .wireshark_esp = "NULL" },

	{ .transform = { IKE_TRANSFORM_INTEG, IKE_INTEG_NONE },
	  .wireshark_ike = "NONE [RFC4306]", .wireshark_esp = "NULL" },
	{ .transform = { IKE_TRANSFORM_INTEG, IKE_INTEG_HMAC_SHA1_96 },
	  .name = "sha1", .alias = "sha", .openssl = "SHA1",
	  .key_size = 20, .icv_size = 12, .prf = IKE_PRF_HMAC_SHA1,
	  .wireshark_ike = "HMAC_SHA1_96 [RFC2404]", .wireshark_esp = "HMAC-SHA-1-96 [RFC2404]" },
	{ .transform = { IKE_TRANSFORM_INTEG, IKE_INTEG_AES_XCBC_96 },
	  .name = "aesxcbc", .key_size = 16, .icv_size = 12, .prf = IKE_PRF_AES128_XCBC,
	  .wireshark_esp = "ANY 96 bit authentication [no checking]" },
	HMAC_SHA2(256, 128),
	HMAC_SHA2(384, 192),
	HMAC_SHA2(512, 256),

	PRF(IKE_PRF_HMAC_SHA1, "prfsha1", "SHA1", 20),
	PRF(IKE_PRF_AES128_XCBC, "prfaesxcbc", NULL, 16),
	PRF(IKE_PRF_HMAC_SHA2_256, "prfsha256", "SHA256", 32),
	PRF(IKE_PRF_HMAC_SHA2_384, "prfsha384", "SHA384", 48),
	PRF(IKE_PRF_HMAC_SHA2_512, "prfsha512", "SHA512", 64),

	{ .transform = { IKE_TRANSFORM_DH, 0 }, .name = "none", .alias = "modpnone" },
	MODP(2, 1024, rfc2409, 256),
	MODP(5, 1536, rfc3526, 256),
	MODP(14, 2048, rfc3526, 320),
	MODP(15, 3072, rfc3526, 424),
	MODP(16, 4096, rfc3526, 480),
	ECP(19, 256),
	ECP(20, 384),
	ECP(21, 521),
	{ .transform = { IKE_TRANSFORM_DH, 31 }, .name = "x25519", .alias = "curve25519",
	  .openssl = "X25519", .key_size = 32 },

	{ .transform = { IKE_TRANSFORM_ESN, 0 }, .name = "noesn" },
	{ .transform = { IKE_TRANSFORM_ESN, 1 }, .name = "esn" },
};

bool ike_transform_equal(const struct ike_transform *a, const struct ike_transform *b)
{
	return a->type == b->type && a->id == b->id && a->key_bits == b->key_bits;
}

const struct ike_algorithm *ike_algorithm_of(const struct ike_transform *transform)
{
	for (size_t i = 0; i < ARRAY_SIZE(algorithms); i++)
		if (ike_transform_equal(&algorithms[i].transform, transform))
			return &algorithms[i];
	return NULL;
}

const struct ike_algorithm *ike_algorithm_find(uint8_t type, uint16_t id)
{
	return ike_algorithm_of(&(struct ike_transform){ .type = type, .id = id });
}

const struct ike_algorithm *ike_algorithm_named(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(algorithms); i++) {
		const struct ike_algorithm *algorithm = &algorithms[i];

		if ((algorithm->name && !strcasecmp(name, algorithm->name)) ||
		    (algorithm->alias && !strcasecmp(name, algorithm->alias)))
			return algorithm;
	}
	return NULL;
}
