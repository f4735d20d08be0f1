/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Network and slice identities (TS 23.003) that NAS, NGAP and EAP-5G share. */
#ifndef N3AN_WIRE_PLMN_H
#define N3AN_WIRE_PLMN_H

#include "wire/buffer.h"

#define NSSAI_MAX 8
#define SNSSAI_NO_SD 0xffffff

/* Digits, as text: the MNCs "01" and "001" differ. */
struct plmn {
	char mcc[4];
	char mnc[4];
};

struct snssai {
	uint8_t sst;
	uint32_t sd; /* or SNSSAI_NO_SD */
};

struct nssai {
	size_t count;
	struct snssai slices[NSSAI_MAX];
};

struct guami {
	struct plmn plmn;
	uint8_t region;
	uint16_t set;
	uint8_t pointer;
};

bool plmn_equal(const struct plmn *a, const struct plmn *b);
/* @imsi has at least six digits, and @mnc_len is 2 or 3. */
struct plmn plmn_of_imsi(const char *imsi, unsigned int mnc_len);
/* Three octets (TS 24.008 10.5.1.13). An octet that is no digit fails the reader. */
struct plmn plmn_read(struct reader *r);
void plmn_write(struct writer *w, const struct plmn *plmn);

bool guami_equal(const struct guami *a, const struct guami *b);
/* Six octets (TS 24.502 9.2.1). */
struct guami guami_read(struct reader *r);
void guami_write(struct writer *w, const struct guami *guami);

bool snssai_equal(const struct snssai *a, const struct snssai *b);
/* With its length octet (TS 24.501 9.11.2.8). Mapped values are skipped. */
struct snssai snssai_read(struct reader *r);
void snssai_write(struct writer *w, const struct snssai *slice);

/* To the end of the reader (TS 24.501 9.11.3.37). Slices past NSSAI_MAX are skipped. */
struct nssai nssai_read(struct reader *r);
void nssai_write(struct writer *w, const struct nssai *nssai);

#endif
