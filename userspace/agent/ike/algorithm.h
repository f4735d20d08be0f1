/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The one table of the transforms that the engine knows. */
#ifndef N3AN_IKE_ALGORITHM_H
#define N3AN_IKE_ALGORITHM_H

#include <openssl/bn.h>

#include "wire/ike.h"

#define IKE_MAX_DIGEST		64
#define IKE_MAX_ENCR_KEY	36
#define IKE_SALT_SIZE		4
#define IKE_MAX_DH		512

struct ike_algorithm {
	struct ike_transform transform;
	const char *name, *alias;	/* keywords of a proposal */
	const char *openssl;		/* cipher, digest or curve; NULL for XCBC */
	uint16_t key_size;		/* salt included; of a group: its public value */
	uint8_t icv_size;		/* of a cipher: not 0 if it is an AEAD */
	uint8_t iv_size;
	uint8_t block_size;
	uint8_t prf;			/* the PRF that an integrity keyword implies */
	bool legacy;
	struct bignum_st *(*prime)(struct bignum_st *out);	/* of a MODP group */
	uint16_t exponent_bits;
	const char *wireshark_ike, *wireshark_esp;
};

/* What was negotiated. With an AEAD, @integ is "none"; without PFS, so is @group. */
struct ike_suite {
	const struct ike_algorithm *encr, *integ, *prf, *group, *esn;
};

bool ike_transform_equal(const struct ike_transform *a, const struct ike_transform *b);
/* Each returns NULL for one that is not in the table. */
const struct ike_algorithm *ike_algorithm_of(const struct ike_transform *transform);
const struct ike_algorithm *ike_algorithm_find(uint8_t type, uint16_t id);
const struct ike_algorithm *ike_algorithm_named(const char *name);

#endif
