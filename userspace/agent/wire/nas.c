// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/nas.h"

#include "wire/nas_cause.h"

#define ELEMENTS_MAX 10

/* TS 24.007 11.2.1.1. Up to FORMAT_LV_E, the value is the size of the length. */
enum format {
	FORMAT_V,
	FORMAT_LV,
	FORMAT_LV_E,
	FORMAT_HALF,
};

struct element {
	uint8_t ie;
	uint8_t iei; /* 0 if mandatory */
	uint8_t format;
	uint8_t size; /* of the value: exact without a length, otherwise the least */
};

struct layout {
	uint8_t type;
	const char *name;
	struct element elements[ELEMENTS_MAX + 1];
};

#define V(ie, size) { NAS_IE_##ie, 0, FORMAT_V, size }
#define LV(ie, size) { NAS_IE_##ie, 0, FORMAT_LV, size }
#define LV_E(ie, size) { NAS_IE_##ie, 0, FORMAT_LV_E, size }
#define HALF(iei, ie) { NAS_IE_##ie, iei, FORMAT_HALF, 1 }
#define TV(iei, ie, size) { NAS_IE_##ie, iei, FORMAT_V, size }
#define TLV(iei, ie, size) { NAS_IE_##ie, iei, FORMAT_LV, size }
#define TLV_E(iei, ie, size) { NAS_IE_##ie, iei, FORMAT_LV_E, size }

/* An unused TV element must be listed, because nothing else gives its length. */
static const struct layout layouts[] = {
	{ NAS_REGISTRATION_REQUEST, "registration request",
	  { V(FLAGS, 1), LV_E(IDENTITY, 1), TLV(0x10, CAPABILITY, 1),
	    TLV(0x2e, SECURITY_CAPABILITY, 2), TLV(0x2f, NSSAI, 2), TLV_E(0x71, CONTAINER, 1) } },
	{ NAS_REGISTRATION_ACCEPT, "registration accept",
	  { LV(FLAGS, 1), TLV_E(0x77, IDENTITY, 11), TLV(0x16, T3502, 1) } },
	{ NAS_REGISTRATION_COMPLETE, "registration complete", {} },
	{ NAS_REGISTRATION_REJECT, "registration reject",
	  { V(CAUSE, 1), TLV(0x5f, T3346, 1), TLV(0x16, T3502, 1) } },
	{ NAS_UE_DEREGISTRATION_REQUEST, "deregistration request",
	  { V(FLAGS, 1), LV_E(IDENTITY, 1) } },
	{ NAS_UE_DEREGISTRATION_ACCEPT, "deregistration accept", {} },
	{ NAS_NETWORK_DEREGISTRATION_REQUEST, "deregistration request",
	  { V(FLAGS, 1), TV(0x58, CAUSE, 1), TLV(0x5f, T3346, 1) } },
	{ NAS_NETWORK_DEREGISTRATION_ACCEPT, "deregistration accept", {} },
	{ NAS_SERVICE_REQUEST, "service request",
	  { V(FLAGS, 1), LV_E(IDENTITY, 7), TLV(0x40, UPLINK_DATA_STATUS, 2),
	    TLV(0x50, SESSION_STATUS, 2), TLV_E(0x71, CONTAINER, 1) } },
	{ NAS_SERVICE_REJECT, "service reject", { V(CAUSE, 1), TLV(0x5f, T3346, 1) } },
	{ NAS_SERVICE_ACCEPT, "service accept",
	  { TLV(0x50, SESSION_STATUS, 2), TLV(0x26, REACTIVATION_RESULT, 2) } },
	{ NAS_CONFIGURATION_UPDATE_COMMAND, "configuration update command",
	  { HALF(0xd0, FLAGS), TLV_E(0x77, IDENTITY, 11), TV(0x46, UNUSED, 1),
	    TV(0x47, UNUSED, 7) } },
	{ NAS_CONFIGURATION_UPDATE_COMPLETE, "configuration update complete", {} },
	{ NAS_AUTHENTICATION_REQUEST, "authentication request",
	  { V(KSI, 1), LV(ABBA, 2), TV(0x21, RAND, 16), TLV(0x20, AUTN, 16),
	    TLV_E(0x78, EAP, 4) } },
	{ NAS_AUTHENTICATION_RESPONSE, "authentication response",
	  { TLV(0x2d, RES, 16), TLV_E(0x78, EAP, 4) } },
	{ NAS_AUTHENTICATION_REJECT, "authentication reject", {} },
	{ NAS_AUTHENTICATION_FAILURE, "authentication failure",
	  { V(CAUSE, 1), TLV(0x30, AUTS, 14) } },
	{ NAS_AUTHENTICATION_RESULT, "authentication result",
	  { V(KSI, 1), LV_E(EAP, 4), TLV(0x38, ABBA, 2) } },
	{ NAS_IDENTITY_REQUEST, "identity request", { V(FLAGS, 1) } },
	{ NAS_IDENTITY_RESPONSE, "identity response", { LV_E(IDENTITY, 1) } },
	{ NAS_SECURITY_MODE_COMMAND, "security mode command",
	  { V(ALGORITHMS, 1), V(KSI, 1), LV(SECURITY_CAPABILITY, 2), HALF(0xe0, IMEISV_REQUEST),
	    TV(0x57, UNUSED, 1), TLV_E(0x78, EAP, 4), TLV(0x38, ABBA, 2) } },
	{ NAS_SECURITY_MODE_COMPLETE, "security mode complete",
	  { TLV_E(0x77, IDENTITY, 9), TLV_E(0x71, CONTAINER, 1) } },
	{ NAS_SECURITY_MODE_REJECT, "security mode reject", { V(CAUSE, 1) } },
	{ NAS_5GMM_STATUS, "5GMM status", { V(CAUSE, 1) } },
	{ NAS_UPLINK_TRANSPORT, "uplink NAS transport",
	  { V(FLAGS, 1), LV_E(CONTAINER, 1), TV(0x12, SESSION_ID, 1), HALF(0x80, REQUEST_TYPE),
	    TLV(0x22, SLICE, 1), TLV(0x25, DNN, 1) } },
	{ NAS_DOWNLINK_TRANSPORT, "downlink NAS transport",
	  { V(FLAGS, 1), LV_E(CONTAINER, 1), TV(0x12, SESSION_ID, 1), TV(0x58, CAUSE, 1),
	    TLV(0x37, BACK_OFF, 1) } },

	{ NAS_ESTABLISHMENT_REQUEST, "PDU session establishment request",
	  { V(INTEGRITY_RATE, 2), HALF(0x90, SESSION_TYPE), HALF(0xa0, SSC_MODE),
	    TLV(0x28, CAPABILITY, 1), TV(0x55, MAX_FILTERS, 2), TLV_E(0x7b, PCO, 1) } },
	{ NAS_ESTABLISHMENT_ACCEPT, "PDU session establishment accept",
	  { V(SESSION_TYPE, 1), LV_E(QOS_RULES, 4), LV(AMBR, 6), TV(0x59, CAUSE, 1),
	    TLV(0x29, PDU_ADDRESS, 5), TV(0x56, RQ_TIMER, 1), TLV_E(0x79, QOS_FLOWS, 3),
	    TLV_E(0x7b, PCO, 1), TLV(0x25, DNN, 1) } },
	{ NAS_ESTABLISHMENT_REJECT, "PDU session establishment reject",
	  { V(CAUSE, 1), TLV(0x37, BACK_OFF, 1) } },
	{ NAS_MODIFICATION_COMMAND, "PDU session modification command",
	  { TV(0x59, CAUSE, 1), TLV(0x2a, AMBR, 6), TV(0x56, RQ_TIMER, 1),
	    TLV_E(0x7a, QOS_RULES, 4), TLV_E(0x79, QOS_FLOWS, 3), TLV_E(0x7b, PCO, 1) } },
	{ NAS_MODIFICATION_COMPLETE, "PDU session modification complete", {} },
	{ NAS_MODIFICATION_COMMAND_REJECT, "PDU session modification command reject",
	  { V(CAUSE, 1) } },
	{ NAS_RELEASE_REQUEST, "PDU session release request", { TV(0x59, CAUSE, 1) } },
	{ NAS_RELEASE_REJECT, "PDU session release reject", { V(CAUSE, 1) } },
	{ NAS_RELEASE_COMMAND, "PDU session release command",
	  { V(CAUSE, 1), TLV(0x37, BACK_OFF, 1) } },
	{ NAS_RELEASE_COMPLETE, "PDU session release complete", {} },
	{ NAS_5GSM_STATUS, "5GSM status", { V(CAUSE, 1) } },
};

static const struct layout *find_layout(uint8_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++)
		if (layouts[i].type == type)
			return &layouts[i];
	return NULL;
}

uint8_t nas_octet(const struct nas_message *message, enum nas_ie ie)
{
	return message->ie[ie].len ? message->ie[ie].data[0] : 0;
}

bool nas_is_5gsm(uint8_t type)
{
	return type & 0x80;
}

const char *nas_type_name(uint8_t type)
{
	const struct layout *layout = find_layout(type);

	return layout ? layout->name : "unknown message";
}

/* TS 24.007 11.2.4: the IEI of an unknown element gives its format. */
static struct element find_optional(const struct layout *layout, uint8_t iei)
{
	struct element unknown = { .ie = NAS_IE_UNUSED, .format = FORMAT_LV };

	if (iei & 0x80) {
		iei &= 0xf0;
		unknown.format = FORMAT_HALF;
	} else if (iei >> 4 == 7) {
		unknown.format = FORMAT_LV_E;
	}
	for (const struct element *element = layout->elements; element->ie; element++)
		if (element->iei == iei)
			return *element;
	return unknown;
}

static struct bytes read_value(struct reader *r, const struct element *element)
{
	if (element->format == FORMAT_HALF)
		return read_bytes(r, 1);
	if (element->iei || element->ie == NAS_IE_UNUSED)
		read_skip(r, 1);
	if (element->format == FORMAT_V)
		return read_bytes(r, element->size);
	return read_counted(r, element->format);
}

static bool read_elements(struct reader *r, const struct layout *layout,
			  struct nas_message *message)
{
	for (const struct element *e = layout->elements; e->ie && !e->iei; e++) {
		message->ie[e->ie] = read_value(r, e);
		if (message->ie[e->ie].len < e->size)
			return false;
	}
	while (reader_more(r)) {
		struct element element;
		struct bytes value;

		/* 7.5.1: such an IEI means "comprehension required", and none is known. */
		if (peek_u8(r) < 0x10)
			return false;
		element = find_optional(layout, peek_u8(r));
		value = read_value(r, &element);
		if (value.len >= element.size && !message->ie[element.ie].len)
			message->ie[element.ie] = value;
	}
	return true;
}

uint8_t nas_decode(struct nas_message *message, struct bytes pdu)
{
	struct reader r = reader_of(pdu);
	uint8_t protocol = read_u8(&r);
	const struct layout *layout;

	*message = (struct nas_message){};
	if (protocol == NAS_PROTOCOL_5GSM) {
		message->session_id = read_u8(&r);
		message->pti = read_u8(&r);
	} else if (protocol != NAS_PROTOCOL_5GMM || read_u8(&r) & 0xf) {
		return NAS_PROTOCOL_ERROR;
	}
	message->type = read_u8(&r);
	if (r.failed || nas_is_5gsm(message->type) != (protocol == NAS_PROTOCOL_5GSM)) {
		message->type = 0;
		return NAS_PROTOCOL_ERROR;
	}
	layout = find_layout(message->type);
	if (!layout)
		return NAS_UNKNOWN_MESSAGE_TYPE;
	return read_elements(&r, layout, message) ? 0 : NAS_INVALID_MANDATORY_INFORMATION;
}

static void write_element(struct writer *w, const struct element *element, struct bytes value)
{
	if (element->iei && !value.len)
		return;
	if (value.len < element->size) {
		w->failed = true;
		return;
	}
	if (element->format == FORMAT_HALF) {
		write_u8(w, element->iei | (value.data[0] & 0xf));
		return;
	}
	if (element->iei)
		write_u8(w, element->iei);
	if (element->format == FORMAT_V)
		write_copy(w, value.data, element->size);
	else
		write_counted(w, value, element->format);
}

void nas_encode(struct writer *w, const struct nas_message *message)
{
	const struct layout *layout = find_layout(message->type);

	if (!layout) {
		w->failed = true;
		return;
	}
	if (nas_is_5gsm(message->type)) {
		write_u8(w, NAS_PROTOCOL_5GSM);
		write_u8(w, message->session_id);
		write_u8(w, message->pti);
	} else {
		write_u8(w, NAS_PROTOCOL_5GMM);
		write_u8(w, 0);
	}
	write_u8(w, message->type);
	for (const struct element *element = layout->elements; element->ie; element++)
		if (element->ie != NAS_IE_UNUSED)
			write_element(w, element, message->ie[element->ie]);
}
