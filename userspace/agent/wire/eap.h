/* SPDX-License-Identifier: GPL-2.0-or-later */
/* EAP packets (RFC 3748 4 and 5.7). */
#ifndef N3AN_WIRE_EAP_H
#define N3AN_WIRE_EAP_H

#include "wire/buffer.h"

#define EAP_MSK_LEN		64
#define EAP_RESULT_LEN		4	/* a whole Success or Failure */
#define EAP_IDENTITY_MAX	253	/* RFC 7542 2.3 */
#define EAP_VENDOR_3GPP		10415

enum eap_code {
	EAP_REQUEST = 1,
	EAP_RESPONSE = 2,
	EAP_SUCCESS = 3,
	EAP_FAILURE = 4,
};

enum eap_type {
	EAP_TYPE_NONE = 0,
	EAP_TYPE_IDENTITY = 1,
	EAP_TYPE_NOTIFICATION = 2,
	EAP_TYPE_NAK = 3,
	EAP_TYPE_SIM = 18,
	EAP_TYPE_AKA = 23,
	EAP_TYPE_AKA_PRIME = 50,
	EAP_TYPE_EXPANDED = 254,
};

struct eap_packet {
	uint8_t code;
	uint8_t id;
	uint8_t type;		/* requests and responses */
	uint32_t vendor;	/* these two: EAP_TYPE_EXPANDED */
	uint32_t vendor_type;
	struct bytes data;	/* what follows the type */
	struct bytes whole;	/* set by eap_parse(): the packet less any padding */
};

bool eap_parse(struct bytes bytes, struct eap_packet *packet);

/* A whole packet. */
void eap_write(struct writer *w, const struct eap_packet *packet);

/* The same, but more data may be written until eap_end() is given the result. */
size_t eap_begin(struct writer *w, const struct eap_packet *packet);
void eap_end(struct writer *w, size_t start);

/* "EAP-AKA" and the like. */
const char *eap_type_name(uint8_t type);

#endif
