// SPDX-License-Identifier: GPL-2.0
/* Packets that wait while a tunnel's outbound state is installed anew.
 *
 * To move a state without using a sequence number twice, the old one must be
 * deleted before its successor is added. This bridges the gap.
 */

#include "hold.h"
#include "link.h"
#include "session.h"
#include "steer.h"
#include "transmit.h"

#define MAX_MEMORY SZ_1M

struct n3an_hold {
	struct n3an_session *session;
	struct sk_buff_head queue;	/* its lock guards the next two as well */
	unsigned int memory;
	bool over;
	struct rcu_head rcu;
};

/* What is kept of a packet's context. Its flow may be gone by the time it leaves. */
struct held {
	u8 qfi;
	u8 dsfield;
	bool rqi;
	bool df;
	bool from_link;
};

struct n3an_hold *n3an_hold_alloc(struct n3an_session *session)
{
	struct n3an_hold *hold = kzalloc(sizeof(*hold), GFP_KERNEL_ACCOUNT);

	if (!hold)
		return NULL;
	hold->session = session;
	skb_queue_head_init(&hold->queue);
	return hold;
}

static void enqueue(struct n3an_hold *hold, struct sk_buff *skb, const struct n3an_packet *pkt)
{
	*(struct held *)skb->cb = (struct held) {
		pkt->qfi, pkt->dsfield, pkt->rqi, pkt->df, pkt->from_link,
	};
	/* Its socket would keep the namespace, and so the hold, alive for ever. */
	skb_orphan(skb);
	skb->dev = pkt->link->dev;
	skb_dst_force(skb);
	hold->memory += skb->truesize;
	atomic_add(skb->truesize, &pkt->session->nn->waiting_memory);
	__skb_queue_tail(&hold->queue, skb);
}

/* Consumes the packet, unless the hold has just ended. */
bool n3an_hold_packet(struct n3an_hold *hold, struct sk_buff *skb, const struct n3an_packet *pkt)
{
	bool over, room;

	spin_lock(&hold->queue.lock);
	over = hold->over;
	room = hold->memory < MAX_MEMORY && n3an_may_wait(pkt->session->nn);
	if (!over && room)
		enqueue(hold, skb, pkt);
	spin_unlock(&hold->queue.lock);
	if (!over && !room)
		n3an_packet_drop(skb, pkt, N3AN_DROP_NO_STATE);
	return !over;
}

/* Afterwards the queue is the caller's alone. */
static void hold_end(struct n3an_hold *hold)
{
	spin_lock_bh(&hold->queue.lock);
	hold->over = true;
	spin_unlock_bh(&hold->queue.lock);
	atomic_sub(hold->memory, &hold->session->nn->waiting_memory);
}

static void resend(struct n3an_session *session, struct sk_buff *skb)
{
	struct held held = *(struct held *)skb->cb;
	struct n3an_packet pkt = {
		.link = session->link,
		.session = session,
		.way = n3an_link_tx_way(session->link),
		.dsfield = held.dsfield,
		.rqi = held.rqi,
		.df = held.df,
		.from_link = held.from_link,
	};

	memset(skb->cb, 0, sizeof(skb->cb));
	n3an_steer_by_qfi(&pkt, held.qfi);
	n3an_transmit(skb, &pkt);
}

/* Sends the packets and frees the hold, which the tunnel no longer has. */
void n3an_hold_release(struct n3an_hold *hold)
{
	struct sk_buff *skb;

	hold_end(hold);
	while ((skb = __skb_dequeue(&hold->queue))) {
		local_bh_disable();
		rcu_read_lock();
		resend(hold->session, skb);
		rcu_read_unlock();
		local_bh_enable();
	}
	kfree_rcu(hold, rcu);
}

/* For a tunnel that packets can no longer find. */
void n3an_hold_discard(struct n3an_hold *hold)
{
	hold_end(hold);
	__skb_queue_purge(&hold->queue);
	kfree_rcu(hold, rcu);
}
