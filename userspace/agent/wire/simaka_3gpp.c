// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/simaka_3gpp.h"

#include <openssl/asn1.h>
#include <string.h>
#include <uchar.h>

/* The first octet of a network name. */
#define NAME_EXTENSION		0x80
#define NAME_CODING_MASK	0x70
#define NAME_CODING_GSM		0x00
#define NAME_CODING_UCS2	0x10
#define NAME_SPARE_BITS_MASK	0x07

#define GSM_ESCAPE		0x1b

#define IDENTITY_IMEI		1
#define IDENTITY_IMEISV		2
#define IMEI_DIGITS		15
#define IMEISV_DIGITS		16
#define FILLER			0xf

/* TS 23.038 6.2.1, in rows of 32. */
static const char16_t *const gsm_alphabet[] = {
	u"@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ",
	u" !\"#¤%&'()*+,-./0123456789:;<=>?",
	u"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§",
	u"¿abcdefghijklmnopqrstuvwxyzäöñüà",
};

static const char16_t gsm_extension[128] = {
	[0x14] = '^', [0x28] = '{', [0x29] = '}', [0x2f] = '\\', [0x3c] = '[',
	[0x3d] = '~', [0x3e] = ']', [0x40] = '|', [0x65] = 0x20ac,
};

static bool is_control(unsigned long c)
{
	return c < ' ' || (c >= 0x7f && c < 0xa0);
}

/* Once a character does not fit, the writer takes no more. */
static void write_utf8(struct writer *w, char16_t c)
{
	uint8_t octets[4];
	int len = is_control(c) ? -1 : UTF8_putc(octets, sizeof(octets), c);

	if (len > 0)
		write_copy(w, octets, len);
	else
		write_u8(w, '?');
}

static void decode_gsm(struct reader *r, unsigned int spare_bits, struct writer *w)
{
	size_t count = r->left ? (8 * r->left - spare_bits) / 7 : 0;
	unsigned int bits = 0, held = 0;
	bool escaped = false;

	while (count--) {
		uint8_t septet;

		if (held < 7) {
			bits |= read_u8(r) << held;
			held += 8;
		}
		septet = bits & 0x7f;
		bits >>= 7;
		held -= 7;
		if (escaped && gsm_extension[septet])
			write_utf8(w, gsm_extension[septet]);
		/* A final carriage return is padding (TS 23.038 6.1.2.3.1). */
		else if (septet != GSM_ESCAPE && (count || septet != '\r'))
			write_utf8(w, gsm_alphabet[septet / 32][septet % 32]);
		escaped = septet == GSM_ESCAPE;
	}
}

bool network_name_decode(struct bytes value, char name[NETWORK_NAME_SIZE])
{
	struct writer w = writer_of(name, NETWORK_NAME_SIZE - 1);
	struct reader r = reader_of(value);
	uint8_t flags = read_u8(&r);
	uint8_t coding = flags & NAME_CODING_MASK;

	if (coding == NAME_CODING_GSM)
		decode_gsm(&r, flags & NAME_SPARE_BITS_MASK, &w);
	while (coding == NAME_CODING_UCS2 && r.left >= sizeof(char16_t))
		write_utf8(&w, read_u16(&r));
	name[w.len] = '\0';
	return !r.failed && coding <= NAME_CODING_UCS2;
}

void network_name_write(struct writer *w, const char *name)
{
	struct reader r = reader_of(bytes_of_string(name));

	w->failed |= r.left >= NETWORK_NAME_SIZE;
	write_u8(w, NAME_EXTENSION | NAME_CODING_UCS2);
	while (!w->failed && reader_more(&r)) {
		unsigned long c = 0;
		int len = UTF8_getc(r.data, r.left, &c);

		w->failed |= len <= 0 || is_control(c);
		write_uint(w, c, sizeof(char16_t));
		read_skip(&r, len);
	}
}

bool device_identity_decode(struct bytes value, char digits[DEVICE_IDENTITY_SIZE])
{
	struct reader r = reader_of(value);
	uint8_t type = read_u8(&r);
	struct bytes bcd = read_counted(&r, 1);
	size_t count = type == IDENTITY_IMEI ? IMEI_DIGITS : IMEISV_DIGITS;

	memset(digits, 0, DEVICE_IDENTITY_SIZE);
	if (r.failed || (type != IDENTITY_IMEI && type != IDENTITY_IMEISV))
		return false;
	if (bcd.len != IMEISV_DIGITS / 2)
		return !bcd.len;
	for (size_t i = 0; i < count; i++) {
		uint8_t digit = bcd.data[i / 2] >> (i % 2 * 4) & 0xf;

		if (digit > 9) {
			digits[0] = '\0';
			return false;
		}
		digits[i] = '0' + digit;
	}
	return true;
}

void device_identity_write(struct writer *w, const char *digits)
{
	size_t count = strspn(digits, "0123456789");

	w->failed |= digits[count] || (count && count != IMEI_DIGITS && count != IMEISV_DIGITS);
	write_u8(w, count == IMEI_DIGITS ? IDENTITY_IMEI : IDENTITY_IMEISV);
	write_u8(w, (count + 1) / 2);
	for (size_t i = 0; i < count; i += 2)
		write_u8(w, (i + 1 < count ? digits[i + 1] - '0' : FILLER) << 4 | (digits[i] - '0'));
}
