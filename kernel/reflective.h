/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_REFLECTIVE_H
#define _N3AN_REFLECTIVE_H

#include "key.h"
#include "session.h"

struct n3an_reflective *n3an_reflective_alloc(struct n3an_session *session);
void n3an_reflective_free(struct n3an_reflective *table);
void n3an_reflective_set_timer(struct n3an_reflective *table, u32 milliseconds);
int n3an_reflective_put(struct sk_buff *skb, struct n3an_reflective *table);

void n3an_reflective_learn(const struct sk_buff *skb, const struct n3an_packet *pkt);
int n3an_reflective_match(struct n3an_reflective *table, const struct n3an_key *key);

extern const struct nla_policy n3an_reflective_policy[N3AN_A_FILTER_SESSION + 1];
int n3an_reflective_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);

#endif
