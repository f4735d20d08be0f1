/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The message format that EAP-SIM, EAP-AKA and EAP-AKA' share (RFC 4186, 4187, 9048). */
#ifndef N3AN_WIRE_SIMAKA_H
#define N3AN_WIRE_SIMAKA_H

#include "wire/eap.h"

#define SIMAKA_MAC_LEN		16
#define SIMAKA_NONCE_LEN	16
#define SIMAKA_BLOCK_LEN	16
#define SIMAKA_VALUE_MAX	1016
#define SIMAKA_KDFS_MAX		8

#define SIM_VERSION		1
#define SIM_RANDS_MIN		2
#define SIM_RANDS_MAX		3
#define AKA_PRIME_KDF		1
#define AKA_BIDDING_PRIME	0x8000	/* the D bit */

enum simaka_subtype {
	AKA_CHALLENGE = 1,
	AKA_AUTHENTICATION_REJECT = 2,
	AKA_SYNCHRONIZATION_FAILURE = 4,
	AKA_IDENTITY = 5,
	SIM_START = 10,
	SIM_CHALLENGE = 11,
	SIMAKA_NOTIFICATION = 12,
	SIMAKA_REAUTHENTICATION = 13,
	SIMAKA_CLIENT_ERROR = 14,
};

enum simaka_attribute {
	AT_NONE = 0,
	AT_RAND = 1,
	AT_AUTN = 2,
	AT_RES = 3,
	AT_AUTS = 4,
	AT_PADDING = 6,
	AT_NONCE_MT = 7,
	AT_PERMANENT_ID_REQ = 10,
	AT_MAC = 11,
	AT_NOTIFICATION = 12,
	AT_ANY_ID_REQ = 13,
	AT_IDENTITY = 14,
	AT_VERSION_LIST = 15,
	AT_SELECTED_VERSION = 16,
	AT_FULLAUTH_ID_REQ = 17,
	AT_COUNTER = 19,
	AT_COUNTER_TOO_SMALL = 20,
	AT_NONCE_S = 21,
	AT_CLIENT_ERROR_CODE = 22,
	AT_KDF_INPUT = 23,
	AT_KDF = 24,
	AT_FIRST_SKIPPABLE = 128,
	AT_IV = 129,
	AT_ENCR_DATA = 130,
	AT_NEXT_PSEUDONYM = 132,
	AT_NEXT_REAUTH_ID = 133,
	AT_CHECKCODE = 134,
	AT_RESULT_IND = 135,
	AT_BIDDING = 136,
	/* TS 24.302 8.2 */
	AT_IPMS_IND = 137,
	AT_IPMS_RES = 138,
	AT_TRUST_IND = 139,
	AT_SHORT_NAME_FOR_NETWORK = 140,
	AT_FULL_NAME_FOR_NETWORK = 141,
	AT_DEVICE_IDENTITY = 151,
	AT_LIMIT
};

/* RFC 4187 10.19 */
enum simaka_notification {
	SIMAKA_FAILURE_AFTER_AUTHENTICATION = 0,
	SIMAKA_TEMPORARILY_DENIED = 1026,
	SIMAKA_NOT_SUBSCRIBED = 1031,
	SIMAKA_BEFORE_AUTHENTICATION = 0x4000,	/* the P bit; alone, "general failure" */
	SIMAKA_SUCCESS = 0x8000,		/* the S bit; alone, "success" */
};

/* RFC 4186 10.19 */
enum simaka_client_error {
	SIMAKA_UNABLE_TO_PROCESS,
	SIM_UNSUPPORTED_VERSION,
	SIM_TOO_FEW_CHALLENGES,
	SIM_RANDS_NOT_FRESH,
};

struct simaka_message {
	struct eap_packet eap;
	uint8_t subtype;
	/* Values without reserved octets, lengths or padding, of a size valid for the type. */
	struct bytes at[AT_LIMIT];
	/* AT_KDF alone may be repeated. */
	uint16_t kdfs[SIMAKA_KDFS_MAX];
	size_t kdf_count;
};

bool simaka_is_method(uint8_t type);
/* The subtype that carries identities, and the one that carries the challenge. */
uint8_t simaka_identity_subtype(uint8_t type);
uint8_t simaka_challenge_subtype(uint8_t type);

bool simaka_parse(const struct eap_packet *packet, struct simaka_message *message);
/* Adds the attributes that were in AT_ENCR_DATA. @plaintext outlives @message. */
bool simaka_parse_plaintext(struct bytes plaintext, struct simaka_message *message);

bool simaka_has(const struct simaka_message *message, enum simaka_attribute type);
/* Of an attribute that holds a number; 0 if it is absent. */
uint16_t simaka_number(const struct simaka_message *message, enum simaka_attribute type);
/* One of the three AT_*_ID_REQ, which exclude each other, or AT_NONE. */
enum simaka_attribute simaka_identity_request(const struct simaka_message *message);

/* Finish with eap_end(). */
size_t simaka_begin(struct writer *w, uint8_t code, uint8_t id, uint8_t type, uint8_t subtype);
/* Fails the writer if the value's size is not valid for the type. */
void simaka_write(struct writer *w, enum simaka_attribute type, struct bytes value);
void simaka_write_number(struct writer *w, enum simaka_attribute type, uint16_t value);
void simaka_write_flag(struct writer *w, enum simaka_attribute type);
/* Fills a plaintext up to a whole block. */
void simaka_write_padding(struct writer *w);

#endif
