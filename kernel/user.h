/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_USER_H
#define _N3AN_USER_H

#include <linux/rhashtable-types.h>

#include "packet.h"

struct n3an_gateway;

struct n3an_user_key {
	struct in6_addr prefix;	/* an IPv4 address is in the first word */
	u16 len;
	u16 family;
};

/* A session's IPv4 address or IPv6 prefix. It is replaced, never changed. */
struct n3an_user {
	struct rhash_head node;
	struct n3an_user_key key;
	bool listed;		/* downlink from the link finds the session by it */
	struct n3an_session *session;
	struct rcu_head rcu;
};

int n3an_user_table_init(struct n3an_gateway *gateway);
int n3an_user_prepare_address(struct n3an_session *session, struct genl_info *info, bool local,
			      struct n3an_user **user);
int n3an_user_prepare_prefix(struct n3an_session *session, struct genl_info *info, bool local,
			     struct n3an_user **user);
void n3an_user_unlist(struct n3an_user *user);
void n3an_user_free(struct n3an_user *user);
int n3an_user_put(struct sk_buff *skb, const struct n3an_user *user);

struct n3an_session *n3an_user_lookup(struct n3an_gateway *gateway, const struct sk_buff *skb);
enum n3an_drop n3an_user_check(const struct sk_buff *skb, const struct n3an_packet *pkt);

#endif
