// SPDX-License-Identifier: GPL-2.0
/* Chooses a packet's flow. */

#include <linux/siphash.h>

#include "classifier.h"
#include "flow.h"
#include "reflective.h"
#include "steer.h"

#define NO_MATCH		(-1)
#define DATAGRAMS		32
#define DATAGRAM_LIFETIME	(10 * HZ)

/* The choice made for a datagram, for its other fragments, which have no ports. */
struct datagram {
	u64 name;
	unsigned long expires;
	int qfi;
	bool saw_first;
};

struct n3an_datagrams {
	spinlock_t lock;	/* guards the rest */
	unsigned int oldest;
	struct datagram recent[DATAGRAMS];
};

/* A QFI is carried even if it has no flow. */
void n3an_steer_by_qfi(struct n3an_packet *pkt, u8 qfi)
{
	pkt->qfi = qfi;
	pkt->flow = n3an_flow_find(pkt->session, qfi);
}
EXPORT_SYMBOL_GPL(n3an_steer_by_qfi);

/* Without @flow, to the default. */
enum n3an_drop n3an_steer_to_flow(struct n3an_packet *pkt, struct n3an_flow *flow)
{
	pkt->flow = flow ?: rcu_dereference(pkt->session->default_flow);
	if (!pkt->flow)
		return N3AN_DROP_NO_FLOW;
	pkt->qfi = pkt->flow->id;
	return N3AN_PASS;
}
EXPORT_SYMBOL_GPL(n3an_steer_to_flow);

static int match(const struct n3an_classifier *classifier, struct n3an_reflective *reflective,
		 const struct n3an_key *key)
{
	const struct n3an_filter *filter = NULL;

	if (classifier)
		filter = n3an_classifier_match(classifier, key);
	if (reflective && (!filter || filter->precedence > N3AN_REFLECTIVE_PRECEDENCE)) {
		int qfi = n3an_reflective_match(reflective, key);

		if (qfi >= 0)
			return qfi;
	}
	return filter ? filter->flow : NO_MATCH;
}

static struct n3an_datagrams *datagrams_of(struct n3an_session *session)
{
	struct n3an_datagrams *table = READ_ONCE(session->datagrams), *winner;

	if (table)
		return table;
	table = kzalloc(sizeof(*table), GFP_ATOMIC | __GFP_NOWARN);
	if (!table)
		return NULL;
	spin_lock_init(&table->lock);
	winner = cmpxchg(&session->datagrams, NULL, table);
	if (winner)
		kfree(table);
	return winner ?: table;
}

static u64 datagram_name(const struct n3an_key *key, const struct n3an_transport *transport)
{
	static siphash_aligned_key_t secret;
	struct {
		struct in6_addr remote, local;
		u32 datagram, flags;
	} __aligned(SIPHASH_ALIGNMENT) name = {
		key->remote, key->local, transport->datagram,
		key->flags & (N3AN_KEY_UP | N3AN_KEY_IPV4),
	};

	net_get_random_once(&secret, sizeof(secret));
	return siphash(&name, sizeof(name), &secret);
}

static struct datagram *datagram_find(struct n3an_datagrams *table, u64 name)
{
	struct datagram *datagram;

	for (datagram = table->recent; datagram < table->recent + DATAGRAMS; datagram++)
		if (datagram->name == name && time_is_after_jiffies(datagram->expires))
			return datagram;
	return NULL;
}

/* Returns the choice for the fragment's datagram: @qfi, if none was made yet. */
static int follow_datagram(struct n3an_session *session, const struct n3an_key *key,
			   const struct n3an_transport *transport, int qfi)
{
	struct n3an_datagrams *table = datagrams_of(session);
	bool first = transport->fragment == N3AN_FIRST_FRAGMENT;
	u64 name = datagram_name(key, transport);
	struct datagram *datagram;

	if (!table)
		return qfi;
	spin_lock(&table->lock);
	datagram = datagram_find(table, name);
	/* A second first fragment begins another datagram with the same id. */
	if (datagram && !(first && datagram->saw_first)) {
		datagram->saw_first |= first;
		qfi = datagram->qfi;
	} else {
		datagram = datagram ?: &table->recent[table->oldest++ % DATAGRAMS];
		*datagram = (struct datagram) { name, jiffies + DATAGRAM_LIFETIME, qfi, first };
	}
	spin_unlock(&table->lock);
	return qfi;
}

/* Filters and derived rules in order of precedence, then the default flow. */
enum n3an_drop n3an_steer_by_filters(const struct sk_buff *skb, struct n3an_packet *pkt)
{
	const struct n3an_classifier *classifier = rcu_dereference(pkt->session->classifier);
	struct n3an_reflective *reflective = rcu_dereference(pkt->session->reflective);
	struct n3an_transport transport;
	struct n3an_key key;
	int qfi;

	if (!classifier && !reflective)
		return n3an_steer_to_flow(pkt, NULL);
	n3an_key_dissect(skb, pkt, &key, &transport);
	qfi = match(classifier, reflective, &key);
	if (unlikely(transport.fragment))
		qfi = follow_datagram(pkt->session, &key, &transport, qfi);
	if (qfi == NO_MATCH)
		return n3an_steer_to_flow(pkt, NULL);
	n3an_steer_by_qfi(pkt, qfi);
	return N3AN_PASS;
}
