/* SPDX-License-Identifier: GPL-2.0-or-later */
/* EAP-5G, which carries NAS until the signalling SA is up (TS 24.502 9.3.2). */
#ifndef N3AN_WIRE_EAP5G_H
#define N3AN_WIRE_EAP5G_H

#include "wire/eap.h"
#include "wire/plmn.h"

/* Room for a NAS PDU from any real network, and for the AN-parameters. */
#define EAP5G_PACKET_MAX 8192

enum eap5g_message {
	EAP5G_START = 1,
	EAP5G_NAS = 2,
	EAP5G_NOTIFICATION = 3,
	EAP5G_STOP = 4,
};

/* TS 24.502 9.2.2 */
enum establishment_cause {
	ESTABLISH_EMERGENCY = 0,
	ESTABLISH_MO_SIGNALLING = 3,
	ESTABLISH_MO_DATA = 4,
};

struct an_parameters {
	bool has_guami, has_plmn, has_cause;
	struct guami guami;
	struct plmn plmn;
	struct nssai nssai; /* absent if empty */
	uint8_t cause;
};

struct eap5g {
	uint8_t code; /* EAP_REQUEST or EAP_RESPONSE */
	uint8_t id;
	uint8_t message;
	struct an_parameters an; /* in a 5G-NAS response */
	struct bytes nas; /* in 5G-NAS, where it is never empty */
};

/* An AN-parameter that is unknown, or whose value is malformed, is skipped. */
bool eap5g_parse(struct bytes packet, struct eap5g *out);
void eap5g_write(struct writer *w, const struct eap5g *packet);

#endif
