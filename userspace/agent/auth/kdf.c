// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/kdf.h"

#include "auth/digest.h"

bool kdf_derive(struct bytes key, uint8_t fc, const struct bytes *params, size_t count,
		uint8_t out[KDF_OUTPUT_LEN])
{
	size_t size = sizeof(fc);
	struct writer w;
	uint8_t *input;
	bool ok;

	for (size_t i = 0; i < count; i++)
		size += params[i].len + sizeof(uint16_t);
	input = OPENSSL_malloc(size);
	if (!input)
		return false;

	w = writer_of(input, size);
	write_u8(&w, fc);
	for (size_t i = 0; i < count; i++) {
		write_bytes(&w, params[i]);
		write_uint(&w, params[i].len, sizeof(uint16_t));
	}
	ok = !w.failed && hmac_parts(EVP_sha256(), key, out, PARTS(writer_bytes(&w)));
	OPENSSL_clear_free(input, size);
	return ok;
}
