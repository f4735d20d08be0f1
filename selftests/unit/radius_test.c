// SPDX-License-Identifier: GPL-2.0-or-later
/* The RADIUS relay against servers on loopback that lose, forge and withhold answers. */
#include "support/assertions.h"

#include <openssl/hmac.h>

#include "auth/digest.h"
#include "core/radius.h"
#include "core/radius_identity.h"
#include "wire/radius.h"

#define SECRET		"secret"
#define IDENTITY	"0001010123456789@realm"
#define CHALLENGE	"4f0e 0107000c170500000d010000 1804 abcd"
#define MAC_OFFSET	(RADIUS_HEADER_LEN + 2)
#define PATIENT_MS	2000

enum flaw {
	NO_FLAW,
	NO_MAC,
	WRONG_MAC,
	WRONG_AUTHENTICATOR,
};

static struct server {
	uv_udp_t socket;
	uint8_t code;
	const char *attributes;
	enum flaw flaw;
	int ignore;	/* this many requests get no answer */

	int requests;
	int repeats;
	uint8_t last[RADIUS_PACKET_MAX];
	size_t last_len;
} servers[2];

struct client {
	struct aaa_session *session;
	struct aaa_answer answer;
};

static uv_loop_t loop;
static struct radius_server_config server_configs[ARRAY_SIZE(servers)];
static struct radius_config config;
static struct aaa *aaa;
static int unanswered;

static void build_answer(const struct server *server, struct writer *w)
{
	uint8_t *packet = w->data;

	write_u8(w, server->code);
	write_copy(w, server->last + 1, RADIUS_HEADER_LEN - 1);
	if (server->flaw != NO_MAC)
		write_bytes(w, octets("5012 00000000000000000000000000000000"));
	write_bytes(w, octets(server->attributes));
	write_uint_at(w, 2, w->len, 2);
	if (server->flaw != NO_MAC)
		HMAC(EVP_md5(), SECRET, strlen(SECRET), packet, w->len, packet + MAC_OFFSET, NULL);
	packet[MAC_OFFSET] ^= server->flaw == WRONG_MAC;
	digest_parts(EVP_md5(), packet + RADIUS_AUTHENTICATOR_OFFSET,
		     PARTS(writer_bytes(w), bytes_of_string(SECRET)));
	packet[RADIUS_AUTHENTICATOR_OFFSET] ^= server->flaw == WRONG_AUTHENTICATOR;
}

static void on_request(uv_udp_t *socket, ssize_t len, const uv_buf_t *buffer,
		       const struct sockaddr *from, unsigned int flags)
{
	struct server *server = container_of(socket, struct server, socket);
	uint8_t packet[RADIUS_PACKET_MAX];
	struct writer w = WRITER(packet);
	uv_buf_t answer;

	if (len <= 0)
		return;
	server->repeats += bytes_equal(BYTES(buffer->base, len),
				       BYTES(server->last, server->last_len));
	memcpy(server->last, buffer->base, len);
	server->last_len = len;
	if (server->requests++ < server->ignore)
		return;
	build_answer(server, &w);
	answer = uv_buf_init((char *)packet, w.len);
	uv_udp_try_send(socket, &answer, 1, from);
}

static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
	static char datagram[RADIUS_PACKET_MAX];

	*buffer = uv_buf_init(datagram, sizeof(datagram));
}

static void open_server(struct server *server, struct ip_endpoint *endpoint)
{
	struct sockaddr_storage address;
	int len = sizeof(address);

	*server = (struct server){ .code = RADIUS_ACCESS_CHALLENGE, .attributes = CHALLENGE };
	ip_endpoint_parse(endpoint, "127.0.0.1");
	ip_endpoint_sockaddr(endpoint, &address);
	uv_udp_init(&loop, &server->socket);
	assert_int_equal(uv_udp_bind(&server->socket, (struct sockaddr *)&address, 0), 0);
	uv_udp_getsockname(&server->socket, (struct sockaddr *)&address, &len);
	*endpoint = ip_endpoint_of((struct sockaddr *)&address);
	uv_udp_recv_start(&server->socket, on_allocate, on_request);
}

/*
 * The servers share the loop and answer within two turns, and each attempt takes
 * at least one, so a slow machine cannot make a live server time out.
 */
static int open_servers(void **state)
{
	uv_loop_init(&loop);
	for (size_t i = 0; i < ARRAY_SIZE(servers); i++) {
		open_server(&servers[i], &server_configs[i].endpoint);
		server_configs[i].secret = SECRET;
	}
	config = (struct radius_config){
		.servers = server_configs, .server_count = ARRAY_SIZE(servers),
		.timeout_ms = 2, .attempts = 6,
	};
	aaa = NULL;
	return 0;
}

static int close_servers(void **state)
{
	aaa->ops->close(aaa);
	for (size_t i = 0; i < ARRAY_SIZE(servers); i++)
		uv_close((uv_handle_t *)&servers[i].socket, NULL);
	uv_run(&loop, UV_RUN_DEFAULT);
	return uv_loop_close(&loop);
}

static void answered(void *owner, const struct aaa_answer *answer)
{
	struct client *client = owner;

	client->answer = *answer;
	unanswered--;
	uv_stop(&loop);
}

static void wait_for_answers(void)
{
	while (unanswered)
		uv_run(&loop, UV_RUN_DEFAULT);
	/* Clears a stop that an answer from within an op left behind. */
	uv_run(&loop, UV_RUN_NOWAIT);
}

static void start(struct client *client)
{
	struct aaa_request request = {
		.identity = bytes_of_string(IDENTITY), .apn = "ims",
		.answered = answered, .owner = client,
	};
	struct error error;

	ip_endpoint_parse(&request.ue, "192.0.2.7:4500");
	if (!aaa) {
		assert_true(radius_config_check(&config, &error));
		aaa = radius_open(&loop, &config, &error);
	}
	unanswered++;
	client->session = aaa->ops->start(aaa, &request);
}

static void respond(struct client *client, struct bytes eap)
{
	unanswered++;
	aaa->ops->message(client->session, eap);
	wait_for_answers();
}

static void assert_first_answer(enum aaa_verdict verdict, const char *why)
{
	struct client client;

	start(&client);
	wait_for_answers();
	assert_int_equal(client.answer.verdict, verdict);
	if (why) {
		assert_contains(client.answer.why, why);
		assert_int_equal(client.answer.eap.data[0], EAP_FAILURE);
	}
	aaa->ops->end(client.session);
}

static void assert_sent(const struct server *server, struct bytes part)
{
	assert_non_null(memmem(server->last, server->last_len, part.data, part.len));
}

static void lost_requests_are_repeated_unchanged(void **state)
{
	servers[0].ignore = 2;
	assert_first_answer(AAA_CONTINUE, NULL);
	assert_true(servers[0].repeats >= 2);
	assert_int_equal(servers[0].repeats, servers[0].requests - 1);
	assert_int_equal(servers[1].requests, 0);
	assert_sent(&servers[0], bytes_of_string("\x01\x18" IDENTITY));
	assert_sent(&servers[0], bytes_of_string("\x1e\x05ims"));
	assert_sent(&servers[0], bytes_of_string("\037\013192.0.2.7"));
}

static void silent_server_is_passed_over_and_then_tried_last(void **state)
{
	servers[0].ignore = config.attempts;
	assert_first_answer(AAA_CONTINUE, NULL);
	assert_first_answer(AAA_CONTINUE, NULL);
	assert_int_equal(servers[0].requests, config.attempts);

	servers[1].ignore = INT32_MAX;
	assert_first_answer(AAA_CONTINUE, NULL);
	servers[0].ignore = INT32_MAX;
	assert_first_answer(AAA_REJECT, "does not answer: check its address");
}

static void exchange_stays_with_its_server(void **state)
{
	struct client client;

	start(&client);
	wait_for_answers();
	assert_octets(client.answer.eap, "0107000c170500000d010000");
	servers[0].ignore = INT32_MAX;
	respond(&client, octets("0207000817050000"));
	assert_sent(&servers[0], octets("1804abcd"));
	assert_int_equal(client.answer.cause, CORE_NETWORK_FAILURE);
	aaa->ops->end(client.session);

	servers[0].ignore = 0;
	assert_first_answer(AAA_CONTINUE, NULL);
	assert_int_equal(servers[1].requests, 0);
}

static void unauthentic_answers_are_ignored(void **state)
{
	config.server_count = 1;
	for (servers[0].flaw = NO_MAC; servers[0].flaw <= WRONG_AUTHENTICATOR; servers[0].flaw++)
		assert_first_answer(AAA_REJECT, "without a valid Message-Authenticator");
}

static void unusable_answers_are_named(void **state)
{
	servers[0].attributes = "4f06 03070004";
	assert_first_answer(AAA_REJECT, "without an EAP request");
	servers[0].code = RADIUS_ACCESS_ACCEPT;
	assert_first_answer(AAA_REJECT, "no MS-MPPE keys");
	servers[0].code = RADIUS_ACCESS_REJECT;
	servers[0].attributes = "4f06 03070004 1205 6e6f0a";
	assert_first_answer(AAA_REJECT, "saying no\\x0a");
}

static void bad_packets_of_the_ue_are_not_relayed(void **state)
{
	static const uint8_t huge[RADIUS_PACKET_MAX] = { EAP_RESPONSE, 7, 0x10, 0, EAP_TYPE_AKA };
	const struct bytes packets[] = {
		octets("0208000817050000"), octets("03070004"), ARRAY_BYTES(huge),
	};

	config.timeout_ms = PATIENT_MS;
	for (size_t i = 0; i < ARRAY_SIZE(packets); i++) {
		struct client client;

		start(&client);
		wait_for_answers();
		respond(&client, packets[i]);
		assert_int_equal(client.answer.cause, CORE_AUTHENTICATION_FAILED);
		assert_sent(&servers[0], bytes_of_string("\x1b\x01" IDENTITY));
		aaa->ops->end(client.session);
	}
}

static void more_requests_than_identifiers(void **state)
{
	static struct client clients[600];

	config.timeout_ms = PATIENT_MS;
	for (size_t i = 0; i < ARRAY_SIZE(clients); i++)
		start(&clients[i]);
	for (size_t i = 0; i < ARRAY_SIZE(clients); i += 7, unanswered--)
		aaa->ops->end(clients[i].session);
	wait_for_answers();
	for (size_t i = 0; i < ARRAY_SIZE(clients); i++) {
		assert_int_equal(clients[i].answer.eap.len, i % 7 ? 12 : 0);
		if (i % 7)
			aaa->ops->end(clients[i].session);
	}
}

static void proved_identity_is_followed(void **state)
{
#define ASK		"0101000c 17050000 0a010000"
#define AKA		"01010008 17010000"
#define OTHER(subtype)	"02010014 17" subtype "0000 0e030007 3030303130323200"
	static const struct {
		const char *request, *response, *accepted, *name;
		bool proved;
	} cases[] = {
		{ AKA, "02010008 17010000", "", "001010123456789", true },
		{ ASK, OTHER("05"), "", "001022", true },
		{ ASK, OTHER("05"), IDENTITY, "001022", true },
		{ AKA, OTHER("01"), "", "001010123456789", true },
		{ ASK, OTHER("01"), "", "unknown", false },
		{ ASK, "0201000c 17050000 7f010000", "", "unknown", false },
		{ ASK, OTHER("05"), "0001033@realm", "001033", true },
		{ "01010006 1520", "02010006 1500", IDENTITY, IDENTITY, false },
		{ "01010006 1520", "02010006 1500", "alice", "alice", true },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct radius_identity identity = { .name = IDENTITY };
		struct eap_packet packet;

		assert_true(eap_parse(octets(cases[i].request), &packet));
		radius_identity_request(&identity, &packet);
		assert_true(eap_parse(octets(cases[i].response), &packet));
		radius_identity_response(&identity, &packet);
		assert_int_equal(radius_identity_conclude(&identity, bytes_of_string(IDENTITY),
							  bytes_of_string(cases[i].accepted)),
				 cases[i].proved);
		assert_string_equal(identity.name, cases[i].name);
	}
}

#define relay_test(body) cmocka_unit_test_setup_teardown(body, open_servers, close_servers)

int main(void)
{
	const struct CMUnitTest tests[] = {
		relay_test(lost_requests_are_repeated_unchanged),
		relay_test(silent_server_is_passed_over_and_then_tried_last),
		relay_test(exchange_stays_with_its_server),
		relay_test(unauthentic_answers_are_ignored),
		relay_test(unusable_answers_are_named),
		relay_test(bad_packets_of_the_ue_are_not_relayed),
		relay_test(more_requests_than_identifiers),
		cmocka_unit_test(proved_identity_is_followed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
