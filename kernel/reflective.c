// SPDX-License-Identifier: GPL-2.0
/* Reflective QoS: rules that a UE derives from its downlink (TS 24.501 6.2.5.1.4). */

#include <linux/rhashtable.h>

#include "component.h"
#include "filter.h"
#include "reflective.h"

/* Keeps collection from running once for every rule. */
#define MIN_COLLECT_DELAY (HZ / 10)

struct rule {
	struct rhash_head hash_node;
	struct n3an_key key;
	unsigned long refreshed;
	u8 qfi;
	u64 serial;
	struct list_head node;
	struct rcu_head rcu;
};

/**
 * struct n3an_reflective - the derived rules of a session
 * @rules: by key
 * @lifetime: the RQ timer in jiffies
 * @ethernet: rules are about frames
 * @milliseconds: the RQ timer as it was given
 * @session: its owner
 * @lock: guards what follows, and changes to @rules
 * @list: the rules, by serial
 * @count: how many
 * @serial: of the newest
 * @refused: rules that were not derived
 * @dead: the session has let go of it
 * @collector: removes expired rules; pending while there are any
 * @destructor: frees it all
 */
struct n3an_reflective {
	struct rhashtable rules;
	unsigned long lifetime;
	bool ethernet;
	u32 milliseconds;
	struct n3an_session *session;
	spinlock_t lock; /* see above */
	struct list_head list;
	unsigned int count;
	u64 serial;
	u64 refused;
	bool dead;
	struct delayed_work collector;
	struct rcu_work destructor;
};

static const struct rhashtable_params params = {
	.head_offset = offsetof(struct rule, hash_node),
	.key_offset = offsetof(struct rule, key),
	.key_len = sizeof(struct n3an_key),
	.automatic_shrinking = true,
};

static bool derive_ip(const struct n3an_key *key, struct n3an_key *derived)
{
	bool has_ports = key->flags & N3AN_KEY_PORTS;

	if (key->proto != IPPROTO_ESP &&
	    !(has_ports && (key->proto == IPPROTO_TCP || key->proto == IPPROTO_UDP)))
		return false;
	derived->flags |= key->flags &
			  (N3AN_KEY_IPV4 | N3AN_KEY_IPV6 | N3AN_KEY_PROTO | N3AN_KEY_PORTS);
	derived->proto = key->proto;
	derived->remote = key->remote;
	derived->local = key->local;
	derived->remote_port = key->remote_port;
	derived->local_port = key->local_port;
	return true;
}

/* Keeps of a packet's key what a derived rule matches (6.2.5.1.4.2). */
static bool derive(const struct n3an_reflective *table, const struct n3an_key *key,
		   struct n3an_key *derived)
{
	*derived = (struct n3an_key) { .flags = N3AN_KEY_UP };
	if (table->ethernet) {
		derived->flags |= key->flags & (N3AN_KEY_CTAG | N3AN_KEY_STAG | N3AN_KEY_ETHERTYPE);
		memcpy(derived->dst_mac, key->dst_mac, ETH_ALEN);
		memcpy(derived->src_mac, key->src_mac, ETH_ALEN);
		derived->ctag = key->ctag;
		derived->stag = key->stag;
		derived->ethertype = key->ethertype;
	}
	return derive_ip(key, derived) || table->ethernet;
}

static long time_left(const struct n3an_reflective *table, const struct rule *rule)
{
	return READ_ONCE(rule->refreshed) + READ_ONCE(table->lifetime) - jiffies;
}

/* The QFI of the rule that matches, or -1. */
int n3an_reflective_match(struct n3an_reflective *table, const struct n3an_key *key)
{
	struct n3an_key derived;
	struct rule *rule;

	if (!READ_ONCE(table->count) || !derive(table, key, &derived))
		return -1;
	rule = rhashtable_lookup(&table->rules, &derived, params);
	return rule && time_left(table, rule) > 0 ? READ_ONCE(rule->qfi) : -1;
}

static bool rule_add(struct n3an_reflective *table, const struct n3an_key *key, u8 qfi)
{
	struct rule *rule;
	int err;

	lockdep_assert_held(&table->lock);
	if (table->dead || table->count >= READ_ONCE(table->session->rq_limit))
		return false;
	rule = kmalloc(sizeof(*rule), GFP_ATOMIC | __GFP_NOWARN);
	if (!rule)
		return false;
	rule->key = *key;
	rule->qfi = qfi;
	rule->refreshed = jiffies;
	err = rhashtable_lookup_insert_fast(&table->rules, &rule->hash_node, params);
	if (err) {
		kfree(rule);
		return err == -EEXIST;
	}
	rule->serial = ++table->serial;
	list_add_tail(&rule->node, &table->list);
	WRITE_ONCE(table->count, table->count + 1);
	queue_delayed_work(n3an_wq, &table->collector, table->lifetime);
	return true;
}

/* For a downlink packet with RQI. */
void n3an_reflective_learn(const struct sk_buff *skb, const struct n3an_packet *pkt)
{
	struct n3an_reflective *table = rcu_dereference(pkt->session->reflective);
	struct n3an_transport transport;
	struct n3an_key key, derived;
	struct rule *rule;

	if (!table)
		return;
	n3an_key_dissect(skb, pkt, &key, &transport);
	if (!derive(table, &key, &derived))
		return;
	rule = rhashtable_lookup(&table->rules, &derived, params);
	if (rule && time_left(table, rule) > 1) {
		WRITE_ONCE(rule->qfi, pkt->qfi);
		WRITE_ONCE(rule->refreshed, jiffies);
		return;
	}

	/* The collector may be about to take a rule that is this old. */
	spin_lock(&table->lock);
	rule = rhashtable_lookup(&table->rules, &derived, params);
	if (rule) {
		WRITE_ONCE(rule->qfi, pkt->qfi);
		WRITE_ONCE(rule->refreshed, jiffies);
	} else if (!rule_add(table, &derived, pkt->qfi)) {
		table->refused++;
	}
	spin_unlock(&table->lock);
}

/* Returns the time until the next rule expires. */
static long remove_expired(struct n3an_reflective *table)
{
	long soonest = table->lifetime;
	struct rule *rule, *next;

	lockdep_assert_held(&table->lock);
	list_for_each_entry_safe(rule, next, &table->list, node) {
		long left = time_left(table, rule);

		if (left > 0) {
			soonest = min(soonest, left);
			continue;
		}
		rhashtable_remove_fast(&table->rules, &rule->hash_node, params);
		list_del(&rule->node);
		WRITE_ONCE(table->count, table->count - 1);
		kfree_rcu(rule, rcu);
	}
	return soonest;
}

static void collect(struct work_struct *work)
{
	struct n3an_reflective *table = container_of(work, struct n3an_reflective, collector.work);
	long delay;

	spin_lock_bh(&table->lock);
	delay = max_t(long, remove_expired(table), MIN_COLLECT_DELAY);
	if (table->count && !table->dead)
		queue_delayed_work(n3an_wq, &table->collector, delay);
	spin_unlock_bh(&table->lock);
}

/* It applies to the rules that exist, too. */
void n3an_reflective_set_timer(struct n3an_reflective *table, u32 milliseconds)
{
	spin_lock_bh(&table->lock);
	remove_expired(table);
	table->milliseconds = milliseconds;
	WRITE_ONCE(table->lifetime, msecs_to_jiffies(milliseconds));
	if (table->count)
		mod_delayed_work(n3an_wq, &table->collector, 0);
	spin_unlock_bh(&table->lock);
}

static void rule_free(void *rule, void *unused)
{
	kfree(rule);
}

static void destroy(struct work_struct *work)
{
	struct n3an_reflective *table = container_of(work, struct n3an_reflective, destructor.work);

	rhashtable_free_and_destroy(&table->rules, rule_free, NULL);
	kfree(table);
}

struct n3an_reflective *n3an_reflective_alloc(struct n3an_session *session)
{
	struct n3an_reflective *table = kzalloc(sizeof(*table), GFP_KERNEL_ACCOUNT);

	if (!table)
		return NULL;
	if (rhashtable_init(&table->rules, &params)) {
		kfree(table);
		return NULL;
	}
	table->session = session;
	table->ethernet = session->type == N3AN_TYPE_ETHERNET;
	spin_lock_init(&table->lock);
	INIT_LIST_HEAD(&table->list);
	INIT_DELAYED_WORK(&table->collector, collect);
	INIT_RCU_WORK(&table->destructor, destroy);
	return table;
}

void n3an_reflective_free(struct n3an_reflective *table)
{
	if (!table)
		return;
	spin_lock_bh(&table->lock);
	table->dead = true;
	spin_unlock_bh(&table->lock);
	cancel_delayed_work_sync(&table->collector);
	queue_rcu_work(n3an_wq, &table->destructor);
}

/* Appends the session's attributes about reflective QoS. */
int n3an_reflective_put(struct sk_buff *skb, struct n3an_reflective *table)
{
	unsigned int count;
	u64 refused;

	if (!table)
		return 0;
	spin_lock_bh(&table->lock);
	remove_expired(table);
	count = table->count;
	refused = table->refused;
	spin_unlock_bh(&table->lock);
	if (nla_put_u32(skb, N3AN_A_SESSION_RQ_TIMER, table->milliseconds) ||
	    nla_put_u32(skb, N3AN_A_SESSION_RQ_LIMIT, table->session->rq_limit) ||
	    nla_put_u32(skb, N3AN_A_SESSION_RQ_RULES, count) ||
	    nla_put_u64_64bit(skb, N3AN_A_SESSION_RQ_REFUSED, refused, N3AN_A_SESSION_PAD))
		return -EMSGSIZE;
	return 0;
}

struct entry {
	const struct n3an_reflective *table;
	const struct rule *rule;
	long left;
};

static int rule_fill(struct sk_buff *skb, const void *object)
{
	const struct entry *entry = object;
	struct n3an_filter filter = {
		.id = entry->rule->serial,
		.precedence = N3AN_REFLECTIVE_PRECEDENCE,
		.flow = READ_ONCE(entry->rule->qfi),
	};

	n3an_components_from_key(&filter, &entry->rule->key, entry->table->ethernet);
	return n3an_filter_put(skb, entry->table->session, &filter) ?:
	       nla_put_u32(skb, N3AN_A_FILTER_EXPIRES,
			   min(jiffies_to_msecs(entry->left), entry->table->milliseconds));
}

static int dump_rules(struct sk_buff *skb, struct netlink_callback *cb,
		      struct n3an_session *session)
{
	struct n3an_reflective *table = n3an_protected(session->nn, session->reflective);
	struct n3an_cursor *cursor = n3an_cursor(cb);
	struct rule *rule;
	int err = 0;

	if (!table)
		return 0;
	spin_lock_bh(&table->lock);
	list_for_each_entry(rule, &table->list, node) {
		struct entry entry = { table, rule, time_left(table, rule) };

		if (rule->serial < cursor->child || entry.left <= 0)
			continue;
		cursor->child = rule->serial;
		err = n3an_dump_one(skb, cb, rule_fill, &entry);
		if (err)
			break;
	}
	spin_unlock_bh(&table->lock);
	return err;
}

const struct nla_policy n3an_reflective_policy[N3AN_A_FILTER_SESSION + 1] = {
	[N3AN_A_FILTER_SESSION] = N3AN_POLICY_ID,
};

int n3an_reflective_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	return n3an_session_dump(skb, cb, N3AN_A_FILTER_SESSION, dump_rules);
}
