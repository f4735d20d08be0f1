/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_STEER_H
#define _N3AN_STEER_H

#include "packet.h"

void n3an_steer_by_qfi(struct n3an_packet *pkt, u8 qfi);
enum n3an_drop n3an_steer_to_flow(struct n3an_packet *pkt, struct n3an_flow *flow);
enum n3an_drop n3an_steer_by_filters(const struct sk_buff *skb, struct n3an_packet *pkt);

#endif
