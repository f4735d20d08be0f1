// SPDX-License-Identifier: GPL-2.0
/* From the link or from GTP-U into a tunnel. */

#include <linux/icmpv6.h>
#include <net/icmp.h>
#include <net/inet_ecn.h>

#include "flow.h"
#include "hold.h"
#include "inner.h"
#include "link.h"
#include "steer.h"
#include "transmit.h"
#include "user.h"

/* The longest that any layer's length field can describe, less all our headers. */
#define MAX_USER_LEN (IP_MAX_MTU - 192)

/* Settled once for all segments of a packet. */
struct way_out {
	struct n3an_tunnel_config *config;
	struct n3an_output *output;
	unsigned int overhead;
	unsigned int mtu;	/* for user packets */
};

static enum n3an_drop find_way_out(const struct sk_buff *skb, const struct n3an_packet *pkt,
				   struct way_out *way)
{
	enum n3an_drop reason;
	int family;

	if (pkt->session->encap == N3AN_ENCAP_GRE)
		family = n3an_inner_family(way->config);
	else
		family = skb->protocol == htons(ETH_P_IP) ? AF_INET : AF_INET6;
	way->output = n3an_output_get(pkt, way->config, family, INET_ECN_is_ce(pkt->dsfield),
				      &reason);
	if (unlikely(!way->output))
		return reason;
	way->overhead = n3an_inner_overhead(pkt->session, way->config);
	way->mtu = way->output->mtu - way->overhead;
	return N3AN_PASS;
}

/* The MTU of the packet's tunnel for packets like it, or 0 if it cannot send. */
unsigned int n3an_transmit_mtu(const struct sk_buff *skb, const struct n3an_packet *pkt)
{
	struct way_out way = { .config = rcu_dereference(pkt->tunnel->config) };

	return find_way_out(skb, pkt, &way) ? 0 : way.mtu;
}

static bool exceeds(const struct sk_buff *skb, unsigned int mtu)
{
	return skb->len > mtu && (!skb_is_gso(skb) || !skb_gso_validate_network_len(skb, mtu));
}

/* Tells the sender, if it can be told and has asked not to be fragmented. */
static enum n3an_drop check_size(struct sk_buff *skb, const struct n3an_packet *pkt,
				 unsigned int mtu)
{
	bool ipv4 = skb->protocol == htons(ETH_P_IP);

	if (likely(!exceeds(skb, mtu)))
		return N3AN_PASS;
	if (exceeds(skb, MAX_USER_LEN))
		return N3AN_DROP_TOO_BIG;
	if (!pkt->from_link || !pkt->df || READ_ONCE(pkt->session->ignore_df))
		return N3AN_PASS;
	if (!ipv4) {
		mtu = max_t(unsigned int, mtu, IPV6_MIN_MTU);
		if (!exceeds(skb, mtu))
			return N3AN_PASS;
	}

	skb_dst_update_pmtu_no_confirm(skb, mtu);
	if (ipv4)
		icmp_ndo_send(skb, ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED, htonl(mtu));
	else if (ipv6_mod_enabled())
		icmpv6_ndo_send(skb, ICMPV6_PKT_TOOBIG, 0, mtu);
	return N3AN_DROP_TOO_BIG;
}

static enum n3an_drop send_segment(struct sk_buff *skb, const struct n3an_packet *pkt, void *arg)
{
	struct way_out *way = arg;

	if (skb_cow_head(skb, n3an_output_headroom(way->output) + way->overhead)) {
		kfree_skb(skb);
		return N3AN_DROP_NO_MEMORY;
	}
	skb->ignore_df = READ_ONCE(pkt->session->ignore_df);
	if (pkt->session->encap == N3AN_ENCAP_GRE)
		return n3an_inner_send(skb, pkt, way->config, way->output);
	return n3an_output_send(skb, way->output);
}

/* Consumes the packet, whose flow has been chosen, unless it returns a reason. */
static enum n3an_drop transmit(struct sk_buff *skb, struct n3an_packet *pkt)
{
	enum n3an_drop reason;
	struct way_out way;
	int syn;

	if (pkt->flow) {
		pkt->tunnel = rcu_dereference(pkt->flow->tunnel);
		pkt->rqi |= READ_ONCE(pkt->flow->rqi);
	}
	pkt->tunnel = pkt->tunnel ?: rcu_dereference(pkt->session->default_tunnel);
	if (!pkt->tunnel)
		return N3AN_DROP_NO_TUNNEL;
	way.config = rcu_dereference(pkt->tunnel->config);
	if (unlikely(way.config->hold)) {
		if (n3an_hold_packet(way.config->hold, skb, pkt))
			return N3AN_PASS;
		way.config = rcu_dereference(pkt->tunnel->config);
	}
	reason = find_way_out(skb, pkt, &way) ?: check_size(skb, pkt, way.mtu);
	if (reason)
		return reason;
	syn = n3an_packet_find_syn(skb, pkt);
	if (syn) {
		reason = n3an_packet_clamp_mss(skb, syn, way.mtu);
		if (reason)
			return reason;
	}

	skb_scrub_packet(skb, false);
	skb->mark = way.config->mark;
	n3an_packet_send(skb, pkt, send_segment, &way);
	return N3AN_PASS;
}

/* Consumes a packet that has been checked and steered. */
void n3an_transmit(struct sk_buff *skb, struct n3an_packet *pkt)
{
	enum n3an_drop reason = transmit(skb, pkt);

	if (unlikely(reason))
		n3an_packet_drop(skb, pkt, reason);
}

static enum n3an_drop find_session(const struct sk_buff *skb, struct n3an_packet *pkt)
{
	struct n3an_link *link = pkt->link;

	pkt->session = link->gateway ? n3an_user_lookup(link->gateway, skb) :
				       rcu_dereference(link->session);
	if (!pkt->session)
		return N3AN_DROP_NO_SESSION;
	return link->gateway ? N3AN_PASS : n3an_user_check(skb, pkt);
}

netdev_tx_t n3an_start_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct n3an_link *link = netdev_priv(dev);
	struct n3an_packet pkt = { .link = link, .way = n3an_link_tx_way(link), .from_link = true };
	enum n3an_drop reason;

	rcu_read_lock();
	reason = n3an_packet_parse(skb, &pkt, link->type) ?: find_session(skb, &pkt) ?:
		 n3an_steer_by_filters(skb, &pkt);
	if (unlikely(reason))
		n3an_packet_drop(skb, &pkt, reason);
	else
		n3an_transmit(skb, &pkt);
	rcu_read_unlock();
	return NETDEV_TX_OK;
}

/* Consumes the payload of a G-PDU, whose session and flow have been chosen.
 * @dsfield is that of the IP header in which it came.
 */
void n3an_transmit_relayed(struct sk_buff *skb, struct n3an_packet *pkt, u8 dsfield)
{
	enum n3an_drop reason;

	skb_clear_tstamp(skb);
	reason = n3an_packet_parse(skb, pkt, pkt->session->type) ?: n3an_user_check(skb, pkt) ?:
		 n3an_packet_merge_ecn(skb, pkt, dsfield);
	if (unlikely(reason))
		n3an_packet_drop(skb, pkt, reason);
	else
		n3an_transmit(skb, pkt);
}
EXPORT_SYMBOL_GPL(n3an_transmit_relayed);
