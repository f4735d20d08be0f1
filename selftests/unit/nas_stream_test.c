// SPDX-License-Identifier: GPL-2.0-or-later
/* NAS framing (TS 24.502 9.4), over a socket pair. */
#include "support/assertions.h"

#include <stdlib.h>
#include <unistd.h>

#include "nas_stream.h"

struct rig {
	uv_loop_t loop;
	struct nas_stream *stream;
	int far;
	char received[64]; /* each PDU in hexadecimal, with a semicolon */
	bool free_on_receipt;
	unsigned int losses;
};

static void on_receive(void *owner, struct bytes pdu)
{
	struct rig *rig = owner;
	size_t len = strlen(rig->received);

	format_hex(rig->received + len, pdu);
	rig->received[len + 2 * pdu.len] = ';';
	if (rig->free_on_receipt) {
		nas_stream_free(rig->stream);
		rig->stream = NULL;
	}
}

static void on_lost(void *owner, const char *why)
{
	((struct rig *)owner)->losses++;
}

static int set_up(void **state)
{
	static const struct nas_stream_ops ops = { on_receive, on_lost };
	static struct rig rig;

	rig = (struct rig){ .far = -1 };
	uv_loop_init(&rig.loop);
	rig.stream = nas_stream_new(&rig.loop, &ops, &rig);
	*state = &rig;
	return 0;
}

static int tear_down(void **state)
{
	struct rig *rig = *state;

	nas_stream_free(rig->stream);
	if (rig->far >= 0)
		close(rig->far);
	uv_run(&rig->loop, UV_RUN_DEFAULT);
	return uv_loop_close(&rig->loop);
}

static void connect_rig(struct rig *rig)
{
	int ends[2];

	assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends), 0);
	rig->far = ends[1];
	assert_true(nas_stream_attach(rig->stream, ends[0]));
}

static void feed(struct rig *rig, const char *hex)
{
	struct bytes bytes = octets(hex);

	assert_int_equal(write(rig->far, bytes.data, bytes.len), bytes.len);
	uv_run(&rig->loop, UV_RUN_NOWAIT);
}

static void pdus_wait_in_order_for_the_connection(void **state)
{
	struct rig *rig = *state;
	uint8_t wire[16];

	assert_true(nas_stream_send(rig->stream, octets("7e01")));
	assert_true(nas_stream_send(rig->stream, octets("7e0203")));
	connect_rig(rig);
	assert_octets(BYTES(wire, read(rig->far, wire, sizeof(wire))), "0002 7e01 0003 7e0203");
}

static void pdus_are_found_wherever_the_stream_is_cut(void **state)
{
	struct rig *rig = *state;

	connect_rig(rig);
	feed(rig, "00");
	feed(rig, "02 7e");
	assert_string_equal(rig->received, "");
	feed(rig, "01 0000 0001 aa 00");
	feed(rig, "01 bb");
	assert_string_equal(rig->received, "7e01;aa;bb;");
}

static void the_queue_is_bounded(void **state)
{
	static const uint8_t longest[UINT16_MAX + 1];
	struct rig *rig = *state;

	assert_false(nas_stream_send(rig->stream, BYTES(longest, sizeof(longest))));
	assert_true(nas_stream_send(rig->stream, BYTES(longest, UINT16_MAX)));
	assert_false(nas_stream_send(rig->stream, BYTES(longest, UINT16_MAX)));
}

static void an_op_may_free_the_stream(void **state)
{
	struct rig *rig = *state;

	rig->free_on_receipt = true;
	connect_rig(rig);
	feed(rig, "0001 aa 0001 bb");
	assert_string_equal(rig->received, "aa;");
}

static void a_new_connection_starts_at_a_frame(void **state)
{
	struct rig *rig = *state;

	connect_rig(rig);
	feed(rig, "0005 aa");
	close(rig->far);
	uv_run(&rig->loop, UV_RUN_NOWAIT);
	assert_int_equal(rig->losses, 1);
	connect_rig(rig);
	feed(rig, "0001 bb");
	assert_string_equal(rig->received, "bb;");
}

#define rig_test(body) cmocka_unit_test_setup_teardown(body, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(pdus_wait_in_order_for_the_connection),
		rig_test(pdus_are_found_wherever_the_stream_is_cut),
		rig_test(the_queue_is_bounded),
		rig_test(an_op_may_free_the_stream),
		rig_test(a_new_connection_starts_at_a_frame),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
