/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_SESSION_H
#define _N3AN_SESSION_H

#include "fragment.h"
#include "netlink.h"
#include "rate.h"
#include "stats.h"

struct n3an_link;

/**
 * struct n3an_session - a PDN connection or PDU session
 * @link: outlives the session
 * @default_tunnel: one of @tunnels, or NULL
 * @default_flow: one of @flows, or NULL
 * @flows: by id (RCU)
 * @classifier: the filters; NULL if there are none
 * @reflective: derived rules; NULL if reflective QoS is off
 * @address: the user's IPv4 address
 * @prefix: the user's IPv6 prefix
 * @path: its GTP-U tunnel
 * @ue: the AMBR that it shares
 * @encap: enum n3an_encap
 * @type: enum n3an_type
 * @gtp_dscp: outer DSCP of G-PDUs
 * @relay: packets go to GTP-U and not to the link
 * @gre_ethertype: GRE carries the payload's EtherType
 * @clamp_mss: SYNs are made to fit the tunnel
 * @ignore_df: fragment and never answer too-big
 * @stats: user packets
 * @ambr: the session's own
 * @datagrams: flows of fragmented datagrams; allocated by the first fragment
 * @reassembly: inner fragments
 * @nn: its namespace
 * @id: key of @node
 * @rq_limit: most derived rules
 * @filter_version: counts the changes to @classifier
 * @node: in @nn
 * @link_node: in @link
 * @stale_node: in the namespace's stale list, under its stale_lock
 * @dead: being deleted, so not to join that list; set under the same lock
 * @tunnels: by id; packets do not walk it
 * @rcu: for freeing
 */
struct n3an_session {
	struct n3an_link *link;
	struct n3an_tunnel __rcu *default_tunnel;
	struct n3an_flow __rcu *default_flow;
	struct list_head flows;
	struct n3an_classifier __rcu *classifier;
	struct n3an_reflective __rcu *reflective;
	struct n3an_user __rcu *address;
	struct n3an_user __rcu *prefix;
	struct n3an_path __rcu *path;
	struct n3an_ue __rcu *ue;
	u8 encap;
	u8 type;
	u8 gtp_dscp;
	bool relay;
	bool gre_ethertype;
	bool clamp_mss;
	bool ignore_df;
	struct n3an_stats stats;
	struct n3an_rate ambr[N3AN_WAYS];
	struct n3an_datagrams *datagrams;
	struct n3an_reassembly reassembly;

	struct n3an_net *nn;
	u32 id;
	u32 rq_limit;
	u32 filter_version;
	bool dead;
	struct rb_node node;
	struct list_head link_node;
	struct list_head stale_node;
	struct list_head tunnels;
	struct rcu_head rcu;
};

/* Appends the session's objects from the cursor's child on, advancing it. */
typedef int n3an_dump_t(struct sk_buff *skb, struct netlink_callback *cb,
			struct n3an_session *session);

struct n3an_session *n3an_session_from(struct n3an_net *nn, u32 id);
struct n3an_session *n3an_session_from_info(struct genl_info *info, int type);
int n3an_session_dump(struct sk_buff *skb, struct netlink_callback *cb, int type,
		      n3an_dump_t *dump);
void n3an_session_start_relay(struct n3an_session *session, struct genl_info *info);
void n3an_session_delete_all(struct n3an_link *link);

static inline struct n3an_session *n3an_session_next(const struct n3an_session *session)
{
	return rb_entry_safe(rb_next(&session->node), struct n3an_session, node);
}

extern const struct nla_policy n3an_session_add_policy[N3AN_A_SESSION_RQ_LIMIT + 1];
extern const struct nla_policy n3an_session_set_policy[N3AN_A_SESSION_RQ_LIMIT + 1];
extern const struct nla_policy n3an_session_del_policy[N3AN_A_SESSION_ID + 1];
extern const struct nla_policy n3an_session_get_policy[N3AN_A_SESSION_IFINDEX + 1];
int n3an_session_add_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_session_set_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_session_del_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_session_get_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_session_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);

int n3an_session_init(void);
void n3an_session_exit(void);

#endif
