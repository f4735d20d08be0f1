/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The 5G key hierarchy (TS 33.501 annex A). Each function is false if OpenSSL fails. */
#ifndef N3AN_AUTH_KEYS_5G_H
#define N3AN_AUTH_KEYS_5G_H

#include "auth/aka.h"
#include "wire/plmn.h"

#define KEY_5G_LEN 32
#define RES_STAR_LEN 16
#define NAS_KEY_LEN 16

enum nas_key_use {
	NAS_KEY_CIPHERING = 1,
	NAS_KEY_INTEGRITY,
};

struct serving_network {
	char name[sizeof("5G:mnc000.mcc000.3gppnetwork.org")];
};

/* TS 24.501 9.12.1 */
struct serving_network serving_network_of(const struct plmn *plmn);

/* A.4 and A.2: what 5G-AKA makes of the USIM's answer. */
bool derive_res_star(const struct aka_vector *vector, const struct serving_network *network,
		     uint8_t res_star[RES_STAR_LEN]);
bool derive_kausf(const struct aka_vector *vector, const struct serving_network *network,
		  uint8_t kausf[KEY_5G_LEN]);
/* A.6 and A.7, by way of K_SEAF. */
bool derive_kamf(const uint8_t kausf[KEY_5G_LEN], const struct serving_network *network,
		 const char *imsi, struct bytes abba, uint8_t kamf[KEY_5G_LEN]);
/* A.8 */
bool derive_nas_key(const uint8_t kamf[KEY_5G_LEN], enum nas_key_use use, uint8_t algorithm,
		    uint8_t key[NAS_KEY_LEN]);
/* A.9 */
bool derive_kn3iwf(const uint8_t kamf[KEY_5G_LEN], uint32_t uplink_count,
		   uint8_t key[KEY_5G_LEN]);

#endif
