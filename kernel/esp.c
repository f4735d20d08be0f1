// SPDX-License-Identifier: GPL-2.0
/* What cannot wait for the netfilter hook.
 *
 * XFRM calls the ESP protocol handlers when it has removed the outer header of
 * a packet in tunnel mode, and before it passes the packet to GRO and the
 * stack. We register one that takes no ESP itself.
 */

#include <net/gre.h>
#include <net/inet_ecn.h>
#include <net/protocol.h>

#include "esp.h"
#include "link.h"
#include "packet.h"
#include "state.h"
#include "tunnel.h"

/* Before ESP's own, which ends the chain. Each handler needs a different one. */
#define PRIORITY	6
#define NEXT_HANDLER	1
#define FREE_PACKET	(-EINVAL)

static int drop(struct n3an_tunnel *tunnel, enum n3an_drop reason)
{
	struct n3an_packet pkt = {
		.link = tunnel->session->link,
		.session = tunnel->session,
		.tunnel = tunnel,
		.way = n3an_link_rx_way(tunnel->session->link),
	};

	n3an_packet_drop(NULL, &pkt, reason);
	return FREE_PACKET;
}

/* XFRM only copies CE onto packets that are ECN-capable. RFC 6040 4.2 also has
 * the others dropped, and ECT(1) copied.
 */
static bool merge_ecn(struct sk_buff *skb, u8 outer)
{
	u8 inner = skb->protocol == htons(ETH_P_IP) ? ip_hdr(skb)->tos :
						      ipv6_get_dsfield(ipv6_hdr(skb));

	return INET_ECN_decapsulate(skb, outer, inner) <= 1;
}

static bool gro_handles_esp(const struct sk_buff *skb)
{
	return (rcu_access_pointer(inet_offloads[IPPROTO_ESP]) ||
		rcu_access_pointer(inet6_offloads[IPPROTO_ESP])) && !netif_elide_gro(skb->dev);
}

/* GRO looks no further than TCP, or GRE without a protocol type. */
static bool gro_may_find_esp(const struct sk_buff *skb)
{
	bool ipv4 = skb->protocol == htons(ETH_P_IP);
	u8 proto = ipv4 ? ip_hdr(skb)->protocol : ipv6_hdr(skb)->nexthdr;
	struct gre_base_hdr gre;

	if (proto != IPPROTO_GRE)
		return proto != IPPROTO_TCP;
	return skb_copy_bits(skb, ipv4 ? ip_hdrlen(skb) : sizeof(struct ipv6hdr), &gre,
			     sizeof(gre)) || gre.protocol;
}

/* Given a user's own ESP, as IMS has, GRO would replace the secpath by which we
 * know the tunnel. A handler cannot keep the packet, so a clone goes round GRO.
 */
static int bypass_gro(struct sk_buff *skb, struct n3an_tunnel *tunnel)
{
	struct sk_buff *clone;

	skb_sec_path(skb)->olen = 0;
	nf_reset_ct(skb);
	skb_dst_drop(skb);
	clone = skb_clone(skb, GFP_ATOMIC);
	if (!clone)
		return drop(tunnel, N3AN_DROP_NO_MEMORY);
	netif_rx(clone);
	return FREE_PACKET;
}

static int decapsulated(struct sk_buff *skb, int err)
{
	u8 outer = XFRM_MODE_SKB_CB(skb)->tos;
	struct n3an_tunnel *tunnel;
	struct xfrm_state *state;
	bool marked, exposed;

	if (err)
		return NEXT_HANDLER;
	state = xfrm_input_state(skb);
	if (state->props.mode != XFRM_MODE_TUNNEL)
		return NEXT_HANDLER;
	/* Only CE and ECT(1) change anything. */
	marked = (outer & INET_ECN_ECT_1) && !(state->props.flags & XFRM_STATE_NOECN);
	exposed = gro_handles_esp(skb) && gro_may_find_esp(skb);
	if (likely(!marked && !exposed) || !check_net(xs_net(state)))
		return NEXT_HANDLER;

	tunnel = n3an_state_tunnel(n3an_pernet(xs_net(state)), state);
	if (!tunnel)
		return NEXT_HANDLER;
	if (marked && !merge_ecn(skb, outer))
		return drop(tunnel, N3AN_DROP_ECN);
	return exposed ? bypass_gro(skb, tunnel) : NEXT_HANDLER;
}

static int decline(struct sk_buff *skb)
{
	return -EINVAL;
}

static int decline_input(struct sk_buff *skb, int nexthdr, __be32 spi, int encap_type)
{
	return -EINVAL;
}

static int decline_icmp(struct sk_buff *skb, u32 info)
{
	return -ENOENT;
}

static int decline_icmpv6(struct sk_buff *skb, struct inet6_skb_parm *opt, u8 type, u8 code,
			  int offset, __be32 info)
{
	return -ENOENT;
}

static struct xfrm4_protocol handler4 = {
	.handler = decline,
	.input_handler = decline_input,
	.cb_handler = decapsulated,
	.err_handler = decline_icmp,
	.priority = PRIORITY,
};

static struct xfrm6_protocol handler6 = {
	.handler = decline,
	.input_handler = decline_input,
	.cb_handler = decapsulated,
	.err_handler = decline_icmpv6,
	.priority = PRIORITY,
};

int __init n3an_esp_init(void)
{
	int err = xfrm4_protocol_register(&handler4, IPPROTO_ESP);

	if (err)
		return err;
	err = xfrm6_protocol_register(&handler6, IPPROTO_ESP);
	if (err)
		xfrm4_protocol_deregister(&handler4, IPPROTO_ESP);
	return err;
}

void n3an_esp_exit(void)
{
	xfrm6_protocol_deregister(&handler6, IPPROTO_ESP);
	xfrm4_protocol_deregister(&handler4, IPPROTO_ESP);
}
