/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_HOLD_H
#define _N3AN_HOLD_H

#include "packet.h"

struct n3an_hold;

struct n3an_hold *n3an_hold_alloc(struct n3an_session *session);
bool n3an_hold_packet(struct n3an_hold *hold, struct sk_buff *skb, const struct n3an_packet *pkt);
void n3an_hold_release(struct n3an_hold *hold);
void n3an_hold_discard(struct n3an_hold *hold);

#endif
