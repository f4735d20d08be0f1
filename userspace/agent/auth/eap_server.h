/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The server of one EAP-AKA, EAP-AKA' or EAP-SIM exchange. */
#ifndef N3AN_AUTH_EAP_SERVER_H
#define N3AN_AUTH_EAP_SERVER_H

#include "wire/eap.h"
#include "wire/simaka_3gpp.h"

#define EAP_SERVER_METHODS 3

/* All zero is a working configuration. */
struct eap_server_config {
	/*
	 * Best first; an identity that names one of them gets that one.
	 * None: EAP-AKA, then EAP-AKA'.
	 */
	enum eap_type methods[EAP_SERVER_METHODS];
	bool pseudonyms;
	/* Fast re-authentications allowed after a full one; 0: none. */
	uint16_t fast_reauth_limit;
	/* Offer a protected result (RFC 4187 6.2). */
	bool protected_result;
	/* The access network's identity, for EAP-AKA'. NULL: "WLAN". */
	const char *network_name;

	/* TS 24.302 8.2. Zero or NULL leaves the attribute out. */
	enum access_trust trust;
	const char *full_name;
	const char *short_name;
	bool request_device_identity;
};

#endif
