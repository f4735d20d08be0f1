// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/aka.h"

#include <string.h>

bool imsi_valid(const char *imsi)
{
	size_t len = strspn(imsi, "0123456789");

	return !imsi[len] && len >= IMSI_MIN_LEN && len <= IMSI_MAX_LEN;
}

void aka_to_gsm(const struct aka_result *result, struct gsm_triplet *triplet)
{
	memset(triplet->sres, 0, GSM_SRES_LEN);
	for (size_t i = 0; i < result->res_len; i++)
		triplet->sres[i % GSM_SRES_LEN] ^= result->res[i];

	memset(triplet->kc, 0, GSM_KC_LEN);
	for (size_t i = 0; i < AKA_KEY_LEN; i++)
		triplet->kc[i % GSM_KC_LEN] ^= result->ck[i] ^ result->ik[i];
}
