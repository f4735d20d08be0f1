// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/assertions.h"

#include "core/pool.h"

static struct error error;

static struct pool *open_pool(const char *text, enum pool_unit unit)
{
	struct ip_prefix range;

	assert_true(ip_prefix_parse(&range, text));
	return pool_new(&range, unit, &error);
}

static struct pool_lease *take(struct pool *pool, const char *expected)
{
	struct pool_lease *lease = pool_take(pool);

	assert_non_null(lease);
	assert_string_equal(ip_prefix_text(&lease->prefix).text, expected);
	return lease;
}

static void released_addresses_wait_their_turn(void **state)
{
	struct pool *pool = open_pool("192.0.2.9/29", POOL_ADDRESSES);
	struct pool_lease *leases[5];

	pool_release(take(pool, "192.0.2.10/32"));
	leases[0] = take(pool, "192.0.2.11/32");
	pool_release(take(pool, "192.0.2.12/32"));
	leases[1] = take(pool, "192.0.2.13/32");
	leases[2] = take(pool, "192.0.2.14/32");
	leases[3] = take(pool, "192.0.2.10/32");
	leases[4] = take(pool, "192.0.2.12/32");
	assert_null(pool_take(pool));
	for (size_t i = 0; i < ARRAY_SIZE(leases); i++)
		pool_release(leases[i]);
	pool_free(pool);
}

static void ipv6_prefixes_and_addresses(void **state)
{
	struct pool *pool = open_pool("2001:db8:0:4::/62", POOL_PREFIXES_64);
	struct ip_address gateway;
	struct ip_prefix range;

	pool_release(take(pool, "2001:db8:0:5::1/64"));
	pool_release(take(pool, "2001:db8:0:6::1/64"));
	pool_release(take(pool, "2001:db8:0:7::1/64"));
	pool_release(take(pool, "2001:db8:0:5::1/64"));
	pool_free(pool);

	pool = open_pool("2001:db8::/32", POOL_ADDRESSES);
	pool_release(take(pool, "2001:db8::2/128"));
	pool_free(pool);

	assert_true(ip_prefix_parse(&range, "2001:db8:0:4::/62"));
	gateway = pool_gateway_address(&range);
	assert_string_equal(ip_address_text(&gateway).text, "2001:db8:0:4::1");
}

static void churn_in_a_huge_pool_is_bounded(void **state)
{
	struct pool *pool = open_pool("10.0.0.0/8", POOL_ADDRESSES);
	uint32_t highest = 0, last = 0;

	for (int i = 0; i < 100000; i++) {
		struct pool_lease *lease = pool_take(pool);
		uint32_t address = ntohl(lease->prefix.address.v4.s_addr);

		assert_int_not_equal(address, last);
		last = address;
		highest = address > highest ? address : highest;
		pool_release(lease);
	}
	assert_in_range(highest, 0x0a000400, 0x0a002000);
	pool_free(pool);
}

static void ranges_without_room_are_refused(void **state)
{
	assert_null(open_pool("192.0.2.0/31", POOL_ADDRESSES));
	assert_contains(error.text, "/30 or shorter");
	assert_null(open_pool("2001:db8::/64", POOL_PREFIXES_64));
	assert_contains(error.text, "/63 or shorter");
	assert_null(open_pool("2001:db8::/96", POOL_PREFIXES_64));
	assert_null(open_pool("10.0.0.0/8", POOL_PREFIXES_64));
	assert_contains(error.text, "not IPv6");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(released_addresses_wait_their_turn),
		cmocka_unit_test(ipv6_prefixes_and_addresses),
		cmocka_unit_test(churn_in_a_huge_pool_is_bounded),
		cmocka_unit_test(ranges_without_room_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
