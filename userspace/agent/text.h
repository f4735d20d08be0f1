/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Conversions between octets and the text that people read and write. */
#ifndef N3AN_TEXT_H
#define N3AN_TEXT_H

#include "wire/buffer.h"

#ifndef __printf
#define __printf(format_at, arguments_at) __attribute__((format(printf, format_at, arguments_at)))
#endif

/* A sentence for the user: what failed, and what to check. */
struct error {
	char text[384];
};

/* Returns false, so that a failing function can end with `return fail(...)`. */
__printf(2, 3) bool fail(struct error *error, const char *format, ...);

/* Digits only: no sign, space or base prefix. */
bool parse_decimal(const char *text, uint64_t max, uint64_t *value);
/* Exactly @len octets. A leading 0x and spaces between octets are allowed. */
bool parse_hex(const char *text, uint8_t *out, size_t len);
/* @out takes 2 * bytes.len + 1 characters. Returns @out. */
char *format_hex(char *out, struct bytes bytes);

struct printable {
	char text[256];
};

/* A peer's octets as ASCII: anything else becomes \xNN, and long text is cut. */
struct printable printable(struct bytes bytes);

#endif
