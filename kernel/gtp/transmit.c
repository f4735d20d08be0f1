// SPDX-License-Identifier: GPL-2.0
/* Sending GTP-U. */

#include <linux/jhash.h>
#include <net/inet_ecn.h>
#include <net/ip6_checksum.h>
#include <net/ip6_route.h>
#include <net/udp_tunnel.h>

#include "flow.h"
#include "gtp.h"
#include "link.h"

/* The dynamic ports (RFC 6335 6). */
#define SPREAD_BASE	0xc000
#define SPREAD_MASK	0x3fff

struct container {
	struct gtp_options options;
	u8 length;
	u8 type;
	u8 qfi;
	u8 next_extension;
};

struct envelope {
	const struct n3an_addr *to;
	__be16 source_port;
	__be16 port;
	u8 dsfield;
};

/* Policies apply, so N3 and S2b can have IPsec of their own. */
static struct dst_entry *route_lookup(const struct n3an_endpoint *endpoint,
				      const struct envelope *envelope)
{
	struct net *net = endpoint->link->nn->net;
	struct flowi fl = {};

	fl.flowi_oif = endpoint->oif;
	fl.flowi_proto = IPPROTO_UDP;
	if (envelope->to->family == AF_INET) {
		fl.u.ip4.saddr = endpoint->local.v4;
		fl.u.ip4.daddr = envelope->to->v4;
		fl.u.ip4.fl4_sport = endpoint->port;
		fl.u.ip4.fl4_dport = envelope->port;
		/* A route begins with its dst, and an error passes through. */
		return (struct dst_entry *)ip_route_output_key(net, &fl.u.ip4);
	}
	fl.u.ip6.saddr = endpoint->local.v6;
	fl.u.ip6.daddr = envelope->to->v6;
	fl.u.ip6.fl6_sport = endpoint->port;
	fl.u.ip6.fl6_dport = envelope->port;
	return ip6_dst_lookup_flow(net, endpoint->socket->sk, &fl.u.ip6, NULL);
}

static struct dst_entry *route_get(const struct n3an_endpoint *endpoint,
				   const struct envelope *envelope, struct dst_cache *cache,
				   enum n3an_drop *reason)
{
	struct dst_entry *route = cache ? dst_cache_get(cache) : NULL;

	if (likely(route))
		return route;
	route = route_lookup(endpoint, envelope);
	if (IS_ERR(route)) {
		*reason = N3AN_DROP_NO_ROUTE;
		return NULL;
	}
	if (route->dev == endpoint->link->dev) {
		dst_release(route);
		*reason = N3AN_DROP_LOOP;
		return NULL;
	}
	if (cache && envelope->to->family == AF_INET)
		dst_cache_set_ip4(cache, route, endpoint->local.v4);
	else if (cache)
		dst_cache_set_ip6(cache, route, &endpoint->local.v6);
	return route;
}

/* Without DF, since the user could not be told of a smaller MTU (4.2.2). The id
 * is random because the stack's counter for a pair of addresses would be
 * written by every CPU.
 */
static int send_ipv4(struct sk_buff *skb, const struct n3an_endpoint *endpoint,
		     const struct envelope *envelope)
{
	struct iphdr *ip;

	udp_set_csum(false, skb, endpoint->local.v4, envelope->to->v4, skb->len);
	ip = __skb_push(skb, sizeof(*ip));
	skb_reset_network_header(skb);
	*ip = (struct iphdr) {
		.version = 4,
		.ihl = sizeof(*ip) / 4,
		.tos = envelope->dsfield,
		.id = (__force __be16)get_random_u16(),
		.ttl = ip4_dst_hoplimit(skb_dst(skb)),
		.protocol = IPPROTO_UDP,
		.saddr = endpoint->local.v4,
		.daddr = envelope->to->v4,
	};
	return ip_local_out(endpoint->link->nn->net, endpoint->socket->sk, skb);
}

static int send_ipv6(struct sk_buff *skb, const struct n3an_endpoint *endpoint,
		     const struct envelope *envelope)
{
	struct ipv6hdr *ip;

	udp6_set_csum(false, skb, &endpoint->local.v6, &envelope->to->v6, skb->len);
	ip = __skb_push(skb, sizeof(*ip));
	skb_reset_network_header(skb);
	ip6_flow_hdr(ip, envelope->dsfield, 0);
	ip->nexthdr = IPPROTO_UDP;
	ip->hop_limit = ip6_dst_hoplimit(skb_dst(skb));
	ip->saddr = endpoint->local.v6;
	ip->daddr = envelope->to->v6;
	skb->ignore_df = 1;
	return ip6_local_out(endpoint->link->nn->net, endpoint->socket->sk, skb);
}

/* Consumes the packet, which has its route and room for the headers. */
static enum n3an_drop send_udp(struct sk_buff *skb, const struct n3an_endpoint *endpoint,
			       const struct envelope *envelope)
{
	struct udphdr *udp = __skb_push(skb, sizeof(*udp));
	int err;

	skb_reset_transport_header(skb);
	udp->source = envelope->source_port;
	udp->dest = envelope->port;
	udp->len = htons(skb->len);
	memset(skb->cb, 0, sizeof(skb->cb));
	skb->dev = endpoint->link->dev;
	err = envelope->to->family == AF_INET ? send_ipv4(skb, endpoint, envelope) :
						send_ipv6(skb, endpoint, envelope);
	return err < 0 ? N3AN_DROP_OUTPUT : N3AN_PASS;
}

static enum n3an_drop attach_route(struct sk_buff *skb, const struct n3an_endpoint *endpoint,
				   const struct envelope *envelope, struct dst_cache *cache,
				   unsigned int header_len)
{
	enum n3an_drop reason;
	struct dst_entry *route = route_get(endpoint, envelope, cache, &reason);

	if (!route)
		return reason;
	skb_dst_set(skb, route);
	header_len += envelope->to->family == AF_INET ? sizeof(struct iphdr) :
							sizeof(struct ipv6hdr);
	header_len += sizeof(struct udphdr);
	if (skb->len + header_len > IP_MAX_MTU)
		return N3AN_DROP_TOO_BIG;
	if (skb_cow_head(skb, header_len + route->header_len + LL_RESERVED_SPACE(route->dev)))
		return N3AN_DROP_NO_MEMORY;
	return N3AN_PASS;
}

static void push_gpdu(struct sk_buff *skb, const struct n3an_packet *pkt, __be32 teid)
{
	struct gtp_header header = { .flags = GTP_VERSION_1, .type = GTP_GPDU, .teid = teid };

	if (pkt->session->encap == N3AN_ENCAP_GRE) {
		struct container *container = __skb_push(skb, sizeof(*container));

		*container = (struct container) {
			.options.next_extension = GTP_EXTENSION_CONTAINER,
			.length = 1,
			.type = GTP_CONTAINER_UPLINK,
			.qfi = pkt->qfi,
		};
		header.flags |= GTP_EXTENSION;
	}
	header.length = htons(skb->len);
	*(struct gtp_header *)__skb_push(skb, sizeof(header)) = header;
}

/* The ECN field is the user's (RFC 6040 4.1). */
static u8 dsfield_for(const struct n3an_packet *pkt)
{
	u8 dscp = pkt->flow ? READ_ONCE(pkt->flow->gtp_dscp) : N3AN_DSCP_INHERIT;

	if (dscp == N3AN_DSCP_INHERIT)
		dscp = READ_ONCE(pkt->session->gtp_dscp);
	return dscp << 2 | (pkt->dsfield & INET_ECN_MASK);
}

/* 4.4.2.0 lets the sender of a G-PDU choose. */
static __be16 source_port_for(const struct n3an_endpoint *endpoint, const struct n3an_packet *pkt)
{
	if (!READ_ONCE(endpoint->spread))
		return endpoint->port;
	return htons(SPREAD_BASE | (jhash_2words(pkt->session->id, pkt->qfi, 0) & SPREAD_MASK));
}

enum n3an_drop n3an_gtp_send_gpdu(struct sk_buff *skb, const struct n3an_packet *pkt, void *arg)
{
	const struct n3an_uplink *uplink = arg;
	struct n3an_endpoint *endpoint = uplink->endpoint;
	struct n3an_peer *peer = uplink->path->out.peer;
	struct envelope envelope = {
		.to = &peer->addr,
		.source_port = source_port_for(endpoint, pkt),
		.port = peer->port,
		.dsfield = dsfield_for(pkt),
	};
	unsigned int bytes = skb->len;
	enum n3an_drop reason;

	reason = attach_route(skb, endpoint, &envelope, &peer->route,
			      sizeof(struct gtp_header) + sizeof(struct container));
	if (reason) {
		kfree_skb(skb);
	} else {
		push_gpdu(skb, pkt, uplink->path->out.teid);
		reason = send_udp(skb, endpoint, &envelope);
	}
	if (reason)
		atomic_long_inc(&endpoint->stats.drops);
	else
		n3an_stats_add(&endpoint->stats, N3AN_UP, 1, bytes);
	return reason;
}

/* Sends a whole signalling message. Needs bottom halves disabled. */
bool n3an_gtp_send_message(struct n3an_endpoint *endpoint, const struct n3an_addr *to, __be16 port,
			   const void *message, unsigned int len)
{
	struct envelope envelope = { .to = to, .source_port = endpoint->port, .port = port };
	unsigned int headroom = LL_MAX_HEADER + sizeof(struct ipv6hdr) + sizeof(struct udphdr);
	struct sk_buff *skb = alloc_skb(headroom + len, GFP_ATOMIC);

	if (!skb)
		return false;
	skb_reserve(skb, headroom);
	skb_put_data(skb, message, len);
	if (attach_route(skb, endpoint, &envelope, NULL, 0)) {
		kfree_skb(skb);
		return false;
	}
	return !send_udp(skb, endpoint, &envelope);
}
