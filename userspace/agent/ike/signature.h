/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Signed AUTH payloads (RFC 7427, RFC 4754, RFC 7296 3.8). This touches no
 * engine state, so it could run on another thread.
 */
#ifndef N3AN_IKE_SIGNATURE_H
#define N3AN_IKE_SIGNATURE_H

#include <openssl/types.h>

#include "text.h"
#include "wire/ike_message.h"

void ike_add_hash_algorithms(struct ike_builder *b);
/* The hashes that a peer announced, as a set for ike_add_signature(). */
unsigned int ike_hash_algorithms(const struct ike_extras *extras);

/* @sha1 allows RSA with SHA-1. */
bool ike_add_signature(struct ike_builder *b, EVP_PKEY *key, unsigned int peer_hashes, bool sha1,
		       struct bytes octets, struct error *error);
bool ike_verify_signature(const struct ike_payloads *peer, EVP_PKEY *key, bool sha1,
			  struct bytes octets, struct error *error);

#endif
