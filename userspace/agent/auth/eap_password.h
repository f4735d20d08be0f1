/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The peer of EAP-MD5 and EAP-GTC (RFC 3748 5.4, 5.6), which stand for CHAP and
 * PAP in a second authentication (TS 24.302 7.2.2.1). They prove nothing about
 * the server, and GTC shows it the password: use them only after the first
 * authentication has proved the network.
 */
#ifndef N3AN_AUTH_EAP_PASSWORD_H
#define N3AN_AUTH_EAP_PASSWORD_H

#include "wire/eap.h"

#define EAP_PASSWORD_MAX 253
#define EAP_PASSWORD_RESPONSE_MAX (EAP_PASSWORD_MAX + 32)

struct login {
	const char *user;
	const char *password;
};

/* Writes the response to @request. False if there can be none. */
bool eap_password_respond(const struct login *login, const struct eap_packet *request,
			  struct writer *w);

#endif
