// SPDX-License-Identifier: GPL-2.0
/* Flows: QoS flows and EPS bearers. */

#include "filter.h"
#include "flow.h"
#include "link.h"
#include "path.h"
#include "tunnel.h"

static int flow_fill(struct sk_buff *skb, const void *object)
{
	const struct n3an_flow *flow = object;
	const struct n3an_session *session = flow->session;
	const struct n3an_tunnel *tunnel = n3an_protected(session->nn, flow->tunnel);

	if (nla_put_u32(skb, N3AN_A_FLOW_ID, flow->id) ||
	    nla_put_u32(skb, N3AN_A_FLOW_SESSION, session->id) ||
	    (tunnel && nla_put_u32(skb, N3AN_A_FLOW_TUNNEL, tunnel->id)) ||
	    nla_put_u32(skb, N3AN_A_FLOW_DEFAULT,
			rcu_access_pointer(session->default_flow) == flow) ||
	    n3an_rates_put(skb, flow->mfbr, N3AN_A_FLOW_MFBR_UP, N3AN_A_FLOW_MFBR_DOWN,
			   N3AN_A_FLOW_PAD) ||
	    nla_put_u32(skb, N3AN_A_FLOW_GBR, flow->gbr) ||
	    nla_put_u32(skb, N3AN_A_FLOW_RQI, flow->rqi) ||
	    n3an_path_put(skb, N3AN_A_FLOW_PATH, n3an_protected(session->nn, flow->path)) ||
	    (flow->gtp_dscp != N3AN_DSCP_INHERIT &&
	     nla_put_u32(skb, N3AN_A_FLOW_GTP_DSCP, flow->gtp_dscp)) ||
	    n3an_stats_put(skb, N3AN_A_FLOW_STATS, &flow->stats))
		return -EMSGSIZE;
	return 0;
}

static void flow_notify(struct n3an_flow *flow, struct genl_info *info, u8 cmd)
{
	n3an_notify(flow->session->nn, info, cmd, flow_fill, flow);
}

static struct n3an_flow *sole_flow(struct n3an_session *session, const struct n3an_tunnel *tunnel)
{
	struct n3an_flow *flow, *found = NULL;

	if (rcu_access_pointer(session->default_tunnel) == tunnel)
		return NULL;
	list_for_each_entry(flow, &session->flows, node) {
		if (rcu_access_pointer(flow->tunnel) != tunnel)
			continue;
		if (found)
			return NULL;
		found = flow;
	}
	return found;
}

/* With one SA per bearer, the SA tells the bearer (TS 23.402 4.10.5.2). */
void n3an_flow_map_tunnels(struct n3an_session *session)
{
	struct n3an_tunnel *tunnel;

	list_for_each_entry(tunnel, &session->tunnels, node)
		rcu_assign_pointer(tunnel->sole_flow, sole_flow(session, tunnel));
}

void n3an_flow_forget_tunnel(struct n3an_session *session, const struct n3an_tunnel *tunnel,
			     struct genl_info *info)
{
	struct n3an_flow *flow;

	list_for_each_entry(flow, &session->flows, node) {
		if (rcu_access_pointer(flow->tunnel) != tunnel)
			continue;
		RCU_INIT_POINTER(flow->tunnel, NULL);
		if (!session->dead)
			flow_notify(flow, info, N3AN_CMD_FLOW_CHANGE_NTF);
	}
}

static void flow_free_rcu(struct rcu_head *head)
{
	struct n3an_flow *flow = container_of(head, struct n3an_flow, rcu);

	n3an_stats_free(&flow->stats);
	kfree(flow);
}

static struct n3an_flow *flow_alloc(struct n3an_session *session, u8 id)
{
	struct n3an_flow *flow = kzalloc(sizeof(*flow), GFP_KERNEL_ACCOUNT);

	if (!flow)
		return NULL;
	if (n3an_stats_init(&flow->stats)) {
		kfree(flow);
		return NULL;
	}
	flow->session = session;
	flow->id = id;
	flow->gtp_dscp = N3AN_DSCP_INHERIT;
	return flow;
}

static void flow_delete(struct n3an_flow *flow)
{
	struct n3an_session *session = flow->session;

	if (rcu_access_pointer(session->default_flow) == flow)
		RCU_INIT_POINTER(session->default_flow, NULL);
	list_del_rcu(&flow->node);
	n3an_flow_map_tunnels(session);
	n3an_path_free(n3an_protected(session->nn, flow->path));
	call_rcu(&flow->rcu, flow_free_rcu);
}

void n3an_flow_delete_all(struct n3an_session *session)
{
	struct n3an_flow *flow, *next;

	list_for_each_entry_safe(flow, next, &session->flows, node)
		flow_delete(flow);
}

static int flow_change(struct n3an_flow *flow, struct genl_info *info)
{
	struct n3an_session *session = flow->session;
	struct n3an_tunnel *tunnel = n3an_protected(session->nn, flow->tunnel);
	struct n3an_path *old = n3an_protected(session->nn, flow->path);
	struct nlattr **attrs = info->attrs;
	struct n3an_path *path = old;
	int err;

	if (n3an_get_u32(attrs[N3AN_A_FLOW_RQI], false) &&
	    (!session->link->gateway || session->encap != N3AN_ENCAP_GRE))
		return n3an_refuse(info->extack, attrs[N3AN_A_FLOW_RQI], EOPNOTSUPP,
				   "rqi needs a gateway link and encap gre");
	if (attrs[N3AN_A_FLOW_TUNNEL]) {
		u32 id = nla_get_u32(attrs[N3AN_A_FLOW_TUNNEL]);

		tunnel = n3an_tunnel_find(session, id);
		if (id && !tunnel)
			return n3an_refuse(info->extack, attrs[N3AN_A_FLOW_TUNNEL], ENOENT,
					   "no such tunnel");
	}
	err = n3an_path_prepare(session, flow, attrs[N3AN_A_FLOW_PATH], info->extack, &path);
	if (err)
		return err;

	rcu_assign_pointer(flow->tunnel, tunnel);
	n3an_update(flow->gbr, attrs[N3AN_A_FLOW_GBR]);
	n3an_update(flow->rqi, attrs[N3AN_A_FLOW_RQI]);
	n3an_update(flow->gtp_dscp, attrs[N3AN_A_FLOW_GTP_DSCP]);
	n3an_rates_set(flow->mfbr, attrs[N3AN_A_FLOW_MFBR_UP], attrs[N3AN_A_FLOW_MFBR_DOWN]);
	if (path != old) {
		n3an_path_take_over(path, old);
		rcu_assign_pointer(flow->path, path);
		n3an_path_free(old);
	}
	return 0;
}

/* The effects of an add or a set on the rest of the session, and the events. */
static void flow_changed(struct n3an_flow *flow, struct genl_info *info, u8 cmd)
{
	struct n3an_session *session = flow->session;
	struct n3an_flow *old = n3an_protected(session->nn, session->default_flow);
	bool was_default = old == flow;
	bool is_default = n3an_get_u32(info->attrs[N3AN_A_FLOW_DEFAULT], was_default);

	if (is_default != was_default)
		rcu_assign_pointer(session->default_flow, is_default ? flow : NULL);
	n3an_flow_map_tunnels(session);
	flow_notify(flow, info, cmd);
	if (is_default && !was_default && old)
		flow_notify(old, info, N3AN_CMD_FLOW_CHANGE_NTF);
	if (rcu_access_pointer(flow->path))
		n3an_session_start_relay(session, info);
}

#define KEY								\
	[N3AN_A_FLOW_ID] = NLA_POLICY_MAX(NLA_U32, N3AN_MAX_FLOWS - 1),	\
	[N3AN_A_FLOW_SESSION] = N3AN_POLICY_ID

const struct nla_policy n3an_flow_key_policy[N3AN_A_FLOW_SESSION + 1] = {
	KEY,
};

const struct nla_policy n3an_flow_policy[N3AN_A_FLOW_GTP_DSCP + 1] = {
	KEY,
	[N3AN_A_FLOW_TUNNEL] = { .type = NLA_U32 },
	[N3AN_A_FLOW_DEFAULT] = N3AN_POLICY_SWITCH,
	[N3AN_A_FLOW_MFBR_UP] = { .type = NLA_U64 },
	[N3AN_A_FLOW_MFBR_DOWN] = { .type = NLA_U64 },
	[N3AN_A_FLOW_GBR] = N3AN_POLICY_SWITCH,
	[N3AN_A_FLOW_RQI] = N3AN_POLICY_SWITCH,
	[N3AN_A_FLOW_PATH] = NLA_POLICY_NESTED(n3an_path_policy),
	[N3AN_A_FLOW_GTP_DSCP] = NLA_POLICY_MAX(NLA_U32, N3AN_DSCP_INHERIT),
};

static struct n3an_flow *flow_from_info(struct genl_info *info)
{
	struct n3an_session *session = n3an_session_from_info(info, N3AN_A_FLOW_SESSION);
	const struct nlattr *id = info->attrs[N3AN_A_FLOW_ID];

	if (IS_ERR(session))
		return ERR_CAST(session);
	if (GENL_REQ_ATTR_CHECK(info, N3AN_A_FLOW_ID))
		return ERR_PTR(-EINVAL);
	return n3an_flow_find(session, nla_get_u32(id)) ?:
	       ERR_PTR(n3an_refuse(info->extack, id, ENOENT, "no such flow"));
}

int n3an_flow_add_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_session *session = n3an_session_from_info(info, N3AN_A_FLOW_SESSION);
	const struct nlattr *id = info->attrs[N3AN_A_FLOW_ID];
	struct n3an_flow *flow, *above;
	struct list_head *position;
	int err;

	if (IS_ERR(session))
		return PTR_ERR(session);
	if (GENL_REQ_ATTR_CHECK(info, N3AN_A_FLOW_ID))
		return -EINVAL;
	list_for_each(position, &session->flows) {
		above = list_entry(position, struct n3an_flow, node);
		if (above->id == nla_get_u32(id))
			return n3an_refuse(info->extack, id, EEXIST,
					   "a flow of the session has this id");
		if (above->id > nla_get_u32(id))
			break;
	}

	flow = flow_alloc(session, nla_get_u32(id));
	if (!flow)
		return -ENOMEM;
	err = flow_change(flow, info);
	if (err) {
		call_rcu(&flow->rcu, flow_free_rcu);
		return err;
	}
	list_add_tail_rcu(&flow->node, position);
	flow_changed(flow, info, N3AN_CMD_FLOW_ADD_NTF);
	return 0;
}

int n3an_flow_set_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_flow *flow = flow_from_info(info);
	int err = PTR_ERR_OR_ZERO(flow) ?: flow_change(flow, info);

	if (!err)
		flow_changed(flow, info, N3AN_CMD_FLOW_CHANGE_NTF);
	return err;
}

int n3an_flow_del_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_flow *flow = flow_from_info(info);
	int err;

	err = PTR_ERR_OR_ZERO(flow) ?: n3an_filter_forget_flow(flow->session, flow->id, info);
	if (err)
		return err;
	flow_notify(flow, info, N3AN_CMD_FLOW_DEL_NTF);
	flow_delete(flow);
	return 0;
}

int n3an_flow_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_flow *flow = flow_from_info(info);

	return PTR_ERR_OR_ZERO(flow) ?: n3an_reply(info, flow_fill, flow);
}

static int dump_flows(struct sk_buff *skb, struct netlink_callback *cb,
		      struct n3an_session *session)
{
	struct n3an_cursor *cursor = n3an_cursor(cb);
	struct n3an_flow *flow;

	list_for_each_entry(flow, &session->flows, node) {
		if (flow->id < cursor->child)
			continue;
		cursor->child = flow->id;
		if (n3an_dump_one(skb, cb, flow_fill, flow))
			return -EMSGSIZE;
	}
	return 0;
}

int n3an_flow_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	return n3an_session_dump(skb, cb, N3AN_A_FLOW_SESSION, dump_flows);
}
