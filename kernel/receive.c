// SPDX-License-Identifier: GPL-2.0
/* From a tunnel to the link or to GTP-U.
 *
 * XFRM decrypts as usual and hands the result to PRE_ROUTING, where we come
 * first. If a tunnel holds the last state in the packet's secpath, the packet
 * is ours and the checks here stand in for the policy check. Any other goes on.
 */

#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <linux/inetdevice.h>
#include <linux/netfilter.h>
#include <linux/netfilter_ipv4.h>
#include <net/addrconf.h>

#include "endpoint.h"
#include "flow.h"
#include "inner.h"
#include "link.h"
#include "receive.h"
#include "reflective.h"
#include "state.h"
#include "steer.h"
#include "transmit.h"
#include "user.h"

static enum n3an_drop deliver(struct sk_buff *skb, const struct n3an_packet *pkt)
{
	unsigned int packets = n3an_packet_segments(skb), bytes = n3an_packet_bytes(skb);
	enum n3an_drop reason = n3an_police(pkt, bytes);
	struct n3an_link *link = pkt->link;

	if (reason)
		return reason;
	if (pkt->rqi)
		n3an_reflective_learn(skb, pkt);

	skb->dev = link->dev;
	if (link->type == N3AN_TYPE_ETHERNET) {
		skb->protocol = eth_type_trans(skb, link->dev);
		skb_reset_network_header(skb);
	} else {
		skb_reset_mac_header(skb);
	}
	skb_reset_transport_header(skb);
	n3an_packet_count(pkt, packets, bytes);
	gro_cells_receive(&link->gro_cells, skb);
	return N3AN_PASS;
}

static bool selector_has_addresses(const struct xfrm_selector *sel, const struct in6_addr *saddr,
				   const struct in6_addr *daddr)
{
	return addr_match(saddr, &sel->saddr, sel->prefixlen_s) &&
	       addr_match(daddr, &sel->daddr, sel->prefixlen_d);
}

/* RFC 4301 5.2. A later fragment has no ports, and is harmless without its first. */
static noinline bool selector_admits(const struct xfrm_selector *sel, const struct sk_buff *skb,
				     const struct n3an_packet *pkt)
{
	struct n3an_packet as_sent = { .session = pkt->session, .way = N3AN_UP };
	struct n3an_transport transport;
	struct n3an_key key;

	n3an_key_dissect(skb, &as_sent, &key, &transport);
	if (sel->family == (key.flags & N3AN_KEY_IPV4 ? AF_INET6 : AF_INET) ||
	    !selector_has_addresses(sel, &key.local, &key.remote) ||
	    (sel->proto && sel->proto != transport.proto))
		return false;
	return transport.fragment == N3AN_LATER_FRAGMENT ||
	       !(((key.local_port ^ sel->sport) & sel->sport_mask) ||
		 ((key.remote_port ^ sel->dport) & sel->dport_mask));
}

/* A selector that has only a family, as XFRM gives by default, confines nothing. */
static enum n3an_drop check_selector(const struct sk_buff *skb, const struct n3an_packet *pkt)
{
	const struct sec_path *path = skb_sec_path(skb);
	const struct xfrm_selector *sel = &path->xvec[path->len - 1]->sel;

	if (!sel->prefixlen_s && !sel->prefixlen_d && !sel->proto && !sel->sport_mask &&
	    !sel->dport_mask)
		return N3AN_PASS;
	return selector_admits(sel, skb, pkt) ? N3AN_PASS : N3AN_DROP_SPOOFED;
}

/* Without GRE, the SA or the filters tell the bearer (TS 23.402 4.10.5). A UE
 * wants to know only for its counters and rates.
 */
static enum n3an_drop steer_bare(const struct sk_buff *skb, struct n3an_packet *pkt)
{
	struct n3an_flow *flow = rcu_dereference(pkt->tunnel->sole_flow);
	enum n3an_drop reason;

	reason = flow ? n3an_steer_to_flow(pkt, flow) : n3an_steer_by_filters(skb, pkt);
	return pkt->link->gateway ? reason : N3AN_PASS;
}

static enum n3an_drop clamp_mss(struct sk_buff *skb, const struct n3an_packet *pkt)
{
	int syn = n3an_packet_find_syn(skb, pkt);
	unsigned int mtu = syn ? n3an_transmit_mtu(skb, pkt) : 0;

	return mtu ? n3an_packet_clamp_mss(skb, syn, mtu) : N3AN_PASS;
}

/* Consumes the packet unless it returns a reason. */
static enum n3an_drop receive_user(struct sk_buff *skb, struct n3an_packet *pkt, u8 dsfield)
{
	const struct n3an_session *session = pkt->session;
	enum n3an_drop reason;

	reason = n3an_packet_parse(skb, pkt, session->type) ?: n3an_user_check(skb, pkt) ?:
		 n3an_packet_merge_ecn(skb, pkt, dsfield);
	if (!reason && session->encap == N3AN_ENCAP_NONE)
		reason = check_selector(skb, pkt) ?: steer_bare(skb, pkt);
	reason = reason ?: clamp_mss(skb, pkt);
	if (reason)
		return reason;

	/* This drops the secpath too, which no policy would account for. */
	skb_scrub_packet(skb, false);
	skb->mark = 0;
	skb_clear_hash(skb);
	__vlan_hwaccel_clear_tag(skb);
	skb_set_queue_mapping(skb, 0);
	return READ_ONCE(session->relay) ? n3an_endpoint_relay(skb, pkt) : deliver(skb, pkt);
}

static void note_receipt(struct n3an_tunnel *tunnel)
{
	unsigned long now = jiffies ?: -1;

	if (READ_ONCE(tunnel->last_rx) != now)
		WRITE_ONCE(tunnel->last_rx, now);
}

static void receive(struct sk_buff *skb, struct n3an_tunnel *tunnel)
{
	struct n3an_link *link = tunnel->session->link;
	struct n3an_packet pkt = {
		.link = link,
		.session = tunnel->session,
		.tunnel = tunnel,
		.way = n3an_link_rx_way(link),
	};
	enum n3an_drop reason = N3AN_PASS;
	u8 dsfield = 0;

	/* In transport mode it can still be linked to other segments of a UDP packet. */
	skb_mark_not_on_list(skb);
	note_receipt(tunnel);
	if (unlikely(!netif_running(link->dev))) {
		reason = N3AN_DROP_LINK_DOWN;
	} else if (pkt.session->encap == N3AN_ENCAP_GRE) {
		skb = n3an_inner_receive(skb, &pkt, &dsfield);
		if (!skb)
			return;
		reason = n3an_gre_pull(skb, &pkt);
	}
	reason = reason ?: receive_user(skb, &pkt, dsfield);
	if (unlikely(reason))
		n3an_packet_drop(skb, &pkt, reason);
}

/* The link that has the packet's destination, unless the device that it came
 * from has that address too.
 */
static struct net_device *addressed_link(const struct sk_buff *skb,
					 const struct nf_hook_state *state)
{
	struct net_device *owner;

	if (state->pf == NFPROTO_IPV4) {
		__be32 daddr = ip_hdr(skb)->daddr;
		struct in_device *in_dev;

		owner = __ip_dev_find(state->net, daddr, false);
		if (likely(!owner || !netif_is_n3an(owner)))
			return NULL;
		in_dev = __in_dev_get_rcu(state->in);
		if (in_dev && inet_confirm_addr(state->net, in_dev, 0, daddr, RT_SCOPE_HOST))
			return NULL;
		return owner;
	}
	owner = ipv6_dev_find(state->net, &ipv6_hdr(skb)->daddr, NULL);
	if (likely(!owner || !netif_is_n3an(owner)))
		return NULL;
	return ipv6_chk_addr(state->net, &ipv6_hdr(skb)->daddr, state->in, true) ? NULL : owner;
}

/* Linux accepts a packet for any of its addresses on any device, so the NAS
 * port and a UE's sockets would be open to the access network.
 */
static unsigned int guard_cleartext(struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct net_device *in = state->in, *owner;
	struct n3an_packet pkt = {};

	if (netif_is_n3an(in) || (in->flags & IFF_LOOPBACK) || netif_is_l3_master(in))
		return NF_ACCEPT;
	owner = addressed_link(skb, state);
	if (likely(!owner) || skb->pkt_type == PACKET_LOOPBACK)
		return NF_ACCEPT;
	pkt.link = netdev_priv(owner);
	pkt.way = n3an_link_rx_way(pkt.link);
	n3an_packet_drop(skb, &pkt, N3AN_DROP_CLEARTEXT);
	return NF_STOLEN;
}

static unsigned int pre_routing(void *nn, struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct sec_path *path = skb_sec_path(skb);
	struct n3an_tunnel *tunnel;

	if (!path || !path->len)
		return guard_cleartext(skb, state);
	/* A device has decrypted it, but XFRM has yet to remove ESP. */
	if (unlikely(xfrm_offload(skb)))
		return NF_ACCEPT;
	tunnel = n3an_state_tunnel(nn, path->xvec[path->len - 1]);
	if (!tunnel)
		return NF_ACCEPT;
	receive(skb, tunnel);
	return NF_STOLEN;
}

/* A namespace has the hooks only while it has links. */
int n3an_receive_hold(struct n3an_net *nn)
{
	static const struct nf_hook_ops hook = {
		.hook = pre_routing,
		.hooknum = NF_INET_PRE_ROUTING,
		.pf = NFPROTO_INET,
		.priority = NF_IP_PRI_FIRST,
	};
	int err;

	ASSERT_RTNL();
	if (!nn->hook_users) {
		nn->hook = hook;
		nn->hook.priv = nn;
		err = nf_register_net_hook(nn->net, &nn->hook);
		if (err)
			return err;
	}
	nn->hook_users++;
	return 0;
}

void n3an_receive_release(struct n3an_net *nn)
{
	ASSERT_RTNL();
	if (!--nn->hook_users)
		nf_unregister_net_hook(nn->net, &nn->hook);
}
