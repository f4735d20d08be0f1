/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A pool of addresses or IPv6 prefixes. Taking and releasing are O(1), and
 * memory follows the number of leases, not the size of the pool. A released
 * lease rests, so that late packets for one UE do not reach the next.
 */
#ifndef N3AN_CORE_POOL_H
#define N3AN_CORE_POOL_H

#include <sys/queue.h>

#include "address.h"
#include "text.h"

struct pool;

enum pool_unit {
	POOL_ADDRESSES,		/* single addresses of either family */
	POOL_PREFIXES_64,	/* IPv6 /64s, with interface identifier 1 */
};

struct pool_lease {
	struct ip_prefix prefix;

	/* The pool's own. */
	struct pool *pool;
	STAILQ_ENTRY(pool_lease) resting;
};

/* The first address of @range plus one. No lease covers it: it is the gateway's. */
struct ip_address pool_gateway_address(const struct ip_prefix *range);

/* Fails if @range has no room for a lease. */
bool pool_check(const struct ip_prefix *range, enum pool_unit unit, struct error *error);

struct pool *pool_new(const struct ip_prefix *range, enum pool_unit unit, struct error *error);
/* After every lease has been released. NULL is allowed. */
void pool_free(struct pool *pool);

/* NULL if the pool is exhausted, or memory is. */
struct pool_lease *pool_take(struct pool *pool);
/* NULL is allowed. */
void pool_release(struct pool_lease *lease);

#endif
