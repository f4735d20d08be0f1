/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Key exchange. It touches no engine state, so it could run on another thread. */
#ifndef N3AN_IKE_DH_H
#define N3AN_IKE_DH_H

#include <openssl/types.h>

#include "ike/algorithm.h"
#include "wire/ike_message.h"

/* With the group "none" there is no key, no KE payload and an empty secret. */
struct ike_dh {
	const struct ike_algorithm *group;
	EVP_PKEY *key;
	size_t secret_len;
	uint8_t secret[IKE_MAX_DH];
};

/* Replaces whatever @dh held, which starts out as zeros, with a new key. */
bool ike_dh_start(struct ike_dh *dh, const struct ike_algorithm *group);
void ike_add_dh(struct ike_builder *b, const struct ike_dh *dh);
/* Computes the secret. False if the peer's KE payload is not valid (RFC 6989). */
bool ike_dh_finish(struct ike_dh *dh, const struct ike_payloads *peer);
struct bytes ike_dh_secret(const struct ike_dh *dh);
void ike_dh_clear(struct ike_dh *dh);

#endif
