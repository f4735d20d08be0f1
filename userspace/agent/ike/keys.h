/* SPDX-License-Identifier: GPL-2.0-or-later */
/* PRFs and key derivation (RFC 7296 2.13 to 2.18). Every function is pure. */
#ifndef N3AN_IKE_KEYS_H
#define N3AN_IKE_KEYS_H

#include "ike/algorithm.h"

/* What protects the messages that one end sends, and its identity. */
struct ike_sender_keys {
	uint8_t integ[IKE_MAX_DIGEST];
	uint8_t encr[IKE_MAX_ENCR_KEY];
	uint8_t auth[IKE_MAX_DIGEST];
};

struct ike_keys {
	struct ike_suite suite;
	uint8_t derive[IKE_MAX_DIGEST];
	struct ike_sender_keys initiator, responder;
};

/* What one exchange contributes. @shared is empty without a key exchange. */
struct ike_seed {
	struct bytes shared;
	struct bytes nonce_i, nonce_r;
};

/* A PRF or an untruncated integrity algorithm, over @parts. Writes algorithm->key_size octets. */
bool ike_mac(const struct ike_algorithm *algorithm, struct bytes key, const struct bytes *parts,
	     size_t count, uint8_t *out);
/* Fills in the keys for keys->suite. @old is the SA being rekeyed, or NULL. */
bool ike_derive_keys(struct ike_keys *keys, const struct ike_keys *old, const struct ike_seed *seed,
		     uint64_t spi_i, uint64_t spi_r);
bool ike_derive_keymat(const struct ike_keys *keys, const struct ike_seed *seed, uint8_t *out,
		       size_t len);

#endif
