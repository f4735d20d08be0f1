/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Whom a relayed exchange authenticates. A UE may give one identity in IDi and
 * prove another in AT_IDENTITY, and few servers say which they accepted.
 */
#ifndef N3AN_CORE_RADIUS_IDENTITY_H
#define N3AN_CORE_RADIUS_IDENTITY_H

#include "auth/nai.h"

struct radius_identity {
	char name[NAI_SIZE];	/* "" if the last one could not be read */
	uint8_t method;		/* of the last request */
	bool asked;		/* that request was for an identity */
};

void radius_identity_request(struct radius_identity *identity, const struct eap_packet *request);
void radius_identity_response(struct radius_identity *identity, const struct eap_packet *response);

/*
 * After Access-Accept, whose User-Name is @accepted; @sent is that of the
 * requests. Reduces a permanent NAI to its IMSI. True if the name was proved.
 */
bool radius_identity_conclude(struct radius_identity *identity, struct bytes sent,
			      struct bytes accepted);

#endif
