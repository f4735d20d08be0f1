// SPDX-License-Identifier: GPL-2.0
/* What is done to a user packet whichever way it goes. */

#include <linux/if_ether.h>
#include <net/inet_ecn.h>
#include <net/ip.h>
#include <net/tcp.h>

#include "flow.h"
#include "key.h"
#include "link.h"
#include "packet.h"
#include "tunnel.h"

/* Removes padding. The length field of a GSO packet may be 0. */
static bool fit_length(struct sk_buff *skb, unsigned int len, unsigned int header_len)
{
	if (likely(len == skb->len) || skb_is_gso(skb))
		return skb->len >= header_len;
	return len >= header_len && len < skb->len && !pskb_trim_rcsum(skb, len);
}

static bool parse_ipv4(struct sk_buff *skb, struct n3an_packet *pkt)
{
	const struct iphdr *ip = ip_hdr(skb);

	skb->protocol = htons(ETH_P_IP);
	pkt->dsfield = ip->tos;
	pkt->df = ip->frag_off & htons(IP_DF);
	return ip->ihl >= 5 && fit_length(skb, ntohs(ip->tot_len), ip->ihl * 4);
}

static bool parse_ipv6(struct sk_buff *skb, struct n3an_packet *pkt)
{
	const struct ipv6hdr *ip;

	if (!pskb_may_pull(skb, sizeof(*ip)))
		return false;
	ip = ipv6_hdr(skb);
	skb->protocol = htons(ETH_P_IPV6);
	pkt->dsfield = ipv6_get_dsfield(ip);
	pkt->df = true;
	return fit_length(skb, sizeof(*ip) + ntohs(ip->payload_len), sizeof(*ip));
}

/* GRE's protocol type says nothing (TS 24.502 9.3.3), nor does GTP-U. */
static bool parse_ip(struct sk_buff *skb, struct n3an_packet *pkt)
{
	if (!pskb_may_pull(skb, sizeof(struct iphdr)))
		return false;
	skb_reset_network_header(skb);
	if (ip_hdr(skb)->version == 4)
		return parse_ipv4(skb, pkt);
	return ip_hdr(skb)->version == 6 && parse_ipv6(skb, pkt);
}

static bool parse_ethernet(struct sk_buff *skb, const struct n3an_packet *pkt)
{
	if (!pskb_may_pull(skb, ETH_HLEN))
		return false;
	if (!pkt->from_link) {
		skb->protocol = ((struct ethhdr *)skb->data)->h_proto;
		skb_set_network_header(skb, ETH_HLEN);
	}
	return true;
}

/* The packet starts at skb->data. Afterwards its fixed header is linear. */
enum n3an_drop n3an_packet_parse(struct sk_buff *skb, struct n3an_packet *pkt,
				 enum n3an_type type)
{
	bool valid = type == N3AN_TYPE_IP ? parse_ip(skb, pkt) : parse_ethernet(skb, pkt);

	return valid ? N3AN_PASS : N3AN_DROP_BAD_PACKET;
}

/* RFC 6040 4.2, for the header that was just removed. */
enum n3an_drop n3an_packet_merge_ecn(struct sk_buff *skb, struct n3an_packet *pkt, u8 outer)
{
	bool ipv4 = skb->protocol == htons(ETH_P_IP);

	/* Only CE and ECT(1) change anything. */
	if (likely(!(outer & INET_ECN_ECT_1)) || pkt->session->type != N3AN_TYPE_IP)
		return N3AN_PASS;
	if (skb_ensure_writable(skb, ipv4 ? sizeof(struct iphdr) : sizeof(struct ipv6hdr)))
		return N3AN_DROP_NO_MEMORY;
	if (INET_ECN_decapsulate(skb, outer, pkt->dsfield) > 1)
		return N3AN_DROP_ECN;
	pkt->dsfield = ipv4 ? ip_hdr(skb)->tos : ipv6_get_dsfield(ipv6_hdr(skb));
	return N3AN_PASS;
}

/* The offset of the TCP header, if it is a SYN that the session clamps; or 0. */
int n3an_packet_find_syn(const struct sk_buff *skb, const struct n3an_packet *pkt)
{
	struct n3an_transport transport;
	const struct tcphdr *tcp;
	struct tcphdr buffer;

	if (!READ_ONCE(pkt->session->clamp_mss) || pkt->session->type != N3AN_TYPE_IP)
		return 0;
	n3an_key_find_transport(skb, &transport);
	if (transport.proto != IPPROTO_TCP || transport.fragment)
		return 0;
	tcp = skb_header_pointer(skb, transport.offset, sizeof(buffer), &buffer);
	if (!tcp || !tcp->syn || transport.offset + __tcp_hdrlen(tcp) > skb->len)
		return 0;
	return transport.offset;
}

static void lower_mss(struct sk_buff *skb, struct tcphdr *tcp, u8 *value, unsigned int mss)
{
	u16 old = get_unaligned_be16(value);

	if (old <= mss)
		return;
	put_unaligned_be16(mss, value);
	/* At an odd offset each byte counts in the other half of the sum. */
	if ((value - (u8 *)tcp) & 1)
		inet_proto_csum_replace2(&tcp->check, skb, htons(swab16(old)), htons(swab16(mss)),
					 false);
	else
		inet_proto_csum_replace2(&tcp->check, skb, htons(old), htons(mss), false);
}

enum n3an_drop n3an_packet_clamp_mss(struct sk_buff *skb, int offset, unsigned int mtu)
{
	unsigned int headers = sizeof(struct tcphdr), len, i;
	u8 *tcp;

	headers += skb->protocol == htons(ETH_P_IP) ? sizeof(struct iphdr) : sizeof(struct ipv6hdr);
	if (skb_ensure_writable(skb, offset + sizeof(struct tcphdr)))
		return N3AN_DROP_NO_MEMORY;
	len = __tcp_hdrlen((struct tcphdr *)(skb->data + offset));
	if (skb_ensure_writable(skb, offset + len))
		return N3AN_DROP_NO_MEMORY;

	tcp = skb->data + offset;
	for (i = sizeof(struct tcphdr); i + TCPOLEN_MSS <= len && tcp[i] != TCPOPT_EOL;) {
		if (tcp[i] == TCPOPT_MSS && tcp[i + 1] == TCPOLEN_MSS)
			lower_mss(skb, (struct tcphdr *)tcp, tcp + i + 2, mtu - headers);
		i += tcp[i] == TCPOPT_NOP ? 1 : max_t(u8, tcp[i + 1], 2);
	}
	return N3AN_PASS;
}

/* The length of all its segments together. */
unsigned int n3an_packet_bytes(const struct sk_buff *skb)
{
	unsigned int more = n3an_packet_segments(skb) - 1;
	int headers;

	if (likely(!more))
		return skb->len;
	if (skb->encapsulation)
		headers = skb_inner_transport_offset(skb);
	else if (skb->ip_summed == CHECKSUM_PARTIAL)
		headers = skb_checksum_start_offset(skb);
	else
		return skb->len;
	if (headers < 0 || headers + sizeof(struct tcphdr) > skb_headlen(skb) ||
	    !skb_is_gso_tcp(skb))
		return skb->len + more * (max(headers, 0) + sizeof(struct udphdr));
	return skb->len + more * (headers + __tcp_hdrlen((struct tcphdr *)(skb->data + headers)));
}

void n3an_packet_count(const struct n3an_packet *pkt, unsigned int packets, unsigned int bytes)
{
	n3an_stats_add(&pkt->link->stats, pkt->way, packets, bytes);
	n3an_stats_add(&pkt->session->stats, pkt->way, packets, bytes);
	n3an_stats_add(&pkt->tunnel->stats, pkt->way, packets, bytes);
	if (pkt->flow)
		n3an_stats_add(&pkt->flow->stats, pkt->way, packets, bytes);
}

/* The one place where drops are counted. @skb is NULL if it is gone already. */
void n3an_packet_drop(struct sk_buff *skb, const struct n3an_packet *pkt, enum n3an_drop reason)
{
	unsigned int packets = skb ? n3an_packet_segments(skb) : 1;

	this_cpu_add(pkt->link->drops->reason[reason], packets);
	this_cpu_add(pkt->link->drops->way[pkt->way], packets);
	if (pkt->session)
		atomic_long_add(packets, &pkt->session->stats.drops);
	if (pkt->tunnel)
		atomic_long_add(packets, &pkt->tunnel->stats.drops);
	if (pkt->flow)
		atomic_long_add(packets, &pkt->flow->stats.drops);
	kfree_skb(skb);
}
EXPORT_SYMBOL_GPL(n3an_packet_drop);

static void send_segment(struct sk_buff *skb, const struct n3an_packet *pkt, n3an_send_t *send,
			 void *arg)
{
	unsigned int bytes = skb->len;
	enum n3an_drop reason = n3an_police(pkt, bytes);

	if (!reason && skb->ip_summed == CHECKSUM_PARTIAL && skb_checksum_help(skb))
		reason = N3AN_DROP_BAD_PACKET;
	if (reason) {
		n3an_packet_drop(skb, pkt, reason);
		return;
	}
	skb->ip_summed = CHECKSUM_NONE;
	skb->encapsulation = 0;
	reason = send(skb, pkt, arg);
	if (reason)
		n3an_packet_drop(NULL, pkt, reason);
	else
		n3an_packet_count(pkt, 1, bytes);
}

/* Polices, sends and counts each segment. ESP and GTP-U both need whole
 * packets with finished checksums; segmenting without features copies and sums
 * in one pass, and leaves buffers that can be encrypted in place.
 */
void n3an_packet_send(struct sk_buff *skb, const struct n3an_packet *pkt, n3an_send_t *send,
		      void *arg)
{
	struct sk_buff *segments, *next;

	if (!skb_is_gso(skb)) {
		send_segment(skb, pkt, send, arg);
		return;
	}
	segments = skb_gso_segment(skb, 0);
	if (IS_ERR_OR_NULL(segments)) {
		n3an_packet_drop(skb, pkt, segments == ERR_PTR(-ENOMEM) ? N3AN_DROP_NO_MEMORY :
									  N3AN_DROP_BAD_PACKET);
		return;
	}
	consume_skb(skb);
	skb_list_walk_safe(segments, skb, next) {
		skb_mark_not_on_list(skb);
		send_segment(skb, pkt, send, arg);
	}
}
