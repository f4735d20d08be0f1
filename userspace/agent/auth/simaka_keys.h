/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The keys of EAP-SIM, EAP-AKA and EAP-AKA'. Derivations fail only when out of memory. */
#ifndef N3AN_AUTH_SIMAKA_KEYS_H
#define N3AN_AUTH_SIMAKA_KEYS_H

#include "auth/aka.h"
#include "wire/simaka.h"

/* What a full authentication leaves for the fast ones. Shorter keys are padded with zeros. */
struct simaka_context {
	uint16_t counter;	/* the last one used */
	uint8_t k_encr[16];
	uint8_t k_aut[32];
	uint8_t k_re[32];	/* K_re, or MK */
};

#define SIMAKA_CONTEXT_LEN (2 + 16 + 32 + 32)

struct simaka_keys {
	struct simaka_context context;
	uint8_t msk[EAP_MSK_LEN];
	uint8_t emsk[EAP_MSK_LEN];
};

/* What the last EAP-SIM Start round settled. */
struct sim_start {
	uint8_t nonce_mt[SIMAKA_NONCE_LEN];
	uint8_t versions[32];
	size_t versions_len;
};

bool sim_derive_keys(struct simaka_keys *keys, struct bytes identity,
		     const struct gsm_triplet *triplets, size_t count,
		     const struct sim_start *start);
bool aka_derive_keys(struct simaka_keys *keys, struct bytes identity,
		     const struct aka_result *result);
bool aka_prime_derive_keys(struct simaka_keys *keys, struct bytes identity,
			   const struct aka_result *result, const uint8_t autn[AKA_AUTN_LEN],
			   struct bytes network_name);
/* A new MSK and EMSK from keys->context, whose counter is that of this exchange. */
bool simaka_derive_reauth_keys(struct simaka_keys *keys, enum eap_type method,
			       struct bytes identity, const uint8_t nonce_s[SIMAKA_NONCE_LEN]);

/* The stored form. */
void simaka_context_write(struct writer *w, const struct simaka_context *context);
void simaka_context_read(struct reader *r, struct simaka_context *context);

#endif
