/* SPDX-License-Identifier: GPL-2.0-or-later */
/* AKA with the Milenage functions (TS 33.102 6.3, TS 35.206), for both ends. */
#ifndef N3AN_AUTH_MILENAGE_H
#define N3AN_AUTH_MILENAGE_H

#include "auth/aka.h"

struct milenage_key {
	uint8_t k[AKA_KEY_LEN];
	uint8_t opc[AKA_KEY_LEN];
};

/* Each returns 0, -ENOMEM or, where it checks a MAC, -EBADMSG. */

/* Sets key->opc from key->k and @op. */
int milenage_derive_opc(struct milenage_key *key, const uint8_t op[AKA_KEY_LEN]);

/* Completes @vector, whose RAND is set. */
int milenage_make_vector(const struct milenage_key *key, uint64_t sqn, uint16_t amf,
			 struct aka_vector *vector);
int milenage_check_autn(const struct milenage_key *key, const uint8_t rand[AKA_RAND_LEN],
			const uint8_t autn[AKA_AUTN_LEN], uint64_t *sqn,
			struct aka_result *result);

int milenage_make_auts(const struct milenage_key *key, const uint8_t rand[AKA_RAND_LEN],
		       uint64_t sqn, uint8_t auts[AKA_AUTS_LEN]);
int milenage_check_auts(const struct milenage_key *key, const uint8_t rand[AKA_RAND_LEN],
			const uint8_t auts[AKA_AUTS_LEN], uint64_t *sqn);

/* Completes @triplet, whose RAND is set (TS 55.205, first derivation of SRES). */
int milenage_make_triplet(const struct milenage_key *key, struct gsm_triplet *triplet);

#endif
