// SPDX-License-Identifier: GPL-2.0
/* The generic netlink family, as uapi/n3an.yaml describes it. Policies and
 * handlers are with their objects.
 */

#include <linux/inetdevice.h>
#include <net/ipv6.h>

#include "endpoint.h"
#include "filter.h"
#include "flow.h"
#include "link.h"
#include "reflective.h"
#include "session.h"
#include "tunnel.h"

#define EVENTS_GROUP 0

static struct genl_family family;

n3an_range_const struct netlink_range_validation n3an_u16_range = { .max = U16_MAX };
n3an_range_const struct netlink_range_validation n3an_port_range = { .min = 1, .max = U16_MAX };

/* Leaves @addr alone if there is no attribute. */
int n3an_get_addr(const struct nlattr *attr, struct n3an_addr *addr,
		  struct netlink_ext_ack *extack)
{
	if (!attr)
		return 0;
	if (nla_len(attr) != sizeof(addr->v4) && nla_len(attr) != sizeof(addr->v6))
		return n3an_refuse(extack, attr, EINVAL, "an IP address has 4 or 16 bytes");
	nla_memcpy(&addr->v6, attr, sizeof(addr->v6));
	addr->family = nla_len(attr) == sizeof(addr->v4) ? AF_INET : AF_INET6;
	return 0;
}

static bool is_unicast(const struct n3an_addr *addr)
{
	if (addr->family == AF_INET6)
		return ipv6_addr_type(&addr->v6) & IPV6_ADDR_UNICAST;
	return addr->v4 && !ipv4_is_multicast(addr->v4) && !ipv4_is_lbcast(addr->v4);
}

int n3an_get_unicast(const struct nlattr *attr, struct n3an_addr *addr,
		     struct netlink_ext_ack *extack)
{
	int err = n3an_get_addr(attr, addr, extack);

	if (!err && attr && !is_unicast(addr))
		return n3an_refuse(extack, attr, EINVAL, "not a unicast address");
	return err;
}

/* Puts nothing if there is no address. */
int n3an_put_addr(struct sk_buff *skb, int type, const struct n3an_addr *addr)
{
	if (addr->family == AF_INET)
		return nla_put_in_addr(skb, type, addr->v4);
	if (addr->family == AF_INET6)
		return nla_put_in6_addr(skb, type, &addr->v6);
	return 0;
}
EXPORT_SYMBOL_GPL(n3an_put_addr);

int n3an_check_oif(struct n3an_net *nn, const struct nlattr *attr,
		   struct netlink_ext_ack *extack)
{
	u32 oif = n3an_get_u32(attr, 0);
	bool exists;

	rcu_read_lock();
	exists = !oif || dev_get_by_index_rcu(nn->net, oif);
	rcu_read_unlock();
	return exists ? 0 : n3an_refuse(extack, attr, ENODEV, "no such device");
}

/* A get and its dump share one policy, so each refuses the other's attributes. */
int n3an_forbid(const struct genl_info *info, int type)
{
	if (!info->attrs[type])
		return 0;
	return n3an_refuse(info->extack, info->attrs[type], EINVAL, "only a dump takes this");
}

int n3an_dump_allow_only(struct netlink_callback *cb, int max_type, int type)
{
	struct nlattr **attrs = genl_info_dump(cb)->attrs;
	int i;

	for (i = 1; i <= max_type; i++)
		if (attrs[i] && i != type)
			return n3an_refuse(cb->extack, attrs[i], EINVAL,
					   "a dump does not take this");
	return 0;
}

static struct sk_buff *build(u32 portid, u32 seq, u8 cmd, n3an_fill_t *fill, const void *object,
			     gfp_t gfp)
{
	struct sk_buff *skb = nlmsg_new(NLMSG_DEFAULT_SIZE, gfp);
	void *header;

	if (!skb)
		return NULL;
	header = genlmsg_put(skb, portid, seq, &family, 0, cmd);
	if (WARN_ON_ONCE(!header || fill(skb, object))) {
		nlmsg_free(skb);
		return NULL;
	}
	genlmsg_end(skb, header);
	return skb;
}

int n3an_reply(struct genl_info *info, n3an_fill_t *fill, const void *object)
{
	struct sk_buff *skb = build(info->snd_portid, info->snd_seq, info->genlhdr->cmd, fill,
				    object, GFP_KERNEL);

	return skb ? genlmsg_reply(skb, info) : -ENOMEM;
}

bool n3an_has_audience(struct n3an_net *nn, const struct genl_info *info)
{
	return genl_has_listeners(&family, nn->net, EVENTS_GROUP) ||
	       (info && nlmsg_report(info->nlhdr));
}

static void notify(struct n3an_net *nn, struct genl_info *info, u8 cmd, n3an_fill_t *fill,
		   const void *object, gfp_t gfp)
{
	struct sk_buff *skb;

	if (!n3an_has_audience(nn, info))
		return;
	skb = build(info ? info->snd_portid : 0, info ? info->snd_seq : 0, cmd, fill, object, gfp);
	if (!skb)
		genl_set_err(&family, nn->net, 0, EVENTS_GROUP, -ENOBUFS);
	else if (info)
		genl_notify(&family, skb, info, EVENTS_GROUP, gfp);
	else
		genlmsg_multicast_netns(&family, nn->net, skb, 0, EVENTS_GROUP, gfp);
}

/* @info is the request that caused the event, if one did. */
void n3an_notify(struct n3an_net *nn, struct genl_info *info, u8 cmd, n3an_fill_t *fill,
		 const void *object)
{
	lockdep_assert_held(&nn->lock);
	notify(nn, info, cmd, fill, object, GFP_KERNEL);
}

void n3an_notify_atomic(struct n3an_net *nn, u8 cmd, n3an_fill_t *fill, const void *object)
{
	notify(nn, NULL, cmd, fill, object, GFP_ATOMIC);
}
EXPORT_SYMBOL_GPL(n3an_notify_atomic);

int n3an_dump_one(struct sk_buff *skb, struct netlink_callback *cb, n3an_fill_t *fill,
		  const void *object)
{
	const struct genlmsghdr *request = nlmsg_data(cb->nlh);
	void *header;

	header = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, &family,
			     NLM_F_MULTI, request->cmd);
	if (!header)
		return -EMSGSIZE;
	if (fill(skb, object)) {
		genlmsg_cancel(skb, header);
		return -EMSGSIZE;
	}
	genl_dump_check_consistent(cb, header);
	genlmsg_end(skb, header);
	return 0;
}

/* A full message is not an error: it asks to be called again. */
int n3an_dump_result(const struct sk_buff *skb, int err)
{
	return err == -EMSGSIZE && skb->len ? skb->len : err;
}

static int pre_doit(const struct genl_split_ops *op, struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_net *nn = n3an_pernet(genl_info_net(info));

	/* Not under the lock, which that module takes while it unloads. */
	if (op->cmd == N3AN_CMD_GTP_ADD)
		n3an_endpoint_load_module();
	info->user_ptr[0] = nn;
	return mutex_lock_killable(&nn->lock);
}

static void post_doit(const struct genl_split_ops *op, struct sk_buff *skb, struct genl_info *info)
{
	mutex_unlock(&n3an_info_net(info)->lock);
}

#define OP(command, attrs, handler, dumper) {		\
	.cmd = N3AN_CMD_##command,			\
	.policy = n3an_##attrs##_policy,		\
	.maxattr = ARRAY_SIZE(n3an_##attrs##_policy) - 1, \
	.doit = handler,				\
	.dumpit = dumper,				\
	.flags = GENL_UNS_ADMIN_PERM,			\
}

static const struct genl_ops ops[] = {
	OP(LINK_GET, link_get, n3an_link_get_doit, n3an_link_get_dumpit),
	OP(SESSION_ADD, session_add, n3an_session_add_doit, NULL),
	OP(SESSION_SET, session_set, n3an_session_set_doit, NULL),
	OP(SESSION_DEL, session_del, n3an_session_del_doit, NULL),
	OP(SESSION_GET, session_get, n3an_session_get_doit, n3an_session_get_dumpit),
	OP(TUNNEL_ADD, tunnel, n3an_tunnel_add_doit, NULL),
	OP(TUNNEL_SET, tunnel, n3an_tunnel_set_doit, NULL),
	OP(TUNNEL_DEL, tunnel_key, n3an_tunnel_del_doit, NULL),
	OP(TUNNEL_GET, tunnel_key, n3an_tunnel_get_doit, n3an_tunnel_get_dumpit),
	OP(FLOW_ADD, flow, n3an_flow_add_doit, NULL),
	OP(FLOW_SET, flow, n3an_flow_set_doit, NULL),
	OP(FLOW_DEL, flow_key, n3an_flow_del_doit, NULL),
	OP(FLOW_GET, flow_key, n3an_flow_get_doit, n3an_flow_get_dumpit),
	OP(FILTER_ADD, filter, n3an_filter_add_doit, NULL),
	OP(FILTER_SET, filter, n3an_filter_set_doit, NULL),
	OP(FILTER_DEL, filter_key, n3an_filter_del_doit, NULL),
	OP(FILTER_GET, filter_key, n3an_filter_get_doit, n3an_filter_get_dumpit),
	OP(FILTER_REPLACE, filter_list, n3an_filter_replace_doit, NULL),
	OP(REFLECTIVE_GET, reflective, NULL, n3an_reflective_get_dumpit),
	OP(GTP_ADD, endpoint_add, n3an_endpoint_add_doit, NULL),
	OP(GTP_SET, endpoint_set, n3an_endpoint_set_doit, NULL),
	OP(GTP_DEL, endpoint_key, n3an_endpoint_del_doit, NULL),
	OP(GTP_GET, endpoint_key, n3an_endpoint_get_doit, n3an_endpoint_get_dumpit),
};

static const struct genl_multicast_group groups[] = {
	[EVENTS_GROUP] = { .name = N3AN_MCGRP_EVENTS, .flags = GENL_MCAST_CAP_NET_ADMIN },
};

static struct genl_family family __ro_after_init = {
	.name = N3AN_FAMILY_NAME,
	.version = N3AN_FAMILY_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.pre_doit = pre_doit,
	.post_doit = post_doit,
	.ops = ops,
	.n_ops = ARRAY_SIZE(ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

int __init n3an_netlink_init(void)
{
	return genl_register_family(&family);
}

void n3an_netlink_exit(void)
{
	genl_unregister_family(&family);
}
