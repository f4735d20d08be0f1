// SPDX-License-Identifier: GPL-2.0-or-later
#include "text.h"

#include <errno.h>
#include <openssl/crypto.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool fail(struct error *error, const char *format, ...)
{
	struct error composed;
	va_list arguments;

	/* The old text may be an argument, when a caller adds context to it. */
	va_start(arguments, format);
	vsnprintf(composed.text, sizeof(composed.text), format, arguments);
	va_end(arguments);
	*error = composed;
	return false;
}

bool parse_decimal(const char *text, uint64_t max, uint64_t *value)
{
	unsigned long long parsed;

	if (!*text || text[strspn(text, "0123456789")])
		return false;
	errno = 0;
	parsed = strtoull(text, NULL, 10);
	if (errno || parsed > max)
		return false;
	*value = parsed;
	return true;
}

bool parse_hex(const char *text, uint8_t *out, size_t len)
{
	if (!strncasecmp(text, "0x", 2))
		text += 2;
	for (size_t i = 0; i < len; i++, text += 2) {
		int high, low;

		text += strspn(text, " ");
		high = OPENSSL_hexchar2int(text[0]);
		low = high < 0 ? -1 : OPENSSL_hexchar2int(text[1]);
		if (low < 0)
			return false;
		out[i] = high << 4 | low;
	}
	return !text[strspn(text, " ")];
}

char *format_hex(char *out, struct bytes bytes)
{
	out[0] = '\0';
	for (size_t i = 0; i < bytes.len; i++)
		snprintf(out + 2 * i, 3, "%02x", bytes.data[i]);
	return out;
}

struct printable printable(struct bytes bytes)
{
	struct printable out = {};
	size_t len = 0;

	for (size_t i = 0; i < bytes.len; i++) {
		uint8_t octet = bytes.data[i];
		bool plain = octet >= ' ' && octet <= '~' && octet != '\\';

		if (len + sizeof("\\xNN...") > sizeof(out.text)) {
			memcpy(out.text + len, "...", 3);
			break;
		}
		len += snprintf(out.text + len, sizeof("\\xNN"), plain ? "%c" : "\\x%02x", octet);
	}
	return out;
}
