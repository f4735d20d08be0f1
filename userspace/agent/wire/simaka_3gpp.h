/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The values of the attributes that TS 24.302 8.2 adds to EAP-AKA and EAP-AKA'. */
#ifndef N3AN_WIRE_SIMAKA_3GPP_H
#define N3AN_WIRE_SIMAKA_3GPP_H

#include "wire/buffer.h"

#define NETWORK_NAME_SIZE	128	/* as UTF-8, with the terminator */
#define DEVICE_IDENTITY_SIZE	17	/* an IMEISV and the terminator */

/* AT_IPMS_IND. Where several protocols are named, "FIRST" prefers the first. */
enum ipms_indication {
	IPMS_IND_NONE,
	IPMS_IND_DSMIPV6,
	IPMS_IND_NBM,
	IPMS_IND_MIPV4,
	IPMS_IND_DSMIPV6_NBM,
	IPMS_IND_MIPV4_NBM,
	IPMS_IND_DSMIPV6_FIRST_NBM,
	IPMS_IND_NBM_FIRST_DSMIPV6,
	IPMS_IND_MIPV4_FIRST_NBM,
	IPMS_IND_NBM_FIRST_MIPV4,
	IPMS_IND_MIPV4_FIRST_DSMIPV6,
	IPMS_IND_DSMIPV6_FIRST_MIPV4,
	IPMS_IND_MIPV4_FIRST_ALL,
	IPMS_IND_DSMIPV6_FIRST_ALL,
	IPMS_IND_NBM_FIRST_ALL,
};

/* AT_IPMS_RES */
enum ipms_result {
	IPMS_RES_NONE,
	IPMS_RES_DSMIPV6,
	IPMS_RES_NBM,
	IPMS_RES_MIPV4,
};

/* AT_TRUST_IND */
enum access_trust {
	TRUST_UNSTATED,
	TRUST_TRUSTED,
	TRUST_UNTRUSTED,
};

/*
 * A network name (TS 24.008 10.5.3.5a, without IEI and length) as UTF-8 with no
 * control characters, cut to fit. False if the coding is unknown.
 */
bool network_name_decode(struct bytes value, char name[NETWORK_NAME_SIZE]);
/* Fails the writer unless @name is UTF-8 from the basic plane that fits NETWORK_NAME_SIZE. */
void network_name_write(struct writer *w, const char *name);

/* The value of AT_DEVICE_IDENTITY. In a request, the digits are "". */
bool device_identity_decode(struct bytes value, char digits[DEVICE_IDENTITY_SIZE]);
/* Fails the writer unless there are 0, 15 or 16 digits. */
void device_identity_write(struct writer *w, const char *digits);

#endif
