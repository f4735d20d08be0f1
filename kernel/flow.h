/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_FLOW_H
#define _N3AN_FLOW_H

#include "rate.h"
#include "session.h"

/**
 * struct n3an_flow - a QoS flow or EPS bearer
 * @node: in its session (RCU)
 * @id: the QFI or EBI
 * @gtp_dscp: outer DSCP of G-PDUs, or N3AN_DSCP_INHERIT
 * @gbr: no AMBR covers it
 * @rqi: its downlink asks for reflective QoS
 * @tunnel: NULL for the session's default
 * @path: its own GTP-U tunnel
 * @stats: user packets
 * @mfbr: its rates
 * @session: its owner
 * @rcu: for freeing
 */
struct n3an_flow {
	struct list_head node;
	u8 id;
	u8 gtp_dscp;
	bool gbr;
	bool rqi;
	struct n3an_tunnel __rcu *tunnel;
	struct n3an_path __rcu *path;
	struct n3an_stats stats;
	struct n3an_rate mfbr[N3AN_WAYS];
	struct n3an_session *session;
	struct rcu_head rcu;
};

static inline struct n3an_flow *n3an_flow_find(const struct n3an_session *session, u32 id)
{
	struct n3an_flow *flow;

	list_for_each_entry_rcu(flow, &session->flows, node, lockdep_is_held(&session->nn->lock))
		if (flow->id == id)
			return flow;
	return NULL;
}

void n3an_flow_map_tunnels(struct n3an_session *session);
void n3an_flow_forget_tunnel(struct n3an_session *session, const struct n3an_tunnel *tunnel,
			     struct genl_info *info);
void n3an_flow_delete_all(struct n3an_session *session);

extern const struct nla_policy n3an_flow_policy[N3AN_A_FLOW_GTP_DSCP + 1];
extern const struct nla_policy n3an_flow_key_policy[N3AN_A_FLOW_SESSION + 1];
int n3an_flow_add_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_flow_set_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_flow_del_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_flow_get_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_flow_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);

#endif
