// SPDX-License-Identifier: GPL-2.0-or-later
/* The life of each AMF's association, and the procedures that concern no one UE. */
#include "core/n2_private.h"

#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>

#include "log.h"

#define SETUP_TIMEOUT_MS 10000
#define RETRY_MIN_MS 250
#define RETRY_MAX_MS 4000
#define TAC_MAX 0xffffff

static void on_timer(uv_timer_t *timer);

bool n2_send(struct n2_amf *amf, uint32_t ue, const struct ngap_message *message)
{
	uint8_t pdu[NGAP_PDU_MAX];
	struct writer w = WRITER(pdu);

	ngap_encode(&w, message);
	if (w.failed) {
		log_warning("AMF %s: cannot encode %s", amf->label.text, ngap_message_name(message));
		return false;
	}
	log_debug("AMF %s: sending %s", amf->label.text, ngap_message_name(message));
	if (amf->link)
		amf->n2->transport->send(amf->link, ue, writer_bytes(&w));
	return true;
}

/* TS 38.413 10.3.4.2 */
static void add_diagnostics(struct ngap_message *answer, const struct ngap_message *request)
{
	answer->diagnostics.problems.items = (struct aper_problem *)request->context.problems;
	answer->diagnostics.problems.count = request->context.problem_count;
	answer->has_diagnostics |= request->context.problem_count > 0;
}

void n2_respond(struct n2_amf *amf, const struct ngap_message *request,
		struct ngap_message *response)
{
	response->procedure = request->procedure;
	response->outcome = response->cause.group ? NGAP_UNSUCCESSFUL : NGAP_SUCCESSFUL;
	if (!response->ids.has_ran)
		response->ids = request->ids;
	add_diagnostics(response, request);
	n2_send(amf, response->ids.ran, response);
}

void n2_indicate_error(struct n2_amf *amf, const struct ngap_message *request,
		       struct ngap_cause cause)
{
	struct ngap_message indication = { .procedure = NGAP_ERROR_INDICATION, .cause = cause };

	if (request) {
		/* 10.5: an error never answers an error. */
		if (request->procedure == NGAP_ERROR_INDICATION)
			return;
		indication.ids = request->ids;
		indication.has_diagnostics = true;
		indication.diagnostics = (struct ngap_diagnostics){
			.names_procedure = true,
			.procedure = request->procedure,
			.outcome = request->outcome,
			.criticality = request->criticality,
		};
		add_diagnostics(&indication, request);
	}
	n2_send(amf, indication.ids.ran, &indication);
}

void n2_refuse(struct n2_amf *amf, const struct ngap_message *request, struct ngap_cause cause)
{
	bool addressable = request->procedure == NGAP_AMF_CONFIGURATION_UPDATE ||
			   (request->ids.has_amf && request->ids.has_ran);

	if (request->outcome == NGAP_INITIATING && ngap_can_fail(request->procedure) && addressable)
		n2_respond(amf, request, &(struct ngap_message){ .cause = cause });
	else
		n2_indicate_error(amf, request, cause);
}

void n2_request_free(struct n2_request *request)
{
	ngap_message_free(&request->message);
	OPENSSL_clear_free(request, sizeof(*request) + request->len);
}

static void announce(struct n2 *n2)
{
	bool ready = false;

	for (size_t i = 0; i < n2->config.amf_count; i++)
		ready |= n2->amfs[i].state == N2_AMF_READY;
	if (ready == n2->ready || n2->closing)
		return;
	n2->ready = ready;
	if (n2->config.ready)
		n2->config.ready(n2->config.context, ready);
}

static void drop_ues(struct n2_amf *amf, const char *why)
{
	while (!LIST_EMPTY(&amf->ues))
		n2_ue_drop(LIST_FIRST(&amf->ues), why);
}

static void disconnect(struct n2_amf *amf)
{
	if (amf->link)
		amf->n2->transport->close(amf->link);
	amf->link = NULL;
	amf->state = N2_AMF_WAITING;
	n2_amf_forget(amf);
	drop_ues(amf, "the association with its AMF was lost");
}

static void retry(struct n2_amf *amf, const struct error *why, unsigned int at_least_ms)
{
	if (strcmp(why->text, amf->last_failure.text))
		log_warning("AMF %s: %s", amf->label.text, why->text);
	amf->last_failure = *why;
	uv_timer_start(&amf->timer, on_timer,
		       at_least_ms > amf->retry_ms ? at_least_ms : amf->retry_ms, 0);
	if (amf->retry_ms < RETRY_MAX_MS)
		amf->retry_ms *= 2;
	disconnect(amf);
	announce(amf->n2);
}

static void on_down(void *owner, const char *reason)
{
	struct n2_amf *amf = owner;
	struct error why;

	if (amf->state == N2_AMF_READY)
		fail(&why, "lost: %s", reason);
	else if (amf->state == N2_AMF_SETTING_UP)
		fail(&why, "NG setup failed: %s; check the AMF's log", reason);
	else
		fail(&why, "cannot connect: %s; check that it runs and that SCTP reaches it", reason);
	retry(amf, &why, 0);
}

static void on_up(void *owner)
{
	struct n2_amf *amf = owner;
	struct n2_config *config = &amf->n2->config;
	struct ngap_plmn plmn = { config->plmn, { config->slices.slices, config->slices.count } };
	struct ngap_area area = { config->tac, { &plmn, 1 } };
	const struct ngap_message request = {
		.procedure = NGAP_SETUP,
		.plmn = config->plmn,
		.node_id = config->node_id,
		.name = bytes_of_string(config->name),
		.areas = { &area, 1 },
	};

	amf->state = N2_AMF_SETTING_UP;
	n2_send(amf, 0, &request);
}

static void finish_setup(struct n2_amf *amf, const struct ngap_message *answer)
{
	struct error why;

	if (answer->outcome == NGAP_UNSUCCESSFUL) {
		fail(&why, "NG setup refused: %s; check the PLMN, TAC and slices against the AMF's",
		     ngap_cause_text(answer->cause).text);
		retry(amf, &why, ngap_time_to_wait(answer) ?: RETRY_MAX_MS);
		return;
	}
	if (!n2_amf_learn(amf, answer)) {
		on_down(amf, "out of memory");
		return;
	}
	uv_timer_stop(&amf->timer);
	amf->state = N2_AMF_READY;
	amf->retry_ms = RETRY_MIN_MS;
	amf->last_failure.text[0] = '\0';
	log_info("AMF %s: NG setup complete with \"%s\"", amf->label.text,
		 printable(answer->name).text);
	announce(amf->n2);
}

static void reset_connections(struct n2_amf *amf, const struct ngap_message *request)
{
	struct ngap_message acknowledge = { .connections = request->connections };
	struct error why;

	fail(&why, "the AMF reset its connection: %s", ngap_cause_text(request->cause).text);
	if (request->reset_type == NGAP_RESET_ALL)
		drop_ues(amf, why.text);
	for (size_t i = 0; i < request->connections.count; i++) {
		struct n2_ue *ue = n2_ue_find(amf, &request->connections.items[i]);

		if (ue)
			n2_ue_drop(ue, why.text);
	}
	n2_respond(amf, request, &acknowledge);
}

static void note_error(struct n2_amf *amf, const struct ngap_message *indication)
{
	struct n2_ue *ue = n2_ue_find(amf, &indication->ids);
	struct ngap_cause cause = indication->cause;

	log_warning("AMF %s: it reported an error: %s", amf->label.text,
		    ngap_cause_text(cause).text);
	/* 10.6 */
	if (ue && cause.group == NGAP_RADIO &&
	    (cause.value == NGAP_RADIO_UNKNOWN_LOCAL_ID ||
	     cause.value == NGAP_RADIO_INCONSISTENT_REMOTE_ID))
		n2_ue_drop(ue, "the AMF no longer knows the UE");
}

static void update_configuration(struct n2_amf *amf, const struct ngap_message *update)
{
	if (n2_amf_learn(amf, update))
		n2_respond(amf, update, &(struct ngap_message){});
	else
		n2_refuse(amf, update, NGAP_CAUSE(MISC, OVERLOAD));
}

/* What an AMF may begin. Those with no handler are for n2_ue_receive(). */
static const struct procedure {
	enum ngap_procedure code;
	bool has_response;
	void (*handle)(struct n2_amf *amf, const struct ngap_message *message);
} procedures[] = {
	{ NGAP_AMF_CONFIGURATION_UPDATE, true, update_configuration },
	{ NGAP_AMF_STATUS_INDICATION, false, n2_amf_withdraw },
	{ NGAP_ERROR_INDICATION, false, note_error },
	{ NGAP_OVERLOAD_START, false, n2_amf_set_overload },
	{ NGAP_OVERLOAD_STOP, false, n2_amf_set_overload },
	{ NGAP_RESET, true, reset_connections },
	{ NGAP_CONTEXT_MODIFICATION, true, NULL },
	{ NGAP_CONTEXT_RELEASE, true, NULL },
	{ NGAP_DOWNLINK_NAS_TRANSPORT, false, NULL },
	{ NGAP_INITIAL_CONTEXT_SETUP, true, NULL },
	{ NGAP_REROUTE_NAS_REQUEST, false, NULL },
	{ NGAP_SESSION_MODIFY, true, NULL },
	{ NGAP_SESSION_RELEASE, true, NULL },
	{ NGAP_SESSION_SETUP, true, NULL },
};

static const struct procedure *find_procedure(const struct n2_amf *amf,
					      const struct ngap_message *message)
{
	if (message->outcome != NGAP_INITIATING)
		return NULL;
	if (amf->state != N2_AMF_READY && message->procedure != NGAP_ERROR_INDICATION)
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(procedures); i++)
		if (procedures[i].code == message->procedure)
			return &procedures[i];
	return NULL;
}

static bool answers_setup(const struct n2_amf *amf, const struct ngap_message *message)
{
	return amf->state == N2_AMF_SETTING_UP && message->procedure == NGAP_SETUP &&
	       message->outcome != NGAP_INITIATING;
}

/* Clause 10 */
static void refuse_invalid(struct n2_amf *amf, const struct ngap_message *message,
			   enum ngap_verdict verdict)
{
	struct ngap_cause cause = ngap_error_cause(&message->context);

	if (verdict == NGAP_UNKNOWN_MESSAGE) {
		log_debug("AMF %s: procedure %u is not for an N3IWF", amf->label.text,
			  message->procedure);
		if (message->criticality == APER_REJECT)
			n2_indicate_error(amf, message, NGAP_CAUSE(PROTOCOL, REJECT));
		else if (message->criticality == APER_NOTIFY)
			n2_indicate_error(amf, message, NGAP_CAUSE(PROTOCOL, IGNORE_AND_NOTIFY));
	} else if (verdict == NGAP_UNREADABLE) {
		log_warning("AMF %s: it sent something that is not NGAP", amf->label.text);
		n2_indicate_error(amf, NULL, cause);
	} else if (answers_setup(amf, message)) {
		on_down(amf, "its answer is malformed");
	} else {
		log_warning("AMF %s: refused its %s: %s", amf->label.text,
			    ngap_message_name(message), ngap_cause_text(cause).text);
		n2_refuse(amf, message, cause);
	}
}

/* Returns true if the message is for n2_ue_receive(). */
static bool handle(struct n2_amf *amf, const struct ngap_message *message)
{
	const struct procedure *procedure = find_procedure(amf, message);

	log_debug("AMF %s: received %s", amf->label.text, ngap_message_name(message));
	if (message->context.problem_count && !(procedure && procedure->has_response))
		n2_indicate_error(amf, message, NGAP_CAUSE(PROTOCOL, IGNORE_AND_NOTIFY));
	if (answers_setup(amf, message))
		finish_setup(amf, message);
	else if (!procedure)
		n2_indicate_error(amf, message, NGAP_CAUSE(PROTOCOL, WRONG_STATE));
	else if (procedure->handle)
		procedure->handle(amf, message);
	return procedure && !procedure->handle;
}

static void on_receive(void *owner, struct bytes pdu)
{
	struct n2_request *request = OPENSSL_malloc(sizeof(*request) + pdu.len);
	struct n2_amf *amf = owner;
	enum ngap_verdict verdict;

	if (!request) {
		log_error("AMF %s: out of memory for a message", amf->label.text);
		return;
	}
	request->len = pdu.len;
	memcpy(request->pdu, pdu.data, pdu.len);
	verdict = ngap_decode(&request->message, BYTES(request->pdu, pdu.len));
	if (verdict != NGAP_VALID) {
		refuse_invalid(amf, &request->message, verdict);
	} else if (handle(amf, &request->message)) {
		n2_ue_receive(amf, request);
		return;
	}
	n2_request_free(request);
}

static void on_timer(uv_timer_t *timer)
{
	static const struct n2_link_events events = { on_up, on_receive, on_down };
	struct n2_amf *amf = container_of(timer, struct n2_amf, timer);
	struct n2 *n2 = amf->n2;
	struct error error;

	if (amf->state != N2_AMF_WAITING) {
		on_down(amf, "no answer");
		return;
	}
	amf->state = N2_AMF_CONNECTING;
	amf->link = n2->transport->connect(n2->loop, &n2->config.local, &amf->endpoint, &events,
					   amf, &error);
	if (amf->link)
		uv_timer_start(timer, on_timer, SETUP_TIMEOUT_MS, 0);
	else
		on_down(amf, error.text);
}

static void on_timer_closed(uv_handle_t *timer)
{
	struct n2 *n2 = container_of(timer, struct n2_amf, timer)->n2;

	if (!--n2->open_timers)
		free(n2);
}

static void close_core(struct core *core)
{
	struct n2 *n2 = container_of(core, struct n2, core);

	n2->closing = true;
	for (size_t i = 0; i < n2->config.amf_count; i++) {
		disconnect(&n2->amfs[i]);
		uv_close((uv_handle_t *)&n2->amfs[i].timer, on_timer_closed);
	}
}

static const struct core_ops n2_ops = {
	.attach = n2_ue_attach,
	.message = n2_ue_message,
	.connect = n2_ue_connect,
	.session_added = n2_session_added,
	.session_changed = n2_session_changed,
	.session_deleted = n2_session_deleted,
	.detach = n2_ue_detach,
	.close = close_core,
};

bool n2_config_check(const struct n2_config *config, struct error *error)
{
	static const char printable_string[] =
		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789 '()+,-./:=?";
	const char *name = config->name ?: "";

	if (!config->amf_count || config->amf_count > N2_AMFS_MAX)
		return fail(error, "N2 needs 1 to %d AMFs", N2_AMFS_MAX);
	for (size_t i = 0; i < config->amf_count; i++) {
		const struct ip_address *amf = &config->amfs[i].address;

		if (ip_address_is_any(amf))
			return fail(error, "an AMF needs an address of its own");
		if (config->local.family && config->local.family != amf->family)
			return fail(error, "AMF %s and the local N2 address differ in family",
				    ip_address_text(amf).text);
	}
	if (!config->plmn.mcc[0] || !config->slices.count)
		return fail(error, "N2 needs a PLMN and at least one slice");
	if (config->tac > TAC_MAX)
		return fail(error, "a TAC is at most %u", TAC_MAX);
	if (strlen(name) > NGAP_NAME_MAX || name[strspn(name, printable_string)])
		return fail(error, "the node's name takes up to %d letters, digits, spaces and %s",
			    NGAP_NAME_MAX, strchr(printable_string, '\''));
	return true;
}

static void start_amf(struct n2 *n2, struct n2_amf *amf, const struct ip_endpoint *endpoint)
{
	amf->n2 = n2;
	amf->endpoint = (struct ip_endpoint){ endpoint->address, endpoint->port ?: N2_PORT };
	amf->label = ip_endpoint_text(&amf->endpoint);
	amf->retry_ms = RETRY_MIN_MS;
	uv_timer_init(n2->loop, &amf->timer);
	uv_timer_start(&amf->timer, on_timer, 0, 0);
	n2->open_timers++;
}

struct core *n2_open_over(const struct n2_transport *transport, uv_loop_t *loop,
			  const struct n2_config *config, struct error *error)
{
	struct n2 *n2;

	if (!n2_config_check(config, error))
		return NULL;
	n2 = calloc(1, sizeof(*n2));
	if (!n2) {
		fail(error, "out of memory");
		return NULL;
	}
	n2->core.ops = &n2_ops;
	n2->config = *config;
	if (config->name)
		n2->config.name = memcpy(n2->name, config->name, strlen(config->name));
	n2->transport = transport;
	n2->loop = loop;
	for (size_t i = 0; i < config->amf_count; i++)
		start_amf(n2, &n2->amfs[i], &config->amfs[i]);
	return &n2->core;
}
