// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The agent's EAP code without IKE, set up by NAME=VALUE arguments.
 *
 *   eap_tool peer ...   our peer authenticates, runs=N times
 *   eap_tool pipe ...   the peer is elsewhere: its packets are lines of hex on standard input
 *
 * The other end is the relay to radius=ADDRESS or, without that, our own server.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "auth/eap_peer.h"
#include "auth/ue_state.h"
#include "auth/usim.h"
#include "core/radius.h"
#include "core/subscriber_aaa.h"
#include "wire/radius.h"

static char **arguments;
static struct aaa *aaa;
static struct aaa_session *session;
static struct aaa_answer answer;
static bool answer_ready;
static struct error error;

static const char *option(const char *name)
{
	size_t len = strlen(name);

	for (char **argument = arguments; *argument; argument++)
		if (!strncmp(*argument, name, len) && (*argument)[len] == '=')
			return *argument + len + 1;
	return NULL;
}

static uint64_t number(const char *name)
{
	return option(name) ? strtoull(option(name), NULL, 0) : 0;
}

static void require(bool condition)
{
	if (condition)
		return;
	printf("error %s\n", error.text);
	exit(EXIT_FAILURE);
}

static void key_option(const char *name, uint8_t *key)
{
	require(!option(name) || parse_hex(option(name), key, AKA_KEY_LEN));
}

static void open_own_server(void)
{
	static struct eap_server_config config;
	struct subscriber subscriber = { .imsi = option("imsi") };
	struct subscriber_db *db = subscriber_db_open(NULL, NULL, &error);
	struct milenage_key key = {};

	config = (struct eap_server_config){
		.methods = { EAP_TYPE_AKA, EAP_TYPE_AKA_PRIME, EAP_TYPE_SIM },
		.pseudonyms = number("pseudonyms"),
		.fast_reauth_limit = number("fast"),
		.protected_result = number("protected"),
		.trust = number("trust"),
		.full_name = option("name"),
		.short_name = option("name"),
		.request_device_identity = number("device"),
	};
	key_option("k", key.k);
	key_option("opc", key.opc);
	require(db && !subscriber_add(db, &subscriber, &key, true));
	aaa = subscriber_aaa_open(db, &config, &error);
}

static void open_relay(void)
{
	static struct radius_server_config servers[2];
	static struct radius_config config = { .servers = servers };
	static const char *const names[] = { "radius", "backup" };

	for (size_t i = 0; i < ARRAY_SIZE(names) && option(names[i]); i++) {
		require(ip_endpoint_parse(&servers[i].endpoint, option(names[i])));
		servers[i].secret = option("secret");
		config.server_count++;
	}
	config.timeout_ms = number("timeout");
	config.attempts = number("attempts");
	require(radius_config_check(&config, &error));
	aaa = radius_open(uv_default_loop(), &config, &error);
}

static void answered(void *owner, const struct aaa_answer *given)
{
	answer = *given;
	answer_ready = true;
	uv_stop(uv_default_loop());
}

static void print_hex(const char *label, struct bytes bytes)
{
	char hex[2 * RADIUS_PACKET_MAX + 1];

	printf("%s %s\n", label, format_hex(hex, bytes));
}

static void await_answer(void)
{
	while (!answer_ready)
		uv_run(uv_default_loop(), UV_RUN_DEFAULT);
	answer_ready = false;
	if (answer.verdict == AAA_REJECT)
		printf("rejected %s\n", answer.why);
	if (answer.verdict == AAA_ACCEPT) {
		printf("%s %s\n", answer.identity_proved ? "proved" : "claimed", answer.identity);
		print_hex("server-msk", answer.msk);
	}
	print_hex("eap", answer.eap);
}

static void start(struct bytes identity, uint8_t id)
{
	static struct aaa_request request = { .answered = answered };

	request.identity = identity;
	request.eap_id = id;
	ip_endpoint_parse(&request.ue, "192.0.2.1");
	session = aaa->ops->start(aaa, &request);
	require(session);
}

static void run_peer(struct usim *usim, struct ue_state *state)
{
	struct eap_peer_config config = {
		.methods = { number("method") },
		.pseudonyms = number("pseudonyms"),
		.fast_reauth = number("fast"),
		.protected_result = number("protected"),
	};
	struct eap_peer *peer = eap_peer_new(&config, usim, state);
	struct bytes response;

	require(peer);
	printf("identity %s\n", eap_peer_identity(peer));
	start(bytes_of_string(option("idi") ? : eap_peer_identity(peer)), 0);
	for (;;) {
		await_answer();
		if (eap_peer_receive(peer, answer.eap, &response) != EAP_PEER_RESPOND)
			break;
		print_hex("eap", response);
		aaa->ops->message(session, response);
	}
	if (eap_peer_failure(peer))
		printf("failed %s\n", eap_peer_failure(peer));
	else
		print_hex("peer-msk", eap_peer_msk(peer));
	aaa->ops->end(session);
	eap_peer_free(peer);
}

static void run_peers(void)
{
	struct ue_state *state = ue_state_open(option("state"), &error);
	struct usim_config config = {
		.type = option("reader") ? USIM_PCSC : USIM_SOFTWARE,
		.imsi = option("imsi"),
		.op_is_opc = true,
		.sqn = number("sqn"),
		.reader = option("reader"),
		.pin = option("pin"),
	};
	struct usim *usim;

	require(state);
	key_option("k", config.k);
	key_option("opc", config.op);
	usim = usim_open(&config, state, &error);
	require(usim);
	for (uint64_t runs = number("runs") ? : 1; runs; runs--)
		run_peer(usim, state);
	/* Nothing is closed: the state must already be in the file. */
}

static void run_pipe(void)
{
	char line[2 * RADIUS_PACKET_MAX + 2];

	while (fgets(line, sizeof(line), stdin)) {
		uint8_t octets[RADIUS_PACKET_MAX];
		size_t digits = strcspn(line, "\n");
		struct eap_packet packet = {};

		line[digits] = '\0';
		require(parse_hex(line, octets, digits / 2) &&
			eap_parse(BYTES(octets, digits / 2), &packet));
		if (session)
			aaa->ops->message(session, packet.whole);
		else
			start(packet.data, packet.id);
		await_answer();
		if (answer.verdict != AAA_CONTINUE) {
			aaa->ops->end(session);
			session = NULL;
		}
	}
}

int main(int argc, char **argv)
{
	setlinebuf(stdout);
	fail(&error, "bad arguments");
	require(argc > 1);
	arguments = argv + 2;
	if (option("radius"))
		open_relay();
	else
		open_own_server();
	require(aaa);
	if (!strcmp(argv[1], "pipe"))
		run_pipe();
	else
		run_peers();
	return EXIT_SUCCESS;
}
