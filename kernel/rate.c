// SPDX-License-Identifier: GPL-2.0
/* MFBR and AMBR (TS 24.502 4.4.2.5).
 *
 * A packet passes unless the policer is more than a burst in debt, and is paid
 * for afterwards. So a packet of any size can pass at any rate, CPUs that race
 * cannot raise the average, and what one limit drops costs the others nothing.
 */

#include "flow.h"
#include "packet.h"
#include "session.h"

#define BURST_NS (100 * NSEC_PER_MSEC)

static void rate_set(struct n3an_rate *rate, const struct nlattr *attr)
{
	if (!attr || nla_get_u64(attr) == rate->bps)
		return;
	WRITE_ONCE(rate->bps, nla_get_u64(attr));
	atomic64_set(&rate->paid_until, 0);
}

void n3an_rates_set(struct n3an_rate *rates, const struct nlattr *up, const struct nlattr *down)
{
	rate_set(&rates[N3AN_UP], up);
	rate_set(&rates[N3AN_DOWN], down);
}

int n3an_rates_put(struct sk_buff *skb, const struct n3an_rate *rates, int up, int down, int pad)
{
	if (rates[N3AN_UP].bps && nla_put_u64_64bit(skb, up, rates[N3AN_UP].bps, pad))
		return -EMSGSIZE;
	if (rates[N3AN_DOWN].bps && nla_put_u64_64bit(skb, down, rates[N3AN_DOWN].bps, pad))
		return -EMSGSIZE;
	return 0;
}

static struct n3an_rate *if_limited(struct n3an_rate *rate)
{
	return READ_ONCE(rate->bps) ? rate : NULL;
}

static bool rate_exceeded(const struct n3an_rate *rate, s64 now)
{
	return rate && atomic64_read(&rate->paid_until) - now > BURST_NS;
}

static void rate_charge(struct n3an_rate *rate, s64 now, unsigned int bytes)
{
	u64 bps = rate ? READ_ONCE(rate->bps) : 0;
	s64 cost, old;

	if (!bps)
		return;
	cost = div64_u64((u64)bytes * BITS_PER_BYTE * NSEC_PER_SEC + bps / 2, bps);
	old = atomic64_read(&rate->paid_until);
	while (!atomic64_try_cmpxchg(&rate->paid_until, &old, max(old, now) + cost))
		;
}

enum n3an_drop n3an_police(const struct n3an_packet *pkt, unsigned int bytes)
{
	struct n3an_rate *mfbr = NULL, *ambr = NULL, *ue_ambr = NULL;
	s64 now;

	if (pkt->flow)
		mfbr = if_limited(&pkt->flow->mfbr[pkt->way]);
	if (!pkt->flow || !READ_ONCE(pkt->flow->gbr)) {
		struct n3an_ue *ue = rcu_dereference(pkt->session->ue);

		ambr = if_limited(&pkt->session->ambr[pkt->way]);
		if (ue)
			ue_ambr = if_limited(&ue->ambr[pkt->way]);
	}
	if (!mfbr && !ambr && !ue_ambr)
		return N3AN_PASS;

	now = ktime_get_ns();
	if (rate_exceeded(mfbr, now))
		return N3AN_DROP_MFBR;
	if (rate_exceeded(ambr, now))
		return N3AN_DROP_AMBR;
	if (rate_exceeded(ue_ambr, now))
		return N3AN_DROP_UE_AMBR;
	rate_charge(mfbr, now, bytes);
	rate_charge(ambr, now, bytes);
	rate_charge(ue_ambr, now, bytes);
	return N3AN_PASS;
}

static int ue_compare(const void *key, const struct rb_node *node)
{
	u32 id = *(const u32 *)key, other = rb_entry(node, struct n3an_ue, node)->id;

	return (id > other) - (id < other);
}

static bool ue_less(struct rb_node *a, const struct rb_node *b)
{
	return ue_compare(&rb_entry(a, struct n3an_ue, node)->id, b) < 0;
}

struct n3an_ue *n3an_ue_get(struct n3an_net *nn, u32 id)
{
	struct rb_node *node = rb_find(&id, &nn->ues, ue_compare);
	struct n3an_ue *ue = rb_entry_safe(node, struct n3an_ue, node);

	lockdep_assert_held(&nn->lock);
	if (!ue) {
		ue = kzalloc(sizeof(*ue), GFP_KERNEL_ACCOUNT);
		if (!ue)
			return NULL;
		ue->id = id;
		rb_add(&ue->node, &nn->ues, ue_less);
	}
	ue->sessions++;
	return ue;
}

void n3an_ue_put(struct n3an_net *nn, struct n3an_ue *ue)
{
	lockdep_assert_held(&nn->lock);
	if (!ue || --ue->sessions)
		return;
	rb_erase(&ue->node, &nn->ues);
	kfree_rcu(ue, rcu);
}
