/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What each kind of USIM implements. */
#ifndef N3AN_AUTH_USIM_OPS_H
#define N3AN_AUTH_USIM_OPS_H

#include "auth/usim.h"

struct usim_ops {
	enum usim_status (*authenticate)(struct usim *usim, const uint8_t *rand,
					 const uint8_t *autn, struct usim_answer *answer,
					 struct error *error);
	bool (*authenticate_gsm)(struct usim *usim, struct gsm_triplet *triplet,
				 struct error *error);
	void (*close)(struct usim *usim);
};

/* Each kind embeds this. */
struct usim {
	const struct usim_ops *ops;
	char imsi[IMSI_MAX_LEN + 1];
	unsigned int mnc_len;	/* 0 if it does not say */
};

struct usim *usim_software_open(const struct usim_config *config, struct ue_state *state,
				struct error *error);
struct usim *usim_pcsc_open(const struct usim_config *config, struct ue_state *state,
			    struct error *error);

#endif
