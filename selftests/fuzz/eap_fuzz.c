// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The EAP peer and server. The input sets both up, and then changes messages of
 * their exchanges, also under a valid AT_MAC and inside AT_ENCR_DATA.
 */
#include "log.h"
#include "support/eap_rig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define EXCHANGES_MAX 3

enum action {
	PASS,
	PASS_TOO,
	REPLACE,
	FORGE,
};

static void tamper(struct eap_rig *rig, unsigned int step, struct bytes honest,
		   struct writer *instead)
{
	struct reader *r = rig->context;
	struct forgery forgery;

	switch (read_u8(r) & FORGE) {
	case REPLACE:
		write_bytes(instead, read_counted(r, 1));
		break;
	case FORGE:
		forgery.omit = read_u8(r);
		forgery.clear = read_bytes(r, 4 * (read_u8(r) & 0x1f));
		forgery.secret = read_bytes(r, 4 * (read_u8(r) & 0x1f));
		rig_forge(rig, honest, &forgery, instead);
		break;
	}
}

static void configure(struct eap_rig *rig, uint8_t choice)
{
	static const enum eap_type methods[] = {
		EAP_TYPE_NONE, EAP_TYPE_AKA, EAP_TYPE_AKA_PRIME, EAP_TYPE_SIM,
	};

	rig->peer_config = (struct eap_peer_config){
		.methods = { methods[choice & 3] },
		.pseudonyms = true,
		.fast_reauth = true,
		.protected_result = choice & 4,
		.network_name = "WLAN",
		.device_identity = "356935010123456",
		.ipms = IPMS_IND_NBM,
	};
	rig->server_config = (struct eap_server_config){
		.methods = { EAP_TYPE_AKA, EAP_TYPE_AKA_PRIME, EAP_TYPE_SIM },
		.pseudonyms = choice & 8,
		.fast_reauth_limit = choice & 16 ? 1 : 0,
		.protected_result = true,
		.full_name = "name",
		.request_device_identity = true,
	};
	rig->first_identity = choice & 32 ? "anonymous" : NULL;
	ue_state_highest_sqn(rig->state, RIG_IMSI, &rig->usim_config.sqn);
	if (choice & 64)
		rig->usim_config.sqn += 1 << 20;
}

/* Opening the stores anew would cost more than the exchanges do. */
static void forget_identities(struct eap_rig *rig)
{
	static const char *const records[] = {
		"eap.18.pseudonym", "eap.23.pseudonym", "eap.50.pseudonym",
		"eap.18.reauth", "eap.23.reauth", "eap.50.reauth",
	};

	for (size_t i = 0; i < ARRAY_SIZE(records); i++)
		ue_state_delete(rig->state, RIG_IMSI, records[i]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct reader r = reader_of(BYTES(data, size));
	static struct eap_rig rig;

	log_set_level(LOG_LEVEL_ERROR);
	if (!rig.db)
		rig_open(&rig);
	forget_identities(&rig);
	configure(&rig, read_u8(&r));
	rig.tamper = tamper;
	rig.context = &r;
	for (int i = 0; i < EXCHANGES_MAX && reader_more(&r); i++)
		rig_run(&rig);
	return 0;
}
