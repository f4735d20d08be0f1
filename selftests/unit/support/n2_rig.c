// SPDX-License-Identifier: GPL-2.0-or-later
#include "support/n2_rig.h"

#include <stdio.h>

#include "log.h"
#include "support/ngap_samples.h"

struct n2_rig n2_rig;

static struct n2_link *link_connect(uv_loop_t *loop, const struct ip_address *local,
				    const struct ip_endpoint *endpoint,
				    const struct n2_link_events *events, void *owner,
				    struct error *error)
{
	struct rig_amf *amf = &n2_rig.amfs[endpoint->port - N2_PORT];

	assert_null(amf->events);
	amf->events = events;
	amf->owner = owner;
	return &amf->link;
}

static void link_send(struct n2_link *link, uint32_t ue, struct bytes pdu)
{
	struct rig_amf *amf = container_of(link, struct rig_amf, link);
	size_t slot = amf->received++ % RIG_QUEUE;

	assert_non_null(amf->events);
	memcpy(amf->pdus[slot].data, pdu.data, pdu.len);
	amf->pdus[slot].len = pdu.len;
}

static void link_close(struct n2_link *link)
{
	container_of(link, struct rig_amf, link)->events = NULL;
}

static void note(const char *event)
{
	size_t len = strlen(n2_rig.events);

	assert_non_null(n2_rig.ue);
	snprintf(n2_rig.events + len, sizeof(n2_rig.events) - len, "%s%s", len ? " " : "", event);
	if (n2_rig.hook)
		n2_rig.hook(event);
}

const char *take_events(void)
{
	static char events[sizeof(n2_rig.events)];

	memcpy(events, n2_rig.events, sizeof(events));
	n2_rig.events[0] = '\0';
	return events;
}

static void keep_hex(struct bytes bytes)
{
	if (2 * bytes.len >= sizeof(n2_rig.hex))
		bytes.len = 0;
	format_hex(n2_rig.hex, bytes);
}

static void on_message(void *owner, struct bytes message)
{
	keep_hex(message);
	note("message");
}

static void on_authenticated(void *owner, const struct core_authenticated *result)
{
	keep_hex(result->key);
	note("authenticated");
}

static void keep_session(const struct core_session *session)
{
	assert_in_range(session->flow_count, 1, CORE_FLOWS_MAX);
	n2_rig.session = *session;
	memcpy(n2_rig.flows, session->flows, session->flow_count * sizeof(*session->flows));
	keep_hex(session->nas);
}

static void on_session_add(void *owner, const struct core_session *session)
{
	keep_session(session);
	note("add");
}

static void on_session_set(void *owner, const struct core_session *session)
{
	keep_session(session);
	note("set");
}

static void on_session_del(void *owner, uint8_t id)
{
	n2_rig.session.id = id;
	note("del");
}

static void on_ambr(void *owner, struct core_rate ambr)
{
	n2_rig.ambr = ambr;
	note("ambr");
}

static void on_released(void *owner, const struct core_release *release)
{
	n2_rig.cause = release->cause;
	snprintf(n2_rig.why.text, sizeof(n2_rig.why.text), "%s", release->why);
	note("released");
}

static void on_ready(void *context, bool ready)
{
	assert_true(ready != n2_rig.ready);
	n2_rig.ready = ready;
}

int n2_rig_setup(void **state)
{
	static const struct n2_transport transport = { link_connect, link_send, link_close };
	struct n2_config config = {
		.amf_count = RIG_AMFS,
		.plmn = { "208", "93" },
		.node_id = 135,
		.name = "free5GC-N3IWF",
		.tac = 1,
		.slices = { 2, { { 1, 0x010203 }, { 1, 0x112233 } } },
		.ready = on_ready,
	};
	struct error error;

	log_set_level(LOG_LEVEL_ERROR);
	memset(&n2_rig, 0, sizeof(n2_rig));
	ip_endpoint_parse(&config.amfs[0], "127.0.0.1");
	ip_endpoint_parse(&config.amfs[1], "127.0.0.1:38413");
	uv_loop_init(&n2_rig.loop);
	n2_rig.core = n2_open_over(&transport, &n2_rig.loop, &config, &error);
	return !n2_rig.core;
}

int n2_rig_setup_ready(void **state)
{
	n2_rig_setup(state);
	amf_accept(0);
	amf_says(0, SETUP_RESPONSE);
	return !n2_rig.ready;
}

int n2_rig_teardown(void **state)
{
	if (n2_rig.ue)
		gateway_detach(CORE_OK);
	n2_rig.core->ops->close(n2_rig.core);
	ngap_message_free(&n2_rig.message);
	n2_rig_run();
	return uv_loop_close(&n2_rig.loop);
}

void n2_rig_run(void)
{
	uv_run(&n2_rig.loop, UV_RUN_NOWAIT);
	uv_run(&n2_rig.loop, UV_RUN_NOWAIT);
}

void amf_accept(size_t amf)
{
	for (n2_rig_run(); !n2_rig.amfs[amf].events;)
		assert_true(uv_run(&n2_rig.loop, UV_RUN_ONCE));
	n2_rig.amfs[amf].events->up(n2_rig.amfs[amf].owner);
	amf_hears(amf, "NG Setup Request");
}

void amf_says_bytes(size_t amf, struct bytes pdu)
{
	n2_rig.amfs[amf].events->receive(n2_rig.amfs[amf].owner, pdu);
}

void amf_says(size_t amf, const char *hex)
{
	amf_says_bytes(amf, octets(hex));
}

void amf_says_message(size_t amf, const struct ngap_message *message)
{
	uint8_t pdu[NGAP_PDU_MAX];
	struct writer w = WRITER(pdu);

	ngap_encode(&w, message);
	assert_false(w.failed);
	amf_says_bytes(amf, writer_bytes(&w));
}

const struct ngap_message *amf_hears(size_t index, const char *name)
{
	struct rig_amf *amf = &n2_rig.amfs[index];
	size_t slot = amf->taken++ % RIG_QUEUE;

	if (amf->taken > amf->received)
		n2_rig_run();
	assert_true(amf->taken <= amf->received);
	n2_rig.pdu = BYTES(amf->pdus[slot].data, amf->pdus[slot].len);
	ngap_message_free(&n2_rig.message);
	assert_int_equal(ngap_decode(&n2_rig.message, n2_rig.pdu), NGAP_VALID);
	assert_string_equal(ngap_message_name(&n2_rig.message), name);
	return &n2_rig.message;
}

void gateway_attach(struct core_attach request)
{
	static const struct core_events events = {
		.message = on_message,
		.authenticated = on_authenticated,
		.session_add = on_session_add,
		.session_set = on_session_set,
		.session_del = on_session_del,
		.ambr = on_ambr,
		.released = on_released,
	};

	if (n2_rig.ue)
		gateway_detach(CORE_OK);
	ip_endpoint_parse(&request.ue, "192.168.1.1:500");
	if (!request.nas.len)
		request.nas = octets("7e004179000c0102f839f0ff0000000047782e028020");
	n2_rig.ue = n2_rig.core->ops->attach(n2_rig.core, &request, &events, NULL);
	assert_non_null(n2_rig.ue);
}

void gateway_detach(enum core_cause cause)
{
	n2_rig.core->ops->detach(n2_rig.ue, cause);
	n2_rig.ue = NULL;
}

void gateway_connect_ue(void)
{
	gateway_attach((struct core_attach){ .establishment_cause = 3 });
	amf_hears(0, "Initial UE Message");
	amf_says(0, CONTEXT_SETUP);
	n2_rig.core->ops->connect(n2_rig.ue, NULL);
	amf_hears(0, "Initial Context Setup Response");
	assert_events("authenticated");
}

void gateway_session_added(uint8_t id, enum core_cause cause)
{
	struct core_session_result result = { .cause = cause, .gtp_teid = 1 };

	ip_address_parse(&result.gtp_local, "10.200.200.2");
	n2_rig.core->ops->session_added(n2_rig.ue, id, &result);
}
