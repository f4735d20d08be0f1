/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_TUNNEL_H
#define _N3AN_TUNNEL_H

#include "output.h"
#include "session.h"

struct n3an_binding;

/**
 * struct n3an_inbound - a tunnel's inbound states
 * @spis: up to the first that is 0
 * @bindings: for each SPI its state, unless that is dead; then for each the
 *	state that it named before the last move, while that lives
 */
struct n3an_inbound {
	u32 spis[N3AN_MAX_SPIS_IN];
	struct n3an_binding *bindings[2 * N3AN_MAX_SPIS_IN];
};

/**
 * struct n3an_tunnel_config - what one request changes in one step
 * @outputs: ways out through the state, made on demand: for IPv4 or IPv6 in
 *	ESP, and without or with congestion experienced. Packets write only these.
 * @out: the outbound state, unless it is dead
 * @hold: where packets wait instead of being sent, or NULL
 * @spi_out: names @out; 0 until it is given
 * @inner_local: no family if there is no inner IP layer
 * @inner_remote: likewise
 * @dscp: or N3AN_DSCP_INHERIT
 * @mark: for states, routes and packets
 * @oif: to which the route is bound, or 0
 * @local: outer address
 * @remote: outer address
 * @rcu: for freeing
 */
struct n3an_tunnel_config {
	struct n3an_output *outputs[2][2];
	struct n3an_binding *out;
	struct n3an_hold *hold;
	u32 spi_out;
	struct n3an_addr inner_local;
	struct n3an_addr inner_remote;
	u32 dscp;
	u32 mark;
	u32 oif;
	struct n3an_addr local;
	struct n3an_addr remote;
	struct rcu_head rcu;
};

/**
 * struct n3an_tunnel - a child SA pair
 * @session: its owner
 * @config: never NULL once a packet can find the tunnel
 * @sole_flow: the flow of everything that it receives without GRE, if it has one
 * @stats: user packets
 * @last_rx: jiffies of the last receipt, or 0
 * @id: unique in the session
 * @in: packets do not read it
 * @node: in its session
 * @rcu: for freeing
 */
struct n3an_tunnel {
	struct n3an_session *session;
	struct n3an_tunnel_config __rcu *config;
	struct n3an_flow __rcu *sole_flow;
	struct n3an_stats stats;
	unsigned long last_rx;
	u32 id;
	struct n3an_inbound in;
	struct list_head node;
	struct rcu_head rcu;
};

struct n3an_tunnel *n3an_tunnel_find(struct n3an_session *session, u32 id);
void n3an_tunnel_drop_dead_states(struct n3an_session *session);
void n3an_tunnel_delete_all(struct n3an_session *session);

extern const struct nla_policy n3an_tunnel_policy[N3AN_A_TUNNEL_HOLD + 1];
extern const struct nla_policy n3an_tunnel_key_policy[N3AN_A_TUNNEL_SESSION + 1];
int n3an_tunnel_add_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_tunnel_set_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_tunnel_del_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_tunnel_get_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_tunnel_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);

#endif
