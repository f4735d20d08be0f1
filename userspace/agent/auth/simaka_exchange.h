/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the peer and the server of an exchange do alike: protect messages and check them. */
#ifndef N3AN_AUTH_SIMAKA_EXCHANGE_H
#define N3AN_AUTH_SIMAKA_EXCHANGE_H

#include <openssl/types.h>

#include "auth/simaka_keys.h"

/* A challenge with every attribute at its longest. */
#define SIMAKA_PACKET_MAX	1400
#define SIMAKA_PLAINTEXT_MAX	384

struct simaka_exchange {
	enum eap_type method;
	struct simaka_keys keys;
	/* The last one that the peer gave: the keys depend on it. */
	uint8_t identity[EAP_IDENTITY_MAX];
	size_t identity_len;
	bool fast;		/* a re-authentication */
	EVP_MD_CTX *checkcode;	/* over the identity rounds; NULL before the first */

	/* The message being built, and its attributes that are to be encrypted. */
	struct writer out;
	struct writer secret;
	uint8_t packet[SIMAKA_PACKET_MAX];
	uint8_t plaintext[SIMAKA_PLAINTEXT_MAX];
};

/* A received message with room for what it encrypts. Wipe it after use. */
struct simaka_received {
	struct simaka_message message;
	uint8_t plaintext[SIMAKA_VALUE_MAX];
};

/* Frees what it holds and wipes it. */
void simaka_exchange_clear(struct simaka_exchange *x);

/* False if it is too long. */
bool simaka_set_identity(struct simaka_exchange *x, struct bytes identity);
struct bytes simaka_identity(const struct simaka_exchange *x);

/* A whole packet that belongs to no method. */
void simaka_send_plain(struct simaka_exchange *x, const struct eap_packet *packet);

/* Start a message, write to x->out and x->secret, then finish or seal it. See x->out.failed. */
void simaka_start(struct simaka_exchange *x, uint8_t code, uint8_t id, uint8_t subtype);
void simaka_finish(struct simaka_exchange *x);
/* Adds AT_IV and AT_ENCR_DATA if need be, and AT_MAC over the packet and @extra. */
void simaka_seal(struct simaka_exchange *x, struct bytes extra);

/* Checks AT_MAC, which must be there. */
bool simaka_verify(const struct simaka_exchange *x, const struct simaka_message *message,
		   struct bytes extra);
/* Adds the encrypted attributes, if any, to a verified message. */
bool simaka_decrypt(const struct simaka_exchange *x, struct simaka_received *received);

/* AT_CHECKCODE (RFC 4187 10.13). EAP-SIM has none, and these do nothing for it. */
bool simaka_checkcode_add(struct simaka_exchange *x, struct bytes request, struct bytes response);
void simaka_checkcode_write(struct simaka_exchange *x);
/* True also if the message has none. */
bool simaka_checkcode_valid(const struct simaka_exchange *x, const struct simaka_message *message);

#endif
