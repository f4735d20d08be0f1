// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/radius.h"

#define LENGTH_OFFSET		2
#define ATTRIBUTE_HEADER_LEN	2
#define SERVICE_FRAMED		2
#define PORT_VIRTUAL		5
#define VENDOR_MICROSOFT	311
/* Large EAP packets must fit in an unfragmented IKE message. */
#define EAP_MTU			1100

enum attribute {
	USER_NAME = 1,
	SERVICE_TYPE = 6,
	FRAMED_MTU = 12,
	REPLY_MESSAGE = 18,
	STATE = 24,
	VENDOR_SPECIFIC = 26,
	CALLED_STATION_ID = 30,
	CALLING_STATION_ID = 31,
	NAS_IDENTIFIER = 32,
	NAS_PORT_TYPE = 61,
	EAP_MESSAGE = 79,
	MESSAGE_AUTHENTICATOR = 80,
};

enum microsoft_attribute {
	MS_MPPE_SEND_KEY = 16,
	MS_MPPE_RECV_KEY = 17,
};

static void write_attribute(struct writer *w, enum attribute type, struct bytes value)
{
	if (!value.len)
		return;
	write_u8(w, type);
	write_uint(w, ATTRIBUTE_HEADER_LEN + value.len, 1);
	write_bytes(w, value);
}

static void write_integer(struct writer *w, enum attribute type, uint32_t value)
{
	write_u8(w, type);
	write_u8(w, ATTRIBUTE_HEADER_LEN + sizeof(value));
	write_u32(w, value);
}

void radius_write_request(struct writer *w, const struct radius_request *request)
{
	static const uint8_t zeros[RADIUS_AUTHENTICATOR_LEN];
	struct reader eap = reader_of(request->eap);

	write_u8(w, RADIUS_ACCESS_REQUEST);
	write_zeros(w, RADIUS_HEADER_LEN - 1);
	write_attribute(w, MESSAGE_AUTHENTICATOR, BYTES(zeros, sizeof(zeros)));
	write_attribute(w, USER_NAME, request->user_name);
	write_attribute(w, NAS_IDENTIFIER, request->nas_identifier);
	write_integer(w, NAS_PORT_TYPE, PORT_VIRTUAL);
	write_integer(w, SERVICE_TYPE, SERVICE_FRAMED);
	write_integer(w, FRAMED_MTU, EAP_MTU);
	write_attribute(w, CALLED_STATION_ID, request->called_station);
	write_attribute(w, CALLING_STATION_ID, request->calling_station);
	write_attribute(w, STATE, request->state);
	while (reader_more(&eap)) {
		size_t len = eap.left < RADIUS_VALUE_MAX ? eap.left : RADIUS_VALUE_MAX;

		write_attribute(w, EAP_MESSAGE, read_bytes(&eap, len));
	}
	write_uint_at(w, LENGTH_OFFSET, w->len, 2);
}

static struct bytes read_attribute(struct reader *r, uint8_t *type)
{
	size_t len;

	*type = read_u8(r);
	len = read_u8(r);
	r->failed |= len < ATTRIBUTE_HEADER_LEN;
	return read_bytes(r, len - ATTRIBUTE_HEADER_LEN);
}

static void read_vendor_attributes(struct bytes bytes, struct radius_response *response)
{
	struct reader r = reader_of(bytes);

	if (read_u32(&r) != VENDOR_MICROSOFT)
		return;
	while (reader_more(&r)) {
		uint8_t type;
		struct bytes value = read_attribute(&r, &type);

		if (type == MS_MPPE_RECV_KEY)
			response->mppe_recv_key = value;
		else if (type == MS_MPPE_SEND_KEY)
			response->mppe_send_key = value;
	}
}

static void read_attributes(struct reader *r, struct radius_response *response, struct writer *eap)
{
	while (reader_more(r)) {
		uint8_t type;
		struct bytes value = read_attribute(r, &type);

		switch (type) {
		case MESSAGE_AUTHENTICATOR:
			r->failed |= response->message_authenticator.len ||
				     value.len != RADIUS_AUTHENTICATOR_LEN;
			response->message_authenticator = value;
			break;
		case EAP_MESSAGE:
			write_bytes(eap, value);
			break;
		case USER_NAME:
			response->user_name = value;
			break;
		case STATE:
			response->state = value;
			break;
		case REPLY_MESSAGE:
			response->reply_message = value;
			break;
		case VENDOR_SPECIFIC:
			read_vendor_attributes(value, response);
			break;
		}
	}
}

bool radius_parse_response(struct bytes bytes, struct radius_response *response,
			   struct writer *eap)
{
	struct reader r = reader_of(bytes);
	size_t len;

	*response = (struct radius_response){};
	response->code = read_u8(&r);
	response->id = read_u8(&r);
	len = read_u16(&r);
	read_skip(&r, RADIUS_AUTHENTICATOR_LEN);
	if (len < RADIUS_HEADER_LEN || len > RADIUS_PACKET_MAX)
		return false;
	r = read_sub(&r, len - RADIUS_HEADER_LEN);
	read_attributes(&r, response, eap);
	if (r.failed || eap->failed)
		return false;
	response->whole = BYTES(bytes.data, len);
	return response->code == RADIUS_ACCESS_ACCEPT || response->code == RADIUS_ACCESS_REJECT ||
	       response->code == RADIUS_ACCESS_CHALLENGE;
}
