/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Encrypted payload (RFC 7296 3.14, RFC 5282, RFC 7634). */
#ifndef N3AN_IKE_CIPHER_H
#define N3AN_IKE_CIPHER_H

#include "ike/keys.h"

struct ike_cipher {
	const struct ike_suite *suite;
	const struct ike_sender_keys *keys;
};

/* The size of IV, ciphertext, padding and ICV for @len octets of plaintext. */
size_t ike_sealed_size(const struct ike_suite *suite, size_t len);
/* The most plaintext whose sealed size is at most @size. */
size_t ike_sealed_capacity(const struct ike_suite *suite, size_t size);
/*
 * Appends the sealed @plain to the message that starts at offset @start of @w,
 * whose lengths are already final. @sequence never repeats under one key.
 */
bool ike_seal(struct ike_cipher cipher, struct writer *w, size_t start, struct bytes plain,
	      uint64_t sequence);
/* Checks @message and decrypts @body, its tail, into @plain. */
bool ike_open(struct ike_cipher cipher, struct bytes message, struct bytes body,
	      struct writer *plain);

#endif
