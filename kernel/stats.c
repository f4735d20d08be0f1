// SPDX-License-Identifier: GPL-2.0
/* Packet and byte counters. */

#include "stats.h"

int n3an_stats_init(struct n3an_stats *stats)
{
	stats->counters = __netdev_alloc_pcpu_stats(struct n3an_counters, GFP_KERNEL_ACCOUNT);
	return stats->counters ? 0 : -ENOMEM;
}

void n3an_stats_free(struct n3an_stats *stats)
{
	free_percpu(stats->counters);
}

static void accumulate(const struct n3an_counters *counters, enum n3an_way way,
		       struct n3an_totals *totals)
{
	unsigned int start;
	u64 packets, bytes;

	do {
		start = u64_stats_fetch_begin(&counters->syncp);
		packets = u64_stats_read(&counters->way[way].packets);
		bytes = u64_stats_read(&counters->way[way].bytes);
	} while (u64_stats_fetch_retry(&counters->syncp, start));
	totals->packets[way] += packets;
	totals->bytes[way] += bytes;
}

void n3an_stats_read(const struct n3an_stats *stats, struct n3an_totals *totals)
{
	int cpu;

	memset(totals, 0, sizeof(*totals));
	for_each_possible_cpu(cpu) {
		accumulate(per_cpu_ptr(stats->counters, cpu), N3AN_UP, totals);
		accumulate(per_cpu_ptr(stats->counters, cpu), N3AN_DOWN, totals);
	}
}

static int put_counter(struct sk_buff *skb, int type, u64 value)
{
	return nla_put_u64_64bit(skb, type, value, N3AN_A_STATS_PAD);
}

int n3an_stats_put_totals(struct sk_buff *skb, int type, const struct n3an_totals *totals,
			  u64 drops)
{
	struct nlattr *nest = nla_nest_start(skb, type);

	if (!nest ||
	    put_counter(skb, N3AN_A_STATS_UP_PACKETS, totals->packets[N3AN_UP]) ||
	    put_counter(skb, N3AN_A_STATS_UP_BYTES, totals->bytes[N3AN_UP]) ||
	    put_counter(skb, N3AN_A_STATS_DOWN_PACKETS, totals->packets[N3AN_DOWN]) ||
	    put_counter(skb, N3AN_A_STATS_DOWN_BYTES, totals->bytes[N3AN_DOWN]) ||
	    put_counter(skb, N3AN_A_STATS_DROPS, drops))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

int n3an_stats_put(struct sk_buff *skb, int type, const struct n3an_stats *stats)
{
	struct n3an_totals totals;

	n3an_stats_read(stats, &totals);
	return n3an_stats_put_totals(skb, type, &totals, atomic_long_read(&stats->drops));
}
