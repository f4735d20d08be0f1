/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_KEY_H
#define _N3AN_KEY_H

#include <linux/if_ether.h>

#include "packet.h"

/* What a packet is, and which fields it has. */
enum {
	N3AN_KEY_UP	= BIT(0),
	N3AN_KEY_DOWN	= BIT(1),
	N3AN_KEY_IP	= BIT(2),
	N3AN_KEY_IPV4	= BIT(3),
	N3AN_KEY_IPV6	= BIT(4),
	N3AN_KEY_PROTO	= BIT(5),
	N3AN_KEY_PORTS	= BIT(6),
	N3AN_KEY_SPI	= BIT(7),
	N3AN_KEY_RTP	= BIT(8),
	N3AN_KEY_CTAG	= BIT(9),
	N3AN_KEY_STAG	= BIT(10),
	N3AN_KEY_ETHERTYPE = BIT(11),
};

/* Everything that a filter can ask about. Fields are as on the wire, seen as
 * from the UE, and 0 where the packet lacks them. An IPv4 address is in the
 * first word.
 */
struct n3an_key {
	u16 flags;
	u8 proto;
	u8 tos;
	__be16 remote_port;
	__be16 local_port;
	struct in6_addr remote;
	struct in6_addr local;
	__be32 spi;
	__be32 flowlabel;
	__be32 rtp_ssrc;
	__be16 ctag;
	__be16 stag;
	__be16 ethertype;
	u8 dst_mac[ETH_ALEN];
	u8 src_mac[ETH_ALEN];
	u8 rtp_type;
	u8 unused;
} __aligned(sizeof(long));

enum n3an_fragment {
	N3AN_WHOLE,
	N3AN_FIRST_FRAGMENT,
	N3AN_LATER_FRAGMENT,
};

/**
 * struct n3an_transport - what follows an IP header and its extensions
 * @proto: the protocol, or -1 if that cannot be told
 * @offset: of its header from skb->data, unless this is a later fragment
 * @fragment: which part of its datagram this is
 * @datagram: with the addresses, identifies a fragmented datagram
 */
struct n3an_transport {
	int proto;
	unsigned int offset;
	enum n3an_fragment fragment;
	u32 datagram;
};

void n3an_key_find_transport(const struct sk_buff *skb, struct n3an_transport *transport);
void n3an_key_dissect(const struct sk_buff *skb, const struct n3an_packet *pkt,
		      struct n3an_key *key, struct n3an_transport *transport);

#endif
