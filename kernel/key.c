// SPDX-License-Identifier: GPL-2.0
/* Reads the fields that filters match from a user packet, without changing it. */

#include <linux/etherdevice.h>
#include <linux/if_vlan.h>
#include <linux/udp.h>
#include <net/dsfield.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "key.h"
#include "session.h"

#define MAX_EXTENSIONS	16
#define MAX_TAGS	8

#define RTP_VERSION	2
#define RTP_TYPE_MASK	0x7f
/* The second octet of RTCP (RFC 5761 4). */
#define RTCP_FIRST	192
#define RTCP_LAST	223

struct rtp_header {
	u8 flags;
	u8 type;
	__be16 sequence;
	__be32 timestamp;
	__be32 ssrc;
};

static void walk_ipv4(const struct iphdr *ip, struct n3an_transport *transport)
{
	transport->proto = ip->protocol;
	transport->offset += ip->ihl * 4;
	if (likely(!ip_is_fragment(ip)))
		return;
	transport->fragment = ip->frag_off & htons(IP_OFFSET) ? N3AN_LATER_FRAGMENT :
								N3AN_FIRST_FRAGMENT;
	transport->datagram = ip->protocol << 16 | ntohs(ip->id);
}

/* AH is a protocol here, since filters match its SPI. */
static bool is_extension(u8 nexthdr)
{
	return nexthdr == NEXTHDR_HOP || nexthdr == NEXTHDR_ROUTING ||
	       nexthdr == NEXTHDR_FRAGMENT || nexthdr == NEXTHDR_DEST;
}

static void note_fragment(const struct frag_hdr *header, struct n3an_transport *transport)
{
	if (transport->fragment || !(header->frag_off & htons(IP6_OFFSET | IP6_MF)))
		return;
	transport->fragment = header->frag_off & htons(IP6_OFFSET) ? N3AN_LATER_FRAGMENT :
								     N3AN_FIRST_FRAGMENT;
	transport->datagram = ntohl(header->identification);
}

static void walk_ipv6(const struct sk_buff *skb, u8 nexthdr, struct n3an_transport *transport)
{
	int budget = MAX_EXTENSIONS;

	transport->offset += sizeof(struct ipv6hdr);
	while (is_extension(nexthdr)) {
		/* No extension header is shorter, and all begin alike. */
		const struct frag_hdr *header;
		struct frag_hdr buffer;

		if (!budget-- || transport->fragment == N3AN_LATER_FRAGMENT)
			return;
		header = skb_header_pointer(skb, transport->offset, sizeof(buffer), &buffer);
		if (!header)
			return;
		if (nexthdr == NEXTHDR_FRAGMENT) {
			note_fragment(header, transport);
			transport->offset += sizeof(*header);
		} else {
			transport->offset += ipv6_optlen((const struct ipv6_opt_hdr *)header);
		}
		nexthdr = header->nexthdr;
	}
	transport->proto = nexthdr;
}

/* For a packet of an IP session that has been parsed. */
void n3an_key_find_transport(const struct sk_buff *skb, struct n3an_transport *transport)
{
	*transport = (struct n3an_transport) { .proto = -1 };
	if (skb->protocol == htons(ETH_P_IP))
		walk_ipv4(ip_hdr(skb), transport);
	else
		walk_ipv6(skb, ipv6_hdr(skb)->nexthdr, transport);
}

static void dissect_ipv4(const struct sk_buff *skb, struct n3an_key *key,
			 struct n3an_transport *transport)
{
	const struct iphdr *ip;
	struct iphdr buffer;

	ip = skb_header_pointer(skb, transport->offset, sizeof(buffer), &buffer);
	if (!ip || ip->version != 4 || ip->ihl < 5)
		return;
	key->flags |= N3AN_KEY_IP | N3AN_KEY_IPV4;
	key->tos = ip->tos;
	key->remote.s6_addr32[0] = ip->daddr;
	key->local.s6_addr32[0] = ip->saddr;
	walk_ipv4(ip, transport);
}

static void dissect_ipv6(const struct sk_buff *skb, struct n3an_key *key,
			 struct n3an_transport *transport)
{
	const struct ipv6hdr *ip;
	struct ipv6hdr buffer;

	ip = skb_header_pointer(skb, transport->offset, sizeof(buffer), &buffer);
	if (!ip || ip->version != 6)
		return;
	key->flags |= N3AN_KEY_IP | N3AN_KEY_IPV6;
	key->tos = ipv6_get_dsfield(ip);
	key->flowlabel = ip6_flowlabel(ip);
	key->remote = ip->daddr;
	key->local = ip->saddr;
	walk_ipv6(skb, ip->nexthdr, transport);
}

static void dissect_ports(const struct sk_buff *skb, unsigned int offset, struct n3an_key *key)
{
	const __be16 *ports;
	__be16 buffer[2];

	ports = skb_header_pointer(skb, offset, sizeof(buffer), buffer);
	if (!ports)
		return;
	key->flags |= N3AN_KEY_PORTS;
	key->local_port = ports[0];
	key->remote_port = ports[1];
}

static void dissect_spi(const struct sk_buff *skb, unsigned int offset, struct n3an_key *key)
{
	if (!skb_copy_bits(skb, offset, &key->spi, sizeof(key->spi)))
		key->flags |= N3AN_KEY_SPI;
}

static void dissect_rtp(const struct sk_buff *skb, unsigned int offset, struct n3an_key *key)
{
	const struct rtp_header *rtp;
	struct rtp_header buffer;

	rtp = skb_header_pointer(skb, offset, sizeof(buffer), &buffer);
	if (!rtp || rtp->flags >> 6 != RTP_VERSION ||
	    (rtp->type >= RTCP_FIRST && rtp->type <= RTCP_LAST))
		return;
	key->flags |= N3AN_KEY_RTP;
	key->rtp_type = rtp->type & RTP_TYPE_MASK;
	key->rtp_ssrc = rtp->ssrc;
}

static void dissect_transport(const struct sk_buff *skb, const struct n3an_transport *transport,
			      struct n3an_key *key)
{
	if (transport->proto < 0)
		return;
	key->flags |= N3AN_KEY_PROTO;
	key->proto = transport->proto;
	if (transport->fragment == N3AN_LATER_FRAGMENT)
		return;

	switch (transport->proto) {
	case IPPROTO_UDP:
		dissect_rtp(skb, transport->offset + sizeof(struct udphdr), key);
		fallthrough;
	case IPPROTO_TCP:
	case IPPROTO_UDPLITE:
	case IPPROTO_SCTP:
	case IPPROTO_DCCP:
		dissect_ports(skb, transport->offset, key);
		break;
	case IPPROTO_ESP:
		dissect_spi(skb, transport->offset + offsetof(struct ip_esp_hdr, spi), key);
		break;
	case IPPROTO_AH:
		dissect_spi(skb, transport->offset + offsetof(struct ip_auth_hdr, spi), key);
		break;
	}
}

/* The outermost tag of each kind counts. Returns the offset of the payload. */
static unsigned int dissect_ethernet(const struct sk_buff *skb, struct n3an_key *key)
{
	const struct ethhdr *eth = (const struct ethhdr *)skb->data;
	unsigned int offset = ETH_HLEN;
	int budget = MAX_TAGS;

	memcpy(key->dst_mac, eth->h_dest, ETH_ALEN);
	memcpy(key->src_mac, eth->h_source, ETH_ALEN);
	key->ethertype = eth->h_proto;
	while (eth_type_vlan(key->ethertype) && budget--) {
		bool customer = key->ethertype == htons(ETH_P_8021Q);
		u16 flag = customer ? N3AN_KEY_CTAG : N3AN_KEY_STAG;
		struct vlan_hdr tag;

		if (skb_copy_bits(skb, offset, &tag, sizeof(tag)))
			break;
		if (!(key->flags & flag))
			*(customer ? &key->ctag : &key->stag) = tag.h_vlan_TCI;
		key->flags |= flag;
		key->ethertype = tag.h_vlan_encapsulated_proto;
		offset += sizeof(tag);
	}
	/* Smaller values are the length of an 802.3 frame. */
	if (eth_proto_is_802_3(key->ethertype))
		key->flags |= N3AN_KEY_ETHERTYPE;
	else
		key->ethertype = 0;
	return offset;
}

static void reverse(struct n3an_key *key)
{
	int i;

	swap(key->remote, key->local);
	swap(key->remote_port, key->local_port);
	for (i = 0; i < ETH_ALEN; i++)
		swap(key->dst_mac[i], key->src_mac[i]);
}

/* For a packet that has been parsed. */
void n3an_key_dissect(const struct sk_buff *skb, const struct n3an_packet *pkt,
		      struct n3an_key *key, struct n3an_transport *transport)
{
	__be16 protocol = skb->protocol;

	*key = (struct n3an_key) { .flags = pkt->way == N3AN_UP ? N3AN_KEY_UP : N3AN_KEY_DOWN };
	*transport = (struct n3an_transport) { .proto = -1 };
	if (pkt->session->type == N3AN_TYPE_ETHERNET) {
		transport->offset = dissect_ethernet(skb, key);
		protocol = key->ethertype;
	}
	if (protocol == htons(ETH_P_IP))
		dissect_ipv4(skb, key, transport);
	else if (protocol == htons(ETH_P_IPV6))
		dissect_ipv6(skb, key, transport);
	dissect_transport(skb, transport, key);
	if (pkt->way == N3AN_DOWN)
		reverse(key);
}
