// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/plmn.h"

#include <string.h>

#define FILLER 0xf

bool plmn_equal(const struct plmn *a, const struct plmn *b)
{
	return !strcmp(a->mcc, b->mcc) && !strcmp(a->mnc, b->mnc);
}

struct plmn plmn_of_imsi(const char *imsi, unsigned int mnc_len)
{
	struct plmn plmn = {};

	memcpy(plmn.mcc, imsi, 3);
	memcpy(plmn.mnc, imsi + 3, mnc_len);
	return plmn;
}

static char digit(struct reader *r, uint8_t nibble)
{
	if (nibble > 9)
		r->failed = true;
	return '0' + nibble;
}

struct plmn plmn_read(struct reader *r)
{
	struct plmn plmn = {};
	uint8_t octets[3];

	read_copy(r, octets, sizeof(octets));
	plmn.mcc[0] = digit(r, octets[0] & 0xf);
	plmn.mcc[1] = digit(r, octets[0] >> 4);
	plmn.mcc[2] = digit(r, octets[1] & 0xf);
	plmn.mnc[0] = digit(r, octets[2] & 0xf);
	plmn.mnc[1] = digit(r, octets[2] >> 4);
	if (octets[1] >> 4 != FILLER)
		plmn.mnc[2] = digit(r, octets[1] >> 4);
	return plmn;
}

static void write_digits(struct writer *w, char low, char high)
{
	write_u8(w, (high ? high & 0xf : FILLER) << 4 | (low & 0xf));
}

void plmn_write(struct writer *w, const struct plmn *plmn)
{
	write_digits(w, plmn->mcc[0], plmn->mcc[1]);
	write_digits(w, plmn->mcc[2], plmn->mnc[2]);
	write_digits(w, plmn->mnc[0], plmn->mnc[1]);
}

bool guami_equal(const struct guami *a, const struct guami *b)
{
	return plmn_equal(&a->plmn, &b->plmn) && a->region == b->region && a->set == b->set &&
	       a->pointer == b->pointer;
}

struct guami guami_read(struct reader *r)
{
	struct guami guami = { .plmn = plmn_read(r) };
	uint32_t amf = read_u24(r);

	guami.region = amf >> 16;
	guami.set = amf >> 6 & 0x3ff;
	guami.pointer = amf & 0x3f;
	return guami;
}

void guami_write(struct writer *w, const struct guami *guami)
{
	plmn_write(w, &guami->plmn);
	write_u24(w, guami->region << 16 | guami->set << 6 | guami->pointer);
}

bool snssai_equal(const struct snssai *a, const struct snssai *b)
{
	return a->sst == b->sst && a->sd == b->sd;
}

struct snssai snssai_read(struct reader *r)
{
	struct reader value = read_sub(r, read_u8(r));
	struct snssai slice = { .sst = read_u8(&value), .sd = SNSSAI_NO_SD };

	if (value.left >= 3)
		slice.sd = read_u24(&value);
	r->failed |= value.failed;
	return slice;
}

void snssai_write(struct writer *w, const struct snssai *slice)
{
	struct length_mark length = write_length_begin(w, 1);

	write_u8(w, slice->sst);
	if (slice->sd != SNSSAI_NO_SD)
		write_u24(w, slice->sd);
	write_length_end(w, length);
}

struct nssai nssai_read(struct reader *r)
{
	struct nssai nssai = {};

	while (reader_more(r)) {
		struct snssai slice = snssai_read(r);

		if (nssai.count < NSSAI_MAX)
			nssai.slices[nssai.count++] = slice;
	}
	return nssai;
}

void nssai_write(struct writer *w, const struct nssai *nssai)
{
	for (size_t i = 0; i < nssai->count; i++)
		snssai_write(w, &nssai->slices[i]);
}
