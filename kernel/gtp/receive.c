// SPDX-License-Identifier: GPL-2.0
/* Receiving GTP-U. */

#include <net/udp_tunnel.h>

#include "gtp.h"
#include "link.h"
#include "steer.h"
#include "transmit.h"

#define MAX_EXTENSIONS 16

/* Before anything is pulled, and so while the headers cannot move. */
static void note_sender(const struct sk_buff *skb, struct gtp_message *message)
{
	if (ip_hdr(skb)->version == 4) {
		message->source.family = AF_INET;
		message->source.v4 = ip_hdr(skb)->saddr;
		message->dsfield = ip_hdr(skb)->tos;
	} else {
		message->source.family = AF_INET6;
		message->source.v6 = ipv6_hdr(skb)->saddr;
		message->dsfield = ipv6_get_dsfield(ipv6_hdr(skb));
	}
	message->port = udp_hdr(skb)->source;
}

/* A user can address this host through a gateway link, and must not be able to
 * put packets into other users' sessions.
 */
static bool is_from_user(const struct sk_buff *skb, const struct gtp_message *message)
{
	struct net_device *dev = skb->dev;
	const struct n3an_link *link;

	if (netif_is_l3_master(dev))
		dev = dev_get_by_index_rcu(dev_net(dev), message->source.family == AF_INET ?
							 inet_sdif(skb) : inet6_sdif(skb));
	if (likely(!dev || !netif_is_n3an(dev)))
		return false;
	link = netdev_priv(dev);
	return link->gateway;
}

/* 5.2.1 */
static bool parse_extensions(struct n3an_endpoint *endpoint, struct sk_buff *skb, u8 type,
			     struct gtp_message *message)
{
	int budget = MAX_EXTENSIONS;

	while (type) {
		unsigned int start = message->header_len;
		const u8 *extension;

		if (!budget-- || !pskb_may_pull(skb, start + 1) || !skb->data[start])
			return false;
		message->header_len += skb->data[start] * GTP_EXTENSION_UNIT;
		if (!pskb_may_pull(skb, message->header_len))
			return false;
		extension = skb->data + start;

		if (type == GTP_EXTENSION_CONTAINER) {
			/* Some cores label downlink as uplink, which has no RQI. */
			message->has_container = true;
			message->qos = extension[2];
			if ((extension[1] & GTP_CONTAINER_TYPE) != GTP_CONTAINER_DOWNLINK)
				message->qos &= GTP_CONTAINER_QFI;
		} else if (type & GTP_MUST_UNDERSTAND) {
			n3an_gtp_report_extensions(endpoint, message);
			return false;
		}
		type = skb->data[message->header_len - 1];
	}
	return true;
}

static bool parse(struct n3an_endpoint *endpoint, struct sk_buff *skb, struct gtp_message *message)
{
	const struct gtp_options *options;
	const struct gtp_header *header;
	unsigned int len;
	u8 flags;

	message->header_len = sizeof(struct udphdr) + sizeof(*header);
	if (!pskb_may_pull(skb, message->header_len))
		return false;
	header = (const struct gtp_header *)(skb->data + sizeof(struct udphdr));
	flags = header->flags;
	message->type = header->type;
	message->teid = header->teid;
	len = message->header_len + ntohs(header->length);
	if ((flags & GTP_VERSION_MASK) != GTP_VERSION_1 || len > skb->len ||
	    (!skb_is_gso(skb) && pskb_trim_rcsum(skb, len)))
		return false;
	if (!(flags & GTP_OPTIONS))
		return true;

	if (!pskb_may_pull(skb, message->header_len + sizeof(*options)))
		return false;
	options = (const struct gtp_options *)(skb->data + message->header_len);
	message->header_len += sizeof(*options);
	if (flags & GTP_SEQUENCE)
		message->sequence = options->sequence;
	return !(flags & GTP_EXTENSION) ||
	       parse_extensions(endpoint, skb, options->next_extension, message);
}

/* Consumes the packet unless it returns a reason. */
static enum n3an_drop receive_gpdu(struct n3an_endpoint *endpoint, struct sk_buff *skb,
				   const struct gtp_message *message, struct n3an_packet *pkt)
{
	const struct n3an_path *path = n3an_path_lookup_in(pkt->link->gateway, message->teid);

	if (!path) {
		n3an_gtp_report_unknown_teid(endpoint, message);
		return N3AN_DROP_UNKNOWN_TEID;
	}
	pkt->session = path->session;
	n3an_stats_add(&endpoint->stats, N3AN_DOWN, 1, skb->len - message->header_len);
	if (!netif_running(pkt->link->dev))
		return N3AN_DROP_LINK_DOWN;

	pkt->rqi = message->qos & GTP_CONTAINER_RQI;
	if (message->has_container && !path->flow)
		n3an_steer_by_qfi(pkt, message->qos & GTP_CONTAINER_QFI);
	else if (n3an_steer_to_flow(pkt, path->flow))
		return N3AN_DROP_NO_FLOW;

	/* No sum over the old headers is wanted, but a user's may be unfinished. */
	if (skb->ip_summed != CHECKSUM_PARTIAL)
		skb->ip_summed = CHECKSUM_NONE;
	if (__iptunnel_pull_header(skb, message->header_len, 0, true, false))
		return N3AN_DROP_NO_MEMORY;
	n3an_transmit_relayed(skb, pkt, message->dsfield);
	return N3AN_PASS;
}

/* Always consumes the packet, which starts with its UDP header. */
int n3an_gtp_receive(struct sock *sk, struct sk_buff *skb)
{
	struct n3an_endpoint *endpoint = rcu_dereference_sk_user_data(sk);
	struct n3an_packet pkt = { .way = N3AN_DOWN };
	struct gtp_message message = {};
	enum n3an_drop reason;

	if (!endpoint) {
		kfree_skb(skb);
		return 0;
	}
	/* UDP leaves the segments of a GSO packet linked, and a device would send them all. */
	skb_mark_not_on_list(skb);
	pkt.link = endpoint->link;
	note_sender(skb, &message);
	if (is_from_user(skb, &message) || !parse(endpoint, skb, &message)) {
		reason = N3AN_DROP_BAD_GTP;
	} else if (likely(message.type == GTP_GPDU)) {
		reason = receive_gpdu(endpoint, skb, &message, &pkt);
	} else {
		reason = n3an_gtp_signalling(endpoint, skb, &message);
		if (!reason)
			consume_skb(skb);
	}
	if (reason) {
		atomic_long_inc(&endpoint->stats.drops);
		n3an_packet_drop(skb, &pkt, reason);
	}
	return 0;
}
