/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The 128-bit NEA and NIA algorithms (TS 33.501 annex D), for whole octets. */
#ifndef N3AN_AUTH_NAS_ALGORITHM_H
#define N3AN_AUTH_NAS_ALGORITHM_H

#include "wire/buffer.h"

enum nas_algorithm {
	NAS_NULL, /* for ciphering only */
	NAS_SNOW3G,
	NAS_AES,
	NAS_ZUC,
};

struct nas_input {
	const uint8_t *key; /* 16 octets */
	uint32_t count;
	uint8_t bearer;
	bool downlink;
};

/* Both are false for an unknown algorithm, or if OpenSSL fails. */
bool nas_cipher(enum nas_algorithm algorithm, const struct nas_input *input, uint8_t *data,
		size_t len);
bool nas_mac(enum nas_algorithm algorithm, const struct nas_input *input, struct bytes message,
	     uint32_t *mac);

/* OpenSSL has neither SNOW 3G nor ZUC. */
void snow3g_cipher(const struct nas_input *input, uint8_t *data, size_t len);
uint32_t snow3g_mac(const struct nas_input *input, struct bytes message);
void zuc_cipher(const struct nas_input *input, uint8_t *data, size_t len);
uint32_t zuc_mac(const struct nas_input *input, struct bytes message);

/* BEARER, DIRECTION and 26 zeros: the word that follows COUNT in most initial values. */
static inline uint32_t nas_input_word(const struct nas_input *input)
{
	return (uint32_t)input->bearer << 27 | input->downlink << 26;
}

#endif
