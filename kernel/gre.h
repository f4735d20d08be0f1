/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_GRE_H
#define _N3AN_GRE_H

#include "packet.h"

#define N3AN_GRE_LEN 8

void n3an_gre_push(struct sk_buff *skb, const struct n3an_packet *pkt);
enum n3an_drop n3an_gre_pull(struct sk_buff *skb, struct n3an_packet *pkt);

#endif
