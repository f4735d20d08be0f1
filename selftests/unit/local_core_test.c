// SPDX-License-Identifier: GPL-2.0-or-later
/* The local core, driven as a gateway and the control socket drive it. */
#include "support/assertions.h"

#include <stdio.h>

#include "core/local.h"
#include "support/eap_rig.h"

#define OTHER_IMSI	"001010000000002"
#define KEYS		"'k':'" RIG_K "','opc':'" RIG_OPC "'"

/* What the gateway keeps for one IKE SA, with the UE behind it. */
struct tunnel {
	/* Set before attach(). */
	const char *imsi;	/* NULL: RIG_IMSI */
	const char *apn;
	const char *idi;	/* NULL: the UE's NAI */
	bool ipv6_only;
	bool lingers;		/* does not detach when released */
	bool stalls;		/* does not answer EAP */

	struct core_ue *ue;
	struct usim *usim;
	struct eap_peer *peer;
	char identity[NAI_SIZE];
	char granted[256];
	bool connected;
	struct core_session session;
	int releases;
	enum core_cause cause;
	struct error why;
	bool got_eap_failure;
};

static uv_loop_t loop;
static struct core *core;
static struct ue_state *state;
static struct local_apn apns[2];
static struct local_config config;
static struct error error;
static bool in_op;

static void detach(struct tunnel *t)
{
	in_op = true;
	if (t->ue)
		core->ops->detach(t->ue, CORE_OK);
	in_op = false;
	eap_peer_free(t->peer);
	usim_close(t->usim);
	t->ue = NULL;
	t->peer = NULL;
	t->usim = NULL;
}

static void on_message(void *owner, struct bytes message)
{
	struct tunnel *t = owner;
	struct bytes response;

	assert_false(in_op);
	assert_int_equal(eap_peer_receive(t->peer, message, &response), EAP_PEER_RESPOND);
	in_op = true;
	if (!t->stalls)
		core->ops->message(t->ue, response);
	in_op = false;
}

static void on_authenticated(void *owner, const struct core_authenticated *result)
{
	struct tunnel *t = owner;
	struct bytes response;

	assert_false(in_op);
	assert_int_equal(eap_peer_receive(t->peer, result->eap, &response), EAP_PEER_SUCCESS);
	assert_true(bytes_equal(result->key, eap_peer_msk(t->peer)));
	snprintf(t->identity, sizeof(t->identity), "%s", result->identity);
	snprintf(t->granted, sizeof(t->granted), "%s", result->apn);
	in_op = true;
	core->ops->connect(t->ue, &(struct core_connect){ !t->ipv6_only, true });
	in_op = false;
}

static void on_session_add(void *owner, const struct core_session *session)
{
	struct tunnel *t = owner;

	assert_false(in_op || t->connected);
	assert_int_equal(session->flow_count, 1);
	t->session = *session;
	t->connected = true;
}

static void on_released(void *owner, const struct core_release *release)
{
	struct tunnel *t = owner;

	assert_false(in_op);
	assert_int_equal(++t->releases, 1);
	if (!t->lingers)
		detach(t);
	t->cause = release->cause;
	t->got_eap_failure = release->eap.len && release->eap.data[0] == EAP_FAILURE;
	fail(&t->why, "%s", release->why);
}

static const struct core_events events = {
	.message = on_message,
	.authenticated = on_authenticated,
	.session_add = on_session_add,
	.released = on_released,
};

static void begin_attach(struct tunnel *t)
{
	static const struct eap_peer_config defaults;
	struct usim_config usim = rig_usim_config();
	struct core_attach request = { .apn = bytes_of_string(t->apn ? : "") };

	usim.imsi = t->imsi ? : RIG_IMSI;
	t->usim = usim_open(&usim, state, &error);
	t->peer = eap_peer_new(&defaults, t->usim, state);
	request.identity = bytes_of_string(t->idi ? : eap_peer_identity(t->peer));
	in_op = true;
	t->ue = core->ops->attach(core, &request, &events, t);
	in_op = false;
	assert_non_null(t->ue);
}

static void attach(struct tunnel *t)
{
	begin_attach(t);
	uv_run(&loop, UV_RUN_DEFAULT);
}

/* The result as JSON, or the error. */
static const char *subscriber(const char *verb, const char *args)
{
	struct control_request request = { .args = json_tokener_parse(args) };
	const struct control_command *command = local_commands;
	static char text[1024];
	int err;

	assert_non_null(request.args);
	while (strcmp(command->verb, verb))
		command++;
	in_op = true;
	err = command->handle(core, &request);
	in_op = false;
	snprintf(text, sizeof(text), "%s", err ? request.error : !request.result ? "ok" :
		 json_object_to_json_string_ext(request.result, JSON_C_TO_STRING_PLAIN));
	json_object_put(request.args);
	json_object_put(request.result);
	uv_run(&loop, UV_RUN_DEFAULT);
	return text;
}

/* "internet" has one IPv4 address and no IPv6. */
static int open_core(void **unused)
{
	apns[0] = (struct local_apn){ .name = "internet" };
	apns[1] = (struct local_apn){ .name = "ims", .dns.count = 1, .pcscf.count = 1 };
	ip_prefix_parse(&apns[0].ipv4, "10.45.0.0/30");
	ip_prefix_parse(&apns[1].ipv4, "10.46.0.0/24");
	ip_prefix_parse(&apns[1].ipv6, "2001:db8:46::/48");
	ip_address_parse(&apns[1].dns.addresses[0], "192.0.2.53");
	ip_address_parse(&apns[1].pcscf.addresses[0], "2001:db8::5060");
	config = (struct local_config){ .apns = apns, .apn_count = 2, .database = "subscribers" };

	in_op = false;
	assert_int_equal(enter_scratch(unused) || uv_loop_init(&loop), 0);
	state = ue_state_open(NULL, &error);
	core = local_core_open(&loop, &config, &error);
	assert_non_null(core);
	assert_string_equal(subscriber("add", "{'imsi':'" RIG_IMSI "'," KEYS "}"), "ok");
	assert_string_equal(subscriber("add", "{'imsi':'" OTHER_IMSI "','k':'" RIG_K "','op':'"
				       RIG_OP "','amf':'b9b9','sqn':'64','apns':['IMS','ims']}"),
			    "ok");
	return 0;
}

static int close_core(void **unused)
{
	core->ops->close(core);
	uv_run(&loop, UV_RUN_DEFAULT);
	ue_state_close(state);
	return uv_loop_close(&loop) || leave_scratch(unused);
}

static void two_apns_for_one_imsi(void **unused)
{
	struct tunnel ims = { .apn = "IMS" }, standard = {};

	begin_attach(&ims);
	attach(&standard);
	assert_true(ims.connected && standard.connected);
	assert_string_equal(ims.identity, RIG_IMSI);
	assert_string_equal(ims.granted, "ims");
	assert_string_equal(ip_address_text(&ims.session.ipv4).text, "10.46.0.2");
	assert_string_equal(ip_prefix_text(&ims.session.ipv6).text, "2001:db8:46:1::1/64");
	assert_string_equal(ip_address_text(ims.session.dns.addresses).text, "192.0.2.53");
	assert_string_equal(ip_address_text(ims.session.pcscf.addresses).text, "2001:db8::5060");
	assert_string_equal(standard.granted, "internet");
	assert_string_equal(ip_address_text(&standard.session.ipv4).text, "10.45.0.2");
	assert_int_equal(standard.session.ipv6.address.family, 0);
	assert_int_equal(ims.releases + standard.releases, 0);
	detach(&ims);
	detach(&standard);
}

static void apn_is_authorised(void **unused)
{
	static const struct {
		const char *apn, *granted, *why;
	} cases[] = {
		{ NULL, "ims", NULL },
		{ "Ims.apn.epc.mnc001.mcc001.3gppnetwork.org", "ims", NULL },
		{ "ims.mnc001.mcc001.GPRS", "ims", NULL },
		{ "internet", "internet", "\"internet\" is not subscribed" },
		{ "ims.other", "ims.other", "not served" },
		{ "ims\n", "ims\\x0a", "not served" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct tunnel t = { .imsi = OTHER_IMSI, .apn = cases[i].apn };

		attach(&t);
		assert_string_equal(t.granted, cases[i].granted);
		assert_int_equal(t.connected, !cases[i].why);
		if (cases[i].why) {
			assert_int_equal(t.cause, CORE_APN_NOT_ALLOWED);
			assert_contains(t.why.text, cases[i].why);
		}
		detach(&t);
	}
}

static void identity_is_the_one_that_eap_proved(void **unused)
{
	static const char *const idis[] = { "anonymous@example.org", "2unknown", "" };

	for (size_t i = 0; i < ARRAY_SIZE(idis); i++) {
		struct tunnel t = { .imsi = OTHER_IMSI, .apn = "internet", .idi = idis[i] };

		attach(&t);
		assert_string_equal(t.identity, OTHER_IMSI);
		assert_int_equal(t.cause, CORE_APN_NOT_ALLOWED);
	}
}

static void borrowed_idi_displaces_nobody(void **unused)
{
	struct tunnel owner = { .apn = "ims" };
	struct tunnel other = { .imsi = OTHER_IMSI, .apn = "ims", .idi = "0" RIG_IMSI RIG_REALM };

	attach(&owner);
	attach(&other);
	assert_int_equal(other.cause, CORE_AUTHENTICATION_FAILED);
	assert_int_equal(owner.releases, 0);
	detach(&owner);
}

static void unknown_imsi(void **unused)
{
	struct tunnel t = { .imsi = "001019999999999" };

	attach(&t);
	assert_int_equal(t.cause, CORE_USER_UNKNOWN);
	assert_true(t.got_eap_failure);
	assert_contains(t.why.text, "IMSI 001019999999999: unknown subscriber");
}

static void new_attach_replaces_the_old(void **unused)
{
	struct tunnel old = { .apn = "ims" }, new = { .apn = "IMS" };

	attach(&old);
	attach(&new);
	assert_true(new.connected);
	assert_int_equal(old.releases, 1);
	assert_contains(old.why.text, "replaced");
	assert_false(ip_address_equal(&old.session.ipv4, &new.session.ipv4));
	detach(&new);
}

static void replacement_waits_for_the_last_address(void **unused)
{
	struct tunnel first = { .lingers = true }, second = {}, third = {};

	attach(&first);
	attach(&second);
	attach(&third);
	assert_int_equal(first.releases, 1);
	assert_int_equal(second.releases, 1);
	assert_false(second.connected || third.connected || third.releases);
	detach(&first);
	uv_run(&loop, UV_RUN_DEFAULT);
	assert_true(third.connected);
	detach(&third);
}

static void empty_pool_is_a_clean_refusal(void **unused)
{
	struct tunnel holder = {}, refused = { .imsi = "001010000000003" }, later = refused;
	struct tunnel ipv6 = { .ipv6_only = true };

	assert_string_equal(subscriber("add", "{'imsi':'001010000000003'," KEYS "}"), "ok");
	attach(&ipv6);
	assert_int_equal(ipv6.cause, CORE_NO_ADDRESS);
	assert_contains(ipv6.why.text, "no pool of a family");
	attach(&holder);
	attach(&refused);
	assert_int_equal(refused.cause, CORE_NO_ADDRESS);
	assert_contains(refused.why.text, "enlarge its pool");
	assert_int_equal(holder.releases, 0);
	detach(&holder);
	attach(&later);
	assert_true(later.connected);
	detach(&later);
}

static void deleting_a_subscriber_releases_its_ues(void **unused)
{
	struct tunnel up = {}, halfway = { .apn = "ims", .stalls = true }, again = {};
	struct tunnel other = { .imsi = OTHER_IMSI };

	attach(&up);
	attach(&halfway);
	attach(&other);
	assert_string_equal(subscriber("del", "{'imsi':'" RIG_IMSI "'}"), "ok");
	assert_contains(up.why.text, "deleted");
	assert_contains(halfway.why.text, "deleted");
	assert_int_equal(other.releases, 0);
	attach(&again);
	assert_int_equal(again.cause, CORE_USER_UNKNOWN);
	assert_contains(subscriber("del", "{'imsi':'" RIG_IMSI "'}"), "no subscriber");
	detach(&other);
}

static void detach_cancels_a_queued_event(void **unused)
{
	struct tunnel t = {};

	begin_attach(&t);
	detach(&t);
	uv_run(&loop, UV_RUN_DEFAULT);
	assert_false(t.connected || t.releases);
}

#define SHOWN_OTHER "{\"imsi\":\"" OTHER_IMSI "\",\"amf\":\"b9b9\",\"sqn\":64,\"apns\":[\"IMS\"]}"
#define SHOWN_ALL "[" SHOWN_OTHER ",{\"imsi\":\"" RIG_IMSI "\",\"amf\":\"8000\",\"sqn\":0,\"apns\":[]}]"

static void show_has_no_keys(void **unused)
{
	assert_string_equal(subscriber("show", "{}"), SHOWN_ALL);
	assert_string_equal(subscriber("show", "{'imsi':'" OTHER_IMSI "'}"), "[" SHOWN_OTHER "]");
	assert_contains(subscriber("show", "{'imsi':'00101000000'}"), "no subscriber 00101000000");
}

static void bad_subscribers_change_nothing(void **unused)
{
	static const char *const cases[][2] = {
		{ "{'imsi':'" RIG_IMSI "','sqn':'9','apns':['x']," KEYS "}", "exists" },
		{ "{'imsi':'12345'," KEYS "}", "6 to 15 digits" },
		{ "{'imsi':'0010100000000001'," KEYS "}", "6 to 15 digits" },
		{ "{'imsi':'001011','k':'00','opc':'" RIG_OPC "'}", "k has 32" },
		{ "{'imsi':'001011','k':'" RIG_K "','op':'" RIG_OP "0'}", "op has 32" },
		{ "{'imsi':'001011','k':'" RIG_K "'}", "either op or opc" },
		{ "{'imsi':'001011','op':'" RIG_OP "'," KEYS "}", "either op or opc" },
		{ "{'imsi':'001011','amf':'800'," KEYS "}", "amf has 4" },
		{ "{'imsi':'001011','sqn':'281474976710656'," KEYS "}", "below 2^48" },
		{ "{'imsi':'001011','apns':['ims','a,b']," KEYS "}", "apn \"a,b\"" },
		{ "{'imsi':'001011','apns':['a..b']," KEYS "}", "apn \"a..b\"" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_contains(subscriber("add", cases[i][0]), cases[i][1]);
	assert_string_equal(subscriber("show", "{}"), SHOWN_ALL);
}

static void assert_bad_config(const char *reason)
{
	assert_null(local_core_open(&loop, &config, &error));
	assert_contains(error.text, reason);
}

static void bad_configurations(void **unused)
{
	config.database = "missing/subscribers";
	assert_bad_config("directory exists");
	ip_prefix_parse(&apns[1].ipv4, "10.0.0.0/8");
	assert_bad_config("APN \"ims\": its pool overlaps that of \"internet\"");
	apns[1].name = "Internet";
	assert_bad_config("given twice");
	apns[0].ipv4 = apns[1].ipv6;
	assert_bad_config("not IPv4");
	apns[0].ipv4 = (struct ip_prefix){};
	assert_bad_config("needs an IPv4 pool");
	config.apn_count = 0;
	assert_bad_config("needs an APN");
}

#define core_test(body) cmocka_unit_test_setup_teardown(body, open_core, close_core)

int main(void)
{
	const struct CMUnitTest tests[] = {
		core_test(two_apns_for_one_imsi),
		core_test(apn_is_authorised),
		core_test(identity_is_the_one_that_eap_proved),
		core_test(borrowed_idi_displaces_nobody),
		core_test(unknown_imsi),
		core_test(new_attach_replaces_the_old),
		core_test(replacement_waits_for_the_last_address),
		core_test(empty_pool_is_a_clean_refusal),
		core_test(deleting_a_subscriber_releases_its_ues),
		core_test(detach_cancels_a_queued_event),
		core_test(show_has_no_keys),
		core_test(bad_subscribers_change_nothing),
		core_test(bad_configurations),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
