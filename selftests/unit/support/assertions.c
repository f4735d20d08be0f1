// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/assertions.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define OCTETS_MAX 2048

static char scratch[PATH_MAX], home[PATH_MAX];

struct bytes octets(const char *hex)
{
	static uint8_t ring[32][OCTETS_MAX];
	static size_t next;
	uint8_t *out = ring[next++ % ARRAY_SIZE(ring)];
	size_t digits = 0;

	for (const char *c = hex; *c; c++)
		digits += *c != ' ';
	assert_true(digits <= 2 * OCTETS_MAX && parse_hex(hex, out, digits / 2));
	return BYTES(out, digits / 2);
}

void check_octets(struct bytes got, const char *hex, const char *file, int line)
{
	char actual[2 * OCTETS_MAX + 1], expected[2 * OCTETS_MAX + 1];

	assert_true(got.len <= OCTETS_MAX);
	_assert_string_equal(format_hex(actual, got), format_hex(expected, octets(hex)), file,
			     line);
}

void check_contains(const char *text, const char *part, const char *file, int line)
{
	if (!text || !strstr(text, part))
		_assert_string_equal(text ? text : "(null)", part, file, line);
}

int enter_scratch(void **state)
{
	snprintf(scratch, sizeof(scratch), "%s/n3an-unit-XXXXXX", getenv("TMPDIR") ? : P_tmpdir);
	return getcwd(home, sizeof(home)) && mkdtemp(scratch) ? chdir(scratch) : -1;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *at)
{
	return remove(path);
}

int leave_scratch(void **state)
{
	return chdir(home) || nftw(scratch, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}
