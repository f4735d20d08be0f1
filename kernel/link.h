/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_LINK_H
#define _N3AN_LINK_H

#include <linux/rhashtable-types.h>
#include <net/gro_cells.h>

#include "netlink.h"
#include "stats.h"

struct n3an_link_drops {
	unsigned long reason[__N3AN_DROP_MAX];
	unsigned long way[N3AN_WAYS];
};

/**
 * struct n3an_gateway - what only a gateway link has
 * @users: addresses of local sessions
 * @prefix_lens: the lengths of IPv6 prefix in @users
 * @prefix_counts: how many there are of each
 * @teids_in: paths, by the TEID that they receive
 * @teids_out: paths, by peer and the TEID that they send
 * @peers: GTP-U peers (RCU)
 * @endpoints: GTP-U endpoints, oldest first (RCU)
 * @endpoint_serial: of the newest endpoint
 */
struct n3an_gateway {
	struct rhashtable users;
	DECLARE_BITMAP(prefix_lens, 129);
	unsigned int prefix_counts[129];
	struct rhashtable teids_in;
	struct rhltable teids_out;
	struct list_head peers;
	struct list_head endpoints;
	u32 endpoint_serial;
};

/**
 * struct n3an_link - private data of the network device
 * @dev: the device
 * @nn: its namespace
 * @gateway: NULL in a UE
 * @session: a UE's only session
 * @stats: user packets; their drops are in @drops
 * @drops: dropped packets
 * @gro_cells: where received packets enter the stack
 * @type: of user packets
 * @node: in @nn, while requests may use the link
 * @sessions: all of them
 * @session_count: how many
 */
struct n3an_link {
	struct net_device *dev;
	struct n3an_net *nn;
	struct n3an_gateway *gateway;
	struct n3an_session __rcu *session;
	struct n3an_stats stats;
	struct n3an_link_drops __percpu *drops;
	struct gro_cells gro_cells;
	enum n3an_type type;
	struct rb_node node;
	struct list_head sessions;
	unsigned int session_count;
};

/* The direction of what the link sends into tunnels. */
static inline enum n3an_way n3an_link_tx_way(const struct n3an_link *link)
{
	return link->gateway ? N3AN_DOWN : N3AN_UP;
}

static inline enum n3an_way n3an_link_rx_way(const struct n3an_link *link)
{
	return link->gateway ? N3AN_UP : N3AN_DOWN;
}

bool netif_is_n3an(const struct net_device *dev);
struct n3an_link *n3an_link_from(struct n3an_net *nn, u32 ifindex);
struct n3an_link *n3an_link_from_attr(struct n3an_net *nn, const struct nlattr *attr,
				      struct netlink_ext_ack *extack);

static inline struct n3an_link *n3an_link_next(const struct n3an_link *link)
{
	return rb_entry_safe(rb_next(&link->node), struct n3an_link, node);
}

extern const struct nla_policy n3an_link_get_policy[N3AN_A_LINK_IFINDEX + 1];
int n3an_link_get_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_link_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);

int n3an_link_init(void);
void n3an_link_exit(void);

#endif
