// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/nas_cause.h"

#include "wire/buffer.h"

#define SUBSCRIPTION "the IMSI and its subscription in the core"
#define AREA "that the AMF serves the gateway's TAC and the subscriber may use it"
#define SLICES "the slices against the subscription, the gateway's and the AMF's"
#define DNN "the DNN and the slice against the subscription and the SMF's"
#define TYPE "the session's type"

/* The retry column follows 5.5.1.2.5, 5.5.1.2.7 and 5.6.1.5. */
static const struct nas_cause mobility[] = {
	{ 3, NAS_RETRY_NEVER, "illegal UE", SUBSCRIPTION },
	{ 5, NAS_RETRY_NEVER, "PEI not accepted", "the IMEISV" },
	{ 6, NAS_RETRY_NEVER, "illegal ME", "the IMEISV" },
	{ 7, NAS_RETRY_NEVER, "5GS services not allowed", SUBSCRIPTION },
	{ 9, NAS_RETRY_AT_ONCE, "UE identity cannot be derived by the network", NULL },
	{ 10, NAS_RETRY_AT_ONCE, "implicitly de-registered", NULL },
	{ 11, NAS_RETRY_NEVER, "PLMN not allowed", "the PLMN, " SUBSCRIPTION },
	{ 12, NAS_RETRY_LATER, "tracking area not allowed", AREA },
	{ 13, NAS_RETRY_LATER, "roaming not allowed in this tracking area", AREA },
	{ 15, NAS_RETRY_LATER, "no suitable cells in tracking area", AREA },
	{ 20, NAS_RETRY_SOON, "MAC failure", NULL },
	{ 21, NAS_RETRY_SOON, "synch failure", NULL },
	{ 22, NAS_RETRY_SOON, "congestion", NULL },
	{ 23, NAS_RETRY_SOON, "UE security capabilities mismatch",
	  "that the AMF allows one of the ciphering and integrity algorithms" },
	{ 24, NAS_RETRY_SOON, "security mode rejected", NULL },
	{ 26, NAS_RETRY_SOON, "non-5G authentication unacceptable", NULL },
	{ 27, NAS_RETRY_NEVER, "N1 mode not allowed", SUBSCRIPTION },
	{ 28, NAS_RETRY_LATER, "restricted service area", AREA },
	{ 31, NAS_RETRY_NEVER, "redirection to EPC required", "whether an ePDG serves this SIM" },
	{ 43, NAS_RETRY_LATER, "LADN not available", DNN },
	{ 62, NAS_RETRY_LATER, "no network slices available", SLICES },
	{ 65, NAS_RETRY_LATER, "maximum number of PDU sessions reached", NULL },
	{ 67, NAS_RETRY_SOON, "insufficient resources for specific slice and DNN", NULL },
	{ 69, NAS_RETRY_SOON, "insufficient resources for specific slice", NULL },
	{ 71, NAS_RETRY_SOON, "ngKSI already in use", NULL },
	{ 72, NAS_RETRY_NEVER, "non-3GPP access to 5GCN not allowed", SUBSCRIPTION },
	{ 73, NAS_RETRY_NEVER, "serving network not authorized", "the PLMN" },
	{ 81, NAS_RETRY_LATER, "selected N3IWF is not compatible with the allowed NSSAI", SLICES },
	{ 90, NAS_RETRY_SOON, "payload was not forwarded", "that an SMF serves the DNN and slice" },
	{ 91, NAS_RETRY_NEVER, "DNN not supported or not subscribed in the slice", DNN },
	{ 92, NAS_RETRY_SOON, "insufficient user-plane resources for the PDU session", NULL },
};

/* 6.4.1.4.2 and 6.4.1.4.3 */
static const struct nas_cause session[] = {
	{ 8, NAS_RETRY_LATER, "operator determined barring", SUBSCRIPTION },
	{ 26, NAS_RETRY_SOON, "insufficient resources", "the SMF's address pool and its UPF" },
	{ 27, NAS_RETRY_LATER, "missing or unknown DNN", DNN },
	{ 28, NAS_RETRY_NEVER, "unknown PDU session type", TYPE },
	{ 29, NAS_RETRY_LATER, "user authentication or authorization failed", DNN },
	{ 31, NAS_RETRY_SOON, "request rejected, unspecified", "the SMF's log" },
	{ 32, NAS_RETRY_LATER, "service option not supported", NULL },
	{ 33, NAS_RETRY_LATER, "requested service option not subscribed", DNN },
	{ 35, NAS_RETRY_SOON, "PTI already in use", NULL },
	{ 36, NAS_RETRY_SOON, "regular deactivation", NULL },
	{ 38, NAS_RETRY_SOON, "network failure", "the SMF's log" },
	{ 39, NAS_RETRY_AT_ONCE, "reactivation requested", NULL },
	{ 43, NAS_RETRY_SOON, "invalid PDU session identity", NULL },
	{ 44, NAS_RETRY_SOON, "semantic errors in packet filters", "the core's QoS policy" },
	{ 45, NAS_RETRY_SOON, "syntactical error in packet filters", "the core's QoS policy" },
	{ 46, NAS_RETRY_LATER, "out of LADN service area", DNN },
	{ 47, NAS_RETRY_SOON, "PTI mismatch", NULL },
	{ 50, NAS_RETRY_NEVER, "PDU session type IPv4 only allowed", TYPE },
	{ 51, NAS_RETRY_NEVER, "PDU session type IPv6 only allowed", TYPE },
	{ 54, NAS_RETRY_SOON, "PDU session does not exist", NULL },
	{ 57, NAS_RETRY_NEVER, "PDU session type IPv4v6 only allowed", TYPE },
	{ 58, NAS_RETRY_NEVER, "PDU session type Unstructured only allowed", TYPE },
	{ 61, NAS_RETRY_NEVER, "PDU session type Ethernet only allowed", TYPE },
	{ 67, NAS_RETRY_SOON, "insufficient resources for specific slice and DNN", NULL },
	{ 68, NAS_RETRY_NEVER, "not supported SSC mode", "that the DNN allows SSC mode 1" },
	{ 69, NAS_RETRY_SOON, "insufficient resources for specific slice", NULL },
	{ 70, NAS_RETRY_LATER, "missing or unknown DNN in a slice", DNN },
	{ 81, NAS_RETRY_SOON, "invalid PTI value", NULL },
	{ 83, NAS_RETRY_SOON, "semantic error in the QoS operation", "the core's QoS policy" },
	{ 84, NAS_RETRY_SOON, "syntactical error in the QoS operation", "the core's QoS policy" },
};

static const struct nas_cause common[] = {
	{ 95, NAS_RETRY_LATER, "semantically incorrect message", "the core's log" },
	{ 96, NAS_RETRY_LATER, "invalid mandatory information", "the core's log" },
	{ 97, NAS_RETRY_LATER, "message type non-existent or not implemented", NULL },
	{ 98, NAS_RETRY_SOON, "message type not compatible with the protocol state", NULL },
	{ 99, NAS_RETRY_LATER, "information element non-existent or not implemented", NULL },
	{ 100, NAS_RETRY_SOON, "conditional IE error", NULL },
	{ 101, NAS_RETRY_SOON, "message not compatible with the protocol state", NULL },
	{ 111, NAS_RETRY_LATER, "protocol error, unspecified", "the core's log" },
};

static const struct nas_cause *search(const struct nas_cause *table, size_t count, uint8_t value)
{
	for (size_t i = 0; i < count; i++)
		if (table[i].value == value)
			return &table[i];
	return NULL;
}

static const struct nas_cause *find(const struct nas_cause *table, size_t count, uint8_t value)
{
	static const struct nas_cause unknown = { .name = "unknown", .check = "the core's log" };

	return search(table, count, value) ?: search(common, ARRAY_SIZE(common), value) ?: &unknown;
}

const struct nas_cause *nas_5gmm_cause(uint8_t value)
{
	return find(mobility, ARRAY_SIZE(mobility), value);
}

const struct nas_cause *nas_5gsm_cause(uint8_t value)
{
	return find(session, ARRAY_SIZE(session), value);
}
