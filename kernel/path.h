/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_PATH_H
#define _N3AN_PATH_H

#include <linux/rhashtable-types.h>
#include <net/dst_cache.h>

#include "netlink.h"

struct n3an_flow;
struct n3an_gateway;
struct n3an_session;

/**
 * struct n3an_peer - a GTP-U peer, shared by the paths of a link that lead to it
 * @addr: its address
 * @local: the address of the endpoint that sends to it; without a family, any
 * @port: its port
 * @down: it does not answer echo requests
 * @unanswered: echo requests since the last response
 * @route: to it
 * @paths: how many use it
 * @node: in its link (RCU)
 * @rcu: for freeing
 */
struct n3an_peer {
	struct n3an_addr addr;
	struct n3an_addr local;
	__be16 port;
	u32 down;
	atomic_t unanswered;
	struct dst_cache route;
	unsigned int paths;
	struct list_head node;
	struct rcu_head rcu;
};

struct n3an_path_out {
	struct n3an_peer *peer;
	__be32 teid;
} __packed __aligned(4);

/* A GTP-U tunnel. It is replaced, never changed. */
struct n3an_path {
	struct rhash_head in_node;
	__be32 teid_in;			/* 0 if it does not receive */
	bool in_listed;
	struct n3an_session *session;
	struct n3an_flow *flow;		/* NULL if it is the session's */
	struct n3an_path_out out;	/* without a peer if it does not send */
	struct rhlist_head out_node;
	struct rcu_head rcu;
};

extern const struct nla_policy n3an_path_policy[N3AN_A_PATH_LOCAL + 1];

int n3an_path_tables_init(struct n3an_gateway *gateway);
void n3an_path_tables_free(struct n3an_gateway *gateway);

int n3an_path_prepare(struct n3an_session *session, struct n3an_flow *flow,
		      const struct nlattr *nest, struct netlink_ext_ack *extack,
		      struct n3an_path **path);
void n3an_path_take_over(struct n3an_path *path, struct n3an_path *old);
void n3an_path_free(struct n3an_path *path);
int n3an_path_put(struct sk_buff *skb, int type, const struct n3an_path *path);

struct n3an_path *n3an_path_lookup_in(struct n3an_gateway *gateway, __be32 teid);
struct n3an_path *n3an_path_lookup_out(struct n3an_gateway *gateway, struct n3an_peer *peer,
				       __be32 teid);

#endif
