/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Hashes and HMACs over several pieces. They fail only when out of memory. */
#ifndef N3AN_AUTH_DIGEST_H
#define N3AN_AUTH_DIGEST_H

#include <openssl/evp.h>

#include "wire/buffer.h"

/* A list of struct bytes and its length, as two arguments. */
#define PARTS(...) \
	(const struct bytes[]){ __VA_ARGS__ }, \
	sizeof((const struct bytes[]){ __VA_ARGS__ }) / sizeof(struct bytes)
#define ARRAY_BYTES(array) BYTES(array, sizeof(array))

/* @out takes the whole digest, and may overlap the inputs. */
bool digest_parts(const EVP_MD *md, uint8_t *out, const struct bytes *parts, size_t count);
bool hmac_parts(const EVP_MD *md, struct bytes key, uint8_t *out, const struct bytes *parts,
		size_t count);

#endif
