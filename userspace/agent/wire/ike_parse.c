// SPDX-License-Identifier: GPL-2.0-or-later
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "wire/ike_message.h"

#define CRITICAL		0x80
#define ID_HEADER_SIZE		4
#define EAP_HEADER_SIZE		4
#define ATTRIBUTE_TYPE_MASK	0x7fff
#define UNUSABLE_KEY_BITS	UINT16_MAX

bool ike_parse_header(struct bytes message, struct ike_header *header, struct bytes *chain)
{
	struct reader r = reader_of(message);
	uint32_t length;

	header->spi_i = read_u64(&r);
	header->spi_r = read_u64(&r);
	header->first = read_u8(&r);
	header->version = read_u8(&r);
	header->exchange = read_u8(&r);
	header->flags = read_u8(&r);
	header->id = read_u32(&r);
	length = read_u32(&r);
	*chain = read_rest(&r);
	return !r.failed && length == message.len && length <= IKE_MAX_MESSAGE;
}

/* Payloads, proposals, transforms and selectors all count their four-octet header. */
static struct reader read_body(struct reader *r)
{
	size_t length = read_u16(r);

	if (length < IKE_PAYLOAD_HEADER_SIZE)
		r->failed = true;
	return read_sub(r, length - IKE_PAYLOAD_HEADER_SIZE);
}

static bool read_transform(struct reader *r, struct ike_transform *transform)
{
	struct reader body;

	read_skip(r, 2);
	body = read_body(r);
	transform->type = read_u8(&body);
	read_skip(&body, 1);
	transform->id = read_u16(&body);
	transform->key_bits = 0;
	while (reader_more(&body)) {
		uint16_t type = read_u16(&body);
		uint16_t value = read_u16(&body);

		if (!(type & IKE_ATTRIBUTE_SHORT))
			read_skip(&body, value);
		/* 3.3.6: a transform with an unknown attribute is unacceptable. */
		if (type == IKE_KEY_LENGTH && !transform->key_bits)
			transform->key_bits = value;
		else
			transform->key_bits = UNUSABLE_KEY_BITS;
	}
	return !body.failed;
}

bool ike_read_offer(struct reader *r, struct ike_offer *offer)
{
	struct ike_proposal *proposal = &offer->proposal;
	struct reader body;
	unsigned int count;

	if (!reader_more(r))
		return false;
	read_skip(r, 2);
	body = read_body(r);
	offer->number = read_u8(&body);
	offer->protocol = read_u8(&body);
	offer->spi_size = read_u8(&body);
	count = read_u8(&body);
	if (offer->spi_size > IKE_SPI_SIZE)
		body.failed = true;
	offer->spi = read_uint(&body, offer->spi_size);

	for (proposal->count = 0; count && !body.failed; count--) {
		struct ike_transform transform;

		if (!read_transform(&body, &transform))
			body.failed = true;
		else if (proposal->count < IKE_MAX_TRANSFORMS)
			proposal->transforms[proposal->count++] = transform;
	}
	if (!reader_done(&body))
		r->failed = true;
	return !r->failed;
}

static bool parse_sa(struct reader *r, struct bytes *sa)
{
	struct ike_offer offer;

	if (sa->len)
		return false;
	*sa = BYTES(r->data, r->left);
	while (ike_read_offer(r, &offer))
		continue;
	return sa->len;
}

/* The rest of a payload that may occur only once. */
static bool parse_single(struct reader *r, struct bytes *out, size_t min, size_t max)
{
	if (out->len)
		return false;
	*out = read_rest(r);
	return out->len >= min && out->len <= max;
}

static bool parse_selector(struct reader *r, struct ike_selectors *set)
{
	uint8_t type = read_u8(r);
	struct ike_selector selector = { .protocol = read_u8(r) };
	struct reader body = read_body(r);
	size_t size = type == IKE_TS_IPV4_ADDR_RANGE ? 4 : 16;

	if (type != IKE_TS_IPV4_ADDR_RANGE && type != IKE_TS_IPV6_ADDR_RANGE)
		return !r->failed;
	selector.first_port = read_u16(&body);
	selector.last_port = read_u16(&body);
	selector.first = ip_address_of(read_bytes(&body, size));
	selector.last = ip_address_of(read_bytes(&body, size));
	if (set->count < IKE_MAX_SELECTORS)
		set->list[set->count++] = selector;
	return reader_done(&body);
}

static bool parse_selectors(struct reader *r, struct ike_selectors *set)
{
	unsigned int count = read_u8(r);

	if (set->count)
		return false;
	read_skip(r, 3);
	while (count--)
		if (!parse_selector(r, set))
			return false;
	return true;
}

static void parse_notify(struct reader *r, struct ike_payloads *p)
{
	struct ike_notify notify = { .protocol = read_u8(r) };
	size_t spi_size = read_u8(r);

	notify.type = read_u16(r);
	notify.spi = read_bytes(r, spi_size);
	notify.data = read_rest(r);
	if (p->extras.notify_count < IKE_MAX_NOTIFIES)
		p->notifies[p->extras.notify_count++] = notify;
}

/* Only the first Configuration payload is kept. */
static void parse_cfg(struct reader *r, struct ike_payloads *p)
{
	uint8_t type = read_u8(r);
	bool keep = type && !p->extras.cfg_type;

	read_skip(r, 3);
	if (keep)
		p->extras.cfg_type = type;
	while (reader_more(r)) {
		struct ike_attribute attribute = { .type = read_u16(r) & ATTRIBUTE_TYPE_MASK };

		attribute.value = read_counted(r, 2);
		if (keep && p->extras.attribute_count < IKE_MAX_ATTRIBUTES)
			p->attributes[p->extras.attribute_count++] = attribute;
	}
}

static bool parse_delete(struct reader *r, struct ike_payloads *p)
{
	uint8_t protocol = read_u8(r);
	size_t spi_size = read_u8(r);
	size_t count = read_u16(r);

	if (protocol != IKE_PROTOCOL_ESP) {
		p->delete_ike |= protocol == IKE_PROTOCOL_IKE;
		read_skip(r, spi_size * count);
		return true;
	}
	if ((count && spi_size != IKE_ESP_SPI_SIZE) || count > IKE_MAX_DELETED - p->deleted_count)
		return false;
	while (count--)
		p->deleted[p->deleted_count++] = read_u32(r);
	return true;
}

static void parse_certificate(struct reader *r, struct ike_payloads *p)
{
	uint8_t encoding = read_u8(r);
	struct bytes data = read_rest(r);

	if (encoding == IKE_CERT_X509 && p->certificate_count < IKE_MAX_CERTIFICATES)
		p->certificates[p->certificate_count++] = data;
}

static bool parse_fragment(struct reader *r, struct ike_encrypted *encrypted)
{
	encrypted->number = read_u16(r);
	encrypted->total = read_u16(r);
	return parse_single(r, &encrypted->body, 1, SIZE_MAX) &&
	       encrypted->number && encrypted->number <= encrypted->total;
}

static bool parse_payload(struct reader *r, uint8_t type, bool critical, struct ike_payloads *p)
{
	switch (type) {
	case IKE_PAYLOAD_SA:
		return parse_sa(r, &p->sa);
	case IKE_PAYLOAD_KE:
		p->group = read_u16(r);
		read_skip(r, 2);
		return parse_single(r, &p->ke, 1, SIZE_MAX);
	case IKE_PAYLOAD_IDI:
		return parse_single(r, &p->id_i, ID_HEADER_SIZE, SIZE_MAX);
	case IKE_PAYLOAD_IDR:
		return parse_single(r, &p->id_r, ID_HEADER_SIZE, SIZE_MAX);
	case IKE_PAYLOAD_CERT:
		parse_certificate(r, p);
		return true;
	case IKE_PAYLOAD_AUTH:
		p->auth_method = read_u8(r);
		read_skip(r, 3);
		return parse_single(r, &p->auth, 1, SIZE_MAX);
	case IKE_PAYLOAD_NONCE:
		return parse_single(r, &p->nonce, IKE_MIN_NONCE, IKE_MAX_NONCE);
	case IKE_PAYLOAD_NOTIFY:
		parse_notify(r, p);
		return true;
	case IKE_PAYLOAD_DELETE:
		return parse_delete(r, p);
	case IKE_PAYLOAD_TSI:
		return parse_selectors(r, &p->ts_i);
	case IKE_PAYLOAD_TSR:
		return parse_selectors(r, &p->ts_r);
	case IKE_PAYLOAD_CP:
		parse_cfg(r, p);
		return true;
	case IKE_PAYLOAD_EAP:
		return parse_single(r, &p->eap, EAP_HEADER_SIZE, SIZE_MAX);
	case IKE_PAYLOAD_SK:
		return parse_single(r, &p->encrypted.body, 1, SIZE_MAX);
	case IKE_PAYLOAD_SKF:
		return parse_fragment(r, &p->encrypted);
	case IKE_PAYLOAD_CERTREQ:
	case IKE_PAYLOAD_VENDOR:
		break;
	default:
		if (critical && !p->unsupported)
			p->unsupported = type;
	}
	read_rest(r);
	return true;
}

uint16_t ike_parse_payloads(struct bytes chain, uint8_t first, struct ike_payloads *payloads)
{
	struct reader r = reader_of(chain);
	uint8_t type = first;

	memset(payloads, 0, offsetof(struct ike_payloads, deleted));
	payloads->extras.notifies = payloads->notifies;
	payloads->extras.attributes = payloads->attributes;

	while (type != IKE_PAYLOAD_NONE) {
		uint8_t next = read_u8(&r);
		bool critical = read_u8(&r) & CRITICAL;
		struct reader body = read_body(&r);

		if (!parse_payload(&body, type, critical, payloads) || !reader_done(&body))
			return IKE_N_INVALID_SYNTAX;
		/* 3.14: it comes last, and names the first payload inside itself. */
		if (payloads->encrypted.body.len) {
			payloads->encrypted.first = next;
			break;
		}
		type = next;
	}
	if (!reader_done(&r))
		return IKE_N_INVALID_SYNTAX;
	return payloads->unsupported ? IKE_N_UNSUPPORTED_CRITICAL_PAYLOAD : 0;
}

struct ike_id ike_id_of(struct bytes body)
{
	struct reader r = reader_of(body);
	struct ike_id id = { .type = read_u8(&r) };

	read_skip(&r, ID_HEADER_SIZE - 1);
	id.data = read_rest(&r);
	return id;
}

static bool is_host_name(struct bytes name)
{
	for (size_t i = 0; i < name.len; i++)
		if (!isalnum(name.data[i]) && name.data[i] != '-' && name.data[i] != '.')
			return false;
	return name.len;
}

bool ike_parse_redirect(struct bytes data, char gateway[IKE_MAX_GATEWAY], struct bytes *nonce)
{
	struct reader r = reader_of(data);
	uint8_t type = read_u8(&r);
	struct bytes identity = read_counted(&r, 1);
	struct ip_address address = ip_address_of(identity);

	*nonce = read_rest(&r);
	if (type == IKE_GATEWAY_FQDN && is_host_name(identity))
		snprintf(gateway, IKE_MAX_GATEWAY, "%.*s", (int)identity.len, identity.data);
	else if ((type == IKE_GATEWAY_IPV4 && address.family == AF_INET) ||
		 (type == IKE_GATEWAY_IPV6 && address.family == AF_INET6))
		snprintf(gateway, IKE_MAX_GATEWAY, "%s", ip_address_text(&address).text);
	else
		return false;
	return true;
}
