// SPDX-License-Identifier: GPL-2.0-or-later
/* A USIM made of Milenage and the state file. */
#include <errno.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <string.h>

#include "auth/milenage.h"
#include "auth/ue_state.h"
#include "auth/usim_ops.h"

struct software_usim {
	struct usim usim;
	struct ue_state *state;
	struct milenage_key key;
	uint64_t used_sqn;
};

static struct software_usim *software_of(struct usim *usim)
{
	return container_of(usim, struct software_usim, usim);
}

static int accept_sqn(struct software_usim *soft, uint64_t sqn)
{
	if (sqn <= soft->used_sqn)
		return -ESTALE;
	return ue_state_accept_sqn(soft->state, soft->usim.imsi, sqn);
}

static int make_auts(struct software_usim *soft, const uint8_t *rand, uint8_t *auts)
{
	uint64_t highest;
	int err;

	err = ue_state_highest_sqn(soft->state, soft->usim.imsi, &highest);
	if (err)
		return err;
	if (highest < soft->used_sqn)
		highest = soft->used_sqn;
	return milenage_make_auts(&soft->key, rand, highest, auts);
}

static enum usim_status software_authenticate(struct usim *usim, const uint8_t *rand,
					      const uint8_t *autn, struct usim_answer *answer,
					      struct error *error)
{
	struct software_usim *soft = software_of(usim);
	uint64_t sqn;
	int err;

	err = milenage_check_autn(&soft->key, rand, autn, &sqn, &answer->result);
	if (!err)
		err = accept_sqn(soft, sqn);
	if (!err)
		return USIM_OK;

	OPENSSL_cleanse(answer, sizeof(*answer));
	if (err == -EBADMSG)
		return USIM_MAC_FAILURE;
	if (err == -ESTALE)
		err = make_auts(soft, rand, answer->auts);
	if (!err)
		return USIM_SYNC_FAILURE;
	fail(error, "the USIM cannot record its sequence number (%s): check the state file's disk",
	     strerror(-err));
	return USIM_ERROR;
}

static bool software_authenticate_gsm(struct usim *usim, struct gsm_triplet *triplet,
				      struct error *error)
{
	if (milenage_make_triplet(&software_of(usim)->key, triplet))
		return fail(error, "out of memory");
	return true;
}

static void software_close(struct usim *usim)
{
	OPENSSL_clear_free(software_of(usim), sizeof(struct software_usim));
}

static const struct usim_ops software_ops = {
	.authenticate = software_authenticate,
	.authenticate_gsm = software_authenticate_gsm,
	.close = software_close,
};

struct usim *usim_software_open(const struct usim_config *config, struct ue_state *state,
				struct error *error)
{
	struct software_usim *soft;

	if (!config->imsi || !imsi_valid(config->imsi)) {
		fail(error, "an IMSI has %d to %d digits", IMSI_MIN_LEN, IMSI_MAX_LEN);
		return NULL;
	}
	if (config->sqn > AKA_SQN_MAX) {
		fail(error, "a sequence number has 48 bits");
		return NULL;
	}
	soft = OPENSSL_zalloc(sizeof(*soft));
	if (!soft)
		goto no_memory;

	soft->usim.ops = &software_ops;
	snprintf(soft->usim.imsi, sizeof(soft->usim.imsi), "%s", config->imsi);
	soft->state = state;
	soft->used_sqn = config->sqn;
	memcpy(soft->key.k, config->k, AKA_KEY_LEN);
	memcpy(soft->key.opc, config->op, AKA_KEY_LEN);
	if (config->op_is_opc || !milenage_derive_opc(&soft->key, config->op))
		return &soft->usim;
	software_close(&soft->usim);
no_memory:
	fail(error, "out of memory");
	return NULL;
}
