// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/pool.h"

#include <stdlib.h>

/* While unused leases remain, a released one waits behind this many others. */
#define RESTING_MAX	4096
/* Of a larger range, only the start is used. */
#define INDEX_BITS_MAX	32

struct pool {
	struct ip_address base;
	uint8_t lease_length;
	uint64_t next;		/* indexes from here to end were never leased */
	uint64_t end;
	size_t resting_count;

	STAILQ_HEAD(, pool_lease) resting;
};

static unsigned int lease_length(const struct ip_prefix *range, enum pool_unit unit)
{
	return unit == POOL_PREFIXES_64 ? 64 : 8 * ip_address_size(&range->address);
}

static uint64_t first_index(enum pool_unit unit)
{
	return unit == POOL_PREFIXES_64 ? 1 : 2;
}

static uint64_t end_index(const struct ip_prefix *range, enum pool_unit unit)
{
	int bits = (int)lease_length(range, unit) - range->length;

	if (bits < 0)
		return 0;
	if (bits > INDEX_BITS_MAX)
		bits = INDEX_BITS_MAX;
	/* The last IPv4 address is for broadcast. */
	return (UINT64_C(1) << bits) - (range->address.family == AF_INET);
}

struct ip_address pool_gateway_address(const struct ip_prefix *range)
{
	struct ip_address address = ip_prefix_first(range);

	address.octets[ip_address_size(&address) - 1] |= 1;
	return address;
}

bool pool_check(const struct ip_prefix *range, enum pool_unit unit, struct error *error)
{
	unsigned int longest = lease_length(range, unit) - first_index(unit);

	if (!range->address.family)
		return fail(error, "a pool needs a prefix");
	if (unit == POOL_PREFIXES_64 && range->address.family != AF_INET6)
		return fail(error, "pool %s is not IPv6", ip_prefix_text(range).text);
	if (end_index(range, unit) <= first_index(unit))
		return fail(error, "pool %s has no room for a UE%s: use /%u or shorter",
			    ip_prefix_text(range).text,
			    unit == POOL_PREFIXES_64 ? ", which takes a /64" : "", longest);
	return true;
}

struct pool *pool_new(const struct ip_prefix *range, enum pool_unit unit, struct error *error)
{
	struct pool *pool;

	if (!pool_check(range, unit, error))
		return NULL;
	pool = calloc(1, sizeof(*pool));
	if (!pool) {
		fail(error, "out of memory");
		return NULL;
	}
	pool->base = ip_prefix_first(range);
	pool->lease_length = lease_length(range, unit);
	pool->next = first_index(unit);
	pool->end = end_index(range, unit);
	STAILQ_INIT(&pool->resting);
	return pool;
}

static struct pool_lease *take_rested(struct pool *pool)
{
	struct pool_lease *lease = STAILQ_FIRST(&pool->resting);

	if (lease) {
		STAILQ_REMOVE_HEAD(&pool->resting, resting);
		pool->resting_count--;
	}
	return lease;
}

static struct pool_lease *take_unused(struct pool *pool)
{
	struct pool_lease *lease = calloc(1, sizeof(*lease));
	size_t octet = pool->lease_length / 8;
	struct ip_address *address;

	if (!lease)
		return NULL;
	lease->pool = pool;
	lease->prefix = (struct ip_prefix){ pool->base, pool->lease_length };
	address = &lease->prefix.address;
	if (octet < ip_address_size(address))
		address->octets[sizeof(address->octets) - 1] = 1;
	for (uint64_t index = pool->next++; index; index >>= 8)
		address->octets[--octet] |= index & 0xff;
	return lease;
}

struct pool_lease *pool_take(struct pool *pool)
{
	if (pool->next == pool->end || pool->resting_count > RESTING_MAX)
		return take_rested(pool);
	return take_unused(pool);
}

void pool_release(struct pool_lease *lease)
{
	if (!lease)
		return;
	STAILQ_INSERT_TAIL(&lease->pool->resting, lease, resting);
	lease->pool->resting_count++;
}

void pool_free(struct pool *pool)
{
	if (!pool)
		return;
	while (pool->resting_count)
		free(take_rested(pool));
	free(pool);
}
