// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/simaka.h"

#define UNIT		4	/* of an attribute's length */
#define HEADER_LEN	2	/* its type and length */

/* What lies between an attribute's header and its value. */
enum format {
	UNKNOWN,
	PLAIN,		/* nothing */
	RESERVED,	/* two reserved octets */
	COUNTED,	/* a length in two octets; padding follows the value */
	COUNTED_BITS,	/* the same, in bits */
	COUNTED_SHORT,	/* a length in one octet */
};

enum place {
	CLEAR = 1,
	ENCRYPTED = 2,
	/* If it is malformed, only the attribute is dropped (TS 24.302 8.2.6). */
	LENIENT = 4,
};

static const struct rule {
	uint8_t format;
	uint8_t place;
	uint16_t min, max;
	uint8_t step;	/* if not 0, the size is a multiple of it */
} rules[AT_LIMIT] = {
	[AT_RAND]			= { RESERVED, CLEAR, 16, SIMAKA_VALUE_MAX, 16 },
	[AT_AUTN]			= { RESERVED, CLEAR, 16, 16, 0 },
	[AT_RES]			= { COUNTED_BITS, CLEAR, 4, 16, 0 },
	[AT_AUTS]			= { PLAIN, CLEAR, 14, 14, 0 },
	[AT_PADDING]			= { PLAIN, ENCRYPTED, 2, 10, 0 },
	[AT_NONCE_MT]			= { RESERVED, CLEAR, 16, 16, 0 },
	[AT_PERMANENT_ID_REQ]		= { RESERVED, CLEAR, 0, 0, 0 },
	[AT_MAC]			= { RESERVED, CLEAR, 16, 16, 0 },
	[AT_NOTIFICATION]		= { PLAIN, CLEAR, 2, 2, 0 },
	[AT_ANY_ID_REQ]			= { RESERVED, CLEAR, 0, 0, 0 },
	[AT_IDENTITY]			= { COUNTED, CLEAR, 0, EAP_IDENTITY_MAX, 0 },
	[AT_VERSION_LIST]		= { COUNTED, CLEAR, 2, SIMAKA_VALUE_MAX, 2 },
	[AT_SELECTED_VERSION]		= { PLAIN, CLEAR, 2, 2, 0 },
	[AT_FULLAUTH_ID_REQ]		= { RESERVED, CLEAR, 0, 0, 0 },
	[AT_COUNTER]			= { PLAIN, ENCRYPTED, 2, 2, 0 },
	[AT_COUNTER_TOO_SMALL]		= { RESERVED, ENCRYPTED, 0, 0, 0 },
	[AT_NONCE_S]			= { RESERVED, ENCRYPTED, 16, 16, 0 },
	[AT_CLIENT_ERROR_CODE]		= { PLAIN, CLEAR, 2, 2, 0 },
	[AT_KDF_INPUT]			= { COUNTED, CLEAR, 0, SIMAKA_VALUE_MAX, 0 },
	[AT_KDF]			= { PLAIN, CLEAR, 2, 2, 0 },
	[AT_IV]				= { RESERVED, CLEAR, 16, 16, 0 },
	[AT_ENCR_DATA]			= { RESERVED, CLEAR, 16, SIMAKA_VALUE_MAX, 16 },
	[AT_NEXT_PSEUDONYM]		= { COUNTED, ENCRYPTED, 0, SIMAKA_VALUE_MAX, 0 },
	[AT_NEXT_REAUTH_ID]		= { COUNTED, ENCRYPTED, 0, SIMAKA_VALUE_MAX, 0 },
	[AT_CHECKCODE]			= { RESERVED, CLEAR, 0, 32, 0 },
	[AT_RESULT_IND]			= { RESERVED, CLEAR, 0, 0, 0 },
	[AT_BIDDING]			= { PLAIN, CLEAR, 2, 2, 0 },
	[AT_IPMS_IND]			= { PLAIN, CLEAR | ENCRYPTED | LENIENT, 2, 2, 0 },
	[AT_IPMS_RES]			= { PLAIN, CLEAR | ENCRYPTED | LENIENT, 2, 2, 0 },
	[AT_TRUST_IND]			= { PLAIN, CLEAR | ENCRYPTED | LENIENT, 2, 2, 0 },
	[AT_SHORT_NAME_FOR_NETWORK]	= { COUNTED_SHORT, CLEAR | ENCRYPTED | LENIENT, 1, 255, 0 },
	[AT_FULL_NAME_FOR_NETWORK]	= { COUNTED_SHORT, CLEAR | ENCRYPTED | LENIENT, 1, 255, 0 },
	[AT_DEVICE_IDENTITY]		= { PLAIN, CLEAR | ENCRYPTED | LENIENT, 2, 10, 0 },
};

bool simaka_is_method(uint8_t type)
{
	return type == EAP_TYPE_SIM || type == EAP_TYPE_AKA || type == EAP_TYPE_AKA_PRIME;
}

uint8_t simaka_identity_subtype(uint8_t type)
{
	return type == EAP_TYPE_SIM ? SIM_START : AKA_IDENTITY;
}

uint8_t simaka_challenge_subtype(uint8_t type)
{
	return type == EAP_TYPE_SIM ? SIM_CHALLENGE : AKA_CHALLENGE;
}

bool simaka_has(const struct simaka_message *message, enum simaka_attribute type)
{
	return message->at[type].data;
}

uint16_t simaka_number(const struct simaka_message *message, enum simaka_attribute type)
{
	struct reader r = reader_of(message->at[type]);

	return read_u16(&r);
}

enum simaka_attribute simaka_identity_request(const struct simaka_message *message)
{
	if (simaka_has(message, AT_PERMANENT_ID_REQ))
		return AT_PERMANENT_ID_REQ;
	if (simaka_has(message, AT_FULLAUTH_ID_REQ))
		return AT_FULLAUTH_ID_REQ;
	return simaka_has(message, AT_ANY_ID_REQ) ? AT_ANY_ID_REQ : AT_NONE;
}

static bool size_valid(const struct rule *rule, size_t len)
{
	return len >= rule->min && len <= rule->max && (!rule->step || len % rule->step == 0);
}

static bool read_value(struct reader *r, const struct rule *rule, struct bytes *value)
{
	uint16_t bits;

	switch (rule->format) {
	case COUNTED:
		*value = read_counted(r, 2);
		break;
	case COUNTED_SHORT:
		*value = read_counted(r, 1);
		break;
	case COUNTED_BITS:
		bits = read_u16(r);
		*value = read_bytes(r, bits / 8);
		r->failed |= bits % 8 != 0;
		break;
	default:
		read_skip(r, rule->format == RESERVED ? 2 : 0);
		*value = read_rest(r);
	}
	return !r->failed && size_valid(rule, value->len);
}

static bool add_attribute(struct simaka_message *message, uint8_t type, struct reader *body,
			  enum place place)
{
	const uint8_t *start = body->data;
	struct bytes value;

	if (type >= AT_LIMIT || !(rules[type].place & place))
		return type >= AT_FIRST_SKIPPABLE;
	if (!read_value(body, &rules[type], &value))
		return rules[type].place & LENIENT;
	if (type != AT_KDF && simaka_has(message, type))
		return rules[type].place & LENIENT;

	/* An empty value needs an address too: that is what marks it present. */
	message->at[type] = value.len ? value : BYTES(start, 0);
	if (type == AT_KDF) {
		if (message->kdf_count == SIMAKA_KDFS_MAX)
			return false;
		message->kdfs[message->kdf_count++] = simaka_number(message, AT_KDF);
	}
	return true;
}

static bool parse_attributes(struct reader *r, struct simaka_message *message, enum place place)
{
	while (reader_more(r)) {
		uint8_t type = read_u8(r);
		size_t len = UNIT * read_u8(r);
		struct reader body;

		if (!len)
			return false;
		body = read_sub(r, len - HEADER_LEN);
		if (body.failed || !add_attribute(message, type, &body, place))
			return false;
	}
	return reader_done(r);
}

bool simaka_parse(const struct eap_packet *packet, struct simaka_message *message)
{
	struct reader r = reader_of(packet->data);
	int requests;

	*message = (struct simaka_message){ .eap = *packet };
	message->subtype = read_u8(&r);
	read_skip(&r, 2);
	if (!simaka_is_method(packet->type) || !parse_attributes(&r, message, CLEAR))
		return false;
	requests = simaka_has(message, AT_PERMANENT_ID_REQ) + simaka_has(message, AT_ANY_ID_REQ) +
		   simaka_has(message, AT_FULLAUTH_ID_REQ);
	return requests <= 1 && simaka_has(message, AT_IV) == simaka_has(message, AT_ENCR_DATA);
}

bool simaka_parse_plaintext(struct bytes plaintext, struct simaka_message *message)
{
	struct reader r = reader_of(plaintext);

	if (!parse_attributes(&r, message, ENCRYPTED))
		return false;
	for (r = reader_of(message->at[AT_PADDING]); reader_more(&r);)
		if (read_u8(&r))
			return false;
	return true;
}

size_t simaka_begin(struct writer *w, uint8_t code, uint8_t id, uint8_t type, uint8_t subtype)
{
	size_t start = eap_begin(w, &(struct eap_packet){ .code = code, .id = id, .type = type });

	write_u8(w, subtype);
	write_u16(w, 0);
	return start;
}

void simaka_write(struct writer *w, enum simaka_attribute type, struct bytes value)
{
	const struct rule *rule = &rules[type];
	size_t start = w->len;

	w->failed |= !size_valid(rule, value.len);
	write_u8(w, type);
	write_u8(w, 0);
	if (rule->format == RESERVED)
		write_u16(w, 0);
	else if (rule->format == COUNTED)
		write_u16(w, value.len);
	else if (rule->format == COUNTED_BITS)
		write_u16(w, 8 * value.len);
	else if (rule->format == COUNTED_SHORT)
		write_u8(w, value.len);
	write_bytes(w, value);
	write_zeros(w, (start - w->len) % UNIT);
	write_uint_at(w, start + 1, (w->len - start) / UNIT, 1);
}

void simaka_write_number(struct writer *w, enum simaka_attribute type, uint16_t value)
{
	uint8_t octets[] = { value >> 8, value & 0xff };

	simaka_write(w, type, BYTES(octets, sizeof(octets)));
}

void simaka_write_flag(struct writer *w, enum simaka_attribute type)
{
	simaka_write(w, type, (struct bytes){});
}

void simaka_write_padding(struct writer *w)
{
	static const uint8_t zeros[SIMAKA_BLOCK_LEN];
	size_t missing = -w->len % SIMAKA_BLOCK_LEN;

	if (missing)
		simaka_write(w, AT_PADDING, BYTES(zeros, missing - HEADER_LEN));
}
