// SPDX-License-Identifier: GPL-2.0
/* GTP-U endpoints as objects. n3an_gtp.ko gives them sockets and the protocol. */

#include <linux/kmod.h>

#include "endpoint.h"
#include "flow.h"
#include "link.h"

#define DEFAULT_ECHO_RETRIES 3

/* Read under a namespace's lock. n3an_gtp.ko clears it and then takes each of
 * those locks, so a request that saw it set finishes first.
 */
static const struct n3an_gtp_ops *gtp_ops;

void n3an_endpoint_set_ops(const struct n3an_gtp_ops *ops)
{
	WRITE_ONCE(gtp_ops, ops);
}
EXPORT_SYMBOL_GPL(n3an_endpoint_set_ops);

void n3an_endpoint_load_module(void)
{
	if (!READ_ONCE(gtp_ops))
		request_module("n3an_gtp");
}

struct n3an_endpoint *n3an_endpoint_for_peer(const struct n3an_gateway *gateway,
					     const struct n3an_peer *peer)
{
	struct n3an_endpoint *endpoint;

	list_for_each_entry_rcu(endpoint, &gateway->endpoints, node)
		if (peer->local.family ? n3an_addr_equal(&endpoint->local, &peer->local) :
					 endpoint->local.family == peer->addr.family)
			return endpoint;
	return NULL;
}
EXPORT_SYMBOL_GPL(n3an_endpoint_for_peer);

/* Consumes an uplink packet unless it returns a reason. */
enum n3an_drop n3an_endpoint_relay(struct sk_buff *skb, const struct n3an_packet *pkt)
{
	struct n3an_uplink uplink = { .path = pkt->flow ? rcu_dereference(pkt->flow->path) : NULL };

	if (!uplink.path || !uplink.path->out.peer)
		uplink.path = rcu_dereference(pkt->session->path);
	if (uplink.path && uplink.path->out.peer)
		uplink.endpoint = n3an_endpoint_for_peer(pkt->link->gateway, uplink.path->out.peer);
	if (!uplink.endpoint)
		return N3AN_DROP_NO_PATH;
	skb_clear_tstamp(skb);
	n3an_packet_send(skb, pkt, uplink.endpoint->ops->send, &uplink);
	return N3AN_PASS;
}

static int endpoint_fill(struct sk_buff *skb, const void *object)
{
	const struct n3an_endpoint *endpoint = object;
	int i;

	if (nla_put_u32(skb, N3AN_A_GTP_IFINDEX, endpoint->link->dev->ifindex) ||
	    n3an_put_addr(skb, N3AN_A_GTP_LOCAL, &endpoint->local) ||
	    nla_put_u32(skb, N3AN_A_GTP_PORT, ntohs(endpoint->port)) ||
	    n3an_put_nonzero(skb, N3AN_A_GTP_OIF, endpoint->oif) ||
	    nla_put_u32(skb, N3AN_A_GTP_ECHO_INTERVAL, endpoint->echo_interval) ||
	    nla_put_u32(skb, N3AN_A_GTP_ECHO_RETRIES, endpoint->echo_retries) ||
	    nla_put_u32(skb, N3AN_A_GTP_SPREAD, endpoint->spread) ||
	    n3an_stats_put(skb, N3AN_A_GTP_STATS, &endpoint->stats))
		return -EMSGSIZE;
	for (i = 0; i < N3AN_ENDPOINT_COUNTERS; i++)
		if (nla_put_u64_64bit(skb, N3AN_A_GTP_ECHOES_RECEIVED + i,
				      atomic_long_read(&endpoint->counters[i]), N3AN_A_GTP_PAD))
			return -EMSGSIZE;
	return 0;
}

static void endpoint_notify(struct n3an_endpoint *endpoint, struct genl_info *info, u8 cmd)
{
	n3an_notify(endpoint->link->nn, info, cmd, endpoint_fill, endpoint);
}

static void endpoint_free(struct n3an_endpoint *endpoint)
{
	n3an_stats_free(&endpoint->stats);
	kfree(endpoint);
}

static void endpoint_delete(struct n3an_endpoint *endpoint, struct genl_info *info)
{
	struct n3an_peer *peer;

	endpoint_notify(endpoint, info, N3AN_CMD_GTP_DEL_NTF);
	list_del_rcu(&endpoint->node);
	endpoint->ops->close(endpoint);
	/* Another endpoint may now send to them, from another address. */
	list_for_each_entry(peer, &endpoint->link->gateway->peers, node)
		dst_cache_reset(&peer->route);
	endpoint_free(endpoint);
}

void n3an_endpoint_delete_all(struct n3an_link *link)
{
	struct n3an_endpoint *endpoint, *next;

	lockdep_assert_held(&link->nn->lock);
	if (!link->gateway)
		return;
	list_for_each_entry_safe(endpoint, next, &link->gateway->endpoints, node)
		endpoint_delete(endpoint, NULL);
}
EXPORT_SYMBOL_GPL(n3an_endpoint_delete_all);

static n3an_range_const struct netlink_range_validation echo_interval_range = { .max = 24 * 3600 };

#define KEY								\
	[N3AN_A_GTP_IFINDEX] = { .type = NLA_U32 },			\
	[N3AN_A_GTP_LOCAL] = N3AN_POLICY_ADDR,				\
	[N3AN_A_GTP_PORT] = N3AN_POLICY_PORT

#define SETTABLE							\
	[N3AN_A_GTP_ECHO_INTERVAL] = NLA_POLICY_FULL_RANGE(NLA_U32, &echo_interval_range), \
	[N3AN_A_GTP_ECHO_RETRIES] = NLA_POLICY_RANGE(NLA_U32, 1, U8_MAX), \
	[N3AN_A_GTP_SPREAD] = N3AN_POLICY_SWITCH

const struct nla_policy n3an_endpoint_key_policy[N3AN_A_GTP_PORT + 1] = {
	KEY,
};

const struct nla_policy n3an_endpoint_add_policy[N3AN_A_GTP_SPREAD + 1] = {
	KEY,
	SETTABLE,
	[N3AN_A_GTP_OIF] = { .type = NLA_U32 },
};

const struct nla_policy n3an_endpoint_set_policy[N3AN_A_GTP_SPREAD + 1] = {
	KEY,
	SETTABLE,
};

struct name {
	struct n3an_link *link;
	struct n3an_addr local;
	__be16 port;
};

static int parse_name(struct genl_info *info, struct name *name)
{
	struct nlattr **attrs = info->attrs;

	if (GENL_REQ_ATTR_CHECK(info, N3AN_A_GTP_IFINDEX) ||
	    GENL_REQ_ATTR_CHECK(info, N3AN_A_GTP_LOCAL))
		return -EINVAL;
	name->link = n3an_link_from_attr(n3an_info_net(info), attrs[N3AN_A_GTP_IFINDEX],
					 info->extack);
	if (IS_ERR(name->link))
		return PTR_ERR(name->link);
	if (!name->link->gateway)
		return n3an_refuse(info->extack, attrs[N3AN_A_GTP_IFINDEX], EOPNOTSUPP,
				   "only a gateway link has GTP-U endpoints");
	name->port = htons(n3an_get_u32(attrs[N3AN_A_GTP_PORT], N3AN_GTP_PORT));
	return n3an_get_unicast(attrs[N3AN_A_GTP_LOCAL], &name->local, info->extack);
}

static struct n3an_endpoint *endpoint_find(const struct name *name)
{
	struct n3an_endpoint *endpoint;

	list_for_each_entry(endpoint, &name->link->gateway->endpoints, node)
		if (n3an_addr_equal(&endpoint->local, &name->local) && endpoint->port == name->port)
			return endpoint;
	return NULL;
}

static struct n3an_endpoint *endpoint_from_info(struct genl_info *info)
{
	struct name name;
	int err = parse_name(info, &name);

	if (err)
		return ERR_PTR(err);
	return endpoint_find(&name) ?:
	       ERR_PTR(n3an_refuse(info->extack, info->attrs[N3AN_A_GTP_LOCAL], ENOENT,
				   "no such endpoint"));
}

static void endpoint_change(struct n3an_endpoint *endpoint, struct genl_info *info, u8 cmd)
{
	struct nlattr **attrs = info->attrs;

	n3an_update(endpoint->echo_interval, attrs[N3AN_A_GTP_ECHO_INTERVAL]);
	n3an_update(endpoint->echo_retries, attrs[N3AN_A_GTP_ECHO_RETRIES]);
	n3an_update(endpoint->spread, attrs[N3AN_A_GTP_SPREAD]);
	if (attrs[N3AN_A_GTP_ECHO_INTERVAL])
		endpoint->ops->echo_changed(endpoint);
	endpoint_notify(endpoint, info, cmd);
}

static int check_room(const struct name *name, struct genl_info *info)
{
	const struct nlattr *local = info->attrs[N3AN_A_GTP_LOCAL];
	struct n3an_endpoint *endpoint;
	unsigned int count = 0;

	if (endpoint_find(name))
		return n3an_refuse(info->extack, local, EEXIST, "the link has this endpoint");
	list_for_each_entry(endpoint, &name->link->gateway->endpoints, node)
		count++;
	if (count == N3AN_MAX_GTP)
		return n3an_refuse(info->extack, local, ENOSPC,
				   "a link has at most " __stringify(N3AN_MAX_GTP) " endpoints");
	return 0;
}

static int endpoint_open(struct n3an_endpoint *endpoint, struct genl_info *info)
{
	const struct nlattr *local = info->attrs[N3AN_A_GTP_LOCAL];
	int err;

	if (!endpoint->ops)
		return n3an_refuse(info->extack, local, EOPNOTSUPP,
				   "the module n3an_gtp cannot be loaded");
	err = endpoint->ops->open(endpoint);
	if (err == -EADDRINUSE)
		NL_SET_ERR_MSG_ATTR(info->extack, local,
				    "another socket has this address and port");
	else if (err == -EADDRNOTAVAIL)
		NL_SET_ERR_MSG_ATTR(info->extack, local, "this host does not have the address");
	else if (err)
		NL_SET_ERR_MSG_ATTR(info->extack, local, "cannot open a UDP socket here");
	return err;
}

int n3an_endpoint_add_doit(struct sk_buff *skb, struct genl_info *info)
{
	const struct nlattr *oif = info->attrs[N3AN_A_GTP_OIF];
	struct n3an_endpoint *endpoint;
	struct name name;
	int err;

	err = parse_name(info, &name) ?: check_room(&name, info) ?:
	      n3an_check_oif(name.link->nn, oif, info->extack);
	if (err)
		return err;
	endpoint = kzalloc(sizeof(*endpoint), GFP_KERNEL_ACCOUNT);
	if (!endpoint)
		return -ENOMEM;
	endpoint->ops = READ_ONCE(gtp_ops);
	endpoint->link = name.link;
	endpoint->local = name.local;
	endpoint->port = name.port;
	endpoint->oif = n3an_get_u32(oif, 0);
	endpoint->echo_retries = DEFAULT_ECHO_RETRIES;
	err = n3an_stats_init(&endpoint->stats) ?: endpoint_open(endpoint, info);
	if (err) {
		endpoint_free(endpoint);
		return err;
	}
	endpoint->serial = ++name.link->gateway->endpoint_serial;
	list_add_tail_rcu(&endpoint->node, &name.link->gateway->endpoints);
	endpoint_change(endpoint, info, N3AN_CMD_GTP_ADD_NTF);
	return 0;
}

int n3an_endpoint_set_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_endpoint *endpoint = endpoint_from_info(info);

	if (IS_ERR(endpoint))
		return PTR_ERR(endpoint);
	endpoint_change(endpoint, info, N3AN_CMD_GTP_CHANGE_NTF);
	return 0;
}

int n3an_endpoint_del_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_endpoint *endpoint = endpoint_from_info(info);

	if (IS_ERR(endpoint))
		return PTR_ERR(endpoint);
	endpoint_delete(endpoint, info);
	return 0;
}

int n3an_endpoint_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_endpoint *endpoint = endpoint_from_info(info);

	return PTR_ERR_OR_ZERO(endpoint) ?: n3an_reply(info, endpoint_fill, endpoint);
}

static int dump_endpoints(struct sk_buff *skb, struct netlink_callback *cb, struct n3an_link *link)
{
	struct n3an_cursor *cursor = n3an_cursor(cb);
	struct n3an_endpoint *endpoint;

	if (cursor->parent != link->dev->ifindex)
		*cursor = (struct n3an_cursor) { .parent = link->dev->ifindex };
	list_for_each_entry(endpoint, &link->gateway->endpoints, node) {
		if (endpoint->serial < cursor->child)
			continue;
		cursor->child = endpoint->serial;
		if (n3an_dump_one(skb, cb, endpoint_fill, endpoint))
			return -EMSGSIZE;
	}
	return 0;
}

int n3an_endpoint_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	const struct nlattr *ifindex = genl_info_dump(cb)->attrs[N3AN_A_GTP_IFINDEX];
	struct n3an_net *nn = n3an_dump_net(cb);
	u32 from = n3an_cursor(cb)->parent;
	struct n3an_link *link;
	int err;

	err = n3an_dump_allow_only(cb, N3AN_A_GTP_PORT, N3AN_A_GTP_IFINDEX);
	if (err)
		return err;
	mutex_lock(&nn->lock);
	if (ifindex && !from)
		err = PTR_ERR_OR_ZERO(n3an_link_from_attr(nn, ifindex, cb->extack));
	for (link = n3an_link_from(nn, from); link && !err; link = n3an_link_next(link))
		if (link->gateway && (!ifindex || nla_get_u32(ifindex) == link->dev->ifindex))
			err = dump_endpoints(skb, cb, link);
	mutex_unlock(&nn->lock);
	return n3an_dump_result(skb, err);
}
