/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_MAIN_H
#define _N3AN_MAIN_H

#include <linux/mutex.h>
#include <linux/netfilter.h>
#include <linux/rbtree.h>
#include <linux/rhashtable-types.h>
#include <linux/sizes.h>
#include <linux/workqueue.h>

#include "n3an.h"

/**
 * struct n3an_net - the module's state in one network namespace
 * @net: the namespace
 * @lock: guards every change to every object here; nests inside RTNL. Packets
 *	never take it: they read under RCU.
 * @sessions: by id
 * @session_count: how many
 * @ues: shared AMBRs, by id
 * @links: by ifindex
 * @hook: takes packets after ESP
 * @hook_users: links that need it; guarded by RTNL
 * @states: bindings of XFRM states to tunnels
 * @stale_lock: guards @stale
 * @stale: sessions that may hold a dead XFRM state
 * @all_stale: any session may
 * @stale_work: lets go of those states
 * @waiting_memory: bytes of packets that are held or wait for reassembly
 */
struct n3an_net {
	struct net *net;
	struct mutex lock; /* see above */
	struct rb_root sessions;
	unsigned int session_count;
	struct rb_root ues;
	struct rb_root links;
	struct nf_hook_ops hook;
	unsigned int hook_users;
	struct rhashtable states;

	spinlock_t stale_lock ____cacheline_aligned_in_smp; /* see above */
	struct list_head stale;
	unsigned int all_stale;
	struct work_struct stale_work;
	atomic_t waiting_memory;
};

static inline bool n3an_may_wait(const struct n3an_net *nn)
{
	return atomic_read(&nn->waiting_memory) < SZ_64M;
}

/* For pointers that both packets and requests follow. */
#define n3an_dereference(nn, p) rcu_dereference_check(p, lockdep_is_held(&(nn)->lock))
#define n3an_protected(nn, p) rcu_dereference_protected(p, lockdep_is_held(&(nn)->lock))

/* Index of everything that is kept for each direction. */
enum n3an_way {
	N3AN_UP,
	N3AN_DOWN,
	N3AN_WAYS
};

/* Steps of the packet path return why to drop the packet, or this. */
#define N3AN_PASS ((enum n3an_drop)0)

/* An IP address. Unused bytes are zero, so that memcmp() compares two. */
struct n3an_addr {
	union {
		__be32 v4;
		struct in6_addr v6;
	};
	u32 family;
};

static inline bool n3an_addr_equal(const struct n3an_addr *a, const struct n3an_addr *b)
{
	return !memcmp(a, b, sizeof(*a));
}

/* The first node that is not below the key. */
static inline struct rb_node *n3an_rb_from(const struct rb_root *root, const void *key,
					   int (*compare)(const void *, const struct rb_node *))
{
	struct rb_node *node = root->rb_node, *found = NULL;

	while (node) {
		if (compare(key, node) <= 0) {
			found = node;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return found;
}

extern struct workqueue_struct *n3an_wq;

struct n3an_net *n3an_pernet(const struct net *net);

#endif
