// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/ngap.h"

#include <stdio.h>

#include "wire/ngap_schema.h"

static bool decode(struct aper_context *context, const struct aper_type *type,
		   struct bytes encoding, void *value)
{
	if (aper_decode(context, type, encoding, value))
		return !context->rejected && !context->repeated;
	/* What was found on the way means nothing. */
	*context = (struct aper_context){ .blocks = context->blocks };
	return false;
}

enum ngap_verdict ngap_decode(struct ngap_message *message, struct bytes pdu)
{
	struct ngap_header header = {};
	const struct ngap_schema *schema;

	*message = (struct ngap_message){};
	if (!decode(&message->context, &ngap_pdu, pdu, &header) ||
	    header.outcome > NGAP_UNSUCCESSFUL)
		return NGAP_UNREADABLE;
	message->outcome = header.outcome;
	message->procedure = header.procedure;
	message->criticality = header.criticality;
	schema = ngap_schema_find(header.procedure, header.outcome);
	if (!schema)
		return NGAP_UNKNOWN_MESSAGE;
	return decode(&message->context, &schema->body, header.body, message) ? NGAP_VALID :
										NGAP_MALFORMED;
}

void ngap_message_free(struct ngap_message *message)
{
	aper_context_free(&message->context);
}

struct ngap_cause ngap_error_cause(const struct aper_context *context)
{
	if (context->repeated)
		return NGAP_CAUSE(PROTOCOL, FALSELY_CONSTRUCTED);
	if (context->rejected)
		return NGAP_CAUSE(PROTOCOL, REJECT);
	return NGAP_CAUSE(PROTOCOL, TRANSFER_SYNTAX);
}

struct ngap_cause ngap_decode_transfer(struct ngap_message *message, struct bytes encoding,
				       struct ngap_transfer *transfer)
{
	bool modify = message->procedure == NGAP_SESSION_MODIFY;
	struct aper_context context = { .blocks = message->context.blocks };
	bool ok;

	*transfer = (struct ngap_transfer){};
	ok = decode(&context, modify ? &ngap_modify_transfer : &ngap_setup_transfer, encoding,
		    transfer);
	message->context.blocks = context.blocks;
	if (!ok)
		return ngap_error_cause(&context);
	return (struct ngap_cause){};
}

void ngap_encode(struct writer *w, const struct ngap_message *message)
{
	const struct ngap_schema *schema = ngap_schema_find(message->procedure, message->outcome);
	struct ngap_header header = { .outcome = message->outcome, .procedure = message->procedure };
	uint8_t room[NGAP_PDU_MAX];
	struct writer body = WRITER(room);

	if (schema) {
		header.criticality = schema->criticality;
		aper_encode(&body, &schema->body, message);
	}
	header.body = writer_bytes(&body);
	w->failed |= !header.body.len;
	aper_encode(w, &ngap_pdu, &header);
}

bool ngap_can_fail(uint8_t procedure)
{
	return ngap_schema_find(procedure, NGAP_UNSUCCESSFUL);
}

const char *ngap_message_name(const struct ngap_message *message)
{
	const struct ngap_schema *schema = ngap_schema_find(message->procedure, message->outcome);

	return schema ? schema->name : "unknown message";
}

unsigned int ngap_time_to_wait(const struct ngap_message *message)
{
	static const uint8_t seconds[] = { 1, 2, 5, 10, 20, 60 };
	size_t last = ARRAY_SIZE(seconds) - 1;

	if (!message->has_time_to_wait)
		return 0;
	return 1000 * seconds[message->time_to_wait < last ? message->time_to_wait : last];
}

/* 9.3.1.2, less what only a radio network meets. */
static const struct {
	struct ngap_cause cause;
	const char *name;
} cause_names[] = {
	{ { NGAP_RADIO, 0 }, "unspecified" },
	{ { NGAP_RADIO, 3 }, "release due to NG-RAN generated reason" },
	{ { NGAP_RADIO, 4 }, "release due to 5GC generated reason" },
	{ { NGAP_RADIO, 14 }, "unknown local UE NGAP ID" },
	{ { NGAP_RADIO, 15 }, "inconsistent remote UE NGAP ID" },
	{ { NGAP_RADIO, 20 }, "user inactivity" },
	{ { NGAP_RADIO, 21 }, "connection with UE lost" },
	{ { NGAP_RADIO, 22 }, "resources not available" },
	{ { NGAP_RADIO, 24 }, "failure in a procedure with the UE" },
	{ { NGAP_RADIO, 25 }, "interaction with other procedure" },
	{ { NGAP_RADIO, 26 }, "unknown PDU session ID" },
	{ { NGAP_RADIO, 27 }, "unknown QoS flow ID" },
	{ { NGAP_RADIO, 28 }, "multiple PDU session ID instances" },
	{ { NGAP_RADIO, 29 }, "multiple QoS flow ID instances" },
	{ { NGAP_RADIO, 35 }, "UE context transfer" },
	{ { NGAP_RADIO, 39 }, "slice not supported" },
	{ { NGAP_RADIO, 44 }, "release due to CN-detected mobility" },
	{ { NGAP_TRANSPORT, 0 }, "resource unavailable" },
	{ { NGAP_TRANSPORT, 1 }, "unspecified" },
	{ { NGAP_NAS, 0 }, "normal release" },
	{ { NGAP_NAS, 1 }, "authentication failure" },
	{ { NGAP_NAS, 2 }, "deregister" },
	{ { NGAP_NAS, 3 }, "unspecified" },
	{ { NGAP_NAS, 4 }, "UE not in PLMN serving area" },
	{ { NGAP_PROTOCOL, 0 }, "transfer syntax error" },
	{ { NGAP_PROTOCOL, 1 }, "abstract syntax error (reject)" },
	{ { NGAP_PROTOCOL, 2 }, "abstract syntax error (ignore and notify)" },
	{ { NGAP_PROTOCOL, 3 }, "message not compatible with receiver state" },
	{ { NGAP_PROTOCOL, 4 }, "semantic error" },
	{ { NGAP_PROTOCOL, 5 }, "falsely constructed message" },
	{ { NGAP_PROTOCOL, 6 }, "unspecified" },
	{ { NGAP_MISC, 0 }, "control processing overload" },
	{ { NGAP_MISC, 1 }, "not enough user plane processing resources" },
	{ { NGAP_MISC, 2 }, "hardware failure" },
	{ { NGAP_MISC, 3 }, "O&M intervention" },
	{ { NGAP_MISC, 4 }, "unknown PLMN" },
	{ { NGAP_MISC, 5 }, "unspecified" },
};

struct ngap_cause_text ngap_cause_text(struct ngap_cause cause)
{
	static const char * const groups[] = {
		[NGAP_RADIO] = "access network", [NGAP_TRANSPORT] = "transport", [NGAP_NAS] = "NAS",
		[NGAP_PROTOCOL] = "protocol", [NGAP_MISC] = "miscellaneous",
	};
	struct ngap_cause_text out = { "no known cause" };
	const char *name = "unknown";

	for (size_t i = 0; i < ARRAY_SIZE(cause_names); i++)
		if (cause_names[i].cause.group == cause.group &&
		    cause_names[i].cause.value == cause.value)
			name = cause_names[i].name;
	if (cause.group && cause.group < ARRAY_SIZE(groups))
		snprintf(out.text, sizeof(out.text), "%s (%s cause %u)", name, groups[cause.group],
			 cause.value);
	return out;
}
