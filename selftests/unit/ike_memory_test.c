// SPDX-License-Identifier: GPL-2.0-or-later
/* Each allocation of a tunnel's life fails in turn; both ends still clean up, and nothing leaks. */
#include <stdlib.h>

#include "support/ike_tamper.h"
#include "support/ike_test.h"

/* The two that the engine uses are replaced here, in front of the sanitizer's. */
void *__interceptor_malloc(size_t size);
void *__interceptor_calloc(size_t count, size_t size);

static unsigned int allocations, failing;

static bool is_ours(const void *caller)
{
	/* Shared libraries are mapped far away from the program. */
	return labs((const char *)caller - (const char *)net_play) < 1 << 26;
}

static bool should_fail(const void *caller)
{
	return failing && !net_allocating && is_ours(caller) && ++allocations == failing;
}

void *malloc(size_t size)
{
	return should_fail(__builtin_return_address(0)) ? NULL : __interceptor_malloc(size);
}

void *calloc(size_t count, size_t size)
{
	return should_fail(__builtin_return_address(0)) ? NULL : __interceptor_calloc(count, size);
}

static void every_allocation_may_fail(void **state)
{
	/* The first run loads the certificates, and the first two allocations are the engines. */
	unsigned int last = 2;

	net_play(BYTES(NULL, 0), false);
	do {
		allocations = 0;
		failing = ++last;
		net_play(BYTES(NULL, 0), false);
	} while (allocations >= failing);
	failing = 0;
	assert_true(last > 100);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_allocation_may_fail),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
