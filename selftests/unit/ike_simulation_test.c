// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Seeded runs of both ends under loss, duplication, reordering and restarts,
 * with owners that act at random, from inside ops too. Once the network has
 * healed, the ends agree or have both cleaned up. A failure prints its seed,
 * and "ike_simulation_test FIRST COUNT" repeats it.
 */
#include <stdlib.h>

#include "support/ike_test.h"

static unsigned long first_seed, run_count = 10000;
static bool calm;

static struct ike_child *any_child(struct net_session *session)
{
	return session->children[net_random(session->host->net, 3)].child;
}

static void move(struct net *net, struct net_session *ue)
{
	net->ue_address.octets[3] = 1 + net_random(net, 200);
	net->nat_offset = net_random(net, 2) * (1 + net_random(net, 1000));
	ike_sa_move(ue->sa, &net->ue_address);
}

static void act(struct net_session *session)
{
	struct ike_child *child = any_child(session);
	struct net *net = session->host->net;
	unsigned int dice = net_random(net, 100);

	if (dice < 20)
		net_create_child(session);
	else if (dice < 48 && child)
		ike_child_rekey(child);
	else if (dice < 56 && child)
		ike_child_delete(child, NULL);
	else if (dice < 76)
		ike_sa_rekey(session->sa);
	else if (dice < 92)
		ike_sa_inform(session->sa, &net_private_extras, session);
	else if (dice < 97 && session->host == &net->ue && session->established)
		move(net, session);
	else if (dice == 98)
		ike_sa_delete(session->sa, NULL);
	else if (dice == 99)
		ike_sa_abort(session->sa);
}

static void meddle(struct net_session *session)
{
	if (!calm && !net_random(session->host->net, 16))
		act(session);
}

static void set_up_host(struct net *net, struct net_host *host)
{
	host->meddle = meddle;
	host->delay = net_random(net, 3) ? 0 : net_random(net, 3000);
	host->config.liveness = 100;
	host->config.keepalive = 0;
	host->config.cookie_threshold = net_random(net, 4);
	if (!net_random(net, 8))
		host->config.child_lifetime = 100;
}

static void disturb(struct net *net)
{
	struct net_host *host = net_random(net, 2) ? &net->ue : &net->gateway;
	struct net_session *session = LIST_FIRST(&host->sessions);

	if (!net_random(net, 100))
		net_restart(host);
	else if (session && session->sa)
		act(session);
	else if (host == &net->ue)
		net_connect(net);
	host->fail_install = !net_random(net, 40);
	net_run(net, net_random(net, 2) ? net_random(net, 30) : net_random(net, 4000));
}

static unsigned int count_open(const struct net_host *host, struct net_session **open)
{
	struct net_session *session;
	unsigned int count = 0;

	LIST_FOREACH(session, &host->sessions, link) {
		if (session->sa) {
			*open = session;
			count++;
		}
	}
	return count;
}

/* A short-lived child may be in the middle of a rekey, but not for long. */
static void require_agreement(struct net *net, struct net_session *ue, struct net_session *gateway)
{
	for (int i = 0; i < 60 && !net_agree(ue, gateway); i++)
		net_run(net, SECONDS);
	net_require(net_agree(ue, gateway));
	ike_sa_delete(gateway->sa, NULL);
	net_run(net, 20 * SECONDS);
	net_require(!ue->sa && ue->reason.cause == IKE_CAUSE_DELETED);
}

static void require_no_fault(const struct net_host *host)
{
	const struct net_session *session;

	LIST_FOREACH(session, &host->sessions, link)
		net_require(session->reason.cause != IKE_CAUSE_PROTOCOL &&
			    session->reason.notify != IKE_N_INVALID_SYNTAX);
	net_require(!ike_engine_stats(host->engine)->sas);
	net_require(!ike_engine_stats(host->engine)->half_open);
}

/* True if the tunnel survived. */
static bool simulate(uint64_t seed)
{
	struct net_session *ue = NULL, *gateway = NULL;
	struct net *net = net_new(seed);
	unsigned int open;

	calm = false;
	set_up_host(net, &net->ue);
	set_up_host(net, &net->gateway);
	net->loss = net_random(net, 30);
	net->duplication = net_random(net, 30);
	net->jitter = net_random(net, 2) ? 30 : 2500;
	net_connect(net);
	net_run(net, net_random(net, 20000));
	for (int i = 0; i < 10; i++)
		disturb(net);

	calm = true;
	net->loss = 0;
	net->jitter = 0;
	net->ue.fail_install = false;
	net->gateway.fail_install = false;
	net_run(net, 250 * SECONDS);
	open = count_open(&net->ue, &ue);
	net_require(open <= 1 && open == count_open(&net->gateway, &gateway));
	if (open)
		require_agreement(net, ue, gateway);
	net_run(net, 40 * SECONDS);
	require_no_fault(&net->ue);
	require_no_fault(&net->gateway);
	net_free(net);
	return open;
}

static void ends_agree_or_clean_up(void **state)
{
	unsigned long survived = 0;

	for (unsigned long i = 0; i < run_count; i++)
		survived += simulate(first_seed + i);
	print_message("%lu runs; the tunnel survived in %lu\n", run_count, survived);
	/* Closing everything would be a cheap way to agree. */
	assert_true(survived >= run_count / 2);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ends_agree_or_clean_up),
	};

	if (argc == 3) {
		first_seed = strtoul(argv[1], NULL, 10);
		run_count = strtoul(argv[2], NULL, 10);
	}
	return cmocka_run_group_tests(tests, NULL, NULL);
}
