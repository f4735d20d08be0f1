/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The concealed subscriber identity (TS 33.501 6.12.2 and annex C). */
#ifndef N3AN_AUTH_SUCI_H
#define N3AN_AUTH_SUCI_H

#include <openssl/types.h>

#include "text.h"

#define SUCI_PUBLIC_KEY_MAX 65

enum suci_scheme {
	SUCI_NULL,
	SUCI_PROFILE_A, /* X25519 */
	SUCI_PROFILE_B, /* P-256 */
};

/* All zeros is the null scheme with routing indicator 0. */
struct suci_config {
	enum suci_scheme scheme;
	char routing_indicator[5]; /* up to four digits */
	/* The home network's key: 32 octets for profile A, 33 or 65 for profile B. */
	uint8_t key_id;
	uint8_t public_key[SUCI_PUBLIC_KEY_MAX];
	size_t public_key_len;
};

bool suci_config_check(const struct suci_config *config, struct error *error);

/* The value of a 5GS mobile identity (TS 24.501 9.11.3.4). A failure fails @w. */
void suci_write(struct writer *w, const struct suci_config *config, const char *imsi,
		unsigned int mnc_len);

/* The scheme output for @plaintext (C.3.2). @ephemeral is a key pair for one use. */
void suci_conceal(struct writer *w, const struct suci_config *config, EVP_PKEY *ephemeral,
		  struct bytes plaintext);

#endif
