/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Plain 5GMM and 5GSM messages (TS 24.501 clauses 8 and 9). */
#ifndef N3AN_WIRE_NAS_H
#define N3AN_WIRE_NAS_H

#include "wire/buffer.h"

#define NAS_PROTOCOL_5GSM 0x2e
#define NAS_PROTOCOL_5GMM 0x7e

enum nas_type {
	NAS_REGISTRATION_REQUEST = 0x41,
	NAS_REGISTRATION_ACCEPT,
	NAS_REGISTRATION_COMPLETE,
	NAS_REGISTRATION_REJECT,
	NAS_UE_DEREGISTRATION_REQUEST,
	NAS_UE_DEREGISTRATION_ACCEPT,
	NAS_NETWORK_DEREGISTRATION_REQUEST,
	NAS_NETWORK_DEREGISTRATION_ACCEPT,
	NAS_SERVICE_REQUEST = 0x4c,
	NAS_SERVICE_REJECT,
	NAS_SERVICE_ACCEPT,
	NAS_CONFIGURATION_UPDATE_COMMAND = 0x54,
	NAS_CONFIGURATION_UPDATE_COMPLETE,
	NAS_AUTHENTICATION_REQUEST,
	NAS_AUTHENTICATION_RESPONSE,
	NAS_AUTHENTICATION_REJECT,
	NAS_AUTHENTICATION_FAILURE,
	NAS_AUTHENTICATION_RESULT,
	NAS_IDENTITY_REQUEST,
	NAS_IDENTITY_RESPONSE,
	NAS_SECURITY_MODE_COMMAND,
	NAS_SECURITY_MODE_COMPLETE,
	NAS_SECURITY_MODE_REJECT,
	NAS_5GMM_STATUS = 0x64,
	NAS_UPLINK_TRANSPORT = 0x67,
	NAS_DOWNLINK_TRANSPORT,

	NAS_ESTABLISHMENT_REQUEST = 0xc1,
	NAS_ESTABLISHMENT_ACCEPT,
	NAS_ESTABLISHMENT_REJECT,
	NAS_MODIFICATION_COMMAND = 0xcb,
	NAS_MODIFICATION_COMPLETE,
	NAS_MODIFICATION_COMMAND_REJECT,
	NAS_RELEASE_REQUEST = 0xd1,
	NAS_RELEASE_REJECT,
	NAS_RELEASE_COMMAND,
	NAS_RELEASE_COMPLETE,
	NAS_5GSM_STATUS = 0xd6,
};

/* Two mandatory elements that share an octet are one here. */
enum nas_ie {
	NAS_IE_END,
	NAS_IE_UNUSED,
	NAS_IE_ABBA,
	NAS_IE_ALGORITHMS,
	NAS_IE_AMBR,
	NAS_IE_AUTN,
	NAS_IE_AUTS,
	NAS_IE_BACK_OFF,
	NAS_IE_CAPABILITY,
	NAS_IE_CAUSE,
	NAS_IE_CONTAINER,
	NAS_IE_DNN,
	NAS_IE_EAP,
	NAS_IE_FLAGS, /* the kind of registration, service, identity, payload or update */
	NAS_IE_IDENTITY,
	NAS_IE_IMEISV_REQUEST,
	NAS_IE_INTEGRITY_RATE,
	NAS_IE_KSI,
	NAS_IE_MAX_FILTERS,
	NAS_IE_NSSAI,
	NAS_IE_PCO,
	NAS_IE_PDU_ADDRESS,
	NAS_IE_QOS_FLOWS,
	NAS_IE_QOS_RULES,
	NAS_IE_RAND,
	NAS_IE_REACTIVATION_RESULT,
	NAS_IE_REQUEST_TYPE,
	NAS_IE_RES,
	NAS_IE_RQ_TIMER,
	NAS_IE_SECURITY_CAPABILITY,
	NAS_IE_SESSION_ID,
	NAS_IE_SESSION_STATUS,
	NAS_IE_SESSION_TYPE,
	NAS_IE_SLICE,
	NAS_IE_SSC_MODE,
	NAS_IE_T3346,
	NAS_IE_T3502,
	NAS_IE_UPLINK_DATA_STATUS,
	NAS_IE_COUNT,
};

struct nas_message {
	uint8_t type;
	uint8_t session_id; /* 5GSM */
	uint8_t pti; /* 5GSM */
	/* The value parts; empty if absent. A half-octet value is the low half of one octet. */
	struct bytes ie[NAS_IE_COUNT];
};

/* The value of a one-octet element, valid to the end of the enclosing block. */
#define NAS_OCTET(value) BYTES(&(uint8_t){ (value) }, 1)

/* The first octet of an element, or 0 if it is absent. */
uint8_t nas_octet(const struct nas_message *message, enum nas_ie ie);
bool nas_is_5gsm(uint8_t type);
const char *nas_type_name(uint8_t type);

/*
 * Returns 0, or the cause of clause 7 for a status message. The type is 0 if the
 * header is bad. Unknown, repeated and malformed optional elements are skipped.
 */
uint8_t nas_decode(struct nas_message *message, struct bytes pdu);
void nas_encode(struct writer *w, const struct nas_message *message);

#endif
