/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The value parts of NAS information elements (TS 24.501 9.11). */
#ifndef N3AN_WIRE_NAS_VALUE_H
#define N3AN_WIRE_NAS_VALUE_H

#include "wire/plmn.h"

#define NAS_TIMER_DEACTIVATED UINT64_MAX

enum nas_identity_type {
	NAS_IDENTITY_NONE,
	NAS_IDENTITY_SUCI,
	NAS_IDENTITY_GUTI,
	NAS_IDENTITY_IMEI,
	NAS_IDENTITY_S_TMSI,
	NAS_IDENTITY_IMEISV,
};

struct guti {
	struct guami guami;
	uint32_t tmsi;
};

/* Two digits to an octet, the low half first, filled up to @octets with ones. */
void nas_digits_write(struct writer *w, const char *digits, size_t octets);

/* 5GS mobile identities (9.11.3.4). Another type of identity fails the reader. */
struct guti nas_guti_read(struct reader *r);
void nas_guti_write(struct writer *w, const struct guti *guti);
void nas_s_tmsi_write(struct writer *w, const struct guti *guti);
/* @type is NAS_IDENTITY_IMEI or NAS_IDENTITY_IMEISV. */
void nas_equipment_write(struct writer *w, enum nas_identity_type type, const char *imeisv);

/* Labels (9.11.2.1B). An empty or overlong label fails the writer. */
void nas_dnn_write(struct writer *w, const char *dnn);
/* Dotted and printable, cut to @size. */
void nas_dnn_text(struct bytes value, char *text, size_t size);

/* Sets of PDU sessions (9.11.3.44), with bit n for session n. */
uint16_t nas_sessions_read(struct bytes value);
void nas_sessions_write(struct writer *w, uint16_t sessions);

/* Milliseconds, or NAS_TIMER_DEACTIVATED (TS 24.008 10.5.7.3, 10.5.7.4 and 10.5.7.4a). */
uint64_t nas_gprs_timer(uint8_t value);
uint64_t nas_gprs_timer3(uint8_t value);

#endif
