// SPDX-License-Identifier: GPL-2.0-or-later
/* An established SA: children, rekeying, liveness, NATs, MOBIKE and deletion. */
#include <errno.h>

#include "support/ike_test.h"

size_t __sanitizer_get_current_allocated_bytes(void);

static void assert_settles(struct net *net, struct net_session *ue, unsigned int children)
{
	net_run(net, 30 * SECONDS);
	assert_true(net_agree(ue, net_served(net)));
	assert_int_equal(net_children_up(ue), children);
}

static void children_from_either_end(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net), *gateway = net_served(net);
	struct net_child *first = net_create_child(gateway), *second = net_create_child(gateway);

	net_create_child(ue);
	assert_settles(net, ue, 4);
	assert_ptr_equal(ike_child_find(gateway->sa, second->sending), second->child);

	ike_child_delete(first->child, NULL);
	ike_child_delete(ue->children[0].child, NULL);
	ike_child_delete(gateway->children[0].child, NULL);
	assert_settles(net, ue, 2);
	assert_int_equal(first->cause, IKE_CAUSE_LOCAL);
	assert_int_equal(ue->children[2].cause, IKE_CAUSE_DELETED);
	assert_false(first->with_sa);

	ike_sa_delete(gateway->sa, &net_private_extras);
	assert_null(net_create_child(gateway));
	assert_drains(net);
	assert_closed(ue, IKE_CAUSE_DELETED, "deleted by the peer");
	assert_true(ue->reason_has_private && ue->reason.authenticated && second->with_sa);
	assert_closed(gateway, IKE_CAUSE_LOCAL, "deleted at this end");
}

static void transport_mode_needs_both_ends(void **state)
{
	struct net *net = *state;
	struct net_session *ue;
	struct net_child *child;

	net->ue.child.transport = true;
	ue = assert_attaches(net);
	assert_false(ue->children[0].esp.transport || net_served(net)->children[0].esp.transport);
	net->gateway.child.transport = true;
	child = net_create_child(net_served(net));
	assert_settles(net, ue, 2);
	ike_child_rekey(child->child);
	assert_settles(net, ue, 2);
	assert_true(child->switches && child->esp.transport && ue->children[1].esp.transport);
}

static void refused_children_leave_the_sa_alone(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net), *gateway = net_served(net);
	struct net_child *child;

	net->ue.refuse_children = 15501;
	child = net_create_child(gateway);
	assert_settles(net, ue, 1);
	assert_int_equal(child->cause, IKE_CAUSE_REFUSED);
	assert_int_equal(child->notify, 15501);

	net->ue.refuse_children = 0;
	net->ue.config.child_limit = 1;
	child = net_create_child(gateway);
	assert_null(net_create_child(ue));
	assert_settles(net, ue, 1);
	assert_int_equal(child->notify, IKE_N_NO_ADDITIONAL_SAS);

	net->ue.config.child_limit = 8;
	net->gateway.fail_install = true;
	child = net_create_child(gateway);
	net_create_child(ue);
	assert_settles(net, ue, 1);
	assert_int_equal(child->cause, IKE_CAUSE_INTERNAL);
}

static void child_deleted_while_being_created(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net);
	struct net_child *child = net_create_child(net_served(net));

	net_run(net, 15);
	assert_int_equal(net_children_up(ue), 2);
	ike_child_delete(child->child, NULL);
	assert_settles(net, ue, 1);
}

static bool block_uplink(struct net *net, struct net_packet *packet)
{
	return packet->to != &net->gateway;
}

static void requests_overtake_the_response_that_grants_a_child(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net);

	for (unsigned int rekey = 0; rekey <= 1; rekey++) {
		net->filter = block_uplink;
		net_create_child(net_served(net));
		net_run(net, 100);
		net->filter = NULL;
		if (rekey)
			ike_child_rekey(ue->children[2].child);
		else
			ike_child_delete(ue->children[1].child, NULL);
		assert_settles(net, ue, 1 + rekey);
	}
	assert_int_equal(ue->children[2].switches, 1);
}

static void requests_queue_behind_the_window(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net);

	net->duplication = 100;
	for (int i = 0; i < 5; i++)
		assert_int_equal(ike_sa_inform(ue->sa, &net_private_extras, ue), 0);
	ike_sa_delete(ue->sa, NULL);
	assert_int_equal(ike_sa_inform(ue->sa, &net_private_extras, ue), -EINVAL);
	assert_drains(net);
	assert_int_equal(net_served(net)->informs, 5);
	assert_int_equal(ue->informed, 5);
}

static void child_rekeys(void **state)
{
	static const char * const proposals[][2] = {
		{ "aes128gcm16", "aes128gcm16" },
		{ "aes128gcm16-x25519", "aes128gcm16-x25519" },
		{ "aes128-sha1-ecp256-x25519", "aes128-sha1-x25519" },	/* INVALID_KE_PAYLOAD */
		{ "aes128gcm16-x25519-none", "aes128gcm16" },
		{ "aes128gcm16-ecp256-none", "aes128gcm16" },		/* PFS is declined */
	};

	for (size_t i = 0; i < ARRAY_SIZE(proposals); i++) {
		struct net *net = net_new(i);
		struct net_session *ue;

		net_proposals(&net->ue, IKE_PROTOCOL_ESP, proposals[i][0]);
		net_proposals(&net->gateway, IKE_PROTOCOL_ESP, proposals[i][1]);
		net->check_traffic = true;
		ue = assert_attaches(net);
		ike_child_rekey(ue->children[0].child);
		assert_settles(net, ue, 1);
		ike_child_rekey(net_served(net)->children[0].child);
		assert_settles(net, ue, 1);
		assert_int_equal(ue->children[0].switches, 2);
		assert_int_equal(net_served(net)->children[0].switches, 2);
		net_free(net);
	}
}

static void pfs_is_granted_but_not_waived(void **state)
{
	struct net *net = *state;
	struct net_session *ue;

	net_proposals(&net->gateway, IKE_PROTOCOL_ESP, "aes128gcm16-x25519");
	ue = assert_attaches(net);
	ike_child_rekey(ue->children[0].child);
	assert_settles(net, ue, 1);
	assert_int_equal(ue->children[0].switches, 0);
	ike_child_rekey(net_served(net)->children[0].child);
	assert_settles(net, ue, 1);
	assert_int_equal(ue->children[0].switches, 1);
}

static void unrekeyable_child_expires(void **state)
{
	struct net *net = *state;
	struct net_session *ue;

	net->ue.config.child_lifetime = 1000;
	net_proposals(&net->gateway, IKE_PROTOCOL_ESP, "aes128gcm16-x25519");
	ue = assert_attaches(net);
	net_run(net, 990 * SECONDS);
	assert_int_equal(net_children_up(ue), 1);
	assert_settles(net, ue, 0);
	assert_int_equal(ue->children[0].cause, IKE_CAUSE_EXPIRED);
}

static void ike_rekeys(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net);
	char suite[64];

	assert_int_equal(ike_sa_rekey(net_served(net)->sa), 0);
	assert_settles(net, ue, 1);
	assert_int_equal(net->ue.keys_logged, 2);

	/* Another PRF, and another group than the initiator tries first */
	net_proposals(&net->ue, IKE_PROTOCOL_IKE, "aes256-sha512-x25519-ecp256");
	net_proposals(&net->gateway, IKE_PROTOCOL_IKE, "aes256-sha512-ecp256");
	ike_sa_rekey(ue->sa);
	net_create_child(ue);
	assert_settles(net, ue, 2);
	assert_string_equal(ike_sa_suite(ue->sa, suite, sizeof(suite)),
			    "aes256-sha512-prfsha512-ecp256");
	assert_int_equal(net->ue.last_keys.spi_i, net->gateway.last_keys.spi_i);
}

static void start_rekey(struct net_session *session, bool of_child)
{
	if (of_child)
		ike_child_rekey(session->children[0].child);
	else
		ike_sa_rekey(session->sa);
}

/* Each kind of rekey against each, with every order that loss and delay give. */
static void collisions_lose_no_traffic(void **state)
{
	for (unsigned int seed = 0; seed < 400; seed++) {
		struct net *net = net_new(seed);
		struct net_session *ue = assert_attaches(net), *gateway = net_served(net);

		net->ue.config.retransmit_tries = 12;
		net->gateway.config.retransmit_tries = 12;
		net->check_traffic = true;
		net->loss = seed & 4 ? 20 : 0;
		net->jitter = seed & 8 ? 100 : 0;
		start_rekey(ue, seed & 1);
		start_rekey(gateway, seed & 2);
		net_run(net, 300 * SECONDS);
		net->loss = 0;
		assert_settles(net, ue, 1);
		assert_int_equal(ue->children[0].switches > 0, (seed & 3) != 0);
		assert_int_equal(net->ue.keys_logged > 1, (seed & 3) != 3);

		ike_sa_inform(ue->sa, &net_private_extras, ue);
		ike_sa_inform(gateway->sa, &net_private_extras, gateway);
		net_run(net, SECONDS);
		assert_true(ue->informed && gateway->informed);
		net_free(net);
	}
}

static size_t heap_after(struct net *net, uint64_t seconds)
{
	net_run(net, seconds * SECONDS);
	return __sanitizer_get_current_allocated_bytes();
}

static void holds_for_weeks(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net);
	size_t heap;

	net->check_traffic = true;
	net->loss = 2;
	heap = heap_after(net, 2 * 24 * 3600);
	assert_true(heap_after(net, 19 * 24 * 3600) < heap + 8192);
	assert_settles(net, ue, 1);
	assert_in_range(ue->children[0].switches, 21 * 3 * 10 / 9, 21 * 3 * 10 / 8);
	assert_in_range(net->ue.keys_logged - 1, 21 * 10 / 9, 21 * 10 / 8);
}

static void liveness_counts_only_what_is_received(void **state)
{
	struct net *net = *state;
	struct net_session *ue;
	unsigned int sent;

	net->gateway.config.liveness = 0;
	ue = assert_attaches(net);
	ike_sa_set_liveness(ue->sa, 30);
	sent = net->sent;
	for (int i = 0; i < 10; i++) {
		ue->last_received = net->now;
		net_run(net, 20 * SECONDS);
	}
	assert_int_equal(net->sent, sent);
	net_run(net, 11 * SECONDS);
	assert_int_equal(net->sent, sent + 2);

	net_restart(&net->gateway);
	net_run(net, 62 * SECONDS);
	assert_closed(ue, IKE_CAUSE_TIMEOUT, "did not answer a liveness check");
	assert_true(ue->children[0].with_sa);
}

static void nat_is_found_and_kept_open(void **state)
{
	struct net *net = *state;
	struct net_session *ue;

	net->nat_offset = 10000;
	ue = assert_attaches(net);
	assert_true(ue->encap && net_served(net)->encap);
	assert_string_equal(ip_endpoint_text(&net_served(net)->path.remote).text,
			    "203.0.113.7:14500");
	net_run(net, 101 * SECONDS);
	assert_int_equal(net->keepalives, 5);
	assert_int_equal(ike_engine_stats(net->gateway.engine)->malformed, 0);
}

static void ports_and_encapsulation(void **state)
{
	struct net *net = *state;

	net->ue.config.mobike = false;
	assert_int_equal(assert_attaches(net)->path.remote.port, IKE_PORT);
	net->gateway.config.force_encap = true;
	assert_true(assert_attaches(net)->encap && net_served(net)->encap);
	net->gateway.config.force_encap = false;
	net->ue.config.force_encap = true;
	assert_true(assert_attaches(net)->encap && net_served(net)->encap);
}

static void nat_rebinding(void **state)
{
	for (int mobike = 0; mobike <= 1; mobike++) {
		struct net *net = net_new(mobike);
		struct net_session *ue, *gateway;
		struct ip_endpoint mapped;

		net->nat_offset = 10000;
		net->ue.config.mobike = mobike;
		net->ue.config.liveness = 30;
		ue = assert_attaches(net);
		gateway = net_served(net);
		net->nat_offset = 20000;
		assert_settles(net, ue, 1);
		assert_int_equal(gateway->path.remote.port, 24500);

		mapped = gateway->path.remote;
		mapped.port = 34500;
		net->nat_offset = 30000;
		ike_sa_remap(gateway->sa, &mapped);
		ike_sa_remap(ue->sa, &mapped);
		assert_int_equal(gateway->path.remote.port, 34500);
		assert_settles(net, ue, 1);
		assert_int_equal(gateway->moves, 2);
		assert_int_equal(ue->moves, 0);
		net_free(net);
	}
}

static void move_to(struct net *net, struct net_session *ue, const char *address)
{
	net->ue_address = net_address(address);
	assert_int_equal(ike_sa_move(ue->sa, &net->ue_address), 0);
}

static void mobike(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net), *gateway = net_served(net);
	const struct ip_address elsewhere = net_address("192.0.2.99");

	/* With requests of both ends stuck on the dead path */
	net->ue_address = net_address("192.0.2.20");
	net_create_child(gateway);
	ike_sa_rekey(ue->sa);
	net_run(net, 5 * SECONDS);
	move_to(net, ue, "192.0.2.20");
	assert_settles(net, ue, 2);
	assert_string_equal(ip_endpoint_text(&gateway->path.remote).text, "192.0.2.20:4500");
	assert_false(gateway->encap);

	/* Twice in a row, the second time behind a NAT */
	move_to(net, ue, "192.0.2.30");
	net_run(net, 15);
	net->nat_offset = 100;
	move_to(net, ue, "192.168.0.2");
	assert_settles(net, ue, 2);
	assert_string_equal(ip_endpoint_text(&gateway->path.remote).text, "203.0.113.7:4600");
	assert_string_equal(ip_endpoint_text(&ue->path.local).text, "192.168.0.2:4500");
	assert_true(ue->encap && gateway->encap);
	assert_int_equal(gateway->moves, 2);

	/* To an address that does not work, and back before anything is confirmed */
	assert_int_equal(ike_sa_move(ue->sa, &elsewhere), 0);
	net_run(net, 5 * SECONDS);
	move_to(net, ue, "192.168.0.2");
	assert_settles(net, ue, 2);
	assert_int_equal(gateway->moves, 2);

	assert_int_equal(ike_sa_move(gateway->sa, &elsewhere), -EINVAL);
	net->gateway.config.mobike = false;
	ue = assert_attaches(net);
	assert_int_equal(ike_sa_move(ue->sa, &net->ue_address), 0);
	assert_int_equal(ike_sa_move(ue->sa, &elsewhere), -EOPNOTSUPP);
}

static bool block_downlink(struct net *net, struct net_packet *packet)
{
	return packet->to != &net->ue;
}

static void no_traffic_to_an_unproven_address(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net);

	net->filter = block_downlink;
	move_to(net, ue, "192.0.2.66");
	assert_drains(net);
	assert_int_equal(net_served(net)->moves, 0);
	assert_closed(net_served(net), IKE_CAUSE_TIMEOUT, "check of its new address");
}

static void memory_per_tunnel(void **state)
{
	struct net *net = *state;
	size_t before;

	net->ue.config.liveness = 0;
	for (int i = 0; i < 100; i++) {
		assert_attaches(net);
		net_create_child(net_served(net));
		net_run(net, 100);
	}
	before = heap_after(net, 1);
	net_restart(&net->gateway);
	before = (before - __sanitizer_get_current_allocated_bytes()) / 100;
	print_message("%zu bytes for an SA with two children\n", before);
	assert_in_range(before, 1000, 2560);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(children_from_either_end),
		NET_TEST(transport_mode_needs_both_ends),
		NET_TEST(refused_children_leave_the_sa_alone),
		NET_TEST(child_deleted_while_being_created),
		NET_TEST(requests_overtake_the_response_that_grants_a_child),
		NET_TEST(requests_queue_behind_the_window),
		cmocka_unit_test(child_rekeys),
		NET_TEST(pfs_is_granted_but_not_waived),
		NET_TEST(unrekeyable_child_expires),
		NET_TEST(ike_rekeys),
		cmocka_unit_test(collisions_lose_no_traffic),
		NET_TEST(holds_for_weeks),
		NET_TEST(liveness_counts_only_what_is_received),
		NET_TEST(nat_is_found_and_kept_open),
		NET_TEST(ports_and_encapsulation),
		cmocka_unit_test(nat_rebinding),
		NET_TEST(mobike),
		NET_TEST(no_traffic_to_an_unproven_address),
		NET_TEST(memory_per_tunnel),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
