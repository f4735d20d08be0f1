/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A UE's 5G NAS security context on non-3GPP access (TS 24.501 4.4, TS 33.501 6.4). */
#ifndef N3AN_AUTH_NAS_SECURITY_H
#define N3AN_AUTH_NAS_SECURITY_H

#include "auth/keys_5g.h"
#include "auth/nas_algorithm.h"

#define NAS_COUNT_MAX 0xffffff

enum nas_header {
	NAS_PLAIN,
	NAS_SIGNED,
	NAS_CIPHERED,
	NAS_SIGNED_NEW_CONTEXT,
	NAS_CIPHERED_NEW_CONTEXT,
};

/* TS 24.501 9.1.1 */
struct nas_envelope {
	enum nas_header header;
	uint32_t mac;
	uint8_t sequence;
	struct bytes covered; /* by the MAC */
	struct bytes message;
};

struct nas_security {
	uint8_t ksi;
	uint8_t kamf[KEY_5G_LEN];
	enum nas_algorithm ciphering;
	enum nas_algorithm integrity;
	uint8_t ciphering_key[NAS_KEY_LEN];
	uint8_t integrity_key[NAS_KEY_LEN];
	uint32_t uplink; /* the next COUNT */
	uint32_t downlink; /* the highest COUNT accepted */
	uint32_t accepted; /* bit n: downlink - n was accepted */
};

enum nas_verdict {
	NAS_AUTHENTIC,
	NAS_REPLAYED,
	NAS_FORGED,
};

bool nas_envelope_read(struct nas_envelope *envelope, struct bytes pdu);

/* Derives the keys of two algorithms from K_AMF. */
bool nas_security_select(struct nas_security *security, enum nas_algorithm ciphering,
			 enum nas_algorithm integrity);
/* Uses up one COUNT. When none is left, @w fails. */
void nas_protect(struct nas_security *security, enum nas_header header, struct bytes message,
		 struct writer *w);
/* Ciphers the container of the initial message that is protected next (TS 24.501 4.4.6). */
bool nas_cipher_container(const struct nas_security *security, uint8_t *data, size_t len);
/* If it is authentic, @plain gets the deciphered envelope->message, unless it is NULL. */
enum nas_verdict nas_unprotect(struct nas_security *security, const struct nas_envelope *envelope,
			       uint8_t *plain);

#endif
