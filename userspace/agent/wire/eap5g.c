// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/eap5g.h"

#define VENDOR_TYPE_EAP5G 3

enum an_parameter_type {
	AN_GUAMI = 1,
	AN_SELECTED_PLMN = 2,
	AN_REQUESTED_NSSAI = 3,
	AN_ESTABLISHMENT_CAUSE = 4,
};

static void read_an_parameter(struct reader *r, struct an_parameters *an)
{
	uint8_t type = read_u8(r);
	struct reader value = read_sub(r, read_u8(r));

	switch (type) {
	case AN_GUAMI:
		an->guami = guami_read(&value);
		an->has_guami = reader_done(&value);
		break;
	case AN_SELECTED_PLMN:
		an->plmn = plmn_read(&value);
		an->has_plmn = reader_done(&value);
		break;
	case AN_REQUESTED_NSSAI:
		an->nssai = nssai_read(&value);
		if (value.failed)
			an->nssai.count = 0;
		break;
	case AN_ESTABLISHMENT_CAUSE:
		an->cause = read_u8(&value) & 0xf;
		an->has_cause = reader_done(&value);
		break;
	}
}

bool eap5g_parse(struct bytes packet, struct eap5g *out)
{
	struct eap_packet eap;
	struct reader r;

	if (!eap_parse(packet, &eap) || eap.type != EAP_TYPE_EXPANDED ||
	    eap.vendor != EAP_VENDOR_3GPP || eap.vendor_type != VENDOR_TYPE_EAP5G)
		return false;
	r = reader_of(eap.data);
	*out = (struct eap5g){ .code = eap.code, .id = eap.id, .message = read_u8(&r) };
	read_skip(&r, 1);
	if (out->message != EAP5G_NAS)
		return !r.failed;
	if (eap.code == EAP_RESPONSE) {
		struct reader parameters = read_sub(&r, read_u16(&r));

		while (reader_more(&parameters))
			read_an_parameter(&parameters, &out->an);
	}
	out->nas = read_counted(&r, 2);
	return out->nas.len;
}

static struct length_mark begin_an_parameter(struct writer *w, enum an_parameter_type type)
{
	write_u8(w, type);
	return write_length_begin(w, 1);
}

static void write_an_parameters(struct writer *w, const struct an_parameters *an)
{
	struct length_mark all = write_length_begin(w, 2), one;

	if (an->has_guami) {
		one = begin_an_parameter(w, AN_GUAMI);
		guami_write(w, &an->guami);
		write_length_end(w, one);
	}
	if (an->has_plmn) {
		one = begin_an_parameter(w, AN_SELECTED_PLMN);
		plmn_write(w, &an->plmn);
		write_length_end(w, one);
	}
	if (an->nssai.count) {
		one = begin_an_parameter(w, AN_REQUESTED_NSSAI);
		nssai_write(w, &an->nssai);
		write_length_end(w, one);
	}
	if (an->has_cause) {
		one = begin_an_parameter(w, AN_ESTABLISHMENT_CAUSE);
		write_u8(w, an->cause);
		write_length_end(w, one);
	}
	write_length_end(w, all);
}

void eap5g_write(struct writer *w, const struct eap5g *packet)
{
	const struct eap_packet header = {
		.code = packet->code,
		.id = packet->id,
		.type = EAP_TYPE_EXPANDED,
		.vendor = EAP_VENDOR_3GPP,
		.vendor_type = VENDOR_TYPE_EAP5G,
	};
	size_t start = eap_begin(w, &header);

	write_u8(w, packet->message);
	write_u8(w, 0);
	if (packet->message == EAP5G_NAS) {
		if (packet->code == EAP_RESPONSE)
			write_an_parameters(w, &packet->an);
		write_counted(w, packet->nas, 2);
	}
	eap_end(w, start);
}
