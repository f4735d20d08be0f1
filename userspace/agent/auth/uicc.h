/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The commands of a card's USIM application (TS 102 221, TS 31.102), over any reader. */
#ifndef N3AN_AUTH_UICC_H
#define N3AN_AUTH_UICC_H

#include "auth/usim.h"

#define UICC_PIN_MIN_LEN	4
#define UICC_PIN_MAX_LEN	8
#define UICC_RESPONSE_MAX	(256 + 2)

struct uicc {
	/* Sends one command, and writes the response with its status word. */
	bool (*transmit)(struct uicc *card, struct bytes command, struct writer *response,
			 struct error *error);
	bool t0;	/* the protocol is T=0, not T=1 */
	struct ue_state *state;
	char pin[UICC_PIN_MAX_LEN + 1];	/* "": none */

	/* Set by uicc_select(). */
	char iccid[21];
	char imsi[IMSI_MAX_LEN + 1];
	unsigned int mnc_len;
};

/*
 * Selects the USIM and reads its identity, presenting the PIN if it must. A PIN
 * that the card has refused before is not presented, nor any on its last attempt.
 */
bool uicc_select(struct uicc *card, struct error *error);

enum usim_status uicc_authenticate(struct uicc *card, const uint8_t *rand, const uint8_t *autn,
				   struct usim_answer *answer, struct error *error);
bool uicc_authenticate_gsm(struct uicc *card, struct gsm_triplet *triplet, struct error *error);

#endif
