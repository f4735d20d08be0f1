/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The one bounds-checked reader and writer. Integers are big-endian.
 *
 * Failure is sticky: an access out of bounds sets ->failed, reads give zeros
 * and writes are dropped. A codec therefore checks once, at its end.
 */
#ifndef N3AN_WIRE_BUFFER_H
#define N3AN_WIRE_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(a) (sizeof(a) / sizeof(*(a)))
#endif
#ifndef container_of
#define container_of(ptr, type, member) \
	((type *)(void *)((char *)(ptr) - offsetof(type, member)))
#endif

/* A view of octets that somebody else owns. */
struct bytes {
	const uint8_t *data;
	size_t len;
};

#define BYTES(pointer, length) ((struct bytes){ (const uint8_t *)(pointer), (length) })

struct bytes bytes_of_string(const char *text);
/* Not constant-time: never for secrets. */
bool bytes_equal(struct bytes a, struct bytes b);

struct reader {
	const uint8_t *data;
	size_t left;
	bool failed;
};

struct reader reader_of(struct bytes bytes);
/* True if everything was read and nothing failed. */
bool reader_done(const struct reader *r);
/* True while octets are left and nothing has failed: the test for a loop. */
bool reader_more(const struct reader *r);

uint8_t peek_u8(const struct reader *r);
uint8_t read_u8(struct reader *r);
uint16_t read_u16(struct reader *r);
uint32_t read_u24(struct reader *r);
uint32_t read_u32(struct reader *r);
uint64_t read_u64(struct reader *r);
/* An integer of @size octets, at most 8. */
uint64_t read_uint(struct reader *r, size_t size);
/* Empty on failure. */
struct bytes read_bytes(struct reader *r, size_t len);
struct bytes read_rest(struct reader *r);
/* A length of @size octets, then that many octets. */
struct bytes read_counted(struct reader *r, size_t size);
void read_copy(struct reader *r, void *out, size_t len);
void read_skip(struct reader *r, size_t len);
/* A reader of the next @len octets. It starts out failed if @r has failed. */
struct reader read_sub(struct reader *r, size_t len);

struct writer {
	uint8_t *data;
	size_t size;
	size_t len;
	bool failed;
};

struct writer writer_of(void *data, size_t size);
#define WRITER(array) writer_of((array), sizeof(array))
/* What was written; empty on failure. */
struct bytes writer_bytes(const struct writer *w);

void write_u8(struct writer *w, uint8_t value);
void write_u16(struct writer *w, uint16_t value);
void write_u24(struct writer *w, uint32_t value);
void write_u32(struct writer *w, uint32_t value);
void write_u64(struct writer *w, uint64_t value);
/* Fails if @value does not fit in @size octets. */
void write_uint(struct writer *w, uint64_t value, size_t size);
void write_bytes(struct writer *w, struct bytes bytes);
void write_copy(struct writer *w, const void *data, size_t len);
/* A length of @size octets, then the octets. */
void write_counted(struct writer *w, struct bytes value, size_t size);
/* Appends @len zeros and returns them for filling in, or NULL on failure. */
uint8_t *write_zeros(struct writer *w, size_t len);
/* Overwrites @size octets already written at @offset. */
void write_uint_at(struct writer *w, size_t offset, uint64_t value, size_t size);

/* A length field that is filled in once what follows it has been written. */
struct length_mark {
	size_t offset;
	size_t size;
};

struct length_mark write_length_begin(struct writer *w, size_t size);
/* Stores the number of octets written after the field. */
void write_length_end(struct writer *w, struct length_mark mark);

#endif
