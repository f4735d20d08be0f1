/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_RATE_H
#define _N3AN_RATE_H

#include "main.h"

struct n3an_packet;

/**
 * struct n3an_rate - a policer
 * @bps: bits per second, or 0 for no limit
 * @paid_until: the time by which everything passed so far is paid for
 */
struct n3an_rate {
	u64 bps;
	atomic64_t paid_until;
};

/* The AMBR that a UE's sessions share. It lives while any of them does. */
struct n3an_ue {
	struct n3an_rate ambr[N3AN_WAYS];
	struct rb_node node;
	u32 id;
	unsigned int sessions;
	struct rcu_head rcu;
};

void n3an_rates_set(struct n3an_rate *rates, const struct nlattr *up, const struct nlattr *down);
int n3an_rates_put(struct sk_buff *skb, const struct n3an_rate *rates, int up, int down, int pad);
enum n3an_drop n3an_police(const struct n3an_packet *pkt, unsigned int bytes);

struct n3an_ue *n3an_ue_get(struct n3an_net *nn, u32 id);
void n3an_ue_put(struct n3an_net *nn, struct n3an_ue *ue);

#endif
