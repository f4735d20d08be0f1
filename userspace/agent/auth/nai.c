// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/nai.h"

#include <stdio.h>
#include <string.h>

/* Indexed by the first digit. */
static const struct {
	enum eap_type method;
	enum nai_kind kind;
} prefixes[] = {
	{ EAP_TYPE_AKA, NAI_PERMANENT },
	{ EAP_TYPE_SIM, NAI_PERMANENT },
	{ EAP_TYPE_AKA, NAI_PSEUDONYM },
	{ EAP_TYPE_SIM, NAI_PSEUDONYM },
	{ EAP_TYPE_AKA, NAI_REAUTH },
	{ EAP_TYPE_SIM, NAI_REAUTH },
	{ EAP_TYPE_AKA_PRIME, NAI_PERMANENT },
	{ EAP_TYPE_AKA_PRIME, NAI_PSEUDONYM },
	{ EAP_TYPE_AKA_PRIME, NAI_REAUTH },
};

bool nai_copy(char out[NAI_SIZE], struct bytes identity)
{
	out[0] = '\0';
	if (!identity.len || identity.len > EAP_IDENTITY_MAX)
		return false;
	for (size_t i = 0; i < identity.len; i++)
		if (identity.data[i] <= ' ' || identity.data[i] > '~')
			return false;
	memcpy(out, identity.data, identity.len);
	out[identity.len] = '\0';
	return true;
}

const char *nai_imsi(const struct nai *nai)
{
	return nai->username + 1;
}

void nai_parse(struct bytes identity, struct nai *nai)
{
	size_t digit;
	char *at;

	*nai = (struct nai){};
	if (!nai_copy(nai->username, identity))
		return;
	at = strchr(nai->username, '@');
	if (at) {
		*at = '\0';
		snprintf(nai->realm, sizeof(nai->realm), "%s", at + 1);
	}
	digit = nai->username[0] - '0';
	if (digit >= ARRAY_SIZE(prefixes) ||
	    (prefixes[digit].kind == NAI_PERMANENT && !imsi_valid(nai_imsi(nai))))
		return;
	nai->kind = prefixes[digit].kind;
	nai->method = prefixes[digit].method;
}

char nai_prefix(enum eap_type method, enum nai_kind kind)
{
	for (size_t digit = 0; digit < ARRAY_SIZE(prefixes); digit++)
		if (prefixes[digit].method == method && prefixes[digit].kind == kind)
			return '0' + digit;
	return '0';
}
