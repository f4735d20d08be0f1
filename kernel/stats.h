/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_STATS_H
#define _N3AN_STATS_H

#include <linux/u64_stats_sync.h>

#include "main.h"

struct n3an_counters {
	struct {
		u64_stats_t packets;
		u64_stats_t bytes;
	} way[N3AN_WAYS];
	struct u64_stats_sync syncp;
};

struct n3an_totals {
	u64 packets[N3AN_WAYS];
	u64 bytes[N3AN_WAYS];
};

/* Drops are too rare to be worth memory on every CPU. */
struct n3an_stats {
	struct n3an_counters __percpu *counters;
	atomic_long_t drops;
};

int n3an_stats_init(struct n3an_stats *stats);
void n3an_stats_free(struct n3an_stats *stats);
void n3an_stats_read(const struct n3an_stats *stats, struct n3an_totals *totals);
int n3an_stats_put_totals(struct sk_buff *skb, int type, const struct n3an_totals *totals,
			  u64 drops);
int n3an_stats_put(struct sk_buff *skb, int type, const struct n3an_stats *stats);

/* Needs bottom halves disabled. */
static inline void n3an_stats_add(struct n3an_stats *stats, enum n3an_way way,
				  unsigned int packets, unsigned int bytes)
{
	struct n3an_counters *counters = this_cpu_ptr(stats->counters);

	u64_stats_update_begin(&counters->syncp);
	u64_stats_add(&counters->way[way].packets, packets);
	u64_stats_add(&counters->way[way].bytes, bytes);
	u64_stats_update_end(&counters->syncp);
}

#endif
