/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the cmocka tests of the IKEv2 engine share. */
#ifndef N3AN_TEST_IKE_TEST_H
#define N3AN_TEST_IKE_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* This comes first, because cmocka makes fail() a macro. */
#include "support/ike_net.h"

#include <cmocka.h>

#define SECONDS 1000ULL

static inline int net_setup(void **state)
{
	*state = net_new(1);
	return 0;
}

static inline int net_teardown(void **state)
{
	net_free(*state);
	return 0;
}

#define NET_TEST(name) cmocka_unit_test_setup_teardown(name, net_setup, net_teardown)

static inline void assert_mentions(const char *text, const char *part)
{
	if (!strstr(text, part))
		fail_msg("\"%s\" lacks \"%s\"", text, part);
}

static inline void assert_closed(const struct net_session *session, enum ike_cause cause,
				 const char *part)
{
	assert_non_null(session);
	assert_null(session->sa);
	assert_mentions(session->text, part);
	assert_int_equal(session->reason.cause, cause);
}

static inline struct net_session *assert_attaches(struct net *net)
{
	struct net_session *ue = net_attach(net);

	if (!ue->sa)
		fail_msg("%s", ue->text);
	assert_true(net_agree(ue, net_served(net)));
	return ue;
}

/* Once retransmissions can no longer come, nothing is left of a closed SA. */
static inline void assert_drains(struct net *net)
{
	net_run(net, 120 * SECONDS);
	assert_int_equal(ike_engine_stats(net->ue.engine)->sas, 0);
	assert_int_equal(ike_engine_stats(net->gateway.engine)->sas, 0);
	assert_int_equal(ike_engine_stats(net->gateway.engine)->half_open, 0);
}

#endif
