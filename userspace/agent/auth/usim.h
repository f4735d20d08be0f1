/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A USIM: Milenage in software, or a card behind PC/SC. */
#ifndef N3AN_AUTH_USIM_H
#define N3AN_AUTH_USIM_H

#include "auth/aka.h"
#include "text.h"

struct ue_state;
struct usim;

enum usim_type {
	USIM_SOFTWARE,
	USIM_PCSC,
};

struct usim_config {
	enum usim_type type;
	/* Digits of the MNC, 2 or 3. 0 asks the card, and otherwise means 2. */
	unsigned int mnc_len;

	/* USIM_SOFTWARE */
	const char *imsi;
	uint8_t k[AKA_KEY_LEN];
	uint8_t op[AKA_KEY_LEN];
	bool op_is_opc;
	/* Sequence numbers up to this one count as used. */
	uint64_t sqn;

	/* USIM_PCSC */
	const char *reader;	/* part of its name; NULL: the first with a card */
	const char *pin;	/* NULL: none */
};

enum usim_status {
	USIM_OK,		/* result is valid */
	USIM_SYNC_FAILURE,	/* auts is valid */
	USIM_MAC_FAILURE,	/* the network does not have this K and OPc */
	USIM_ERROR,		/* the card or the state file failed; see the error */
};

/* The caller wipes it. */
struct usim_answer {
	struct aka_result result;
	uint8_t auts[AKA_AUTS_LEN];
};

/* Copies what it needs of @config. @state outlives the USIM. */
struct usim *usim_open(const struct usim_config *config, struct ue_state *state,
		       struct error *error);
void usim_close(struct usim *usim);

const char *usim_imsi(const struct usim *usim);
unsigned int usim_mnc_len(const struct usim *usim);

/* TS 33.102 6.3.3. The AMF separation bit is for the caller to check. */
enum usim_status usim_authenticate(struct usim *usim,
				   const uint8_t rand[AKA_RAND_LEN],
				   const uint8_t autn[AKA_AUTN_LEN],
				   struct usim_answer *answer, struct error *error);

/* Fills in SRES and Kc for the triplet's RAND. USIM_OK or USIM_ERROR. */
enum usim_status usim_authenticate_gsm(struct usim *usim,
				       struct gsm_triplet *triplet, struct error *error);

#endif
