/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The 3GPP key derivation function, TS 33.220 annex B.2. */
#ifndef N3AN_AUTH_KDF_H
#define N3AN_AUTH_KDF_H

#include "wire/buffer.h"

#define KDF_OUTPUT_LEN 32

/*
 * out = HMAC-SHA-256(key, fc | P0 | L0 | P1 | L1 ...). @out may overlap the
 * inputs. Fails only when out of memory.
 */
bool kdf_derive(struct bytes key, uint8_t fc, const struct bytes *params, size_t count,
		uint8_t out[KDF_OUTPUT_LEN]);

#endif
