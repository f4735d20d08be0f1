/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_FILTER_H
#define _N3AN_FILTER_H

#include "classifier.h"
#include "session.h"

int n3an_filter_put(struct sk_buff *skb, const struct n3an_session *session,
		    const struct n3an_filter *filter);
int n3an_filter_forget_flow(struct n3an_session *session, u8 flow, struct genl_info *info);

extern const struct nla_policy n3an_filter_policy[N3AN_A_FILTER_ETHERTYPE + 1];
extern const struct nla_policy n3an_filter_key_policy[N3AN_A_FILTER_SESSION + 1];
extern const struct nla_policy n3an_filter_list_policy[N3AN_A_FILTER_LIST_MAX + 1];
int n3an_filter_add_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_filter_set_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_filter_del_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_filter_get_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_filter_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);
int n3an_filter_replace_doit(struct sk_buff *skb, struct genl_info *info);

#endif
