/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The values of UMTS AKA (TS 33.102 6.3), shared by the USIM and the network. */
#ifndef N3AN_AUTH_AKA_H
#define N3AN_AUTH_AKA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define IMSI_MIN_LEN		6
#define IMSI_MAX_LEN		15

#define AKA_KEY_LEN		16	/* K, OP, OPc, CK and IK */
#define AKA_RAND_LEN		16
#define AKA_AUTN_LEN		16	/* SQN ^ AK | AMF | MAC-A */
#define AKA_AUTS_LEN		14	/* SQN ^ AK* | MAC-S */
#define AKA_SQN_LEN		6
#define AKA_AMF_LEN		2
#define AKA_MAC_LEN		8
#define AKA_RES_MIN_LEN		4
#define AKA_RES_MAX_LEN		16
#define GSM_SRES_LEN		4
#define GSM_KC_LEN		8

/* SQN is SEQ | IND (TS 33.102 C.3.2). */
#define AKA_IND_BITS		5
#define AKA_IND_MASK		((1U << AKA_IND_BITS) - 1)
#define AKA_SQN_MAX		((UINT64_C(1) << 48) - 1)

/* Set in vectors for EAP-AKA' and 5G (TS 33.102 annex H). */
#define AKA_AMF_SEPARATION	0x8000

/* What a challenge yields at either end. */
struct aka_result {
	uint8_t res[AKA_RES_MAX_LEN];
	size_t res_len;
	uint8_t ck[AKA_KEY_LEN];
	uint8_t ik[AKA_KEY_LEN];
};

struct aka_vector {
	uint8_t rand[AKA_RAND_LEN];
	uint8_t autn[AKA_AUTN_LEN];
	struct aka_result result;
};

struct gsm_triplet {
	uint8_t rand[AKA_RAND_LEN];
	uint8_t sres[GSM_SRES_LEN];
	uint8_t kc[GSM_KC_LEN];
};

static inline bool aka_autn_separated(const uint8_t autn[AKA_AUTN_LEN])
{
	return autn[AKA_SQN_LEN] & (AKA_AMF_SEPARATION >> 8);
}

/* True for 6 to 15 digits. */
bool imsi_valid(const char *imsi);

/* Fills in SRES and Kc: the functions c2 and c3 of TS 33.102 6.8.1.2. */
void aka_to_gsm(const struct aka_result *result, struct gsm_triplet *triplet);

#endif
