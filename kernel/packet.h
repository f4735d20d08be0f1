/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_PACKET_H
#define _N3AN_PACKET_H

#include <linux/skbuff.h>

#include "netlink.h"

/**
 * struct n3an_packet - what is known about a user packet; it lives on the stack
 * @link: always set
 * @session: once chosen
 * @flow: once chosen; a QFI need not have one
 * @tunnel: once chosen
 * @way: its direction
 * @qfi: for GRE and the PDU Session Container
 * @dsfield: its own; 0 for an Ethernet frame
 * @rqi: it asks for reflective QoS
 * @df: it is IPv6, or IPv4 with DF
 * @from_link: this host routed it here, and can report that it is too big
 */
struct n3an_packet {
	struct n3an_link *link;
	struct n3an_session *session;
	struct n3an_flow *flow;
	struct n3an_tunnel *tunnel;
	enum n3an_way way;
	u8 qfi;
	u8 dsfield;
	bool rqi;
	bool df;
	bool from_link;
};

enum n3an_drop n3an_packet_parse(struct sk_buff *skb, struct n3an_packet *pkt,
				 enum n3an_type type);
enum n3an_drop n3an_packet_merge_ecn(struct sk_buff *skb, struct n3an_packet *pkt, u8 outer);
int n3an_packet_find_syn(const struct sk_buff *skb, const struct n3an_packet *pkt);
enum n3an_drop n3an_packet_clamp_mss(struct sk_buff *skb, int offset, unsigned int mtu);

/* Consumes one packet, whatever the result. */
typedef enum n3an_drop n3an_send_t(struct sk_buff *skb, const struct n3an_packet *pkt, void *arg);

void n3an_packet_send(struct sk_buff *skb, const struct n3an_packet *pkt, n3an_send_t *send,
		      void *arg);
void n3an_packet_count(const struct n3an_packet *pkt, unsigned int packets, unsigned int bytes);
void n3an_packet_drop(struct sk_buff *skb, const struct n3an_packet *pkt, enum n3an_drop reason);

static inline unsigned int n3an_packet_segments(const struct sk_buff *skb)
{
	return skb_is_gso(skb) ? skb_shinfo(skb)->gso_segs ?: 1 : 1;
}

unsigned int n3an_packet_bytes(const struct sk_buff *skb);

#endif
