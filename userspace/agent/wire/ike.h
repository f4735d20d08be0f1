/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IKEv2 (RFC 7296): code points, and the values that its payloads carry. */
#ifndef N3AN_WIRE_IKE_H
#define N3AN_WIRE_IKE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "address.h"
#include "wire/buffer.h"

#define IKE_PORT	500
#define IKE_NAT_PORT	4500

enum ike_protocol {
	IKE_PROTOCOL_NONE = 0,
	IKE_PROTOCOL_IKE = 1,
	IKE_PROTOCOL_ESP = 3,
};

enum ike_transform_type {
	IKE_TRANSFORM_ENCR = 1,
	IKE_TRANSFORM_PRF = 2,
	IKE_TRANSFORM_INTEG = 3,
	IKE_TRANSFORM_DH = 4,
	IKE_TRANSFORM_ESN = 5,
};

enum ike_encr_id {
	IKE_ENCR_NULL = 11,
	IKE_ENCR_AES_CBC = 12,
	IKE_ENCR_AES_GCM_16 = 20,
	IKE_ENCR_CHACHA20_POLY1305 = 28,
};

enum ike_prf_id {
	IKE_PRF_HMAC_SHA1 = 2,
	IKE_PRF_AES128_XCBC = 4,
	IKE_PRF_HMAC_SHA2_256 = 5,
	IKE_PRF_HMAC_SHA2_384 = 6,
	IKE_PRF_HMAC_SHA2_512 = 7,
};

enum ike_integ_id {
	IKE_INTEG_NONE = 0,
	IKE_INTEG_HMAC_SHA1_96 = 2,
	IKE_INTEG_AES_XCBC_96 = 5,
	IKE_INTEG_HMAC_SHA2_256_128 = 12,
	IKE_INTEG_HMAC_SHA2_384_192 = 13,
	IKE_INTEG_HMAC_SHA2_512_256 = 14,
};

enum ike_id_type {
	IKE_ID_NONE = 0,	/* the payload is absent */
	IKE_ID_IPV4_ADDR = 1,
	IKE_ID_FQDN = 2,
	IKE_ID_RFC822_ADDR = 3,
	IKE_ID_IPV6_ADDR = 5,
	IKE_ID_DER_ASN1_DN = 9,
	IKE_ID_KEY_ID = 11,
};

enum ike_notify_type {
	IKE_N_UNSUPPORTED_CRITICAL_PAYLOAD = 1,
	IKE_N_INVALID_IKE_SPI = 4,
	IKE_N_INVALID_MAJOR_VERSION = 5,
	IKE_N_INVALID_SYNTAX = 7,
	IKE_N_INVALID_MESSAGE_ID = 9,
	IKE_N_INVALID_SPI = 11,
	IKE_N_NO_PROPOSAL_CHOSEN = 14,
	IKE_N_INVALID_KE_PAYLOAD = 17,
	IKE_N_AUTHENTICATION_FAILED = 24,
	IKE_N_SINGLE_PAIR_REQUIRED = 34,
	IKE_N_NO_ADDITIONAL_SAS = 35,
	IKE_N_INTERNAL_ADDRESS_FAILURE = 36,
	IKE_N_FAILED_CP_REQUIRED = 37,
	IKE_N_TS_UNACCEPTABLE = 38,
	IKE_N_INVALID_SELECTORS = 39,
	IKE_N_UNACCEPTABLE_ADDRESSES = 40,
	IKE_N_UNEXPECTED_NAT_DETECTED = 41,
	IKE_N_TEMPORARY_FAILURE = 43,
	IKE_N_CHILD_SA_NOT_FOUND = 44,

	IKE_N_FIRST_STATUS = 16384,	/* lower numbers are errors */
	IKE_N_INITIAL_CONTACT = 16384,
	IKE_N_NAT_DETECTION_SOURCE_IP = 16388,
	IKE_N_NAT_DETECTION_DESTINATION_IP = 16389,
	IKE_N_COOKIE = 16390,
	IKE_N_USE_TRANSPORT_MODE = 16391,
	IKE_N_REKEY_SA = 16393,
	IKE_N_MOBIKE_SUPPORTED = 16396,
	IKE_N_UPDATE_SA_ADDRESSES = 16400,
	IKE_N_COOKIE2 = 16401,
	IKE_N_MULTIPLE_AUTH_SUPPORTED = 16404,
	IKE_N_ANOTHER_AUTH_FOLLOWS = 16405,
	IKE_N_REDIRECT_SUPPORTED = 16406,
	IKE_N_REDIRECT = 16407,
	IKE_N_REDIRECTED_FROM = 16408,
	IKE_N_EAP_ONLY_AUTHENTICATION = 16417,
	IKE_N_FRAGMENTATION_SUPPORTED = 16430,
	IKE_N_SIGNATURE_HASH_ALGORITHMS = 16431,
};

enum ike_cfg_type {
	IKE_CFG_NONE = 0,	/* the payload is absent */
	IKE_CFG_REQUEST = 1,
	IKE_CFG_REPLY = 2,
	IKE_CFG_SET = 3,
	IKE_CFG_ACK = 4,
};

enum ike_attribute_type {
	IKE_ATTR_INTERNAL_IP4_ADDRESS = 1,
	IKE_ATTR_INTERNAL_IP4_NETMASK = 2,
	IKE_ATTR_INTERNAL_IP4_DNS = 3,
	IKE_ATTR_INTERNAL_IP6_ADDRESS = 8,
	IKE_ATTR_INTERNAL_IP6_DNS = 10,
	IKE_ATTR_INTERNAL_IP4_SUBNET = 13,
	IKE_ATTR_INTERNAL_IP6_SUBNET = 15,
	IKE_ATTR_P_CSCF_IP4_ADDRESS = 20,
	IKE_ATTR_P_CSCF_IP6_ADDRESS = 21,
	IKE_ATTR_TIMEOUT_PERIOD_FOR_LIVENESS_CHECK = 24,
};

struct ike_transform {
	uint8_t type;		/* enum ike_transform_type */
	uint16_t id;
	uint16_t key_bits;	/* 0 if there is no Key Length attribute */
};

#define IKE_MAX_TRANSFORMS	64

struct ike_proposal {
	size_t count;
	struct ike_transform transforms[IKE_MAX_TRANSFORMS];
};

struct ike_id {
	uint8_t type;		/* enum ike_id_type */
	struct bytes data;
};

struct ike_notify {
	uint16_t type;
	uint8_t protocol;	/* enum ike_protocol */
	struct bytes spi;
	struct bytes data;
};

struct ike_attribute {
	uint16_t type;
	struct bytes value;
};

/* The Notify payloads and the Configuration payload of one message. */
struct ike_extras {
	const struct ike_notify *notifies;
	size_t notify_count;
	uint8_t cfg_type;	/* enum ike_cfg_type */
	const struct ike_attribute *attributes;
	size_t attribute_count;
};

/* Both ranges are inclusive. */
struct ike_selector {
	struct ip_address first, last;
	uint16_t first_port, last_port;
	uint8_t protocol;	/* 0 for any */
};

#define IKE_MAX_SELECTORS	8

struct ike_selectors {
	size_t count;
	struct ike_selector list[IKE_MAX_SELECTORS];
};

/* The first of its type, or NULL. @extras may be NULL. */
const struct ike_notify *ike_find_notify(const struct ike_extras *extras, uint16_t type);
const struct ike_attribute *ike_find_attribute(const struct ike_extras *extras, uint16_t type);

/* The first error notify, or NULL. @extras may be NULL. */
const struct ike_notify *ike_find_error(const struct ike_extras *extras);

/* The name of an error in enum ike_notify_type, or NULL. */
const char *ike_notify_name(uint16_t type);

/* Appends a prefix, with any protocol and port. False if the set is full. */
bool ike_selectors_add(struct ike_selectors *set, const struct ip_prefix *prefix);

#endif
