// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/aper.h"

#include <stdlib.h>
#include <string.h>

#define FRAGMENT 16384

struct aper_block {
	SLIST_ENTRY(aper_block) link;
	max_align_t data[];
};

struct decoder {
	struct aper_context *context;
	struct reader r;
	uint8_t octet;
	unsigned int bits; /* of octet, not yet read */
};

static void decode(struct decoder *d, const struct aper_type *type, void *value, size_t size);

static void *allocate(struct decoder *d, size_t size)
{
	struct aper_block *block = calloc(1, sizeof(*block) + size);

	if (!block) {
		d->r.failed = true;
		return NULL;
	}
	SLIST_INSERT_HEAD(&d->context->blocks, block, link);
	return block->data;
}

void aper_context_free(struct aper_context *context)
{
	while (!SLIST_EMPTY(&context->blocks)) {
		struct aper_block *block = SLIST_FIRST(&context->blocks);

		SLIST_REMOVE_HEAD(&context->blocks, link);
		free(block);
	}
}

static uint64_t get_bits(struct decoder *d, unsigned int count)
{
	uint64_t value = 0;

	while (count--) {
		if (!d->bits) {
			d->octet = read_u8(&d->r);
			d->bits = 8;
		}
		value = value << 1 | (d->octet >> --d->bits & 1);
	}
	return value;
}

static struct reader *aligned(struct decoder *d)
{
	d->bits = 0;
	return &d->r;
}

/* 11.5.7 */
static uint64_t get_constrained(struct decoder *d, uint64_t min, uint64_t max)
{
	uint64_t span = max - min, value;
	size_t octets = (aper_width(span) + 7) / 8;

	if (span < UINT8_MAX) {
		value = get_bits(d, aper_width(span));
	} else {
		if (span > UINT16_MAX)
			octets = 1 + get_bits(d, aper_width(octets - 1));
		value = read_uint(aligned(d), octets);
	}
	if (value > span)
		d->r.failed = true;
	return d->r.failed ? min : min + value;
}

/* 11.9.3.5 to 11.9.3.8. From FRAGMENT up, another length follows the data. */
static size_t get_length(struct decoder *d)
{
	uint8_t first = read_u8(aligned(d));

	if (first < 0x80)
		return first;
	if (first < 0xc0)
		return (first & 0x3f) << 8 | read_u8(&d->r);
	if (first == 0xc0 || first > 0xc4)
		d->r.failed = true;
	return (first & 7) * FRAGMENT;
}

/* An open type, or an octet string with no bounds. */
static struct bytes get_open(struct decoder *d)
{
	size_t len = get_length(d);
	struct writer whole;

	if (len < FRAGMENT || len > d->r.left)
		return read_bytes(&d->r, len);
	whole = writer_of(allocate(d, d->r.left), d->r.left);
	while (!d->r.failed) {
		write_bytes(&whole, read_bytes(&d->r, len));
		if (len < FRAGMENT)
			break;
		len = get_length(d);
	}
	return writer_bytes(&whole);
}

static uint64_t get_unconstrained(struct decoder *d)
{
	size_t octets = get_length(d);

	if (!octets || octets > sizeof(uint64_t))
		d->r.failed = true;
	return read_uint(&d->r, octets);
}

/* 11.6 */
static uint64_t get_small(struct decoder *d)
{
	return get_bits(d, 1) ? get_unconstrained(d) : get_bits(d, 6);
}

static bool is_extended(struct decoder *d, const struct aper_type *type)
{
	return type->extensible && get_bits(d, 1);
}

static size_t get_size(struct decoder *d, const struct aper_type *type)
{
	size_t size;

	if (!is_extended(d, type) && type->max < APER_UNBOUNDED)
		return get_constrained(d, type->min, type->max);
	size = get_length(d);
	if (size >= FRAGMENT)
		d->r.failed = true;
	return size;
}

static void store(struct decoder *d, uint64_t number, void *value, size_t size)
{
	if (!value)
		return;
	if (size < sizeof(number) && number >> 8 * size)
		d->r.failed = true;
	else if (size == sizeof(uint8_t))
		*(uint8_t *)value = number;
	else if (size == sizeof(uint16_t))
		*(uint16_t *)value = number;
	else if (size == sizeof(uint32_t))
		*(uint32_t *)value = number;
	else
		*(uint64_t *)value = number;
}

static uint64_t get_number(struct decoder *d, const struct aper_type *type)
{
	if (type->kind == APER_BITS) {
		if (type->max > 16)
			aligned(d);
		return get_bits(d, type->max);
	}
	if (!is_extended(d, type))
		return get_constrained(d, type->min, type->max);
	return type->kind == APER_ENUMERATED ? type->max + 1 + get_small(d) : get_unconstrained(d);
}

static struct bytes get_string(struct decoder *d, const struct aper_type *type)
{
	size_t size;

	if (type->kind == APER_OPAQUE)
		return read_rest(&d->r);
	if (type->max == APER_UNBOUNDED)
		return get_open(d);
	size = get_size(d, type);
	if (type->kind == APER_OCTET_BITS) {
		d->r.failed |= size % 8;
		size /= 8;
	}
	return read_bytes(aligned(d), size);
}

static void decode_string(struct decoder *d, const struct aper_type *type, void *value)
{
	struct bytes string = get_string(d, type);
	struct reader r = reader_of(string);

	if (value && type->read)
		type->read(&r, value);
	else if (value)
		*(struct bytes *)value = string;
	d->r.failed |= r.failed;
}

static void *member(const struct aper_field *field, void *parent)
{
	return parent && field->size ? (char *)parent + field->offset : NULL;
}

static void decode_field(struct decoder *d, const struct aper_field *field, void *parent)
{
	decode(d, field->type, member(field, parent), field->size);
	if (parent && field->flag && !d->r.failed)
		*((bool *)parent + field->flag - 1) = true;
}

static void leave_out(struct decoder *d, const struct aper_field *field, void *parent)
{
	if (field->absent)
		store(d, field->absent, member(field, parent), field->size);
}

static void decode_inside(struct decoder *d, struct bytes encoding, const struct aper_field *field,
			  void *parent)
{
	struct decoder inner = { .context = d->context, .r = reader_of(encoding) };

	inner.r.failed = d->r.failed;
	decode_field(&inner, field, parent);
	d->r.failed = inner.r.failed;
}

/* 19.7 to 19.9 */
static void skip_additions(struct decoder *d)
{
	uint64_t count = get_small(d) + 1, present = 0;

	while (count-- && !d->r.failed)
		present += get_bits(d, 1);
	while (present-- && !d->r.failed)
		get_open(d);
}

static void decode_sequence(struct decoder *d, const struct aper_type *type, void *value)
{
	bool extended = is_extended(d, type);
	uint32_t present = 0;

	for (size_t i = 0; i < type->count; i++)
		if (!type->fields[i].optional || get_bits(d, 1))
			present |= 1U << i;
	for (size_t i = 0; i < type->count; i++) {
		if (present & 1U << i)
			decode_field(d, &type->fields[i], value);
		else
			leave_out(d, &type->fields[i], value);
	}
	if (extended)
		skip_additions(d);
}

static void decode_choice(struct decoder *d, const struct aper_type *type, void *value)
{
	size_t index = get_constrained(d, 0, type->count - 1);

	if (!type->fields[index].type) {
		d->r.failed = true;
		return;
	}
	if (value && type->selector)
		((uint8_t *)value)[type->selector - 1] = index + 1;
	decode_field(d, &type->fields[index], value);
}

static void decode_list(struct decoder *d, const struct aper_type *type, void *value)
{
	struct aper_list list = { .count = get_size(d, type) };
	const struct aper_field *item = type->fields;

	/* No item is shorter than four bits, which bounds what a peer can make us allocate. */
	if (list.count > 2 * (d->r.left + 1))
		d->r.failed = true;
	if (value && !d->r.failed)
		list.items = allocate(d, list.count * item->size);
	for (size_t i = 0; i < list.count && !d->r.failed; i++)
		decode_field(d, item, list.items ? list.items + i * item->size : NULL);
	if (value && !d->r.failed)
		memcpy(value, &list, sizeof(list));
}

/* TS 38.413 10.3.4.2 and 10.3.5 */
static void note_problem(struct aper_context *context, struct aper_problem problem)
{
	if (problem.criticality == APER_IGNORE)
		return;
	context->rejected |= problem.criticality == APER_REJECT;
	if (context->problem_count < APER_PROBLEMS_MAX)
		context->problems[context->problem_count++] = problem;
}

static void decode_ie(struct decoder *d, const struct aper_type *type, void *value, uint32_t *seen)
{
	uint16_t id = get_constrained(d, 0, UINT16_MAX);
	uint8_t criticality = get_constrained(d, APER_REJECT, APER_NOTIFY);
	struct bytes encoding = get_open(d);
	size_t i = 0;

	while (i < type->count && type->fields[i].id != id)
		i++;
	if (i == type->count) {
		note_problem(d->context, (struct aper_problem){ criticality, id, false });
	} else if (*seen & 1U << i) {
		d->context->repeated = true;
	} else {
		*seen |= 1U << i;
		if (type->fields[i].type)
			decode_inside(d, encoding, &type->fields[i], value);
	}
}

static void decode_container(struct decoder *d, const struct aper_type *type, void *value)
{
	size_t count = get_size(d, type);
	uint32_t seen = 0;

	while (count-- && !d->r.failed)
		decode_ie(d, type, value, &seen);
	for (size_t i = 0; i < type->count; i++) {
		const struct aper_field *field = &type->fields[i];

		if (!(seen & 1U << i) && !field->optional)
			note_problem(d->context,
				     (struct aper_problem){ field->criticality, field->id, true });
	}
}

/* The tables have no cycle, so they bound the recursion. */
static void decode(struct decoder *d, const struct aper_type *type, void *value, size_t size)
{
	switch (type->kind) {
	case APER_INTEGER:
	case APER_ENUMERATED:
	case APER_BITS:
		store(d, get_number(d, type), value, size);
		break;
	case APER_OCTETS:
	case APER_OCTET_BITS:
	case APER_OPAQUE:
		decode_string(d, type, value);
		break;
	case APER_SEQUENCE:
		decode_sequence(d, type, value);
		break;
	case APER_CHOICE:
		decode_choice(d, type, value);
		break;
	case APER_LIST:
		decode_list(d, type, value);
		break;
	case APER_CONTAINING:
		decode_inside(d, get_open(d), type->fields, value);
		break;
	case APER_CONTAINER:
		decode_container(d, type, value);
		break;
	}
}

bool aper_decode(struct aper_context *context, const struct aper_type *type, struct bytes encoding,
		 void *value)
{
	struct decoder d = { .context = context, .r = reader_of(encoding) };

	decode(&d, type, value, 0);
	return !d.r.failed;
}
