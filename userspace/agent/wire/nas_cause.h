/* SPDX-License-Identifier: GPL-2.0-or-later */
/* 5GMM and 5GSM causes (TS 24.501 9.11.3.2, 9.11.4.2). */
#ifndef N3AN_WIRE_NAS_CAUSE_H
#define N3AN_WIRE_NAS_CAUSE_H

#include <stdint.h>

enum nas_cause_value {
	NAS_5GMM_MAC_FAILURE = 20,
	NAS_5GMM_SYNCH_FAILURE = 21,
	NAS_5GMM_CONGESTION = 22,
	NAS_5GMM_CAPABILITIES_MISMATCH = 23,
	NAS_5GMM_SECURITY_MODE_REJECTED = 24,
	NAS_5GMM_NON_5G_AUTHENTICATION = 26,
	NAS_5GMM_KSI_IN_USE = 71,

	NAS_5GSM_INSUFFICIENT_RESOURCES = 26,
	NAS_5GSM_REGULAR_DEACTIVATION = 36,
	NAS_5GSM_INVALID_SESSION = 43,
	NAS_5GSM_FILTER_SEMANTICS = 44,
	NAS_5GSM_FILTER_SYNTAX = 45,
	NAS_5GSM_PTI_MISMATCH = 47,
	NAS_5GSM_QOS_SEMANTICS = 83,
	NAS_5GSM_QOS_SYNTAX = 84,

	NAS_INVALID_MANDATORY_INFORMATION = 96,
	NAS_UNKNOWN_MESSAGE_TYPE = 97,
	NAS_WRONG_STATE = 98,
	NAS_CONDITIONAL_IE_ERROR = 100,
	NAS_PROTOCOL_ERROR = 111,
};

/* When the same request may succeed, unless the network gives a timer. */
enum nas_retry {
	NAS_RETRY_SOON,
	NAS_RETRY_AT_ONCE,
	NAS_RETRY_LATER,
	NAS_RETRY_NEVER,
};

struct nas_cause {
	uint8_t value;
	enum nas_retry retry;
	const char *name;
	const char *check; /* advice for the user, or NULL */
};

/* Never NULL: an unknown value has an entry that says so. */
const struct nas_cause *nas_5gmm_cause(uint8_t value);
const struct nas_cause *nas_5gsm_cause(uint8_t value);

#endif
