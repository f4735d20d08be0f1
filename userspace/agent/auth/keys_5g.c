// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/keys_5g.h"

#include <endian.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <string.h>

#include "auth/kdf.h"

#define ACCESS_NON_3GPP 2

enum function_code {
	FC_ALGORITHM_KEY = 0x69,
	FC_KAUSF,
	FC_RES_STAR,
	FC_KSEAF,
	FC_KAMF,
	FC_KN3IWF,
};

struct serving_network serving_network_of(const struct plmn *plmn)
{
	struct serving_network network;

	snprintf(network.name, sizeof(network.name),
		 plmn->mnc[2] ? "5G:mnc%.3s.mcc%.3s.3gppnetwork.org" :
				"5G:mnc0%.2s.mcc%.3s.3gppnetwork.org",
		 plmn->mnc, plmn->mcc);
	return network;
}

/* Every key here is 256 bits long. A shorter output is the end of the whole one. */
static bool derive(const uint8_t *key, enum function_code fc, const struct bytes *params,
		   size_t count, uint8_t *out, size_t len)
{
	uint8_t whole[KDF_OUTPUT_LEN];
	bool ok = kdf_derive(BYTES(key, KEY_5G_LEN), fc, params, count, whole);

	if (ok)
		memcpy(out, whole + sizeof(whole) - len, len);
	OPENSSL_cleanse(whole, sizeof(whole));
	return ok;
}

static bool derive_from_usim(const struct aka_result *result, enum function_code fc,
			     const struct bytes *params, size_t count, uint8_t *out, size_t len)
{
	uint8_t key[2 * AKA_KEY_LEN];
	bool ok;

	memcpy(key, result->ck, AKA_KEY_LEN);
	memcpy(key + AKA_KEY_LEN, result->ik, AKA_KEY_LEN);
	ok = derive(key, fc, params, count, out, len);
	OPENSSL_cleanse(key, sizeof(key));
	return ok;
}

bool derive_res_star(const struct aka_vector *vector, const struct serving_network *network,
		     uint8_t res_star[RES_STAR_LEN])
{
	const struct bytes params[] = {
		bytes_of_string(network->name),
		{ vector->rand, AKA_RAND_LEN },
		{ vector->result.res, vector->result.res_len },
	};

	return derive_from_usim(&vector->result, FC_RES_STAR, params, ARRAY_SIZE(params), res_star,
				RES_STAR_LEN);
}

bool derive_kausf(const struct aka_vector *vector, const struct serving_network *network,
		  uint8_t kausf[KEY_5G_LEN])
{
	const struct bytes params[] = {
		bytes_of_string(network->name),
		{ vector->autn, AKA_SQN_LEN },
	};

	return derive_from_usim(&vector->result, FC_KAUSF, params, ARRAY_SIZE(params), kausf,
				KEY_5G_LEN);
}

bool derive_kamf(const uint8_t kausf[KEY_5G_LEN], const struct serving_network *network,
		 const char *imsi, struct bytes abba, uint8_t kamf[KEY_5G_LEN])
{
	const struct bytes name = bytes_of_string(network->name);
	const struct bytes params[] = { bytes_of_string(imsi), abba };
	uint8_t kseaf[KEY_5G_LEN];
	bool ok = derive(kausf, FC_KSEAF, &name, 1, kseaf, KEY_5G_LEN) &&
		  derive(kseaf, FC_KAMF, params, ARRAY_SIZE(params), kamf, KEY_5G_LEN);

	OPENSSL_cleanse(kseaf, sizeof(kseaf));
	return ok;
}

bool derive_nas_key(const uint8_t kamf[KEY_5G_LEN], enum nas_key_use use, uint8_t algorithm,
		    uint8_t key[NAS_KEY_LEN])
{
	const uint8_t distinguisher = use;
	const struct bytes params[] = { { &distinguisher, 1 }, { &algorithm, 1 } };

	return derive(kamf, FC_ALGORITHM_KEY, params, ARRAY_SIZE(params), key, NAS_KEY_LEN);
}

bool derive_kn3iwf(const uint8_t kamf[KEY_5G_LEN], uint32_t uplink_count, uint8_t key[KEY_5G_LEN])
{
	const uint32_t count = htobe32(uplink_count);
	const uint8_t access = ACCESS_NON_3GPP;
	const struct bytes params[] = { BYTES(&count, sizeof(count)), { &access, 1 } };

	return derive(kamf, FC_KN3IWF, params, ARRAY_SIZE(params), key, KEY_5G_LEN);
}
