/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The second authentication (RFC 4739) that an APN may demand, relayed to RADIUS. */
#ifndef N3AN_GATEWAY_LOGIN_H
#define N3AN_GATEWAY_LOGIN_H

#include "gateway/peer.h"

/* Whether the APN that the peer was granted demands one. */
bool login_needed(const struct peer *peer);
/* Each leads to the next EAP packet, to EAP-Success or to peer_disconnect(). */
void login_begin(struct peer *peer, struct bytes user);
void login_relay(struct peer *peer, struct bytes eap);
void login_end(struct peer *peer);

#endif
