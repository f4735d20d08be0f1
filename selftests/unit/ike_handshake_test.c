// SPDX-License-Identifier: GPL-2.0-or-later
/* IKE_SA_INIT and IKE_AUTH between two engines. */
#include <errno.h>

#include "support/ike_test.h"

static void attaches_and_narrows(void **state)
{
	struct net *net = *state;
	struct net_session *ue = assert_attaches(net), *gateway = net_served(net);
	const struct ike_selector *granted = &ue->children[0].local.list[0];
	char suite[64];

	assert_string_equal(gateway->id, "ue@example.org");
	assert_true(ue->got_address && gateway->got_address);
	assert_string_equal(ip_address_text(&granted->first).text, "10.0.0.2");
	assert_string_equal(ip_address_text(&granted->last).text, "10.0.0.2");
	assert_false(ue->encap || gateway->encap || gateway->initial_contact);
	assert_string_equal(ike_sa_suite(ue->sa, suite, sizeof(suite)),
			    "aes128gcm16-prfsha256-x25519");
	assert_int_equal(net->ue.last_keys.spi_r, net->gateway.last_keys.spi_r);
	assert_string_equal(net->ue.last_keys.wireshark_integ, "NONE [RFC4306]");
	assert_int_equal(ike_engine_stats(net->gateway.engine)->half_open, 0);
}

static void every_algorithm_works(void **state)
{
	static const char * const suites[][2] = {
		{ "aes128-sha1-modp1024", "aes128-sha1" },
		{ "aes192-aesxcbc-modp1536", "aes192-aesxcbc" },
		{ "aes256-sha256-modp2048", "aes256-sha256-esn" },
		{ "aes128-sha384-modp3072", "aes128-sha384" },
		{ "aes256-sha512-modp4096", "aes256-sha512" },
		{ "aes128gcm16-prfaesxcbc-ecp256", "aes128gcm16" },
		{ "aes192gcm16-prfsha1-ecp384", "aes192gcm16" },
		{ "aes256gcm16-prfsha512-ecp521", "aes256gcm16" },
		{ "chacha20poly1305-prfsha384-x25519", "chacha20poly1305" },
		{ "aes128-sha1-prfsha256-x25519", "null-sha256" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(suites); i++) {
		struct net *net = net_new(i);
		struct net_session *ue;

		net_proposals(&net->ue, IKE_PROTOCOL_IKE, suites[i][0]);
		net_proposals(&net->gateway, IKE_PROTOCOL_IKE, suites[i][0]);
		net_proposals(&net->ue, IKE_PROTOCOL_ESP, suites[i][1]);
		net_proposals(&net->gateway, IKE_PROTOCOL_ESP, suites[i][1]);
		ue = assert_attaches(net);
		assert_int_equal(ue->children[0].esp.esn, strstr(suites[i][1], "-esn") != NULL);
		net_free(net);
	}
}

static void cookie_and_then_another_group(void **state)
{
	struct net *net = *state;

	net->gateway.config.cookie_threshold = 0;
	net->duplication = 100;
	net_proposals(&net->ue, IKE_PROTOCOL_IKE, "aes128gcm16-prfsha256-ecp256-x25519");
	assert_attaches(net);
	/* One for each copy of the first request: the cookie outlives the change of group. */
	assert_int_equal(ike_engine_stats(net->gateway.engine)->cookies_sent, 2);
}

static void use_defaults(struct net_host *host, bool legacy)
{
	struct error error;

	assert_true(ike_proposals_parse(&host->config.ike_proposals, IKE_PROTOCOL_IKE, NULL, legacy,
					&error));
}

static void weak_gateway_needs_legacy(void **state)
{
	struct net *net = *state;
	struct net_session *ue;

	net_proposals(&net->gateway, IKE_PROTOCOL_IKE, "aes128-sha1-modp1024");
	use_defaults(&net->ue, false);
	ue = net_attach(net);
	assert_closed(ue, IKE_CAUSE_NO_PROPOSAL, "legacy");
	assert_int_equal(ue->reason.notify, IKE_N_NO_PROPOSAL_CHOSEN);
	assert_false(ue->reason.authenticated);

	use_defaults(&net->ue, true);
	assert_attaches(net);
}

/* Rewrites the group in INVALID_KE_PAYLOAD, the only response of this length. */
static bool demand_group_2(struct net *net, struct net_packet *packet)
{
	if (packet->len == 38)
		packet->data[37] = 2;
	return true;
}

static void no_downgrade_to_a_group_not_offered(void **state)
{
	struct net *net = *state;

	use_defaults(&net->ue, false);
	net->filter = demand_group_2;
	assert_closed(net_attach(net), IKE_CAUSE_NO_PROPOSAL, "group 2, modp1024");
	assert_int_equal(net->ue.keys_logged + net->gateway.keys_logged, 0);
}

/* Answers the first request with NO_PROPOSAL_CHOSEN, ahead of the gateway. */
static void forged_refusal_is_not_final(void **state)
{
	uint8_t forged[36] = { [16] = 41, 0x20, 34, 0x20, [27] = 36, [31] = 8, [35] = 14 };
	struct net *net = *state;
	struct net_session *ue = net_connect(net);
	struct net_packet *request;
	struct ike_path path;

	net_run(net, 0);
	request = TAILQ_FIRST(&net->packets);
	memcpy(forged, request->data, 8);
	path = (struct ike_path){ request->path.remote, request->path.local };
	ike_engine_input(net->ue.engine, &path, BYTES(forged, sizeof(forged)));
	assert_int_equal(ike_engine_stats(net->ue.engine)->malformed, 0);
	net_run(net, 5 * SECONDS);
	assert_true(net_agree(ue, net_served(net)));
}

static void esp_mismatch_is_named_at_both_ends(void **state)
{
	struct net *net = *state;
	struct net_session *ue;

	net_proposals(&net->ue, IKE_PROTOCOL_ESP, "aes256-sha512");
	net_proposals(&net->gateway, IKE_PROTOCOL_ESP, "aes128gcm16");
	ue = net_attach(net);
	assert_closed(ue, IKE_CAUSE_NO_PROPOSAL, "ESP proposals");
	assert_true(ue->reason.authenticated);
	assert_closed(net_served(net), IKE_CAUSE_NO_PROPOSAL,
		      "The peer has aes256-sha512-noesn; we have aes128gcm16-noesn");
	assert_drains(net);
}

static void selector_mismatch(void **state)
{
	struct net *net = *state;

	net_selectors(&net->ue.child.local, "::/0");
	assert_closed(net_attach(net), IKE_CAUSE_REFUSED, "TS_UNACCEPTABLE");
	assert_closed(net_served(net), IKE_CAUSE_PROTOCOL, "traffic selectors");
}

static void wrong_key_leaves_nothing(void **state)
{
	struct net *net = *state;
	struct net_session *ue;

	net->ue.msk = bytes_of_string("another key");
	ue = net_attach(net);
	assert_closed(ue, IKE_CAUSE_REFUSED, "AUTHENTICATION_FAILED");
	assert_false(ue->reason.authenticated);
	assert_closed(net_served(net), IKE_CAUSE_AUTH, "does not match");
	assert_drains(net);
}

static void rejection_at_each_step(void **state)
{
	for (enum net_step step = NET_CHALLENGE; step <= NET_ACCEPT; step++) {
		struct net *net = net_new(step);
		struct net_host *host = step == NET_RESPOND ? &net->ue : &net->gateway;
		struct net_session *ue, *told, *teller;

		host->reject_step = step;
		host->reject_notify = 9001;
		ue = net_attach(net);
		teller = host == &net->ue ? ue : net_served(net);
		told = host == &net->ue ? net_served(net) : ue;
		assert_closed(teller, IKE_CAUSE_LOCAL, "the test says no");
		assert_closed(told, IKE_CAUSE_REFUSED, "USER_UNKNOWN (9001)");
		assert_int_equal(told->reason.notify, 9001);
		assert_true(told->reason_has_private);
		/* EAP-only proves the gateway no sooner than with its last AUTH. */
		assert_int_equal(told->reason.authenticated, step == NET_ACCEPT);
		assert_drains(net);
		net_free(net);
	}
}

static void eap_failure_reaches_the_owner(void **state)
{
	struct net *net = *state;

	net->gateway.reject_step = NET_SUCCEED;
	assert_closed(net_attach(net), IKE_CAUSE_LOCAL, "EAP failed");
	assert_drains(net);
}

static void slow_owner_sees_each_request_once(void **state)
{
	struct net *net = *state;

	net->gateway.delay = 5 * SECONDS;
	assert_attaches(net);
	assert_true(ike_engine_stats(net->ue.engine)->retransmissions >= 8);
	assert_int_equal(net_served(net)->auth_requests, 1);
	assert_int_equal(net_served(net)->eap_packets, 2);
	assert_null(LIST_NEXT(net_served(net), link));
}

static void silent_owner_times_out(void **state)
{
	struct net *net = *state;

	net->gateway.delay = 1000 * SECONDS;
	assert_closed(net_attach(net), IKE_CAUSE_TIMEOUT, "IKE_AUTH");
	assert_drains(net);
	assert_closed(net_served(net), IKE_CAUSE_TIMEOUT, "AAA server");
}

static bool block_nat_port(struct net *net, struct net_packet *packet)
{
	return packet->path.local.port != IKE_NAT_PORT;
}

static void timeouts_name_the_stage(void **state)
{
	struct net *net = *state;
	uint64_t start = net->now;
	struct net_session *ue;

	net->loss = 100;
	ue = net_attach(net);
	assert_closed(ue, IKE_CAUSE_TIMEOUT, "IKE_SA_INIT: no answer from 198.51.100.1:500");
	assert_int_equal(net->sent, 6);
	assert_int_equal(ue->closed_at - start, (1 + 2 + 4 + 8 + 8 + 8) * SECONDS);

	net->loss = 0;
	net->filter = block_nat_port;
	assert_closed(net_attach(net), IKE_CAUSE_TIMEOUT,
		      "IKE_AUTH: no answer from 198.51.100.1:4500");
	assert_drains(net);
}

static void failed_install_closes_both_ends(void **state)
{
	struct net *net = *state;

	net->ue.fail_install = true;
	assert_closed(net_attach(net), IKE_CAUSE_INTERNAL, "cannot install");
	assert_closed(net_served(net), IKE_CAUSE_DELETED, "deleted by the peer");

	net->ue.fail_install = false;
	net->gateway.fail_install = true;
	assert_closed(net_attach(net), IKE_CAUSE_REFUSED, "NO_ADDITIONAL_SAS");
	assert_closed(net_served(net), IKE_CAUSE_INTERNAL, "cannot install");
	assert_drains(net);
}

static void deletion_at_any_moment_of_the_handshake(void **state)
{
	for (unsigned int steps = 0; steps < 16; steps++) {
		struct net *net = net_new(steps);
		struct net_session *ue = net_connect(net);

		for (unsigned int i = 0; i < steps; i++)
			net_step(net, net->now + SECONDS);
		ike_sa_delete(ue->sa, NULL);
		net_run(net, SECONDS);
		assert_closed(ue, IKE_CAUSE_LOCAL, "deleted at this end");
		if (net_served(net))
			assert_closed(net_served(net), IKE_CAUSE_DELETED, "deleted by the peer");
		assert_drains(net);
		net_free(net);
	}
}

static void second_authentication(void **state)
{
	struct net *net = *state;

	net->connect.second_id = (struct ike_id){ IKE_ID_RFC822_ADDR, bytes_of_string("me@firm") };
	assert_closed(net_attach(net), IKE_CAUSE_PROTOCOL, "second authentication");

	net->gateway.config.multiple_auth = true;
	net->connect.initial_contact = true;
	assert_int_equal(ike_sa_auth_round(assert_attaches(net)->sa), 2);
	assert_int_equal(net_served(net)->auth_requests, 2);
	assert_string_equal(net_served(net)->id, "me@firm");
	assert_true(net_served(net)->initial_contact);
}

static void redirects(void **state)
{
	struct net *net = *state;
	struct net_session *ue;

	assert_int_equal(ike_engine_redirect(net->gateway.engine, "no such name"), -EINVAL);
	assert_int_equal(ike_engine_redirect(net->gateway.engine, "2001:db8::9"), 0);
	ue = assert_attaches(net);
	assert_int_equal(ike_sa_redirect(net_served(net)->sa, "b.example"), -EOPNOTSUPP);
	ike_sa_delete(ue->sa, NULL);

	net->connect.follow_redirects = true;
	ue = net_attach(net);
	assert_closed(ue, IKE_CAUSE_REDIRECTED, "IKE_SA_INIT");
	assert_string_equal(ue->gateway, "2001:db8::9");

	ike_engine_redirect(net->gateway.engine, NULL);
	net->gateway.redirect = "198.51.100.2";
	ue = net_attach(net);
	assert_closed(ue, IKE_CAUSE_REDIRECTED, "IKE_AUTH");
	assert_string_equal(ue->gateway, "198.51.100.2");

	net->gateway.redirect = NULL;
	net->connect.redirected_from = &net->connect.path.remote.address;
	ue = assert_attaches(net);
	assert_int_equal(ike_sa_redirect(net_served(net)->sa, "b.example"), 0);
	assert_drains(net);
	assert_closed(ue, IKE_CAUSE_REDIRECTED, "b.example");
	assert_closed(net_served(net), IKE_CAUSE_LOCAL, "b.example");
}

/* Replays the UE's first request @count times, each with another SPI. */
static void flood(struct net *net, unsigned int count)
{
	struct net_session *ue = net_connect(net);
	struct net_packet *request;

	net_run(net, 0);
	request = TAILQ_FIRST(&net->packets);
	request->path.remote.address = net_address("233.252.0.1");
	for (unsigned int i = 1; i <= count; i++) {
		memcpy(request->data, &i, sizeof(i));
		request->path.remote.port = i;
		ike_engine_input(net->gateway.engine, &request->path,
				 BYTES(request->data, request->len));
	}
	ike_sa_abort(ue->sa);
}

static void blind_flood_meets_cookies(void **state)
{
	struct net *net = *state;
	const struct ike_stats *stats = ike_engine_stats(net->gateway.engine);

	net->gateway.config.cookie_threshold = 10;
	flood(net, 5000);
	assert_int_equal(stats->sas, 10);
	assert_int_equal(stats->cookies_sent, 4990);
	ike_sa_delete(assert_attaches(net)->sa, NULL);
	assert_drains(net);
}

/* Starts @count handshakes from the UE's address, which get as far as the network lets them. */
static void start_handshakes(struct net *net, unsigned int count)
{
	while (count--) {
		struct net_session *ue = net_connect(net);

		net_run(net, 100);
		ike_sa_abort(ue->sa);
	}
}

static void flooder_with_cookies_gets_only_half(void **state)
{
	struct net *net = *state;
	const struct ike_stats *stats = ike_engine_stats(net->gateway.engine);

	net->gateway.config.half_open_limit = 40;
	net->ue.delay = 1000 * SECONDS;
	start_handshakes(net, 100);
	assert_int_equal(stats->sas, 20);
	assert_int_equal(stats->over_limit, 80);

	net->ue.delay = 0;
	net->ue_address = net_address("192.0.2.77");
	assert_attaches(net);
}

static void stalled_handshakes_make_way(void **state)
{
	struct net *net = *state;
	const struct ike_stats *stats = ike_engine_stats(net->gateway.engine);

	net->gateway.config.half_open_limit = 10;
	net->filter = block_nat_port;
	for (int i = 0; i < 60; i++) {
		net->ue_address.octets[3]++;
		start_handshakes(net, 1);
		assert_true(stats->sas <= 10);
	}
	net->filter = NULL;
	assert_attaches(net);
	assert_int_equal(stats->sas, 10);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(attaches_and_narrows),
		cmocka_unit_test(every_algorithm_works),
		NET_TEST(cookie_and_then_another_group),
		NET_TEST(weak_gateway_needs_legacy),
		NET_TEST(no_downgrade_to_a_group_not_offered),
		NET_TEST(forged_refusal_is_not_final),
		NET_TEST(esp_mismatch_is_named_at_both_ends),
		NET_TEST(selector_mismatch),
		NET_TEST(wrong_key_leaves_nothing),
		cmocka_unit_test(rejection_at_each_step),
		NET_TEST(eap_failure_reaches_the_owner),
		NET_TEST(slow_owner_sees_each_request_once),
		NET_TEST(silent_owner_times_out),
		NET_TEST(timeouts_name_the_stage),
		NET_TEST(failed_install_closes_both_ends),
		cmocka_unit_test(deletion_at_any_moment_of_the_handshake),
		NET_TEST(second_authentication),
		NET_TEST(redirects),
		NET_TEST(blind_flood_meets_cookies),
		NET_TEST(flooder_with_cookies_gets_only_half),
		NET_TEST(stalled_handshakes_make_way),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
