// SPDX-License-Identifier: GPL-2.0
/* Reassembly of the inner IP layer, between ESP and GRE.
 *
 * The stack's own will not do. Sessions may share inner addresses, so datagrams
 * must be told apart by tunnel; one UE must not use up the others' room; and on
 * a timeout it would quote the first fragment, in clear, in an ICMP error.
 */

#include <net/inet_ecn.h>
#include <net/ip.h>

#include "fragment.h"
#include "link.h"
#include "session.h"
#include "tunnel.h"

#define TIMEOUT			(5 * HZ)
#define MAX_DATAGRAMS		16		/* a session */
#define MAX_PIECES		64		/* a datagram */
#define HEADROOM		(NET_SKB_PAD + 64)

#define PIECE_OFFSET(skb) (*(unsigned int *)(skb)->cb)

/**
 * struct datagram - fragments that wait for the rest
 * @node: in the session
 * @pieces: by offset, never overlapping
 * @expires: in jiffies
 * @tunnel: id of the tunnel that they came through
 * @head: what the first fragment said, and the id
 * @received: bytes in @pieces
 * @len: of the whole payload; 0 until the last fragment has come
 * @memory: charged to the namespace
 * @congested: a fragment had CE (RFC 3168 5.3)
 */
struct datagram {
	struct list_head node;
	struct sk_buff_head pieces;
	unsigned long expires;
	u32 tunnel;
	struct n3an_piece head;
	unsigned int received;
	unsigned int len;
	unsigned int memory;
	bool congested;
};

static void datagram_unlink(struct n3an_session *session, struct datagram *datagram)
{
	lockdep_assert_held(&session->reassembly.lock);
	list_del(&datagram->node);
	session->reassembly.count--;
	atomic_sub(datagram->memory, &session->nn->waiting_memory);
}

static void datagram_discard(struct n3an_session *session, struct datagram *datagram)
{
	datagram_unlink(session, datagram);
	__skb_queue_purge(&datagram->pieces);
	kfree(datagram);
}

static void datagram_give_up(struct n3an_session *session, struct datagram *datagram)
{
	struct n3an_packet pkt = {
		.link = session->link,
		.session = session,
		.way = n3an_link_rx_way(session->link),
	};

	datagram_discard(session, datagram);
	n3an_packet_drop(NULL, &pkt, N3AN_DROP_REASSEMBLY);
}

static void expire(struct timer_list *timer)
{
	struct n3an_session *session = container_of(timer, struct n3an_session, reassembly.timer);
	struct datagram *datagram, *next;

	spin_lock(&session->reassembly.lock);
	list_for_each_entry_safe(datagram, next, &session->reassembly.datagrams, node) {
		if (time_is_after_jiffies(datagram->expires)) {
			mod_timer(timer, datagram->expires);
			break;
		}
		datagram_give_up(session, datagram);
	}
	spin_unlock(&session->reassembly.lock);
}

void n3an_reassembly_init(struct n3an_reassembly *reassembly)
{
	spin_lock_init(&reassembly->lock);
	INIT_LIST_HEAD(&reassembly->datagrams);
	timer_setup(&reassembly->timer, expire, 0);
}

void n3an_reassembly_stop(struct n3an_session *session)
{
	struct n3an_reassembly *reassembly = &session->reassembly;
	struct datagram *datagram, *next;

	spin_lock_bh(&reassembly->lock);
	reassembly->stopped = true;
	list_for_each_entry_safe(datagram, next, &reassembly->datagrams, node)
		datagram_discard(session, datagram);
	spin_unlock_bh(&reassembly->lock);
	del_timer_sync(&reassembly->timer);
}

static struct datagram *datagram_get(const struct n3an_packet *pkt, u32 id)
{
	struct n3an_reassembly *reassembly = &pkt->session->reassembly;
	struct datagram *datagram;

	list_for_each_entry(datagram, &reassembly->datagrams, node)
		if (datagram->head.id == id && datagram->tunnel == pkt->tunnel->id)
			return datagram;

	datagram = reassembly->stopped ? NULL : kzalloc(sizeof(*datagram), GFP_ATOMIC);
	if (!datagram)
		return NULL;
	if (reassembly->count == MAX_DATAGRAMS)
		datagram_give_up(pkt->session,
				 list_first_entry(&reassembly->datagrams, struct datagram, node));
	__skb_queue_head_init(&datagram->pieces);
	datagram->expires = jiffies + TIMEOUT;
	datagram->tunnel = pkt->tunnel->id;
	datagram->head.id = id;
	list_add_tail(&datagram->node, &reassembly->datagrams);
	reassembly->count++;
	if (!timer_pending(&reassembly->timer))
		mod_timer(&reassembly->timer, datagram->expires);
	return datagram;
}

static unsigned int piece_end(const struct sk_buff *skb)
{
	return PIECE_OFFSET(skb) + skb->len;
}

/* Fails if the fragment contradicts or overlaps another (RFC 5722). */
static bool datagram_insert(struct datagram *datagram, struct sk_buff *skb, bool more)
{
	struct sk_buff *last = skb_peek_tail(&datagram->pieces), *above;

	if (skb_queue_len(&datagram->pieces) == MAX_PIECES ||
	    (datagram->len && (!more || piece_end(skb) > datagram->len)) ||
	    (!more && last && piece_end(last) > piece_end(skb)))
		return false;
	skb_queue_walk(&datagram->pieces, above) {
		if (PIECE_OFFSET(above) >= piece_end(skb))
			break;
		if (piece_end(above) > PIECE_OFFSET(skb))
			return false;
	}
	__skb_queue_before(&datagram->pieces, above, skb);
	datagram->received += skb->len;
	if (!more)
		datagram->len = piece_end(skb);
	return true;
}

/* Consumes the datagram, which has been unlinked. */
static struct sk_buff *datagram_join(struct datagram *datagram, struct n3an_piece *whole)
{
	struct sk_buff *skb = alloc_skb(HEADROOM + datagram->len, GFP_ATOMIC | __GFP_NOWARN);
	struct sk_buff *piece;

	if (skb)
		skb_reserve(skb, HEADROOM);
	while ((piece = __skb_dequeue(&datagram->pieces))) {
		if (skb)
			WARN_ON_ONCE(skb_copy_bits(piece, 0, skb_put(skb, piece->len), piece->len));
		consume_skb(piece);
	}
	*whole = datagram->head;
	if (datagram->congested)
		whole->dsfield |= INET_ECN_CE;
	kfree(datagram);
	return skb;
}

static bool is_acceptable(const struct sk_buff *skb, const struct n3an_net *nn,
			  const struct n3an_piece *piece)
{
	return skb->len && !(piece->more && skb->len % 8) &&
	       piece->offset + skb->len <= IP_MAX_MTU && n3an_may_wait(nn);
}

/* Returns the datagram if it is now whole, or an error if @skb was not taken. */
static struct datagram *enqueue(struct sk_buff *skb, const struct n3an_packet *pkt,
				const struct n3an_piece *piece)
{
	struct datagram *datagram = datagram_get(pkt, piece->id);
	struct n3an_session *session = pkt->session;

	if (!datagram)
		return ERR_PTR(-ENOMEM);
	PIECE_OFFSET(skb) = piece->offset;
	if (!datagram_insert(datagram, skb, piece->more)) {
		datagram_discard(session, datagram);
		return ERR_PTR(-EINVAL);
	}
	if (!piece->offset)
		datagram->head = *piece;
	datagram->congested |= INET_ECN_is_ce(piece->dsfield);
	if (datagram->received == datagram->len) {
		datagram_unlink(session, datagram);
		return datagram;
	}
	datagram->memory += skb->truesize;
	atomic_add(skb->truesize, &session->nn->waiting_memory);
	return NULL;
}

/**
 * n3an_reassemble() - take in a fragment
 * @skb: its payload, which is consumed
 * @pkt: its session and tunnel
 * @piece: its header; if a datagram is returned, the first fragment's
 *
 * Return: the payload of the whole datagram, or NULL.
 */
struct sk_buff *n3an_reassemble(struct sk_buff *skb, const struct n3an_packet *pkt,
				struct n3an_piece *piece)
{
	struct n3an_reassembly *reassembly = &pkt->session->reassembly;
	struct datagram *datagram = ERR_PTR(-EINVAL);

	if (is_acceptable(skb, pkt->session->nn, piece)) {
		/* While it waits it must hold no route, state or device. */
		skb_scrub_packet(skb, false);
		skb->dev = NULL;
		spin_lock(&reassembly->lock);
		datagram = enqueue(skb, pkt, piece);
		spin_unlock(&reassembly->lock);
	}
	if (IS_ERR(datagram))
		n3an_packet_drop(skb, pkt, PTR_ERR(datagram) == -ENOMEM ? N3AN_DROP_NO_MEMORY :
									  N3AN_DROP_REASSEMBLY);
	if (IS_ERR_OR_NULL(datagram))
		return NULL;

	skb = datagram_join(datagram, piece);
	if (skb)
		skb->dev = pkt->link->dev;
	else
		n3an_packet_drop(NULL, pkt, N3AN_DROP_NO_MEMORY);
	return skb;
}
