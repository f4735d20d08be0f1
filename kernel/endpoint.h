/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_ENDPOINT_H
#define _N3AN_ENDPOINT_H

#include <linux/ratelimit_types.h>

#include "packet.h"
#include "path.h"
#include "stats.h"

/* In the order of their netlink attributes. */
enum n3an_endpoint_counter {
	N3AN_ECHOES_RECEIVED,
	N3AN_ECHOES_SENT,
	N3AN_ERRORS_RECEIVED,
	N3AN_ERRORS_SENT,
	N3AN_END_MARKERS,
	N3AN_ENDPOINT_COUNTERS
};

/**
 * struct n3an_endpoint - a GTP-U endpoint of a gateway link
 * @node: in its link (RCU)
 * @ops: of n3an_gtp.ko, which deletes all endpoints before it goes
 * @link: its owner
 * @local: its address
 * @port: its port
 * @spread: each flow has its own source port
 * @oif: to which it is bound, or 0
 * @stats: G-PDUs
 * @serial: orders a link's endpoints for dumps
 * @echo_interval: seconds, or 0
 * @echo_retries: unanswered requests that make a peer down
 * @counters: other messages
 * @socket: this and the rest are for n3an_gtp.ko
 * @echo_work: sends echo requests
 * @echo_sequence: of the last of them
 * @error_limit: on error indications sent
 * @event_limit: on events that packets cause
 */
struct n3an_endpoint {
	struct list_head node;
	const struct n3an_gtp_ops *ops;
	struct n3an_link *link;
	struct n3an_addr local;
	__be16 port;
	bool spread;
	u32 oif;
	struct n3an_stats stats;
	u32 serial;
	u32 echo_interval;
	u32 echo_retries;
	atomic_long_t counters[N3AN_ENDPOINT_COUNTERS];

	struct socket *socket;
	struct delayed_work echo_work;
	u16 echo_sequence;
	struct ratelimit_state error_limit;
	struct ratelimit_state event_limit;
};

/**
 * struct n3an_gtp_ops - what n3an_gtp.ko does for n3an.ko
 * @open: starts an endpoint
 * @echo_changed: its echo_interval was set
 * @close: stops it, and waits for a grace period
 * @send: sends one uplink packet; its argument is a &struct n3an_uplink
 */
struct n3an_gtp_ops {
	int (*open)(struct n3an_endpoint *endpoint);
	void (*echo_changed)(struct n3an_endpoint *endpoint);
	void (*close)(struct n3an_endpoint *endpoint);
	n3an_send_t *send;
};

struct n3an_uplink {
	struct n3an_endpoint *endpoint;
	const struct n3an_path *path;
};

void n3an_endpoint_set_ops(const struct n3an_gtp_ops *ops);
void n3an_endpoint_load_module(void);
void n3an_endpoint_delete_all(struct n3an_link *link);
struct n3an_endpoint *n3an_endpoint_for_peer(const struct n3an_gateway *gateway,
					     const struct n3an_peer *peer);
enum n3an_drop n3an_endpoint_relay(struct sk_buff *skb, const struct n3an_packet *pkt);

extern const struct nla_policy n3an_endpoint_add_policy[N3AN_A_GTP_SPREAD + 1];
extern const struct nla_policy n3an_endpoint_set_policy[N3AN_A_GTP_SPREAD + 1];
extern const struct nla_policy n3an_endpoint_key_policy[N3AN_A_GTP_PORT + 1];
int n3an_endpoint_add_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_endpoint_set_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_endpoint_del_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_endpoint_get_doit(struct sk_buff *skb, struct genl_info *info);
int n3an_endpoint_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);

#endif
