// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/aper.h"

#include <string.h>

#define SHORT_LENGTH_MAX 0x7f
#define LONG_LENGTH_MAX 0x3fff
#define LONG_LENGTH 0x8000
#define CONVERTED_MAX 32

struct encoder {
	struct writer *w;
	unsigned int bits; /* still free in the last octet */
};

static void encode(struct encoder *e, const struct aper_type *type, const void *value, size_t size);

static void put_bits(struct encoder *e, uint64_t value, unsigned int count)
{
	if (value >> count)
		e->w->failed = true;
	while (count--) {
		if (!e->bits) {
			write_u8(e->w, 0);
			e->bits = 8;
		}
		if (e->w->failed)
			return;
		e->w->data[e->w->len - 1] |= (value >> count & 1) << --e->bits;
	}
}

static struct writer *aligned(struct encoder *e)
{
	e->bits = 0;
	return e->w;
}

static size_t octets_for(uint64_t value)
{
	return (aper_width(value | 1) + 7) / 8;
}

/* 11.5.7 */
static void put_constrained(struct encoder *e, uint64_t value, uint64_t min, uint64_t max)
{
	uint64_t span = max - min;
	size_t octets = octets_for(span);

	if (value < min || value > max) {
		e->w->failed = true;
		return;
	}
	value -= min;
	if (span < UINT8_MAX) {
		put_bits(e, value, aper_width(span));
		return;
	}
	if (span > UINT16_MAX) {
		put_bits(e, octets_for(value) - 1, aper_width(octets - 1));
		octets = octets_for(value);
	}
	write_uint(aligned(e), value, octets);
}

/* Nothing that we send lies outside the root of its type. */
static void put_extension_bit(struct encoder *e, const struct aper_type *type)
{
	put_bits(e, 0, type->extensible);
}

static void put_length(struct encoder *e, size_t len)
{
	if (len <= SHORT_LENGTH_MAX)
		write_u8(aligned(e), len);
	else if (len <= LONG_LENGTH_MAX)
		write_u16(aligned(e), LONG_LENGTH | len);
	else
		e->w->failed = true;
}

static void put_size(struct encoder *e, const struct aper_type *type, size_t size)
{
	put_extension_bit(e, type);
	if (type->max < APER_UNBOUNDED)
		put_constrained(e, size, type->min, type->max);
	else
		put_length(e, size);
}

static uint64_t load(const void *value, size_t size)
{
	if (size == sizeof(uint8_t))
		return *(const uint8_t *)value;
	if (size == sizeof(uint16_t))
		return *(const uint16_t *)value;
	if (size == sizeof(uint32_t))
		return *(const uint32_t *)value;
	return *(const uint64_t *)value;
}

static void put_number(struct encoder *e, const struct aper_type *type, uint64_t number)
{
	if (type->kind == APER_BITS) {
		if (type->max > 16)
			aligned(e);
		put_bits(e, number, type->max);
	} else {
		put_extension_bit(e, type);
		put_constrained(e, number, type->min, type->max);
	}
}

static void encode_string(struct encoder *e, const struct aper_type *type, const void *value)
{
	uint8_t room[CONVERTED_MAX];
	struct writer converted = WRITER(room);
	struct bytes string = {};

	if (value && type->write) {
		type->write(&converted, value);
		string = writer_bytes(&converted);
	} else if (value) {
		string = *(const struct bytes *)value;
	}
	if (type->kind != APER_OPAQUE)
		put_size(e, type, type->kind == APER_OCTET_BITS ? 8 * string.len : string.len);
	write_bytes(aligned(e), string);
}

static const void *member(const struct aper_field *field, const void *parent)
{
	return parent && field->size ? (const char *)parent + field->offset : NULL;
}

static size_t list_items(const void *value, const char **items)
{
	struct aper_list list = {};

	if (value)
		memcpy(&list, value, sizeof(list));
	*items = list.items;
	return list.count;
}

static bool is_present(const struct aper_field *field, const void *parent)
{
	const void *value = member(field, parent);
	const char *items;

	if (!field->optional)
		return true;
	if (parent && field->flag)
		return *((const bool *)parent + field->flag - 1);
	if (!value)
		return false;
	switch (field->type->kind) {
	case APER_INTEGER:
	case APER_ENUMERATED:
	case APER_BITS:
		return load(value, field->size) != field->absent;
	case APER_CHOICE:
		return ((const uint8_t *)value)[field->type->selector - 1];
	case APER_LIST:
		return list_items(value, &items);
	default:
		return ((const struct bytes *)value)->len;
	}
}

static void encode_field(struct encoder *e, const struct aper_field *field, const void *parent)
{
	if (field->type)
		encode(e, field->type, member(field, parent), field->size);
	else
		e->w->failed = true;
}

/* The value is written after room for a long length, and moved up if a short one will do. */
static void encode_open(struct encoder *e, const struct aper_field *field, const void *parent)
{
	size_t start = e->w->len;
	struct bytes inner;

	write_u16(aligned(e), 0);
	encode_field(e, field, parent);
	if (e->w->failed)
		return;
	inner = BYTES(e->w->data + start + 2, e->w->len - start - 2);
	e->w->len = start;
	put_length(e, inner.len);
	write_bytes(e->w, inner);
}

static void encode_sequence(struct encoder *e, const struct aper_type *type, const void *value)
{
	put_extension_bit(e, type);
	for (size_t i = 0; i < type->count; i++)
		if (type->fields[i].optional)
			put_bits(e, is_present(&type->fields[i], value), 1);
	for (size_t i = 0; i < type->count; i++)
		if (is_present(&type->fields[i], value))
			encode_field(e, &type->fields[i], value);
}

static void encode_choice(struct encoder *e, const struct aper_type *type, const void *value)
{
	size_t index = type->min;

	if (value && type->selector)
		index = ((const uint8_t *)value)[type->selector - 1] - 1;
	put_constrained(e, index, 0, type->count - 1);
	if (!e->w->failed)
		encode_field(e, &type->fields[index], value);
}

static void encode_list(struct encoder *e, const struct aper_type *type, const void *value)
{
	const char *items;
	size_t count = list_items(value, &items);

	put_size(e, type, count);
	for (size_t i = 0; i < count; i++)
		encode_field(e, type->fields, items + i * type->fields->size);
}

static void encode_container(struct encoder *e, const struct aper_type *type, const void *value)
{
	size_t count = 0;

	for (size_t i = 0; i < type->count; i++)
		count += type->fields[i].type && is_present(&type->fields[i], value);
	put_size(e, type, count);
	for (size_t i = 0; i < type->count; i++) {
		const struct aper_field *field = &type->fields[i];

		if (!field->type || !is_present(field, value))
			continue;
		put_constrained(e, field->id, 0, UINT16_MAX);
		put_constrained(e, field->criticality, APER_REJECT, APER_NOTIFY);
		encode_open(e, field, value);
	}
}

static void encode(struct encoder *e, const struct aper_type *type, const void *value, size_t size)
{
	switch (type->kind) {
	case APER_INTEGER:
	case APER_ENUMERATED:
	case APER_BITS:
		put_number(e, type, value ? load(value, size) : type->min);
		break;
	case APER_OCTETS:
	case APER_OCTET_BITS:
	case APER_OPAQUE:
		encode_string(e, type, value);
		break;
	case APER_SEQUENCE:
		encode_sequence(e, type, value);
		break;
	case APER_CHOICE:
		encode_choice(e, type, value);
		break;
	case APER_LIST:
		encode_list(e, type, value);
		break;
	case APER_CONTAINING:
		encode_open(e, type->fields, value);
		break;
	case APER_CONTAINER:
		encode_container(e, type, value);
		break;
	}
}

void aper_encode(struct writer *w, const struct aper_type *type, const void *value)
{
	encode(&(struct encoder){ .w = w }, type, value, 0);
}
