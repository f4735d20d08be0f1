// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/usim_ops.h"

struct usim *usim_open(const struct usim_config *config, struct ue_state *state,
		       struct error *error)
{
	struct usim *usim;

	if (config->mnc_len == 1 || config->mnc_len > 3) {
		fail(error, "an MNC has 2 or 3 digits");
		return NULL;
	}
	if (config->type == USIM_PCSC)
		usim = usim_pcsc_open(config, state, error);
	else
		usim = usim_software_open(config, state, error);
	if (usim && config->mnc_len)
		usim->mnc_len = config->mnc_len;
	return usim;
}

void usim_close(struct usim *usim)
{
	if (usim)
		usim->ops->close(usim);
}

const char *usim_imsi(const struct usim *usim)
{
	return usim->imsi;
}

unsigned int usim_mnc_len(const struct usim *usim)
{
	return usim->mnc_len ? usim->mnc_len : 2;
}

enum usim_status usim_authenticate(struct usim *usim, const uint8_t rand[AKA_RAND_LEN],
				   const uint8_t autn[AKA_AUTN_LEN], struct usim_answer *answer,
				   struct error *error)
{
	*answer = (struct usim_answer){};
	return usim->ops->authenticate(usim, rand, autn, answer, error);
}

enum usim_status usim_authenticate_gsm(struct usim *usim, struct gsm_triplet *triplet,
				       struct error *error)
{
	return usim->ops->authenticate_gsm(usim, triplet, error) ? USIM_OK : USIM_ERROR;
}
