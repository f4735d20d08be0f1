/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_TRANSMIT_H
#define _N3AN_TRANSMIT_H

#include "packet.h"

netdev_tx_t n3an_start_xmit(struct sk_buff *skb, struct net_device *dev);
void n3an_transmit(struct sk_buff *skb, struct n3an_packet *pkt);
void n3an_transmit_relayed(struct sk_buff *skb, struct n3an_packet *pkt, u8 dsfield);
unsigned int n3an_transmit_mtu(const struct sk_buff *skb, const struct n3an_packet *pkt);

#endif
