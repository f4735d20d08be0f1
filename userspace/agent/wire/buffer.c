// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/buffer.h"

#include <string.h>

struct bytes bytes_of_string(const char *text)
{
	return BYTES(text, text ? strlen(text) : 0);
}

bool bytes_equal(struct bytes a, struct bytes b)
{
	return a.len == b.len && (!a.len || !memcmp(a.data, b.data, a.len));
}

struct reader reader_of(struct bytes bytes)
{
	return (struct reader){ .data = bytes.data, .left = bytes.len };
}

bool reader_done(const struct reader *r)
{
	return !r->failed && !r->left;
}

bool reader_more(const struct reader *r)
{
	return !r->failed && r->left;
}

struct bytes read_bytes(struct reader *r, size_t len)
{
	struct bytes bytes = BYTES(r->data, len);

	if (r->failed || len > r->left) {
		r->failed = true;
		r->left = 0;
		return BYTES(NULL, 0);
	}
	if (len) {
		r->data += len;
		r->left -= len;
	}
	return bytes;
}

struct bytes read_rest(struct reader *r)
{
	return read_bytes(r, r->left);
}

struct bytes read_counted(struct reader *r, size_t size)
{
	return read_bytes(r, read_uint(r, size));
}

void read_copy(struct reader *r, void *out, size_t len)
{
	struct bytes bytes = read_bytes(r, len);

	if (bytes.len)
		memcpy(out, bytes.data, len);
	else if (len)
		memset(out, 0, len);
}

void read_skip(struct reader *r, size_t len)
{
	read_bytes(r, len);
}

struct reader read_sub(struct reader *r, size_t len)
{
	struct reader sub = reader_of(read_bytes(r, len));

	sub.failed = r->failed;
	return sub;
}

uint64_t read_uint(struct reader *r, size_t size)
{
	struct bytes bytes = read_bytes(r, size);
	uint64_t value = 0;

	for (size_t i = 0; i < bytes.len; i++)
		value = value << 8 | bytes.data[i];
	return value;
}

uint8_t peek_u8(const struct reader *r)
{
	return reader_more(r) ? r->data[0] : 0;
}

uint8_t read_u8(struct reader *r)
{
	return read_uint(r, 1);
}

uint16_t read_u16(struct reader *r)
{
	return read_uint(r, 2);
}

uint32_t read_u24(struct reader *r)
{
	return read_uint(r, 3);
}

uint32_t read_u32(struct reader *r)
{
	return read_uint(r, 4);
}

uint64_t read_u64(struct reader *r)
{
	return read_uint(r, 8);
}

struct writer writer_of(void *data, size_t size)
{
	return (struct writer){ .data = data, .size = size };
}

struct bytes writer_bytes(const struct writer *w)
{
	return BYTES(w->data, w->failed ? 0 : w->len);
}

static uint8_t *extend(struct writer *w, size_t len)
{
	if (w->failed || len > w->size - w->len) {
		w->failed = true;
		return NULL;
	}
	w->len += len;
	return w->data + w->len - len;
}

uint8_t *write_zeros(struct writer *w, size_t len)
{
	uint8_t *space = extend(w, len);

	if (space)
		memset(space, 0, len);
	return space;
}

void write_copy(struct writer *w, const void *data, size_t len)
{
	uint8_t *space = extend(w, len);

	if (space && len)
		memmove(space, data, len);
}

void write_bytes(struct writer *w, struct bytes bytes)
{
	write_copy(w, bytes.data, bytes.len);
}

void write_counted(struct writer *w, struct bytes value, size_t size)
{
	write_uint(w, value.len, size);
	write_bytes(w, value);
}

void write_uint_at(struct writer *w, size_t offset, uint64_t value, size_t size)
{
	if (offset > w->len || size > w->len - offset || (size < 8 && value >> 8 * size))
		w->failed = true;
	if (w->failed)
		return;
	for (; size; value >>= 8)
		w->data[offset + --size] = value;
}

void write_uint(struct writer *w, uint64_t value, size_t size)
{
	if (extend(w, size))
		write_uint_at(w, w->len - size, value, size);
}

void write_u8(struct writer *w, uint8_t value)
{
	write_uint(w, value, 1);
}

void write_u16(struct writer *w, uint16_t value)
{
	write_uint(w, value, 2);
}

void write_u24(struct writer *w, uint32_t value)
{
	write_uint(w, value, 3);
}

void write_u32(struct writer *w, uint32_t value)
{
	write_uint(w, value, 4);
}

void write_u64(struct writer *w, uint64_t value)
{
	write_uint(w, value, 8);
}

struct length_mark write_length_begin(struct writer *w, size_t size)
{
	struct length_mark mark = { .offset = w->len, .size = size };

	write_zeros(w, size);
	return mark;
}

void write_length_end(struct writer *w, struct length_mark mark)
{
	write_uint_at(w, mark.offset, w->len - mark.offset - mark.size, mark.size);
}
