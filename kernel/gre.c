// SPDX-License-Identifier: GPL-2.0
/* The GRE header of NWu (TS 24.502 9.3.3). */

#include <linux/bitfield.h>
#include <net/gre.h>

#include "gre.h"
#include "session.h"
#include "steer.h"

#define KEY_QFI	GENMASK(29, 24)
#define KEY_RQI	BIT(7)

#define OPTION_LEN 4

struct header {
	struct gre_base_hdr base;
	__be32 key;
};

static __be16 protocol_type(const struct sk_buff *skb, const struct n3an_session *session)
{
	if (!READ_ONCE(session->gre_ethertype))
		return 0;
	return session->type == N3AN_TYPE_ETHERNET ? htons(ETH_P_TEB) : skb->protocol;
}

void n3an_gre_push(struct sk_buff *skb, const struct n3an_packet *pkt)
{
	struct header *gre = __skb_push(skb, sizeof(*gre));

	gre->base.flags = GRE_KEY;
	gre->base.protocol = protocol_type(skb, pkt->session);
	gre->key = htonl(FIELD_PREP(KEY_QFI, pkt->qfi) | (pkt->rqi ? KEY_RQI : 0));
}

/* A peer should send neither checksum nor sequence number, but may. */
enum n3an_drop n3an_gre_pull(struct sk_buff *skb, struct n3an_packet *pkt)
{
	unsigned int key_offset = sizeof(struct gre_base_hdr), len;
	__be16 flags;
	u32 key;

	if (!pskb_may_pull(skb, sizeof(struct header)))
		return N3AN_DROP_BAD_GRE;
	flags = ((struct gre_base_hdr *)skb->data)->flags;
	/* RFC 2784 2.3 has the bits of RFC 1701's routing refused. */
	if ((flags & (GRE_KEY | GRE_ROUTING | GRE_STRICT | GRE_VERSION)) != GRE_KEY)
		return N3AN_DROP_BAD_GRE;
	if (flags & GRE_CSUM) {
		/* GRO has checked the segments that it merged. */
		if (!skb_is_gso(skb) && skb->ip_summed != CHECKSUM_PARTIAL &&
		    csum_fold(skb_checksum(skb, 0, skb->len, 0)))
			return N3AN_DROP_BAD_GRE;
		key_offset += OPTION_LEN;
	}
	len = key_offset + OPTION_LEN + (flags & GRE_SEQ ? OPTION_LEN : 0);
	if (!pskb_may_pull(skb, len))
		return N3AN_DROP_BAD_GRE;

	key = get_unaligned_be32(skb->data + key_offset);
	n3an_steer_by_qfi(pkt, FIELD_GET(KEY_QFI, key));
	pkt->rqi = pkt->way == N3AN_DOWN && (key & KEY_RQI);
	__skb_pull(skb, len);
	return iptunnel_pull_offloads(skb) ? N3AN_DROP_NO_MEMORY : N3AN_PASS;
}
