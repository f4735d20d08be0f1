// SPDX-License-Identifier: GPL-2.0
/* Sessions: PDN connections and PDU sessions. */

#include <linux/module.h>

#include "classifier.h"
#include "flow.h"
#include "link.h"
#include "path.h"
#include "reflective.h"
#include "session.h"
#include "state.h"
#include "tunnel.h"
#include "user.h"

#define DEFAULT_RQ_LIMIT 4096

static unsigned int max_sessions = N3AN_MAX_SESSIONS;
module_param(max_sessions, uint, 0644);
MODULE_PARM_DESC(max_sessions,
		 "Sessions in a network namespace (at most " __stringify(N3AN_MAX_SESSIONS) ")");

/* kmalloc() would round a session up by half. */
static struct kmem_cache *session_cache __ro_after_init;

/* What a request has allocated, to be installed together or not at all. Each
 * is the session's present one where the request does not change it.
 */
struct change {
	struct n3an_user *address;
	struct n3an_user *prefix;
	struct n3an_reflective *reflective;
	struct n3an_ue *ue;
	struct n3an_path *path;
};

static int session_compare(const void *key, const struct rb_node *node)
{
	u32 id = *(const u32 *)key, other = rb_entry(node, struct n3an_session, node)->id;

	return (id > other) - (id < other);
}

static bool session_less(struct rb_node *a, const struct rb_node *b)
{
	return session_compare(&rb_entry(a, struct n3an_session, node)->id, b) < 0;
}

/* The first session whose id is not below the given one. */
struct n3an_session *n3an_session_from(struct n3an_net *nn, u32 id)
{
	lockdep_assert_held(&nn->lock);
	return rb_entry_safe(n3an_rb_from(&nn->sessions, &id, session_compare),
			     struct n3an_session, node);
}

static struct n3an_session *session_find(struct n3an_net *nn, const struct nlattr *id)
{
	struct n3an_session *session = n3an_session_from(nn, nla_get_u32(id));

	return session && session->id == nla_get_u32(id) ? session : NULL;
}

/* The session that attribute @type names. */
struct n3an_session *n3an_session_from_info(struct genl_info *info, int type)
{
	struct n3an_session *session;

	if (GENL_REQ_ATTR_CHECK(info, type))
		return ERR_PTR(-EINVAL);
	session = session_find(n3an_info_net(info), info->attrs[type]);
	if (!session)
		return ERR_PTR(n3an_refuse(info->extack, info->attrs[type], ENOENT,
					   "no such session"));
	return session;
}

static int put_ue(struct sk_buff *skb, const struct n3an_ue *ue)
{
	if (!ue)
		return 0;
	return nla_put_u32(skb, N3AN_A_SESSION_UE, ue->id) ?:
	       n3an_rates_put(skb, ue->ambr, N3AN_A_SESSION_UE_AMBR_UP,
			      N3AN_A_SESSION_UE_AMBR_DOWN, N3AN_A_SESSION_PAD);
}

static int session_fill(struct sk_buff *skb, const void *object)
{
	const struct n3an_session *session = object;
	struct n3an_net *nn = session->nn;

	if (nla_put_u32(skb, N3AN_A_SESSION_ID, session->id) ||
	    nla_put_u32(skb, N3AN_A_SESSION_IFINDEX, session->link->dev->ifindex) ||
	    nla_put_u32(skb, N3AN_A_SESSION_ENCAP, session->encap) ||
	    nla_put_u32(skb, N3AN_A_SESSION_TYPE, session->type) ||
	    n3an_user_put(skb, n3an_protected(nn, session->address)) ||
	    n3an_user_put(skb, n3an_protected(nn, session->prefix)) ||
	    nla_put_u32(skb, N3AN_A_SESSION_RELAY, session->relay) ||
	    n3an_path_put(skb, N3AN_A_SESSION_PATH, n3an_protected(nn, session->path)) ||
	    n3an_put_nonzero(skb, N3AN_A_SESSION_GTP_DSCP, session->gtp_dscp) ||
	    n3an_rates_put(skb, session->ambr, N3AN_A_SESSION_AMBR_UP, N3AN_A_SESSION_AMBR_DOWN,
			   N3AN_A_SESSION_PAD) ||
	    put_ue(skb, n3an_protected(nn, session->ue)) ||
	    nla_put_u32(skb, N3AN_A_SESSION_GRE_ETHERTYPE, session->gre_ethertype) ||
	    nla_put_u32(skb, N3AN_A_SESSION_CLAMP_MSS, session->clamp_mss) ||
	    nla_put_u32(skb, N3AN_A_SESSION_IGNORE_DF, session->ignore_df) ||
	    n3an_reflective_put(skb, n3an_protected(nn, session->reflective)) ||
	    n3an_stats_put(skb, N3AN_A_SESSION_STATS, &session->stats))
		return -EMSGSIZE;
	return 0;
}

static void stop_local(struct n3an_session *session)
{
	WRITE_ONCE(session->relay, true);
	n3an_user_unlist(n3an_protected(session->nn, session->address));
	n3an_user_unlist(n3an_protected(session->nn, session->prefix));
}

/* One of its flows has got a path. */
void n3an_session_start_relay(struct n3an_session *session, struct genl_info *info)
{
	if (session->relay)
		return;
	stop_local(session);
	n3an_notify(session->nn, info, N3AN_CMD_SESSION_CHANGE_NTF, session_fill, session);
}

static int check_forms(const struct n3an_session *session, struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	struct nlattr **attrs = info->attrs;
	const struct nlattr *user;

	user = attrs[N3AN_A_SESSION_ADDRESS] ?: attrs[N3AN_A_SESSION_PREFIX];
	if (user && session->type == N3AN_TYPE_ETHERNET)
		return n3an_refuse(extack, user, EOPNOTSUPP,
				   "an Ethernet session has no user address");
	if (attrs[N3AN_A_SESSION_PREFIX_LEN] && !attrs[N3AN_A_SESSION_PREFIX])
		return n3an_refuse(extack, attrs[N3AN_A_SESSION_PREFIX_LEN], EINVAL,
				   "prefix-len needs prefix");
	if (n3an_get_u32(attrs[N3AN_A_SESSION_GRE_ETHERTYPE], 0) &&
	    session->encap != N3AN_ENCAP_GRE)
		return n3an_refuse(extack, attrs[N3AN_A_SESSION_GRE_ETHERTYPE], EOPNOTSUPP,
				   "gre-ethertype needs encap gre");
	if (n3an_get_u32(attrs[N3AN_A_SESSION_RQ_TIMER], 0) &&
	    (session->link->gateway || session->encap != N3AN_ENCAP_GRE))
		return n3an_refuse(extack, attrs[N3AN_A_SESSION_RQ_TIMER], EOPNOTSUPP,
				   "reflective QoS needs a UE link and encap gre");
	return 0;
}

static int prepare_ue(struct n3an_session *session, struct genl_info *info, struct n3an_ue **ue)
{
	struct nlattr **attrs = info->attrs;
	u32 id = n3an_get_u32(attrs[N3AN_A_SESSION_UE], *ue ? (*ue)->id : 0);
	const struct nlattr *rate;

	rate = attrs[N3AN_A_SESSION_UE_AMBR_UP] ?: attrs[N3AN_A_SESSION_UE_AMBR_DOWN];
	if (rate && !id)
		return n3an_refuse(info->extack, rate, EINVAL, "a UE's AMBR needs ue");
	if (*ue && (*ue)->id == id)
		return 0;
	*ue = id ? n3an_ue_get(session->nn, id) : NULL;
	return id && !*ue ? -ENOMEM : 0;
}

static int prepare_reflective(struct n3an_session *session, const struct nlattr *timer,
			      struct n3an_reflective **reflective)
{
	if (!timer)
		return 0;
	if (!nla_get_u32(timer)) {
		*reflective = NULL;
		return 0;
	}
	if (!*reflective)
		*reflective = n3an_reflective_alloc(session);
	return *reflective ? 0 : -ENOMEM;
}

static struct change installed(const struct n3an_session *session)
{
	return (struct change) {
		.address = n3an_protected(session->nn, session->address),
		.prefix = n3an_protected(session->nn, session->prefix),
		.reflective = n3an_protected(session->nn, session->reflective),
		.ue = n3an_protected(session->nn, session->ue),
		.path = n3an_protected(session->nn, session->path),
	};
}

/* Frees what is in @parts and is not installed in the session. */
static void release_unused(struct n3an_session *session, const struct change *parts)
{
	struct change kept = installed(session);

	if (parts->address != kept.address)
		n3an_user_free(parts->address);
	if (parts->prefix != kept.prefix)
		n3an_user_free(parts->prefix);
	if (parts->reflective != kept.reflective)
		n3an_reflective_free(parts->reflective);
	if (parts->ue != kept.ue)
		n3an_ue_put(session->nn, parts->ue);
	if (parts->path != kept.path)
		n3an_path_free(parts->path);
}

static void install(struct n3an_session *session, const struct change *change)
{
	struct change old = installed(session);

	rcu_assign_pointer(session->address, change->address);
	rcu_assign_pointer(session->prefix, change->prefix);
	rcu_assign_pointer(session->reflective, change->reflective);
	rcu_assign_pointer(session->ue, change->ue);
	n3an_path_take_over(change->path, old.path);
	rcu_assign_pointer(session->path, change->path);
	release_unused(session, &old);
}

static int session_change(struct n3an_session *session, struct genl_info *info)
{
	const struct nlattr *path = info->attrs[N3AN_A_SESSION_PATH];
	bool relay = session->relay || (path && nla_len(path));
	struct change change = installed(session);
	struct nlattr **attrs = info->attrs;
	int err;

	err = check_forms(session, info) ?:
	      prepare_ue(session, info, &change.ue) ?:
	      prepare_reflective(session, attrs[N3AN_A_SESSION_RQ_TIMER], &change.reflective) ?:
	      n3an_user_prepare_address(session, info, !relay, &change.address) ?:
	      n3an_user_prepare_prefix(session, info, !relay, &change.prefix) ?:
	      n3an_path_prepare(session, NULL, path, info->extack, &change.path);
	if (err) {
		release_unused(session, &change);
		return err;
	}

	n3an_update(session->gtp_dscp, attrs[N3AN_A_SESSION_GTP_DSCP]);
	n3an_update(session->gre_ethertype, attrs[N3AN_A_SESSION_GRE_ETHERTYPE]);
	n3an_update(session->clamp_mss, attrs[N3AN_A_SESSION_CLAMP_MSS]);
	n3an_update(session->ignore_df, attrs[N3AN_A_SESSION_IGNORE_DF]);
	n3an_update(session->rq_limit, attrs[N3AN_A_SESSION_RQ_LIMIT]);
	n3an_rates_set(session->ambr, attrs[N3AN_A_SESSION_AMBR_UP],
		       attrs[N3AN_A_SESSION_AMBR_DOWN]);
	if (change.ue)
		n3an_rates_set(change.ue->ambr, attrs[N3AN_A_SESSION_UE_AMBR_UP],
			       attrs[N3AN_A_SESSION_UE_AMBR_DOWN]);
	if (change.reflective && attrs[N3AN_A_SESSION_RQ_TIMER])
		n3an_reflective_set_timer(change.reflective,
					  nla_get_u32(attrs[N3AN_A_SESSION_RQ_TIMER]));
	install(session, &change);
	if (relay)
		stop_local(session);
	return 0;
}

static void session_free_rcu(struct rcu_head *head)
{
	struct n3an_session *session = container_of(head, struct n3an_session, rcu);

	kvfree(rcu_dereference_protected(session->classifier, true));
	kfree(session->datagrams);
	n3an_stats_free(&session->stats);
	kmem_cache_free(session_cache, session);
}

static struct n3an_session *session_alloc(struct n3an_link *link, struct nlattr **attrs)
{
	struct n3an_session *session = kmem_cache_zalloc(session_cache, GFP_KERNEL);

	if (!session)
		return NULL;
	if (n3an_stats_init(&session->stats)) {
		kmem_cache_free(session_cache, session);
		return NULL;
	}
	session->link = link;
	session->nn = link->nn;
	session->id = nla_get_u32(attrs[N3AN_A_SESSION_ID]);
	session->encap = nla_get_u32(attrs[N3AN_A_SESSION_ENCAP]);
	session->type = n3an_get_u32(attrs[N3AN_A_SESSION_TYPE], link->type);
	session->relay = n3an_get_u32(attrs[N3AN_A_SESSION_RELAY], false);
	session->rq_limit = DEFAULT_RQ_LIMIT;
	INIT_LIST_HEAD(&session->flows);
	INIT_LIST_HEAD(&session->tunnels);
	INIT_LIST_HEAD(&session->stale_node);
	n3an_reassembly_init(&session->reassembly);
	return session;
}

static void session_delete(struct n3an_session *session, struct genl_info *info)
{
	static const struct change nothing;
	struct n3an_link *link = session->link;
	struct n3an_net *nn = session->nn;

	n3an_notify(nn, info, N3AN_CMD_SESSION_DEL_NTF, session_fill, session);
	rb_erase(&session->node, &nn->sessions);
	nn->session_count--;
	list_del(&session->link_node);
	link->session_count--;
	if (!link->gateway)
		RCU_INIT_POINTER(link->session, NULL);

	/* Each part is cut off from whatever still leads to it before its grace
	 * period starts, and the session's own starts last.
	 */
	n3an_state_forget(session);
	n3an_tunnel_delete_all(session);
	n3an_flow_delete_all(session);
	install(session, &nothing);
	n3an_reassembly_stop(session);
	call_rcu(&session->rcu, session_free_rcu);
}

void n3an_session_delete_all(struct n3an_link *link)
{
	struct n3an_session *session, *next;

	list_for_each_entry_safe(session, next, &link->sessions, link_node) {
		session_delete(session, NULL);
		cond_resched();
	}
}

static n3an_range_const struct netlink_range_validation rq_timer_range = {
	.max = 24 * 3600 * MSEC_PER_SEC,
};

static n3an_range_const struct netlink_range_validation rq_limit_range = {
	.min = 1,
	.max = N3AN_MAX_REFLECTIVE,
};

#define SETTABLE								\
	[N3AN_A_SESSION_ID] = N3AN_POLICY_ID,					\
	[N3AN_A_SESSION_ADDRESS] = NLA_POLICY_EXACT_LEN(sizeof(struct in_addr)), \
	[N3AN_A_SESSION_PREFIX] = NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)), \
	[N3AN_A_SESSION_PREFIX_LEN] = NLA_POLICY_MAX(NLA_U32, 128),		\
	[N3AN_A_SESSION_PATH] = NLA_POLICY_NESTED(n3an_path_policy),		\
	[N3AN_A_SESSION_GTP_DSCP] = NLA_POLICY_MAX(NLA_U32, 63),		\
	[N3AN_A_SESSION_AMBR_UP] = { .type = NLA_U64 },				\
	[N3AN_A_SESSION_AMBR_DOWN] = { .type = NLA_U64 },			\
	[N3AN_A_SESSION_UE] = { .type = NLA_U32 },				\
	[N3AN_A_SESSION_UE_AMBR_UP] = { .type = NLA_U64 },			\
	[N3AN_A_SESSION_UE_AMBR_DOWN] = { .type = NLA_U64 },			\
	[N3AN_A_SESSION_GRE_ETHERTYPE] = N3AN_POLICY_SWITCH,			\
	[N3AN_A_SESSION_CLAMP_MSS] = N3AN_POLICY_SWITCH,			\
	[N3AN_A_SESSION_IGNORE_DF] = N3AN_POLICY_SWITCH,			\
	[N3AN_A_SESSION_RQ_TIMER] = NLA_POLICY_FULL_RANGE(NLA_U32, &rq_timer_range), \
	[N3AN_A_SESSION_RQ_LIMIT] = NLA_POLICY_FULL_RANGE(NLA_U32, &rq_limit_range)

const struct nla_policy n3an_session_add_policy[N3AN_A_SESSION_RQ_LIMIT + 1] = {
	[N3AN_A_SESSION_IFINDEX] = { .type = NLA_U32 },
	[N3AN_A_SESSION_ENCAP] = NLA_POLICY_MAX(NLA_U32, N3AN_ENCAP_GRE),
	[N3AN_A_SESSION_TYPE] = NLA_POLICY_MAX(NLA_U32, N3AN_TYPE_ETHERNET),
	[N3AN_A_SESSION_RELAY] = N3AN_POLICY_SWITCH,
	SETTABLE,
};

const struct nla_policy n3an_session_set_policy[N3AN_A_SESSION_RQ_LIMIT + 1] = {
	SETTABLE,
};

const struct nla_policy n3an_session_del_policy[N3AN_A_SESSION_ID + 1] = {
	[N3AN_A_SESSION_ID] = N3AN_POLICY_ID,
};

const struct nla_policy n3an_session_get_policy[N3AN_A_SESSION_IFINDEX + 1] = {
	[N3AN_A_SESSION_ID] = N3AN_POLICY_ID,
	[N3AN_A_SESSION_IFINDEX] = { .type = NLA_U32 },
};

static int check_room(struct n3an_link *link, struct genl_info *info)
{
	unsigned int limit = min_t(unsigned int, READ_ONCE(max_sessions), N3AN_MAX_SESSIONS);
	struct nlattr **attrs = info->attrs;

	if (session_find(link->nn, attrs[N3AN_A_SESSION_ID]))
		return n3an_refuse(info->extack, attrs[N3AN_A_SESSION_ID], EEXIST,
				   "a session has this id");
	if (!link->gateway && link->session_count)
		return n3an_refuse(info->extack, attrs[N3AN_A_SESSION_IFINDEX], EBUSY,
				   "a UE link carries only one session");
	if (link->nn->session_count >= limit) {
		NL_SET_BAD_ATTR(info->extack, attrs[N3AN_A_SESSION_ID]);
		NL_SET_ERR_MSG_FMT(info->extack, "a namespace has at most %u sessions", limit);
		return -ENOSPC;
	}
	return 0;
}

static int check_kind(const struct n3an_link *link, struct genl_info *info)
{
	const struct nlattr *relay = info->attrs[N3AN_A_SESSION_RELAY];
	const struct nlattr *encap = info->attrs[N3AN_A_SESSION_ENCAP];
	const struct nlattr *path = info->attrs[N3AN_A_SESSION_PATH];
	const struct nlattr *type = info->attrs[N3AN_A_SESSION_TYPE];
	struct netlink_ext_ack *extack = info->extack;

	if (!link->gateway && n3an_get_u32(relay, false))
		return n3an_refuse(extack, relay, EOPNOTSUPP, "only a gateway relays");
	if (!link->gateway && n3an_get_u32(type, link->type) != link->type)
		return n3an_refuse(extack, type, EOPNOTSUPP,
				   "a UE's session must have the type of its link");
	if (n3an_get_u32(type, link->type) != N3AN_TYPE_ETHERNET)
		return 0;
	if (nla_get_u32(encap) != N3AN_ENCAP_GRE)
		return n3an_refuse(extack, encap, EOPNOTSUPP,
				   "an Ethernet session needs encap gre");
	if (link->gateway && !n3an_get_u32(relay, false) && !(path && nla_len(path)))
		return n3an_refuse(extack, type, EOPNOTSUPP,
				   "a gateway's Ethernet session must be relayed");
	return 0;
}

int n3an_session_add_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_net *nn = n3an_info_net(info);
	struct n3an_session *session;
	struct n3an_link *link;
	int err;

	if (GENL_REQ_ATTR_CHECK(info, N3AN_A_SESSION_ID) ||
	    GENL_REQ_ATTR_CHECK(info, N3AN_A_SESSION_IFINDEX) ||
	    GENL_REQ_ATTR_CHECK(info, N3AN_A_SESSION_ENCAP))
		return -EINVAL;
	link = n3an_link_from_attr(nn, info->attrs[N3AN_A_SESSION_IFINDEX], info->extack);
	if (IS_ERR(link))
		return PTR_ERR(link);
	err = check_room(link, info) ?: check_kind(link, info);
	if (err)
		return err;

	session = session_alloc(link, info->attrs);
	if (!session)
		return -ENOMEM;
	err = session_change(session, info);
	if (err) {
		/* A packet may have found it by address meanwhile. */
		call_rcu(&session->rcu, session_free_rcu);
		return err;
	}

	rb_add(&session->node, &nn->sessions, session_less);
	nn->session_count++;
	list_add_tail(&session->link_node, &link->sessions);
	link->session_count++;
	if (!link->gateway)
		rcu_assign_pointer(link->session, session);
	n3an_notify(nn, info, N3AN_CMD_SESSION_ADD_NTF, session_fill, session);
	return 0;
}

int n3an_session_set_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_session *session = n3an_session_from_info(info, N3AN_A_SESSION_ID);
	int err;

	err = PTR_ERR_OR_ZERO(session) ?: session_change(session, info);
	if (!err)
		n3an_notify(session->nn, info, N3AN_CMD_SESSION_CHANGE_NTF, session_fill, session);
	return err;
}

int n3an_session_del_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_session *session = n3an_session_from_info(info, N3AN_A_SESSION_ID);

	if (IS_ERR(session))
		return PTR_ERR(session);
	session_delete(session, info);
	return 0;
}

int n3an_session_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_session *session = n3an_session_from_info(info, N3AN_A_SESSION_ID);

	return PTR_ERR_OR_ZERO(session) ?: n3an_forbid(info, N3AN_A_SESSION_IFINDEX) ?:
	       n3an_reply(info, session_fill, session);
}

static int dump_all(struct sk_buff *skb, struct netlink_callback *cb, n3an_dump_t *dump)
{
	struct n3an_cursor *cursor = n3an_cursor(cb);
	struct n3an_session *session = n3an_session_from(n3an_dump_net(cb), cursor->parent);
	int err = 0;

	for (; session && !err; session = n3an_session_next(session)) {
		if (cursor->parent != session->id)
			*cursor = (struct n3an_cursor) { .parent = session->id };
		err = dump(skb, cb, session);
		cond_resched();
	}
	return err;
}

static int dump_named(struct sk_buff *skb, struct netlink_callback *cb, const struct nlattr *id,
		      n3an_dump_t *dump)
{
	struct n3an_session *session = session_find(n3an_dump_net(cb), id);
	struct n3an_cursor *cursor = n3an_cursor(cb);

	if (!session)
		return cursor->parent ? 0 : n3an_refuse(cb->extack, id, ENOENT, "no such session");
	cursor->parent = session->id;
	return dump(skb, cb, session);
}

/* Dumps children: of the session that attribute @type names, or of all. */
int n3an_session_dump(struct sk_buff *skb, struct netlink_callback *cb, int type,
		      n3an_dump_t *dump)
{
	const struct nlattr *id = genl_info_dump(cb)->attrs[type];
	struct n3an_net *nn = n3an_dump_net(cb);
	int err;

	err = n3an_dump_allow_only(cb, type, type);
	if (err)
		return err;
	mutex_lock(&nn->lock);
	err = id ? dump_named(skb, cb, id, dump) : dump_all(skb, cb, dump);
	mutex_unlock(&nn->lock);
	return n3an_dump_result(skb, err);
}

static int dump_session(struct sk_buff *skb, struct netlink_callback *cb,
			struct n3an_session *session)
{
	const struct nlattr *ifindex = genl_info_dump(cb)->attrs[N3AN_A_SESSION_IFINDEX];

	if (ifindex && nla_get_u32(ifindex) != session->link->dev->ifindex)
		return 0;
	return n3an_dump_one(skb, cb, session_fill, session);
}

int n3an_session_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	const struct nlattr *ifindex = genl_info_dump(cb)->attrs[N3AN_A_SESSION_IFINDEX];
	struct n3an_net *nn = n3an_dump_net(cb);
	int err;

	err = n3an_dump_allow_only(cb, N3AN_A_SESSION_IFINDEX, N3AN_A_SESSION_IFINDEX);
	if (err)
		return err;
	mutex_lock(&nn->lock);
	if (ifindex && !n3an_cursor(cb)->parent)
		err = PTR_ERR_OR_ZERO(n3an_link_from_attr(nn, ifindex, cb->extack));
	if (!err)
		err = dump_all(skb, cb, dump_session);
	mutex_unlock(&nn->lock);
	return n3an_dump_result(skb, err);
}

int __init n3an_session_init(void)
{
	session_cache = KMEM_CACHE(n3an_session, SLAB_ACCOUNT);
	return session_cache ? 0 : -ENOMEM;
}

void n3an_session_exit(void)
{
	kmem_cache_destroy(session_cache);
}
