// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/eap.h"

#define EAP_LENGTH_OFFSET 2

static bool has_type(uint8_t code)
{
	return code == EAP_REQUEST || code == EAP_RESPONSE;
}

bool eap_parse(struct bytes bytes, struct eap_packet *packet)
{
	struct reader r = reader_of(bytes);
	size_t len;

	*packet = (struct eap_packet){};
	packet->code = read_u8(&r);
	packet->id = read_u8(&r);
	len = read_u16(&r);
	if (len < EAP_RESULT_LEN || packet->code < EAP_REQUEST || packet->code > EAP_FAILURE)
		return false;

	r = read_sub(&r, len - EAP_RESULT_LEN);
	if (has_type(packet->code))
		packet->type = read_u8(&r);
	if (packet->type == EAP_TYPE_EXPANDED) {
		packet->vendor = read_u24(&r);
		packet->vendor_type = read_u32(&r);
	}
	packet->data = read_rest(&r);
	if (r.failed)
		return false;
	packet->whole = BYTES(bytes.data, len);
	return true;
}

size_t eap_begin(struct writer *w, const struct eap_packet *packet)
{
	size_t start = w->len;

	write_u8(w, packet->code);
	write_u8(w, packet->id);
	write_u16(w, 0);
	if (!has_type(packet->code))
		return start;
	write_u8(w, packet->type);
	if (packet->type == EAP_TYPE_EXPANDED) {
		write_u24(w, packet->vendor);
		write_u32(w, packet->vendor_type);
	}
	write_bytes(w, packet->data);
	return start;
}

void eap_end(struct writer *w, size_t start)
{
	write_uint_at(w, start + EAP_LENGTH_OFFSET, w->len - start, 2);
}

void eap_write(struct writer *w, const struct eap_packet *packet)
{
	eap_end(w, eap_begin(w, packet));
}

const char *eap_type_name(uint8_t type)
{
	switch (type) {
	case EAP_TYPE_SIM:
		return "EAP-SIM";
	case EAP_TYPE_AKA:
		return "EAP-AKA";
	case EAP_TYPE_AKA_PRIME:
		return "EAP-AKA'";
	default:
		return "EAP";
	}
}
