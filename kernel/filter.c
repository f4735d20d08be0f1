// SPDX-License-Identifier: GPL-2.0
/* Requests about filters. Each change builds the session a new classifier and
 * publishes it with one store, so no packet sees half of it.
 */

#include "component.h"
#include "filter.h"
#include "flow.h"

struct entry {
	const struct n3an_session *session;
	const struct n3an_filter *filter;
};

static struct n3an_classifier *classifier_of(const struct n3an_session *session)
{
	return n3an_protected(session->nn, session->classifier);
}

static unsigned int count_of(const struct n3an_classifier *classifier)
{
	return classifier ? classifier->count : 0;
}

int n3an_filter_put(struct sk_buff *skb, const struct n3an_session *session,
		    const struct n3an_filter *filter)
{
	if (nla_put_u32(skb, N3AN_A_FILTER_ID, filter->id) ||
	    nla_put_u32(skb, N3AN_A_FILTER_SESSION, session->id) ||
	    nla_put_u32(skb, N3AN_A_FILTER_PRECEDENCE, filter->precedence) ||
	    nla_put_u32(skb, N3AN_A_FILTER_FLOW, filter->flow))
		return -EMSGSIZE;
	return n3an_components_put(skb, filter);
}

static int filter_fill(struct sk_buff *skb, const void *object)
{
	const struct entry *entry = object;

	return n3an_filter_put(skb, entry->session, entry->filter);
}

static void filter_notify(struct n3an_session *session, const struct n3an_filter *filter,
			  struct genl_info *info, u8 cmd)
{
	struct entry entry = { session, filter };

	n3an_notify(session->nn, info, cmd, filter_fill, &entry);
}

/* Takes over @new. Returns the old classifier, for classifier_retire(). */
static struct n3an_classifier *classifier_publish(struct n3an_session *session,
						  struct n3an_classifier *new)
{
	if (new->count) {
		n3an_classifier_index(new);
	} else {
		kvfree(new);
		new = NULL;
	}
	session->filter_version++;
	return rcu_replace_pointer(session->classifier, new, lockdep_is_held(&session->nn->lock));
}

static void classifier_retire(struct n3an_classifier *classifier)
{
	if (classifier)
		kvfree_rcu(classifier, rcu);
}

/* Removes one filter, or adds one, or both. */
static int exchange(struct n3an_session *session, const struct n3an_filter *removed,
		    const struct n3an_filter *added, struct genl_info *info, u8 cmd)
{
	struct n3an_classifier *old = classifier_of(session), *new;
	unsigned int i;

	new = n3an_classifier_alloc(count_of(old) + !!added - !!removed);
	if (!new)
		return -ENOMEM;
	for (i = 0; i < count_of(old); i++)
		if (&old->filters[i] != removed)
			n3an_classifier_insert(new, &old->filters[i]);
	if (added)
		n3an_classifier_insert(new, added);
	classifier_publish(session, new);
	filter_notify(session, added ?: removed, info, cmd);
	classifier_retire(old);
	return 0;
}

static void notify_differences(struct n3an_session *session, const struct n3an_classifier *old,
			       struct genl_info *info)
{
	const struct n3an_classifier *new = classifier_of(session);
	const struct n3an_filter *before, *after;
	unsigned int i;

	for (i = 0; i < count_of(old); i++)
		if (!n3an_classifier_find(new, old->filters[i].id))
			filter_notify(session, &old->filters[i], info, N3AN_CMD_FILTER_DEL_NTF);
	for (i = 0; i < count_of(new); i++) {
		after = &new->filters[i];
		before = n3an_classifier_find(old, after->id);
		if (!before)
			filter_notify(session, after, info, N3AN_CMD_FILTER_ADD_NTF);
		else if (memcmp(before, after, sizeof(*after)))
			filter_notify(session, after, info, N3AN_CMD_FILTER_CHANGE_NTF);
	}
}

static void replace_all(struct n3an_session *session, struct n3an_classifier *new,
			struct genl_info *info)
{
	struct n3an_classifier *old = classifier_publish(session, new);

	if (n3an_has_audience(session->nn, info))
		notify_differences(session, old, info);
	classifier_retire(old);
}

int n3an_filter_forget_flow(struct n3an_session *session, u8 flow, struct genl_info *info)
{
	struct n3an_classifier *old = classifier_of(session), *new;
	unsigned int kept = 0, i;

	for (i = 0; i < count_of(old); i++)
		kept += old->filters[i].flow != flow;
	if (kept == count_of(old))
		return 0;
	new = n3an_classifier_alloc(kept);
	if (!new)
		return -ENOMEM;
	for (i = 0; i < old->count; i++)
		if (old->filters[i].flow != flow)
			n3an_classifier_insert(new, &old->filters[i]);
	replace_all(session, new, info);
	return 0;
}

static n3an_range_const struct netlink_range_validation flowlabel_range = { .max = GENMASK(19, 0) };

const struct nla_policy n3an_filter_key_policy[N3AN_A_FILTER_SESSION + 1] = {
	[N3AN_A_FILTER_ID] = { .type = NLA_U32 },
	[N3AN_A_FILTER_SESSION] = N3AN_POLICY_ID,
};

const struct nla_policy n3an_filter_policy[N3AN_A_FILTER_ETHERTYPE + 1] = {
	[N3AN_A_FILTER_ID] = { .type = NLA_U32 },
	[N3AN_A_FILTER_SESSION] = N3AN_POLICY_ID,
	[N3AN_A_FILTER_PRECEDENCE] = { .type = NLA_U32 },
	[N3AN_A_FILTER_FLOW] = NLA_POLICY_MAX(NLA_U32, N3AN_MAX_FLOWS - 1),
	[N3AN_A_FILTER_DIR] = NLA_POLICY_RANGE(NLA_U32, N3AN_DIR_UP, N3AN_DIR_BOTH),
	[N3AN_A_FILTER_PROTO] = NLA_POLICY_MAX(NLA_U32, U8_MAX),
	[N3AN_A_FILTER_REMOTE] = N3AN_POLICY_ADDR,
	[N3AN_A_FILTER_REMOTE_MASK] = N3AN_POLICY_ADDR,
	[N3AN_A_FILTER_LOCAL] = N3AN_POLICY_ADDR,
	[N3AN_A_FILTER_LOCAL_MASK] = N3AN_POLICY_ADDR,
	[N3AN_A_FILTER_REMOTE_PORT] = N3AN_POLICY_U16,
	[N3AN_A_FILTER_REMOTE_PORT_MAX] = N3AN_POLICY_U16,
	[N3AN_A_FILTER_LOCAL_PORT] = N3AN_POLICY_U16,
	[N3AN_A_FILTER_LOCAL_PORT_MAX] = N3AN_POLICY_U16,
	[N3AN_A_FILTER_TOS] = NLA_POLICY_MAX(NLA_U32, U8_MAX),
	[N3AN_A_FILTER_TOS_MASK] = NLA_POLICY_MAX(NLA_U32, U8_MAX),
	[N3AN_A_FILTER_SPI] = { .type = NLA_U32 },
	[N3AN_A_FILTER_FLOWLABEL] = NLA_POLICY_FULL_RANGE(NLA_U32, &flowlabel_range),
	[N3AN_A_FILTER_RTP_SSRC] = { .type = NLA_U32 },
	[N3AN_A_FILTER_RTP_TYPE] = NLA_POLICY_MAX(NLA_U32, 127),
	[N3AN_A_FILTER_DST_MAC] = NLA_POLICY_ETH_ADDR,
	[N3AN_A_FILTER_DST_MAC_MAX] = NLA_POLICY_ETH_ADDR,
	[N3AN_A_FILTER_SRC_MAC] = NLA_POLICY_ETH_ADDR,
	[N3AN_A_FILTER_SRC_MAC_MAX] = NLA_POLICY_ETH_ADDR,
	[N3AN_A_FILTER_CTAG] = N3AN_POLICY_U16,
	[N3AN_A_FILTER_CTAG_MASK] = N3AN_POLICY_U16,
	[N3AN_A_FILTER_STAG] = N3AN_POLICY_U16,
	[N3AN_A_FILTER_STAG_MASK] = N3AN_POLICY_U16,
	[N3AN_A_FILTER_ETHERTYPE] = N3AN_POLICY_U16,
};

const struct nla_policy n3an_filter_list_policy[N3AN_A_FILTER_LIST_MAX + 1] = {
	[N3AN_A_FILTER_LIST_SESSION] = N3AN_POLICY_ID,
	[N3AN_A_FILTER_LIST_FILTER] = NLA_POLICY_NESTED(n3an_filter_policy),
};

static int parse_onto(struct n3an_filter *filter, const struct n3an_session *session,
		      struct nlattr **attrs, struct netlink_ext_ack *extack)
{
	filter->precedence = n3an_get_u32(attrs[N3AN_A_FILTER_PRECEDENCE], filter->precedence);
	filter->flow = n3an_get_u32(attrs[N3AN_A_FILTER_FLOW], filter->flow);
	if (!n3an_flow_find(session, filter->flow))
		return n3an_refuse(extack, attrs[N3AN_A_FILTER_FLOW], ENOENT, "no such flow");
	return n3an_components_parse(filter, attrs, session->type == N3AN_TYPE_ETHERNET, extack);
}

/* Parses a filter that is to join @others. @nest holds @attrs, unless the message does. */
static int parse_new(struct n3an_filter *filter, const struct n3an_session *session,
		     const struct n3an_classifier *others, const struct nlattr *nest,
		     struct nlattr **attrs, struct netlink_ext_ack *extack)
{
	if (NL_REQ_ATTR_CHECK(extack, nest, attrs, N3AN_A_FILTER_ID) ||
	    NL_REQ_ATTR_CHECK(extack, nest, attrs, N3AN_A_FILTER_PRECEDENCE) ||
	    NL_REQ_ATTR_CHECK(extack, nest, attrs, N3AN_A_FILTER_FLOW))
		return -EINVAL;
	memset(filter, 0, sizeof(*filter));
	filter->id = nla_get_u32(attrs[N3AN_A_FILTER_ID]);
	if (n3an_classifier_find(others, filter->id))
		return n3an_refuse(extack, attrs[N3AN_A_FILTER_ID], EEXIST,
				   "a filter of the session has this id");
	return parse_onto(filter, session, attrs, extack);
}

static int refuse_too_many(struct genl_info *info, const struct nlattr *attr)
{
	return n3an_refuse(info->extack, attr, ENOSPC,
			   "a session has at most " __stringify(N3AN_MAX_FILTERS) " filters");
}

static int entry_from_info(struct genl_info *info, struct n3an_session **session,
			   const struct n3an_filter **filter)
{
	const struct nlattr *id = info->attrs[N3AN_A_FILTER_ID];

	*session = n3an_session_from_info(info, N3AN_A_FILTER_SESSION);
	if (IS_ERR(*session))
		return PTR_ERR(*session);
	if (GENL_REQ_ATTR_CHECK(info, N3AN_A_FILTER_ID))
		return -EINVAL;
	*filter = n3an_classifier_find(classifier_of(*session), nla_get_u32(id));
	return *filter ? 0 : n3an_refuse(info->extack, id, ENOENT, "no such filter");
}

int n3an_filter_add_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_session *session = n3an_session_from_info(info, N3AN_A_FILTER_SESSION);
	struct n3an_filter filter;
	int err;

	if (IS_ERR(session))
		return PTR_ERR(session);
	err = parse_new(&filter, session, classifier_of(session), NULL, info->attrs, info->extack);
	if (err)
		return err;
	if (count_of(classifier_of(session)) == N3AN_MAX_FILTERS)
		return refuse_too_many(info, info->attrs[N3AN_A_FILTER_ID]);
	return exchange(session, NULL, &filter, info, N3AN_CMD_FILTER_ADD_NTF);
}

int n3an_filter_set_doit(struct sk_buff *skb, struct genl_info *info)
{
	const struct n3an_filter *old;
	struct n3an_session *session;
	struct n3an_filter filter;
	int err;

	err = entry_from_info(info, &session, &old);
	if (err)
		return err;
	filter = *old;
	return parse_onto(&filter, session, info->attrs, info->extack) ?:
	       exchange(session, old, &filter, info, N3AN_CMD_FILTER_CHANGE_NTF);
}

int n3an_filter_del_doit(struct sk_buff *skb, struct genl_info *info)
{
	const struct n3an_filter *filter;
	struct n3an_session *session;

	return entry_from_info(info, &session, &filter) ?:
	       exchange(session, filter, NULL, info, N3AN_CMD_FILTER_DEL_NTF);
}

int n3an_filter_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_session *session;
	struct entry entry;
	int err;

	err = entry_from_info(info, &session, &entry.filter);
	if (err)
		return err;
	entry.session = session;
	return n3an_reply(info, filter_fill, &entry);
}

static int insert_nested(struct n3an_classifier *classifier, const struct n3an_session *session,
			 const struct nlattr *nest, struct netlink_ext_ack *extack)
{
	struct nlattr *attrs[ARRAY_SIZE(n3an_filter_policy)];
	struct n3an_filter filter;
	int err;

	err = nla_parse_nested(attrs, ARRAY_SIZE(attrs) - 1, nest, n3an_filter_policy, extack);
	if (err)
		return err;
	if (n3an_get_u32(attrs[N3AN_A_FILTER_SESSION], session->id) != session->id)
		return n3an_refuse(extack, attrs[N3AN_A_FILTER_SESSION], EINVAL,
				   "the filter names another session");
	err = parse_new(&filter, session, classifier, nest, attrs, extack);
	if (!err)
		n3an_classifier_insert(classifier, &filter);
	return err;
}

int n3an_filter_replace_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct n3an_session *session = n3an_session_from_info(info, N3AN_A_FILTER_LIST_SESSION);
	const struct nlattr *head = genlmsg_data(info->genlhdr), *nest;
	int len = genlmsg_len(info->genlhdr), err, rem;
	struct n3an_classifier *new;
	unsigned int count = 0;

	if (IS_ERR(session))
		return PTR_ERR(session);
	nla_for_each_attr(nest, head, len, rem) {
		if (nla_type(nest) == N3AN_A_FILTER_LIST_FILTER && ++count > N3AN_MAX_FILTERS)
			return refuse_too_many(info, nest);
	}

	new = n3an_classifier_alloc(count);
	if (!new)
		return -ENOMEM;
	nla_for_each_attr(nest, head, len, rem) {
		if (nla_type(nest) != N3AN_A_FILTER_LIST_FILTER)
			continue;
		err = insert_nested(new, session, nest, info->extack);
		if (err) {
			kvfree(new);
			return err;
		}
		cond_resched();
	}
	replace_all(session, new, info);
	return 0;
}

static int dump_filters(struct sk_buff *skb, struct netlink_callback *cb,
			struct n3an_session *session)
{
	const struct n3an_classifier *classifier = classifier_of(session);
	struct n3an_cursor *cursor = n3an_cursor(cb);
	struct entry entry = { session };
	unsigned int i;

	if (cursor->child && cursor->version != session->filter_version)
		cb->seq++;
	cursor->version = session->filter_version;
	for (i = 0; i < count_of(classifier); i++) {
		entry.filter = &classifier->filters[i];
		if (n3an_filter_order(entry.filter) < cursor->child)
			continue;
		if (i)
			cursor->child = n3an_filter_order(entry.filter);
		if (n3an_dump_one(skb, cb, filter_fill, &entry))
			return -EMSGSIZE;
	}
	return 0;
}

int n3an_filter_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	/* Netlink sets NLM_F_DUMP_INTR when this changes from one that is not 0. */
	cb->seq = cb->seq ?: 1;
	return n3an_session_dump(skb, cb, N3AN_A_FILTER_SESSION, dump_filters);
}
