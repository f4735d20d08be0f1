/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The IKEv2 header and payload chain (RFC 7296 section 3). */
#ifndef N3AN_WIRE_IKE_MESSAGE_H
#define N3AN_WIRE_IKE_MESSAGE_H

#include "wire/ike.h"

#define IKE_HEADER_SIZE		28
#define IKE_PAYLOAD_HEADER_SIZE	4
#define IKE_MARKER_SIZE		4
#define IKE_MAX_MESSAGE		16384
#define IKE_VERSION		0x20
#define IKE_FLAG_INITIATOR	0x08
#define IKE_FLAG_RESPONSE	0x20
#define IKE_MIN_NONCE		16
#define IKE_MAX_NONCE		256
#define IKE_SPI_SIZE		8
#define IKE_ESP_SPI_SIZE	4
#define IKE_CERT_X509		4
#define IKE_MAX_GATEWAY		256	/* a redirect's gateway as text, terminated */

enum ike_exchange {
	IKE_SA_INIT = 34,
	IKE_AUTH = 35,
	IKE_CREATE_CHILD_SA = 36,
	IKE_INFORMATIONAL = 37,
};

enum ike_payload_type {
	IKE_PAYLOAD_NONE = 0,
	IKE_PAYLOAD_SA = 33,
	IKE_PAYLOAD_KE = 34,
	IKE_PAYLOAD_IDI = 35,
	IKE_PAYLOAD_IDR = 36,
	IKE_PAYLOAD_CERT = 37,
	IKE_PAYLOAD_CERTREQ = 38,
	IKE_PAYLOAD_AUTH = 39,
	IKE_PAYLOAD_NONCE = 40,
	IKE_PAYLOAD_NOTIFY = 41,
	IKE_PAYLOAD_DELETE = 42,
	IKE_PAYLOAD_VENDOR = 43,
	IKE_PAYLOAD_TSI = 44,
	IKE_PAYLOAD_TSR = 45,
	IKE_PAYLOAD_SK = 46,
	IKE_PAYLOAD_CP = 47,
	IKE_PAYLOAD_EAP = 48,
	IKE_PAYLOAD_SKF = 53,
};

enum ike_auth_method {
	IKE_AUTH_RSA = 1,
	IKE_AUTH_SHARED_KEY = 2,
	IKE_AUTH_ECDSA_256 = 9,
	IKE_AUTH_ECDSA_384 = 10,
	IKE_AUTH_ECDSA_521 = 11,
	IKE_AUTH_SIGNATURE = 14,
};

enum ike_substructure {
	IKE_LAST = 0,
	IKE_MORE_PROPOSALS = 2,
	IKE_MORE_TRANSFORMS = 3,
};

enum ike_selector_type {
	IKE_TS_IPV4_ADDR_RANGE = 7,
	IKE_TS_IPV6_ADDR_RANGE = 8,
};

enum ike_gateway_type {
	IKE_GATEWAY_IPV4 = 1,
	IKE_GATEWAY_IPV6 = 2,
	IKE_GATEWAY_FQDN = 3,
};

#define IKE_ATTRIBUTE_SHORT	0x8000	/* a transform attribute in TV form */
#define IKE_KEY_LENGTH		(IKE_ATTRIBUTE_SHORT | 14)

struct ike_header {
	uint64_t spi_i, spi_r;
	uint8_t first;		/* the type of the first payload */
	uint8_t version;
	uint8_t exchange;
	uint8_t flags;
	uint32_t id;
};

/* One proposal of an SA payload. */
struct ike_offer {
	uint8_t number;
	uint8_t protocol;
	uint8_t spi_size;
	uint64_t spi;
	struct ike_proposal proposal;
};

/* An Encrypted or Encrypted Fragment payload. */
struct ike_encrypted {
	uint8_t first;
	uint16_t number, total;	/* both 0 unless it is a fragment */
	struct bytes body;	/* IV, ciphertext and ICV */
};

#define IKE_MAX_NOTIFIES	64
#define IKE_MAX_ATTRIBUTES	64
#define IKE_MAX_CERTIFICATES	8
#define IKE_MAX_DELETED		256

/*
 * A parsed chain, pointing into the message and into itself, so not to be
 * copied. An absent payload is empty. Notifies, attributes, certificates and
 * selectors beyond the limits are ignored.
 */
struct ike_payloads {
	struct bytes sa;		/* well formed; for ike_read_offer() */
	uint16_t group;
	struct bytes ke;
	struct bytes nonce;
	struct bytes id_i, id_r;	/* whole bodies, as AUTH covers them; for ike_id_of() */
	uint8_t auth_method;
	struct bytes auth;
	struct bytes eap;
	struct ike_selectors ts_i, ts_r;
	struct ike_encrypted encrypted;
	struct ike_extras extras;
	bool delete_ike;
	size_t deleted_count;
	size_t certificate_count;
	uint8_t unsupported;		/* the type of an unknown critical payload */

	uint32_t deleted[IKE_MAX_DELETED];	/* ESP SPIs */
	struct bytes certificates[IKE_MAX_CERTIFICATES];
	struct ike_notify notifies[IKE_MAX_NOTIFIES];
	struct ike_attribute attributes[IKE_MAX_ATTRIBUTES];
};

/* @message is all of one message; @chain is what follows its header. */
bool ike_parse_header(struct bytes message, struct ike_header *header, struct bytes *chain);
/* Returns 0, INVALID_SYNTAX or UNSUPPORTED_CRITICAL_PAYLOAD. */
uint16_t ike_parse_payloads(struct bytes chain, uint8_t first, struct ike_payloads *payloads);
/* The next proposal of an SA payload. False at its end, or with @r failed. */
bool ike_read_offer(struct reader *r, struct ike_offer *offer);
struct ike_id ike_id_of(struct bytes body);
/* The data of a REDIRECT notify (RFC 5685 9.2). */
bool ike_parse_redirect(struct bytes data, char gateway[IKE_MAX_GATEWAY], struct bytes *nonce);

/* A chain under construction. Failure is that of the writer. */
struct ike_builder {
	struct writer w;
	uint8_t first;
	size_t last;		/* where the latest payload starts */
	uint8_t storage[IKE_MAX_MESSAGE];
};

void ike_builder_init(struct ike_builder *b);
/* @length is that of the whole message. */
void ike_write_header(struct writer *w, const struct ike_header *header, size_t length);
/* The part of an Encrypted payload that precedes a body of @length octets. */
void ike_write_encrypted(struct writer *w, const struct ike_encrypted *encrypted, size_t length);
void ike_write_id(struct writer *w, const struct ike_id *id);
/* An address or a host name, as REDIRECT and REDIRECTED_FROM start. */
void ike_write_gateway(struct writer *w, const char *gateway);

void ike_add_payload(struct ike_builder *b, uint8_t type, struct bytes body);
void ike_add_sa(struct ike_builder *b, const struct ike_offer *offers, size_t count);
void ike_add_ke(struct ike_builder *b, uint16_t group, struct bytes value);
/* @type is IKE_PAYLOAD_CERT or IKE_PAYLOAD_CERTREQ. */
void ike_add_certificate(struct ike_builder *b, uint8_t type, struct bytes data);
void ike_add_auth(struct ike_builder *b, uint8_t method, struct bytes data);
void ike_add_selectors(struct ike_builder *b, uint8_t type, const struct ike_selectors *set);
void ike_add_notify(struct ike_builder *b, uint16_t type, struct bytes data);
/* A notify without data. */
void ike_add_flag(struct ike_builder *b, uint16_t type);
void ike_add_esp_notify(struct ike_builder *b, uint16_t type, uint32_t spi);
void ike_add_delete_ike(struct ike_builder *b);
/* Adds nothing if @count is 0. */
void ike_add_delete_esp(struct ike_builder *b, const uint32_t *spis, size_t count);
/* The two halves of @extras, which may be NULL, and both together. */
void ike_add_cfg(struct ike_builder *b, const struct ike_extras *extras);
void ike_add_notifies(struct ike_builder *b, const struct ike_extras *extras);
void ike_add_extras(struct ike_builder *b, const struct ike_extras *extras);

#endif
