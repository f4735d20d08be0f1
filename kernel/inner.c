// SPDX-License-Identifier: GPL-2.0
/* The IP header that carries GRE.
 *
 * In tunnel mode it is inside ESP, and it is the layer that fragments
 * (TS 23.501 8.3.2). In transport mode it is the outer header, and only ESP
 * packets are fragmented (TS 24.502 V15.0.0 8.3.2).
 */

#include <net/inet_ecn.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "inner.h"
#include "link.h"

#define MAX_EXTENSIONS 4

static bool is_transport(const struct n3an_tunnel_config *config)
{
	return !config->inner_local.family;
}

static u8 dsfield_for(const struct n3an_packet *pkt, const struct n3an_tunnel_config *config)
{
	if (config->dscp == N3AN_DSCP_INHERIT)
		return pkt->dsfield;
	return config->dscp << 2 | (pkt->dsfield & INET_ECN_MASK);
}

/* Leaves the checksum to the caller. XFRM copies DF to the outer header. */
static struct iphdr *push_ipv4(struct sk_buff *skb, const struct n3an_packet *pkt,
			       const struct n3an_tunnel_config *config)
{
	struct iphdr *ip = __skb_push(skb, sizeof(*ip));

	*ip = (struct iphdr) {
		.version = 4,
		.ihl = sizeof(*ip) / 4,
		.tos = dsfield_for(pkt, config),
		.tot_len = htons(skb->len),
		.frag_off = pkt->df && !skb->ignore_df ? htons(IP_DF) : 0,
		.ttl = IPDEFTTL,
		.protocol = IPPROTO_GRE,
		.saddr = is_transport(config) ? config->local.v4 : config->inner_local.v4,
		.daddr = is_transport(config) ? config->remote.v4 : config->inner_remote.v4,
	};
	skb->protocol = htons(ETH_P_IP);
	skb_reset_network_header(skb);
	skb_set_transport_header(skb, sizeof(*ip));
	return ip;
}

static void push_ipv6(struct sk_buff *skb, const struct n3an_packet *pkt,
		      const struct n3an_tunnel_config *config, u8 nexthdr)
{
	struct ipv6hdr *ip = __skb_push(skb, sizeof(*ip));

	ip6_flow_hdr(ip, dsfield_for(pkt, config), 0);
	ip->payload_len = htons(skb->len - sizeof(*ip));
	ip->nexthdr = nexthdr;
	ip->hop_limit = IPV6_DEFAULT_HOPLIMIT;
	ip->saddr = is_transport(config) ? config->local.v6 : config->inner_local.v6;
	ip->daddr = is_transport(config) ? config->remote.v6 : config->inner_remote.v6;
	skb->protocol = htons(ETH_P_IPV6);
	skb_reset_network_header(skb);
	skb_set_transport_header(skb, sizeof(*ip));
}

static void push_whole(struct sk_buff *skb, const struct n3an_packet *pkt,
		       const struct n3an_tunnel_config *config)
{
	struct iphdr *ip;

	if (n3an_inner_family(config) == AF_INET6) {
		push_ipv6(skb, pkt, config, NEXTHDR_GRE);
		return;
	}
	/* Nothing can fragment an inner packet on its way, so it needs no id. */
	ip = push_ipv4(skb, pkt, config);
	if (is_transport(config))
		ip_select_ident(pkt->link->nn->net, skb, NULL);
	else
		ip->check = ip_fast_csum(ip, ip->ihl);
}

static void push_fragment(struct sk_buff *skb, const struct n3an_packet *pkt,
			  const struct n3an_tunnel_config *config, const struct n3an_piece *piece)
{
	struct frag_hdr *fragment;
	struct iphdr *ip;

	if (config->inner_local.family == AF_INET) {
		ip = push_ipv4(skb, pkt, config);
		ip->id = htons(piece->id);
		ip->frag_off = htons(piece->offset / 8 | (piece->more ? IP_MF : 0));
		ip_send_check(ip);
		return;
	}
	fragment = __skb_push(skb, sizeof(*fragment));
	*fragment = (struct frag_hdr) {
		.nexthdr = NEXTHDR_GRE,
		.frag_off = htons(piece->offset | (piece->more ? IP6_MF : 0)),
		.identification = htonl(piece->id),
	};
	push_ipv6(skb, pkt, config, NEXTHDR_FRAGMENT);
}

/* From the stack's counters, since tunnels that share addresses may share a reassembler. */
static u32 datagram_id(struct net *net, const struct n3an_tunnel_config *config)
{
	struct iphdr ip = {
		.protocol = IPPROTO_GRE,
		.saddr = config->inner_local.v4,
		.daddr = config->inner_remote.v4,
	};

	if (config->inner_local.family == AF_INET6)
		return ntohl(ipv6_select_ident(net, &config->inner_remote.v6,
					       &config->inner_local.v6));
	__ip_select_ident(net, &ip, 1);
	return ntohs(ip.id);
}

static struct sk_buff *copy_part(const struct sk_buff *skb, unsigned int offset, unsigned int len,
				 unsigned int headroom, unsigned int tailroom)
{
	struct sk_buff *part = alloc_skb(headroom + len + tailroom, GFP_ATOMIC);

	if (!part)
		return NULL;
	skb_reserve(part, headroom);
	WARN_ON_ONCE(skb_copy_bits(skb, offset, skb_put(part, len), len));
	part->dev = skb->dev;
	part->mark = skb->mark;
	part->priority = skb->priority;
	part->ignore_df = skb->ignore_df;
	skb_copy_hash(part, skb);
	if (skb->sk)
		skb_set_owner_w(part, skb->sk);
	return part;
}

static enum n3an_drop send_fragments(struct sk_buff *skb, const struct n3an_packet *pkt,
				     const struct n3an_tunnel_config *config,
				     struct n3an_output *output)
{
	unsigned int header = config->inner_local.family == AF_INET ? sizeof(struct iphdr) :
			      sizeof(struct ipv6hdr) + sizeof(struct frag_hdr);
	struct n3an_piece piece = { .id = datagram_id(pkt->link->nn->net, config) };
	unsigned int step = round_down(output->mtu - header, 8);
	enum n3an_drop reason = N3AN_PASS;
	struct sk_buff *part;

	for (; !reason && piece.offset < skb->len; piece.offset += step) {
		piece.more = skb->len - piece.offset > step;
		part = copy_part(skb, piece.offset, piece.more ? step : skb->len - piece.offset,
				 n3an_output_headroom(output) + header,
				 output->xdst.u.dst.trailer_len);
		if (!part) {
			reason = N3AN_DROP_NO_MEMORY;
			break;
		}
		push_fragment(part, pkt, config, &piece);
		reason = n3an_output_send(part, output);
	}
	consume_skb(skb);
	return reason;
}

/* Consumes a user packet that has room for the headers. */
enum n3an_drop n3an_inner_send(struct sk_buff *skb, const struct n3an_packet *pkt,
			       const struct n3an_tunnel_config *config, struct n3an_output *output)
{
	bool fits = skb->len + n3an_inner_overhead(pkt->session, config) <= output->mtu;

	n3an_gre_push(skb, pkt);
	if (unlikely(!fits) && !is_transport(config))
		return send_fragments(skb, pkt, config, output);
	push_whole(skb, pkt, config);
	return n3an_output_send(skb, output);
}

/* The stack has checked the header, and made it linear. */
static bool pull_ipv4(struct sk_buff *skb, const struct n3an_tunnel_config *config,
		      struct n3an_piece *piece)
{
	const struct iphdr *ip = ip_hdr(skb);

	piece->id = ntohs(ip->id);
	piece->offset = (ntohs(ip->frag_off) & IP_OFFSET) * 8;
	piece->more = ip->frag_off & htons(IP_MF);
	piece->nexthdr = ip->protocol;
	piece->dsfield = ip->tos;
	__skb_pull(skb, ip->ihl * 4);
	return ip->protocol == IPPROTO_GRE &&
	       (is_transport(config) ||
		(config->inner_local.family == AF_INET && ip->daddr == config->inner_local.v4 &&
		 ip->saddr == config->inner_remote.v4));
}

/* Linux's ip6gre, for one, adds a destination option. */
static bool pull_options(struct sk_buff *skb, struct n3an_piece *piece)
{
	int budget = MAX_EXTENSIONS;

	while (piece->nexthdr == NEXTHDR_HOP || piece->nexthdr == NEXTHDR_DEST) {
		struct ipv6_opt_hdr options;

		if (!budget-- || skb_copy_bits(skb, 0, &options, sizeof(options)) ||
		    !pskb_pull(skb, ipv6_optlen(&options)))
			return false;
		piece->nexthdr = options.nexthdr;
	}
	return true;
}

static bool pull_ipv6(struct sk_buff *skb, const struct n3an_tunnel_config *config,
		      struct n3an_piece *piece)
{
	const struct ipv6hdr *ip = ipv6_hdr(skb);
	struct frag_hdr fragment;

	if (!is_transport(config) &&
	    (config->inner_local.family != AF_INET6 ||
	     !ipv6_addr_equal(&ip->daddr, &config->inner_local.v6) ||
	     !ipv6_addr_equal(&ip->saddr, &config->inner_remote.v6)))
		return false;
	piece->nexthdr = ip->nexthdr;
	piece->dsfield = ipv6_get_dsfield(ip);
	__skb_pull(skb, sizeof(*ip));
	if (!pull_options(skb, piece))
		return false;
	if (piece->nexthdr != NEXTHDR_FRAGMENT)
		return true;

	if (skb_copy_bits(skb, 0, &fragment, sizeof(fragment)))
		return false;
	piece->id = ntohl(fragment.identification);
	piece->offset = ntohs(fragment.frag_off) & IP6_OFFSET;
	piece->more = fragment.frag_off & htons(IP6_MF);
	piece->nexthdr = fragment.nexthdr;
	return pskb_pull(skb, sizeof(fragment));
}

/**
 * n3an_inner_receive() - remove the IP header in front of GRE
 * @skb: a packet out of ESP
 * @pkt: its session and tunnel
 * @dsfield: set to that of the header
 *
 * Return: a packet that starts with GRE; or NULL if @skb was dropped, or waits
 * for other fragments.
 */
struct sk_buff *n3an_inner_receive(struct sk_buff *skb, const struct n3an_packet *pkt, u8 *dsfield)
{
	const struct n3an_tunnel_config *config = rcu_dereference(pkt->tunnel->config);
	struct n3an_piece piece = {};
	bool valid;

	/* Whatever was verified, it was not the user's checksum. */
	if (skb->ip_summed != CHECKSUM_PARTIAL)
		skb->ip_summed = CHECKSUM_NONE;
	valid = ip_hdr(skb)->version == 4 ? pull_ipv4(skb, config, &piece) :
					    pull_ipv6(skb, config, &piece);
	if (valid && unlikely(piece.offset || piece.more)) {
		skb = n3an_reassemble(skb, pkt, &piece);
		if (!skb)
			return NULL;
	}
	if (unlikely(!valid || !pull_options(skb, &piece) || piece.nexthdr != IPPROTO_GRE)) {
		n3an_packet_drop(skb, pkt, N3AN_DROP_BAD_INNER);
		return NULL;
	}
	*dsfield = piece.dsfield;
	return skb;
}
