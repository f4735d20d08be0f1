/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the secret that a RADIUS client shares with its server protects. */
#ifndef N3AN_AUTH_RADIUS_SECRET_H
#define N3AN_AUTH_RADIUS_SECRET_H

#include "wire/eap.h"
#include "wire/radius.h"

/* Gives a packet from radius_write_request() its identifier and fresh authenticators. */
bool radius_sign_request(uint8_t *request, size_t len, uint8_t id, struct bytes secret);

/* Both authenticators must be there and right: the MD5 one alone can be forged. */
bool radius_verify_response(const struct radius_response *response, const uint8_t *request,
			    struct bytes secret);

/* The two MPPE keys in a row, padded with zeros. False if either is missing or malformed. */
bool radius_decrypt_msk(const struct radius_response *response, const uint8_t *request,
			struct bytes secret, uint8_t msk[EAP_MSK_LEN]);

#endif
