// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/nas_value.h"

#include <byteswap.h>
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define FILLER 0xf
#define ODD_DIGITS 0x08
#define LABEL_MAX 63

void nas_digits_write(struct writer *w, const char *digits, size_t octets)
{
	while (octets--) {
		uint8_t low = *digits ? *digits++ & 0xf : FILLER;
		uint8_t high = *digits ? *digits++ & 0xf : FILLER;

		write_u8(w, high << 4 | low);
	}
}

struct guti nas_guti_read(struct reader *r)
{
	struct guti guti;

	if ((read_u8(r) & 7) != NAS_IDENTITY_GUTI)
		r->failed = true;
	guti.guami = guami_read(r);
	guti.tmsi = read_u32(r);
	return guti;
}

void nas_guti_write(struct writer *w, const struct guti *guti)
{
	write_u8(w, FILLER << 4 | NAS_IDENTITY_GUTI);
	guami_write(w, &guti->guami);
	write_u32(w, guti->tmsi);
}

void nas_s_tmsi_write(struct writer *w, const struct guti *guti)
{
	write_u8(w, FILLER << 4 | NAS_IDENTITY_S_TMSI);
	write_u16(w, guti->guami.set << 6 | guti->guami.pointer);
	write_u32(w, guti->tmsi);
}

void nas_equipment_write(struct writer *w, enum nas_identity_type type, const char *imeisv)
{
	bool imei = type == NAS_IDENTITY_IMEI;
	char digits[17];

	/* TS 23.003 6.2.1: the check digit of an IMEI is sent as zero. */
	snprintf(digits, sizeof(digits), imei ? "%.14s0" : "%.16s", imeisv);
	write_u8(w, (digits[0] & 0xf) << 4 | (imei ? ODD_DIGITS : 0) | type);
	nas_digits_write(w, digits + 1, strlen(digits) / 2);
}

void nas_dnn_write(struct writer *w, const char *dnn)
{
	do {
		size_t len = strcspn(dnn, ".");

		if (!len || len > LABEL_MAX)
			w->failed = true;
		write_counted(w, BYTES(dnn, len), 1);
		dnn += len;
	} while (*dnn++);
}

void nas_dnn_text(struct bytes value, char *text, size_t size)
{
	struct reader r = reader_of(value);
	size_t len = 0;

	while (reader_more(&r)) {
		struct bytes label = read_counted(&r, 1);

		if (len && len + 1 < size)
			text[len++] = '.';
		for (size_t i = 0; i < label.len && len + 1 < size; i++)
			text[len++] = isgraph(label.data[i]) ? label.data[i] : '?';
	}
	text[len] = '\0';
}

uint16_t nas_sessions_read(struct bytes value)
{
	struct reader r = reader_of(value);
	uint16_t octets = read_u16(&r);

	return bswap_16(octets);
}

void nas_sessions_write(struct writer *w, uint16_t sessions)
{
	write_u16(w, bswap_16(sessions));
}

static uint64_t timer(uint8_t value, const uint32_t unit_seconds[7])
{
	if (value >> 5 == 7)
		return NAS_TIMER_DEACTIVATED;
	return UINT64_C(1000) * unit_seconds[value >> 5] * (value & 0x1f);
}

uint64_t nas_gprs_timer(uint8_t value)
{
	static const uint32_t units[] = { 2, 60, 360, 60, 60, 60, 60 };

	return timer(value, units);
}

uint64_t nas_gprs_timer3(uint8_t value)
{
	static const uint32_t units[] = { 600, 3600, 36000, 2, 30, 60, 320 * 3600 };

	return timer(value, units);
}
