// SPDX-License-Identifier: GPL-2.0
/* ECN of the header outside ESP, on receipt.
 *
 * XFRM only copies CE onto packets that are ECN-capable. RFC 6040 4.2 also has
 * the others dropped, and ECT(1) copied. The outer header is gone by the time
 * of our netfilter hook, so this is done from an ESP protocol handler that
 * takes no packets itself.
 */

#include <net/inet_ecn.h>

#include "ecn.h"
#include "link.h"
#include "packet.h"
#include "state.h"
#include "tunnel.h"

/* Before ESP's own, which ends the chain. Each handler needs a different one. */
#define PRIORITY	6
#define NEXT_HANDLER	1

static int decapsulated(struct sk_buff *skb, int err)
{
	u8 outer = XFRM_MODE_SKB_CB(skb)->tos, inner;
	struct n3an_packet pkt = {};
	struct xfrm_state *state;

	/* Only CE and ECT(1) change anything. */
	if (err || likely(!(outer & INET_ECN_ECT_1)))
		return NEXT_HANDLER;
	state = xfrm_input_state(skb);
	if (state->props.mode != XFRM_MODE_TUNNEL || (state->props.flags & XFRM_STATE_NOECN) ||
	    !check_net(xs_net(state)))
		return NEXT_HANDLER;
	pkt.tunnel = n3an_state_tunnel(n3an_pernet(xs_net(state)), state);
	if (!pkt.tunnel)
		return NEXT_HANDLER;

	inner = skb->protocol == htons(ETH_P_IP) ? ip_hdr(skb)->tos :
						   ipv6_get_dsfield(ipv6_hdr(skb));
	if (INET_ECN_decapsulate(skb, outer, inner) <= 1)
		return NEXT_HANDLER;
	pkt.session = pkt.tunnel->session;
	pkt.link = pkt.session->link;
	pkt.way = n3an_link_rx_way(pkt.link);
	n3an_packet_drop(NULL, &pkt, N3AN_DROP_ECN);
	return -EINVAL;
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

int __init n3an_ecn_init(void)
{
	int err = xfrm4_protocol_register(&handler4, IPPROTO_ESP);

	if (err)
		return err;
	err = xfrm6_protocol_register(&handler6, IPPROTO_ESP);
	if (err)
		xfrm4_protocol_deregister(&handler4, IPPROTO_ESP);
	return err;
}

void n3an_ecn_exit(void)
{
	xfrm6_protocol_deregister(&handler6, IPPROTO_ESP);
	xfrm4_protocol_deregister(&handler4, IPPROTO_ESP);
}
