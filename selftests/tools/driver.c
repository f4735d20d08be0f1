// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * driver SOCKET: an agent whose commands are the calls of datapath.h, and whose
 * output is the events. It lets a suite exercise that and the control socket.
 */
#include <stdio.h>
#include <string.h>

#include "control.h"
#include "datapath/datapath.h"

#define KEY_MAX 128

static struct control *control;
static struct datapath *datapath;
static struct datapath_link *the_link;
static struct error error;

static int64_t number(const struct control_request *request, const char *name)
{
	return json_object_get_int64(json_object_object_get(request->args, name));
}

static struct ip_endpoint endpoint(const struct control_request *request, const char *name)
{
	struct ip_endpoint result = {};

	ip_endpoint_parse(&result, control_string(request, name) ?: "");
	return result;
}

static struct ip_prefix prefix(const struct control_request *request)
{
	struct ip_prefix result = {};

	ip_prefix_parse(&result, control_string(request, "prefix"));
	return result;
}

static struct bytes key(const struct control_request *request, const char *name, uint8_t *room)
{
	const char *text = control_string(request, name) ?: "";
	size_t length = strlen(text) / 2;

	return BYTES(room, length <= KEY_MAX && parse_hex(text, room, length) ? length : 0);
}

static struct datapath_path path(const struct control_request *request, const char *local,
				 const char *remote)
{
	struct datapath_path result = {
		.local = endpoint(request, local), .remote = endpoint(request, remote),
	};

	result.udp = result.local.port;
	return result;
}

static struct datapath_sa sa_of(const struct control_request *request)
{
	return (struct datapath_sa){ path(request, "local", "remote"), number(request, "spi_in"),
				     number(request, "spi_out") };
}

static int outcome(struct control_request *request, bool done)
{
	return done ? 0 : control_fail(request, "%s", error.text);
}

static void sa_expired(void *owner, const struct datapath_state *state, bool hard)
{
	printf("expired %s %s %#x\n", hard ? "hard" : "soft",
	       ip_address_text(&state->destination).text, state->spi);
}

static void sa_mapping(void *owner, const struct datapath_state *state,
		       const struct ip_endpoint *remote)
{
	printf("mapping %s %#x %s\n", ip_address_text(&state->destination).text, state->spi,
	       ip_endpoint_text(remote).text);
}

static void network_changed(void *owner)
{
	puts("network changed");
}

static void n3an_event(void *owner, const struct n3an_event *event)
{
	if (event->kind == N3AN_KIND_SESSION && event->action == N3AN_DELETED)
		printf("session %u deleted\n", event->session->id);
}

static int link_add(void *loop, struct control_request *request)
{
	static const struct datapath_events events = {
		sa_expired, sa_mapping, network_changed, n3an_event,
	};
	struct n3an_link settings = { .role = N3AN_ROLE_UE };

	datapath = datapath ?: datapath_open(loop, &events, NULL, &error);
	if (!datapath)
		return outcome(request, false);
	the_link = datapath_link_add(datapath, control_string(request, "name"), &settings, &error);
	return outcome(request, the_link && datapath_link_up(the_link, number(request, "mtu"), &error));
}

static int address_add(void *loop, struct control_request *request)
{
	struct ip_prefix address = prefix(request);

	return outcome(request, datapath_address_add(the_link, &address, &error));
}

static int route_add(void *loop, struct control_request *request)
{
	struct datapath_route route = {
		prefix(request), number(request, "table"), number(request, "metric"),
		endpoint(request, "remote").address, endpoint(request, "local").address,
	};

	return outcome(request, datapath_route_add(the_link, &route, &error));
}

static int source_show(void *loop, struct control_request *request)
{
	struct ip_address destination = endpoint(request, "remote").address, source;

	if (!datapath_source(datapath, &destination, &source, &error))
		return outcome(request, false);
	request->result = json_object_new_string(ip_address_text(&source).text);
	return 0;
}

static int spi_show(void *loop, struct control_request *request)
{
	struct ip_address local = endpoint(request, "local").address;
	uint32_t spi;

	if (!datapath_spi(datapath, &local, &spi, &error))
		return outcome(request, false);
	request->result = json_object_new_int64(spi);
	return 0;
}

static int sa_add(void *loop, struct control_request *request)
{
	struct datapath_sa sa = sa_of(request);
	uint8_t keys[4][KEY_MAX] = {};
	struct datapath_esp esp = {
		.encryption = number(request, "encryption"),
		.integrity = number(request, "integrity"),
		.esn = number(request, "esn"),
		.transport = number(request, "transport"),
		.replay_window = number(request, "window"),
		.rekey_packets = number(request, "packets"),
		.in = { key(request, "key_in", keys[0]), key(request, "mac_in", keys[1]) },
		.out = { key(request, "key_out", keys[2]), key(request, "mac_out", keys[3]) },
	};

	return outcome(request, datapath_sa_add(the_link, &sa, &esp, &error));
}

static int sa_del(void *loop, struct control_request *request)
{
	struct datapath_sa sa = sa_of(request);

	datapath_sa_del(the_link, &sa);
	return 0;
}

/* Tunnel 1 of session 1 stands on the states, as an agent's would. */
static struct n3an_tunnel tunnel_on(const struct datapath_sa *sa)
{
	return (struct n3an_tunnel){
		.id = 1, .session = 1, .is_default = 1,
		.local = datapath_address(&sa->path.local.address),
		.remote = datapath_address(&sa->path.remote.address),
		.spi_in = { sa->spi_in }, .spi_out = sa->spi_out,
	};
}

static int sa_move(void *loop, struct control_request *request)
{
	struct datapath_path to = path(request, "new_local", "new_remote");
	struct datapath_sa sa = sa_of(request);
	bool moved = datapath_sa_move(the_link, &sa, &to, &error);
	struct n3an_tunnel tunnel = tunnel_on(&sa);
	struct error second;

	if (!datapath_set(datapath, N3AN_OBJECT(&tunnel), &second))
		return control_fail(request, "%s", second.text);
	return outcome(request, moved);
}

static int session_add(void *loop, struct control_request *request)
{
	struct n3an_session session = { .id = 1, .ifindex = datapath_link_ifindex(the_link) };
	struct n3an_flow flow = { .id = 5, .session = 1, .is_default = 1 };
	struct datapath_sa sa = sa_of(request);
	struct n3an_tunnel tunnel = tunnel_on(&sa);

	return outcome(request, datapath_add(datapath, N3AN_OBJECT(&session), &error) &&
				datapath_add(datapath, N3AN_OBJECT(&tunnel), &error) &&
				datapath_add(datapath, N3AN_OBJECT(&flow), &error));
}

static int session_del(void *loop, struct control_request *request)
{
	struct n3an_session session = { .id = 1 };

	datapath_del(datapath, N3AN_OBJECT(&session));
	return 0;
}

static int age_show(void *loop, struct control_request *request)
{
	request->result = json_object_new_uint64(datapath_rx_age(datapath, 1, 1));
	return 0;
}

static int echo(void *loop, struct control_request *request)
{
	return json_object_deep_copy(request->args, &request->result, NULL);
}

#define TEXT(text) { .name = text, .type = CONTROL_STRING }
#define NUMBER(text) { .name = text, .type = CONTROL_INTEGER }

static const struct control_arg args[] = {
	TEXT("name"), TEXT("prefix"), TEXT("local"), TEXT("remote"), TEXT("new_local"),
	TEXT("new_remote"), TEXT("key_in"), TEXT("key_out"), TEXT("mac_in"), TEXT("mac_out"),
	NUMBER("mtu"), NUMBER("table"), NUMBER("metric"), NUMBER("spi_in"), NUMBER("spi_out"),
	NUMBER("encryption"), NUMBER("integrity"), NUMBER("esn"), NUMBER("transport"),
	NUMBER("window"), NUMBER("packets"),
	{}
};

static const struct control_command datapath_commands[] = {
	{ "link", "add", link_add, args },
	{ "address", "add", address_add, args },
	{ "route", "add", route_add, args },
	{ "source", "show", source_show, args },
	{ "spi", "show", spi_show, args },
	{ "sa", "add", sa_add, args },
	{ "sa", "del", sa_del, args },
	{ "sa", "move", sa_move, args },
	{ "session", "add", session_add, args },
	{ "session", "del", session_del, NULL },
	{ "age", "show", age_show, NULL },
	{}
};

static const struct control_arg echo_args[] = {
	{ "imsi", CONTROL_STRING, true },
	{ "apns", CONTROL_STRINGS, false },
	{ "flag", CONTROL_BOOLEAN, false },
	TEXT("k"), TEXT("op"), TEXT("opc"), TEXT("amf"), TEXT("sqn"), NUMBER("count"),
	{}
};

static const struct control_command echo_commands[] = {
	{ "subscriber", "add", echo, echo_args },
	{ "gateway", "show", echo, NULL },
	{}
};

static void stop(uv_signal_t *signal, int which)
{
	control_close(control);
	datapath_close(datapath);
	uv_close((uv_handle_t *)signal, NULL);
}

int main(int argc, char **argv)
{
	uv_loop_t *loop = uv_default_loop();
	uv_signal_t terminate;
	int err;

	setlinebuf(stdout);
	err = argc == 2 ? control_open(&control, loop, argv[1]) : UV_EINVAL;
	err = err ?: control_register(control, datapath_commands, loop);
	err = err ?: control_register(control, echo_commands, loop);
	if (err) {
		printf("%s\n", strerror(-err));
		return 1;
	}
	uv_signal_init(loop, &terminate);
	uv_signal_start(&terminate, stop, SIGTERM);
	puts("ready");
	uv_run(loop, UV_RUN_DEFAULT);
	return !!uv_loop_close(loop);
}
