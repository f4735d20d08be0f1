/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The identities of EAP-SIM, EAP-AKA and EAP-AKA' (TS 23.003 14 and 19.3). */
#ifndef N3AN_AUTH_NAI_H
#define N3AN_AUTH_NAI_H

#include "auth/aka.h"
#include "wire/eap.h"

#define NAI_SIZE (EAP_IDENTITY_MAX + 1)

enum nai_kind {
	NAI_UNKNOWN,
	NAI_PERMANENT,
	NAI_PSEUDONYM,
	NAI_REAUTH,
};

/* What an identity claims to be, by its first character. */
struct nai {
	enum nai_kind kind;
	enum eap_type method;
	char username[NAI_SIZE];	/* with that character */
	char realm[NAI_SIZE];		/* "" if it has none */
};

/* Anything that is not printable ASCII, or is too long, is NAI_UNKNOWN. */
void nai_parse(struct bytes identity, struct nai *nai);
/* Of an NAI_PERMANENT. */
const char *nai_imsi(const struct nai *nai);

char nai_prefix(enum eap_type method, enum nai_kind kind);

/* Copies an identity that is printable ASCII and fits. Otherwise @out is "". */
bool nai_copy(char out[NAI_SIZE], struct bytes identity);

#endif
