/* SPDX-License-Identifier: GPL-2.0-or-later */
/* cmocka, with octets written in hexadecimal and a directory for files. */
#ifndef N3AN_TEST_ASSERTIONS_H
#define N3AN_TEST_ASSERTIONS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

/* The agent has a function of this name. */
#undef fail

#include "text.h"

/* Spaces may separate octets. The result lasts for the next 31 calls. */
struct bytes octets(const char *hex);

#define assert_octets(got, hex) check_octets(got, hex, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
void check_octets(struct bytes got, const char *hex, const char *file, int line);
void check_contains(const char *text, const char *part, const char *file, int line);

/* A cmocka fixture: the case runs in an empty directory, which is then removed. */
int enter_scratch(void **state);
int leave_scratch(void **state);
#define scratch_test(body) cmocka_unit_test_setup_teardown(body, enter_scratch, leave_scratch)

#endif
