// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/ike_message.h"

void ike_builder_init(struct ike_builder *b)
{
	b->w = WRITER(b->storage);
	b->first = IKE_PAYLOAD_NONE;
	b->last = 0;
}

void ike_write_header(struct writer *w, const struct ike_header *header, size_t length)
{
	write_u64(w, header->spi_i);
	write_u64(w, header->spi_r);
	write_u8(w, header->first);
	write_u8(w, IKE_VERSION);
	write_u8(w, header->exchange);
	write_u8(w, header->flags);
	write_u32(w, header->id);
	write_u32(w, length);
}

/* Payloads, proposals, transforms and selectors all start with two octets and a length. */
static size_t begin_part(struct writer *w, uint8_t first, uint8_t second)
{
	size_t start = w->len;

	write_u8(w, first);
	write_u8(w, second);
	write_u16(w, 0);
	return start;
}

static void end_part(struct writer *w, size_t start)
{
	write_uint_at(w, start + 2, w->len - start, 2);
}

void ike_write_encrypted(struct writer *w, const struct ike_encrypted *encrypted, size_t length)
{
	size_t start = begin_part(w, encrypted->first, 0);

	if (encrypted->total) {
		write_u16(w, encrypted->number);
		write_u16(w, encrypted->total);
	}
	write_uint_at(w, start + 2, w->len - start + length, 2);
}

void ike_write_id(struct writer *w, const struct ike_id *id)
{
	write_u8(w, id->type);
	write_zeros(w, 3);
	write_bytes(w, id->data);
}

void ike_write_gateway(struct writer *w, const char *gateway)
{
	struct ip_address address;

	if (ip_address_parse(&address, gateway)) {
		write_u8(w, address.family == AF_INET ? IKE_GATEWAY_IPV4 : IKE_GATEWAY_IPV6);
		write_counted(w, ip_address_bytes(&address), 1);
	} else {
		write_u8(w, IKE_GATEWAY_FQDN);
		write_counted(w, bytes_of_string(gateway), 1);
	}
}

static struct writer *begin_payload(struct ike_builder *b, uint8_t type)
{
	if (b->first == IKE_PAYLOAD_NONE)
		b->first = type;
	else
		write_uint_at(&b->w, b->last, type, 1);
	b->last = begin_part(&b->w, IKE_PAYLOAD_NONE, 0);
	return &b->w;
}

static void end_payload(struct ike_builder *b)
{
	end_part(&b->w, b->last);
}

void ike_add_payload(struct ike_builder *b, uint8_t type, struct bytes body)
{
	write_bytes(begin_payload(b, type), body);
	end_payload(b);
}

static void write_transform(struct writer *w, const struct ike_transform *transform, bool last)
{
	size_t start = begin_part(w, last ? IKE_LAST : IKE_MORE_TRANSFORMS, 0);

	write_u8(w, transform->type);
	write_u8(w, 0);
	write_u16(w, transform->id);
	if (transform->key_bits) {
		write_u16(w, IKE_KEY_LENGTH);
		write_u16(w, transform->key_bits);
	}
	end_part(w, start);
}

static void write_offer(struct writer *w, const struct ike_offer *offer, bool last)
{
	const struct ike_proposal *proposal = &offer->proposal;
	size_t start = begin_part(w, last ? IKE_LAST : IKE_MORE_PROPOSALS, 0);

	write_u8(w, offer->number);
	write_u8(w, offer->protocol);
	write_u8(w, offer->spi_size);
	write_u8(w, proposal->count);
	write_uint(w, offer->spi, offer->spi_size);
	for (size_t i = 0; i < proposal->count; i++)
		write_transform(w, &proposal->transforms[i], i + 1 == proposal->count);
	end_part(w, start);
}

void ike_add_sa(struct ike_builder *b, const struct ike_offer *offers, size_t count)
{
	struct writer *w = begin_payload(b, IKE_PAYLOAD_SA);

	for (size_t i = 0; i < count; i++)
		write_offer(w, &offers[i], i + 1 == count);
	end_payload(b);
}

void ike_add_ke(struct ike_builder *b, uint16_t group, struct bytes value)
{
	struct writer *w = begin_payload(b, IKE_PAYLOAD_KE);

	write_u16(w, group);
	write_u16(w, 0);
	write_bytes(w, value);
	end_payload(b);
}

void ike_add_certificate(struct ike_builder *b, uint8_t type, struct bytes data)
{
	struct writer *w = begin_payload(b, type);

	write_u8(w, IKE_CERT_X509);
	write_bytes(w, data);
	end_payload(b);
}

void ike_add_auth(struct ike_builder *b, uint8_t method, struct bytes data)
{
	struct writer *w = begin_payload(b, IKE_PAYLOAD_AUTH);

	write_u8(w, method);
	write_zeros(w, 3);
	write_bytes(w, data);
	end_payload(b);
}

static void write_selector(struct writer *w, const struct ike_selector *selector)
{
	uint8_t type = selector->first.family == AF_INET ? IKE_TS_IPV4_ADDR_RANGE :
							   IKE_TS_IPV6_ADDR_RANGE;
	size_t start = begin_part(w, type, selector->protocol);

	write_u16(w, selector->first_port);
	write_u16(w, selector->last_port);
	write_bytes(w, ip_address_bytes(&selector->first));
	write_bytes(w, ip_address_bytes(&selector->last));
	end_part(w, start);
}

void ike_add_selectors(struct ike_builder *b, uint8_t type, const struct ike_selectors *set)
{
	struct writer *w = begin_payload(b, type);

	write_u8(w, set->count);
	write_zeros(w, 3);
	for (size_t i = 0; i < set->count; i++)
		write_selector(w, &set->list[i]);
	end_payload(b);
}

static void add_notify(struct ike_builder *b, const struct ike_notify *notify)
{
	struct writer *w = begin_payload(b, IKE_PAYLOAD_NOTIFY);

	write_u8(w, notify->protocol);
	write_uint(w, notify->spi.len, 1);
	write_u16(w, notify->type);
	write_bytes(w, notify->spi);
	write_bytes(w, notify->data);
	end_payload(b);
}

void ike_add_notify(struct ike_builder *b, uint16_t type, struct bytes data)
{
	add_notify(b, &(struct ike_notify){ .type = type, .data = data });
}

void ike_add_flag(struct ike_builder *b, uint16_t type)
{
	ike_add_notify(b, type, BYTES(NULL, 0));
}

void ike_add_esp_notify(struct ike_builder *b, uint16_t type, uint32_t spi)
{
	struct ike_notify notify = { .type = type, .protocol = IKE_PROTOCOL_ESP };
	uint8_t octets[IKE_ESP_SPI_SIZE];
	struct writer w = WRITER(octets);

	write_u32(&w, spi);
	notify.spi = writer_bytes(&w);
	add_notify(b, &notify);
}

void ike_add_delete_ike(struct ike_builder *b)
{
	struct writer *w = begin_payload(b, IKE_PAYLOAD_DELETE);

	write_u8(w, IKE_PROTOCOL_IKE);
	write_zeros(w, 3);
	end_payload(b);
}

void ike_add_delete_esp(struct ike_builder *b, const uint32_t *spis, size_t count)
{
	struct writer *w;

	if (!count)
		return;
	w = begin_payload(b, IKE_PAYLOAD_DELETE);
	write_u8(w, IKE_PROTOCOL_ESP);
	write_u8(w, IKE_ESP_SPI_SIZE);
	write_u16(w, count);
	for (size_t i = 0; i < count; i++)
		write_u32(w, spis[i]);
	end_payload(b);
}

void ike_add_cfg(struct ike_builder *b, const struct ike_extras *extras)
{
	struct writer *w;

	if (!extras || !extras->cfg_type)
		return;
	w = begin_payload(b, IKE_PAYLOAD_CP);
	write_u8(w, extras->cfg_type);
	write_zeros(w, 3);
	for (size_t i = 0; i < extras->attribute_count; i++) {
		write_u16(w, extras->attributes[i].type);
		write_counted(w, extras->attributes[i].value, 2);
	}
	end_payload(b);
}

void ike_add_notifies(struct ike_builder *b, const struct ike_extras *extras)
{
	for (size_t i = 0; extras && i < extras->notify_count; i++)
		add_notify(b, &extras->notifies[i]);
}

void ike_add_extras(struct ike_builder *b, const struct ike_extras *extras)
{
	ike_add_cfg(b, extras);
	ike_add_notifies(b, extras);
}
