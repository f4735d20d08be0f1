// SPDX-License-Identifier: GPL-2.0
/* Paths and peers: the TEIDs and addresses of relayed sessions. The protocol
 * itself is in n3an_gtp.ko.
 */

#include <linux/rhashtable.h>

#include "link.h"
#include "path.h"
#include "session.h"

static const struct rhashtable_params in_params = {
	.head_offset = offsetof(struct n3an_path, in_node),
	.key_offset = offsetof(struct n3an_path, teid_in),
	.key_len = sizeof(__be32),
	.automatic_shrinking = true,
};

static const struct rhashtable_params out_params = {
	.head_offset = offsetof(struct n3an_path, out_node),
	.key_offset = offsetof(struct n3an_path, out),
	.key_len = sizeof(struct n3an_path_out),
	.automatic_shrinking = true,
};

const struct nla_policy n3an_path_policy[N3AN_A_PATH_LOCAL + 1] = {
	[N3AN_A_PATH_TEID_IN] = N3AN_POLICY_ID,
	[N3AN_A_PATH_TEID_OUT] = { .type = NLA_U32 },
	[N3AN_A_PATH_PEER] = N3AN_POLICY_ADDR,
	[N3AN_A_PATH_PEER_PORT] = N3AN_POLICY_PORT,
	[N3AN_A_PATH_LOCAL] = N3AN_POLICY_ADDR,
};

int n3an_path_tables_init(struct n3an_gateway *gateway)
{
	int err = rhashtable_init(&gateway->teids_in, &in_params);

	if (err)
		return err;
	err = rhltable_init(&gateway->teids_out, &out_params);
	if (err)
		rhashtable_destroy(&gateway->teids_in);
	return err;
}

void n3an_path_tables_free(struct n3an_gateway *gateway)
{
	rhltable_destroy(&gateway->teids_out);
	rhashtable_destroy(&gateway->teids_in);
}

struct n3an_path *n3an_path_lookup_in(struct n3an_gateway *gateway, __be32 teid)
{
	return rhashtable_lookup(&gateway->teids_in, &teid, in_params);
}
EXPORT_SYMBOL_GPL(n3an_path_lookup_in);

struct n3an_path *n3an_path_lookup_out(struct n3an_gateway *gateway, struct n3an_peer *peer,
				       __be32 teid)
{
	struct n3an_path_out key = { .peer = peer, .teid = teid };
	struct rhlist_head *head = rhltable_lookup(&gateway->teids_out, &key, out_params);

	return head ? container_of(head, struct n3an_path, out_node) : NULL;
}
EXPORT_SYMBOL_GPL(n3an_path_lookup_out);

static struct n3an_peer *peer_get(struct n3an_gateway *gateway, const struct n3an_peer *name)
{
	struct n3an_peer *peer;

	list_for_each_entry(peer, &gateway->peers, node) {
		if (n3an_addr_equal(&peer->addr, &name->addr) && peer->port == name->port &&
		    n3an_addr_equal(&peer->local, &name->local)) {
			peer->paths++;
			return peer;
		}
	}

	peer = kmemdup(name, sizeof(*peer), GFP_KERNEL_ACCOUNT);
	if (!peer)
		return NULL;
	if (dst_cache_init(&peer->route, GFP_KERNEL_ACCOUNT)) {
		kfree(peer);
		return NULL;
	}
	peer->paths = 1;
	list_add_tail_rcu(&peer->node, &gateway->peers);
	return peer;
}

static void peer_free_rcu(struct rcu_head *head)
{
	struct n3an_peer *peer = container_of(head, struct n3an_peer, rcu);

	dst_cache_destroy(&peer->route);
	kfree(peer);
}

static void peer_put(struct n3an_peer *peer)
{
	if (--peer->paths)
		return;
	list_del_rcu(&peer->node);
	call_rcu(&peer->rcu, peer_free_rcu);
}

void n3an_path_free(struct n3an_path *path)
{
	struct n3an_gateway *gateway;

	if (!path)
		return;
	gateway = path->session->link->gateway;
	if (path->in_listed)
		rhashtable_remove_fast(&gateway->teids_in, &path->in_node, in_params);
	if (path->out.peer) {
		rhltable_remove(&gateway->teids_out, &path->out_node, out_params);
		peer_put(path->out.peer);
	}
	kfree_rcu(path, rcu);
}

static int parse_peer(const struct nlattr *nest, struct nlattr **attrs, struct n3an_peer *name,
		      struct netlink_ext_ack *extack)
{
	const struct nlattr *local = attrs[N3AN_A_PATH_LOCAL];
	int err;

	if (!attrs[N3AN_A_PATH_TEID_OUT] && !attrs[N3AN_A_PATH_PEER] &&
	    !attrs[N3AN_A_PATH_PEER_PORT] && !local)
		return 0;
	if (NL_REQ_ATTR_CHECK(extack, nest, attrs, N3AN_A_PATH_TEID_OUT) ||
	    NL_REQ_ATTR_CHECK(extack, nest, attrs, N3AN_A_PATH_PEER))
		return -EINVAL;
	err = n3an_get_unicast(attrs[N3AN_A_PATH_PEER], &name->addr, extack) ?:
	      n3an_get_unicast(local, &name->local, extack);
	if (err)
		return err;
	if (local && name->local.family != name->addr.family)
		return n3an_refuse(extack, local, EINVAL, "local and peer differ in family");
	name->port = htons(n3an_get_u32(attrs[N3AN_A_PATH_PEER_PORT], N3AN_GTP_PORT));
	return 0;
}

static int list_out(struct n3an_gateway *gateway, struct n3an_path *path,
		    const struct n3an_peer *name, u32 teid)
{
	int err;

	path->out.teid = htonl(teid);
	path->out.peer = peer_get(gateway, name);
	if (!path->out.peer)
		return -ENOMEM;
	err = rhltable_insert(&gateway->teids_out, &path->out_node, out_params);
	if (err) {
		peer_put(path->out.peer);
		path->out.peer = NULL;
	}
	return err;
}

/**
 * n3an_path_prepare() - make the path that a request describes
 * @session: whose it is
 * @flow: whose it is, or NULL
 * @nest: the request's attribute, or NULL
 * @extack: for a refusal
 * @path: the present path; on success, what is to replace it
 *
 * Return: 0 or an error. After success, call n3an_path_take_over().
 */
int n3an_path_prepare(struct n3an_session *session, struct n3an_flow *flow,
		      const struct nlattr *nest, struct netlink_ext_ack *extack,
		      struct n3an_path **path)
{
	struct n3an_gateway *gateway = session->link->gateway;
	struct nlattr *attrs[ARRAY_SIZE(n3an_path_policy)];
	struct n3an_peer name = {};
	struct n3an_path *new;
	int err;

	if (!nest)
		return 0;
	if (!gateway)
		return n3an_refuse(extack, nest, EOPNOTSUPP, "only a gateway has GTP-U paths");
	if (!nla_len(nest)) {
		*path = NULL;
		return 0;
	}
	err = nla_parse_nested(attrs, ARRAY_SIZE(attrs) - 1, nest, n3an_path_policy, extack) ?:
	      parse_peer(nest, attrs, &name, extack);
	if (err)
		return err;

	new = kzalloc(sizeof(*new), GFP_KERNEL_ACCOUNT);
	if (!new)
		return -ENOMEM;
	new->session = session;
	new->flow = flow;
	new->teid_in = htonl(n3an_get_u32(attrs[N3AN_A_PATH_TEID_IN], 0));
	if (name.addr.family)
		err = list_out(gateway, new, &name, nla_get_u32(attrs[N3AN_A_PATH_TEID_OUT]));
	if (!err && new->teid_in && !(*path && (*path)->teid_in == new->teid_in)) {
		err = rhashtable_lookup_insert_fast(&gateway->teids_in, &new->in_node, in_params);
		new->in_listed = !err;
	}
	if (err == -EEXIST)
		NL_SET_ERR_MSG_ATTR(extack, attrs[N3AN_A_PATH_TEID_IN],
				    "a path of this link has this teid-in");
	if (err)
		n3an_path_free(new);
	else
		*path = new;
	return err;
}

/* A teid-in that stays passes from the old path to the new without a gap. */
void n3an_path_take_over(struct n3an_path *path, struct n3an_path *old)
{
	if (!path || !path->teid_in || path->in_listed)
		return;
	WARN_ON_ONCE(rhashtable_replace_fast(&path->session->link->gateway->teids_in,
					     &old->in_node, &path->in_node, in_params));
	old->in_listed = false;
	path->in_listed = true;
}

static int put_out(struct sk_buff *skb, const struct n3an_path *path)
{
	const struct n3an_peer *peer = path->out.peer;

	if (nla_put_u32(skb, N3AN_A_PATH_TEID_OUT, ntohl(path->out.teid)) ||
	    n3an_put_addr(skb, N3AN_A_PATH_PEER, &peer->addr) ||
	    nla_put_u32(skb, N3AN_A_PATH_PEER_PORT, ntohs(peer->port)) ||
	    n3an_put_addr(skb, N3AN_A_PATH_LOCAL, &peer->local) ||
	    (READ_ONCE(peer->down) && nla_put_flag(skb, N3AN_A_PATH_PEER_DOWN)))
		return -EMSGSIZE;
	return 0;
}

int n3an_path_put(struct sk_buff *skb, int type, const struct n3an_path *path)
{
	struct nlattr *nest;

	if (!path)
		return 0;
	nest = nla_nest_start(skb, type);
	if (!nest || n3an_put_nonzero(skb, N3AN_A_PATH_TEID_IN, ntohl(path->teid_in)) ||
	    (path->out.peer && put_out(skb, path)))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}
