// SPDX-License-Identifier: GPL-2.0-or-later
/* A UE's connection with its AMF: NAS transport and the context (TS 38.413 8.3, 8.6). */
#include "core/n2_private.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "log.h"

#define RELEASE_COMMAND_TIMEOUT_MS 10000
#define DETACH_TIMEOUT_MS 5000
#define REQUESTS_MAX 32
#define REROUTES_MAX 3

struct n2_initial {
	enum ngap_establishment_cause cause;
	bool has_plmn;
	unsigned int reroutes;
	size_t len;
	uint8_t nas[];
};

static void on_timer(uv_timer_t *timer);

static int compare_ids(const void *a, const void *b)
{
	uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;

	return (x > y) - (x < y);
}

static struct n2_ue *find_by_id(const struct n2 *n2, uint32_t id)
{
	struct n2_ue **found = tfind(&id, &n2->ues, compare_ids);

	return found ? *found : NULL;
}

struct n2_ue *n2_ue_find(struct n2_amf *amf, const struct ngap_ids *ids)
{
	struct n2_ue *ue;

	if (ids->has_ran) {
		ue = find_by_id(amf->n2, ids->ran);
		return ue && ue->amf == amf ? ue : NULL;
	}
	LIST_FOREACH(ue, &amf->ues, link)
		if (ids->has_amf && ue->has_amf_id && ue->amf_id == ids->amf)
			return ue;
	return NULL;
}

bool n2_ue_is_live(const struct n2_ue *ue)
{
	return ue->state <= N2_UE_CONNECTED;
}

static void move_to(struct n2_ue *ue, struct n2_amf *amf)
{
	if (ue->amf)
		LIST_REMOVE(ue, link);
	ue->amf = amf;
	if (amf)
		LIST_INSERT_HEAD(&amf->ues, ue, link);
}

static void leave_amf(struct n2_ue *ue)
{
	if (ue->amf)
		tdelete(ue, &ue->n2->ues, compare_ids);
	move_to(ue, NULL);
}

static struct n2_request *dequeue(struct n2_ue *ue)
{
	struct n2_request *request = STAILQ_FIRST(&ue->requests);

	STAILQ_REMOVE_HEAD(&ue->requests, link);
	ue->request_count--;
	ue->serving = false;
	return request;
}

static void on_closed(uv_handle_t *timer)
{
	struct n2_ue *ue = container_of(timer, struct n2_ue, timer);

	while (ue->request_count)
		n2_request_free(dequeue(ue));
	n2_sessions_free(ue);
	free(ue->initial);
	free(ue);
}

static void destroy(struct n2_ue *ue)
{
	leave_amf(ue);
	ue->state = N2_UE_DETACHED;
	uv_close((uv_handle_t *)&ue->timer, on_closed);
}

bool n2_ue_send(struct n2_ue *ue, struct ngap_message *message)
{
	message->ids = (struct ngap_ids){ ue->has_amf_id, true, ue->amf_id, ue->id };
	message->location = ue->location;
	return ue->amf && n2_send(ue->amf, ue->id, message);
}

static void release(struct n2_ue *ue, enum core_cause cause, const char *why)
{
	ue->state = N2_UE_RELEASED;
	ue->core.events->released(ue->core.owner, &(struct core_release){ .cause = cause, .why = why });
}

void n2_ue_drop(struct n2_ue *ue, const char *why)
{
	leave_amf(ue);
	if (ue->state == N2_UE_DETACHED)
		destroy(ue);
	else if (n2_ue_is_live(ue))
		release(ue, CORE_NETWORK_FAILURE, why);
}

struct ngap_cause n2_cause_of(enum core_cause cause)
{
	switch (cause) {
	case CORE_OK:
		return NGAP_CAUSE(RADIO, RELEASED_BY_RAN);
	case CORE_UE_LOST:
		return NGAP_CAUSE(RADIO, UE_LOST);
	case CORE_AUTHENTICATION_FAILED:
	case CORE_UE_REFUSED:
		return NGAP_CAUSE(RADIO, PROCEDURE_FAILED);
	default:
		return NGAP_CAUSE(RADIO, NO_RESOURCES);
	}
}

static void send_with_sessions(struct n2_ue *ue, struct ngap_message *message)
{
	struct ngap_session room[N2_SESSION_ID_MAX];

	message->sessions = n2_sessions_list(ue, room);
	n2_ue_send(ue, message);
}

static void request_release(struct n2_ue *ue)
{
	send_with_sessions(ue, &(struct ngap_message){ .procedure = NGAP_CONTEXT_RELEASE_REQUEST,
						       .cause = n2_cause_of(ue->cause) });
}

static void complete_release(struct n2_ue *ue)
{
	send_with_sessions(ue, &(struct ngap_message){ .procedure = NGAP_CONTEXT_RELEASE,
						       .outcome = NGAP_SUCCESSFUL });
	leave_amf(ue);
}

/* Tells the AMF that what it asks cannot be done, because the UE has gone. */
static void turn_away(struct n2_ue *ue, const struct ngap_message *request)
{
	struct ngap_cause cause = n2_cause_of(ue->cause);

	if (request->procedure == NGAP_DOWNLINK_NAS_TRANSPORT)
		n2_ue_send(ue, &(struct ngap_message){ .procedure = NGAP_NAS_NON_DELIVERY,
						       .nas = request->nas,
						       .cause = cause });
	else if (ngap_can_fail(request->procedure))
		n2_refuse(ue->amf, request, cause);
}

void n2_ue_detach(struct core_ue *core, enum core_cause cause)
{
	struct n2_ue *ue = container_of(core, struct n2_ue, core);
	struct n2_request *request;

	if (ue->amf && ue->state == N2_UE_RELEASED)
		complete_release(ue);
	if (!ue->amf) {
		destroy(ue);
		return;
	}
	ue->state = N2_UE_DETACHED;
	ue->cause = cause;
	STAILQ_FOREACH(request, &ue->requests, link)
		if (!ue->serving || request != STAILQ_FIRST(&ue->requests) ||
		    request->message.procedure == NGAP_INITIAL_CONTEXT_SETUP)
			turn_away(ue, &request->message);
	/* Otherwise this waits for the AMF's first message, which has its ID. */
	if (ue->has_amf_id)
		request_release(ue);
	uv_timer_start(&ue->timer, on_timer, RELEASE_COMMAND_TIMEOUT_MS, 0);
}

static void deliver(struct n2_ue *ue, struct bytes nas)
{
	if (nas.len && n2_ue_is_live(ue))
		ue->core.events->message(ue->core.owner, nas);
}

static enum core_cause cause_from(struct ngap_cause cause)
{
	if (cause.group == NGAP_NAS && cause.value == NGAP_NAS_AUTHENTICATION_FAILURE)
		return CORE_AUTHENTICATION_FAILED;
	if (cause.group == NGAP_MISC && cause.value == NGAP_MISC_OVERLOAD)
		return CORE_CONGESTION;
	return cause.group == NGAP_NAS || cause.group == NGAP_RADIO ? CORE_OK : CORE_NETWORK_FAILURE;
}

static void release_commanded(struct n2_ue *ue, const struct ngap_message *command)
{
	const struct n2_request *request;
	struct error why;

	if (ue->state == N2_UE_DETACHED) {
		complete_release(ue);
		destroy(ue);
		return;
	}
	/* The AMF's last words are usually the reason. */
	STAILQ_FOREACH(request, &ue->requests, link)
		if (request->message.procedure == NGAP_DOWNLINK_NAS_TRANSPORT)
			deliver(ue, request->message.nas);
	if (!n2_ue_is_live(ue))
		return;
	fail(&why, "the AMF released the UE: %s", ngap_cause_text(command->cause).text);
	uv_timer_start(&ue->timer, on_timer, DETACH_TIMEOUT_MS, 0);
	release(ue, cause_from(command->cause), why.text);
}

static bool send_initial(struct n2_ue *ue, struct ngap_message *message)
{
	message->procedure = NGAP_INITIAL_UE_MESSAGE;
	message->nas = BYTES(ue->initial->nas, ue->initial->len);
	message->establishment_cause = ue->initial->cause;
	message->has_plmn = ue->initial->has_plmn;
	message->plmn = ue->n2->config.plmn;
	return n2_ue_send(ue, message);
}

static void reroute(struct n2_ue *ue, const struct ngap_message *request)
{
	struct ngap_message initial = {
		.has_amf_set = true,
		.amf_set = request->amf_set,
		.allowed_nssai = request->allowed_nssai,
		.reroute_information = request->reroute_information,
	};
	struct n2_amf *amf = n2_select_in_set(ue->n2, request->amf_set, ue->amf);

	if (ue->state != N2_UE_AUTHENTICATING || ue->initial->reroutes++ == REROUTES_MAX) {
		n2_ue_drop(ue, "the AMF rerouted the UE too late or too often");
		return;
	}
	if (amf) {
		move_to(ue, amf);
		ue->has_amf_id = false;
	}
	if (!amf || !send_initial(ue, &initial))
		n2_ue_drop(ue, "the AMF rerouted the UE to an AMF set that is not connected; check the list of AMFs");
}

static void start_request(struct n2_ue *ue, struct ngap_message *request)
{
	ue->serving = true;
	if (request->has_ambr)
		ue->core.events->ambr(ue->core.owner, (struct core_rate){ .up = request->ambr.up,
									  .down = request->ambr.down });
	if (request->procedure != NGAP_INITIAL_CONTEXT_SETUP)
		deliver(ue, request->nas);
	n2_sessions_start(ue, request);
}

static void end_request(struct n2_ue *ue, struct n2_request *request)
{
	struct ngap_message *message = &request->message;

	if (message->procedure != NGAP_DOWNLINK_NAS_TRANSPORT)
		n2_sessions_respond(ue, message);
	/* TS 23.502 4.12.4.1: a service accept follows the child SAs. */
	if (message->procedure == NGAP_INITIAL_CONTEXT_SETUP)
		deliver(ue, message->nas);
	n2_request_free(request);
}

static void give_key(struct n2_ue *ue, const struct ngap_message *request)
{
	ue->state = N2_UE_KEYED;
	free(ue->initial);
	ue->initial = NULL;
	ue->core.events->authenticated(ue->core.owner,
				       &(struct core_authenticated){ .key = request->key });
}

/* Takes one step with the first request. False if it has to wait for the gateway. */
static bool serve(struct n2_ue *ue, struct ngap_message *request)
{
	if (ue->state == N2_UE_KEYED || ue->awaited)
		return false;
	if (ue->serving) {
		end_request(ue, dequeue(ue));
	} else if (ue->state == N2_UE_CONNECTED ||
		   request->procedure == NGAP_DOWNLINK_NAS_TRANSPORT) {
		start_request(ue, request);
	} else if (request->procedure == NGAP_INITIAL_CONTEXT_SETUP) {
		give_key(ue, request);
	} else {
		n2_refuse(ue->amf, request, NGAP_CAUSE(PROTOCOL, WRONG_STATE));
		n2_request_free(dequeue(ue));
	}
	return true;
}

static void serve_requests(struct n2_ue *ue)
{
	while (n2_ue_is_live(ue) && ue->request_count &&
	       serve(ue, &STAILQ_FIRST(&ue->requests)->message))
		continue;
}

void n2_ue_resume(struct n2_ue *ue)
{
	if (n2_ue_is_live(ue))
		uv_timer_start(&ue->timer, on_timer, 0, 0);
}

static void on_timer(uv_timer_t *timer)
{
	struct n2_ue *ue = container_of(timer, struct n2_ue, timer);

	if (ue->state == N2_UE_REFUSED)
		release(ue, ue->cause, ue->refusal);
	else if (ue->state == N2_UE_RELEASED)
		complete_release(ue);
	else if (ue->state == N2_UE_DETACHED)
		destroy(ue);
	else
		serve_requests(ue);
}

/* 8.6.2.2 and TS 29.413 5.3: these let another AMF, or another ID, take the UE over. */
static bool may_take_over(const struct n2_ue *ue, const struct n2_amf *amf,
			  const struct ngap_message *message)
{
	/* An AMF that has handed the UE on may still release its own connection. */
	if (amf != ue->amf && message->procedure == NGAP_CONTEXT_RELEASE)
		return false;
	return !ue->has_amf_id || message->old_amf.len ||
	       (message->procedure == NGAP_CONTEXT_MODIFICATION &&
		(message->has_new_amf_id || message->ids.amf == ue->amf_id));
}

/* The UE that a message is for, or NULL once the AMF has been told why not (10.6). */
static struct n2_ue *identify(struct n2_amf *amf, const struct ngap_message *message)
{
	const struct ngap_ids *ids = &message->ids;
	struct n2_ue *ue = ids->has_ran ? find_by_id(amf->n2, ids->ran) : n2_ue_find(amf, ids);

	if (ue && ids->has_amf && may_take_over(ue, amf, message)) {
		move_to(ue, amf);
		ue->has_amf_id = true;
		ue->amf_id = message->has_new_amf_id ? message->new_amf_id : ids->amf;
	} else if (!ue || ue->amf != amf) {
		n2_indicate_error(amf, message, NGAP_CAUSE(RADIO, UNKNOWN_LOCAL_ID));
		return NULL;
	} else if (ids->has_amf && ids->amf != ue->amf_id) {
		n2_indicate_error(amf, message, NGAP_CAUSE(RADIO, INCONSISTENT_REMOTE_ID));
		n2_ue_drop(ue, "the AMF changed its ID for the UE");
		return NULL;
	}
	return ue;
}

/* Returns true if the request is to join the UE's queue. */
static bool admit(struct n2_ue *ue, const struct ngap_message *message, bool first)
{
	if (message->procedure == NGAP_CONTEXT_RELEASE) {
		release_commanded(ue, message);
	} else if (message->procedure == NGAP_REROUTE_NAS_REQUEST) {
		reroute(ue, message);
	} else if (ue->state == N2_UE_DETACHED) {
		turn_away(ue, message);
		if (first)
			request_release(ue);
	} else if (ue->request_count == REQUESTS_MAX) {
		n2_refuse(ue->amf, message, NGAP_CAUSE(MISC, OVERLOAD));
	} else {
		return n2_ue_is_live(ue);
	}
	return false;
}

void n2_ue_receive(struct n2_amf *amf, struct n2_request *request)
{
	const struct n2_ue *known = n2_ue_find(amf, &request->message.ids);
	bool first = !known || !known->has_amf_id;
	struct n2_ue *ue = identify(amf, &request->message);

	if (!ue || !admit(ue, &request->message, first)) {
		n2_request_free(request);
		return;
	}
	STAILQ_INSERT_TAIL(&ue->requests, request, link);
	ue->request_count++;
	serve_requests(ue);
}

void n2_ue_message(struct core_ue *core, struct bytes nas)
{
	struct n2_ue *ue = container_of(core, struct n2_ue, core);
	struct ngap_message message = { .procedure = NGAP_UPLINK_NAS_TRANSPORT, .nas = nas };

	if (n2_ue_is_live(ue) && ue->has_amf_id && nas.len &&
	    ue->amf->link && ue->amf->link->backlog < N2_BACKLOG_BUSY)
		n2_ue_send(ue, &message);
}

void n2_ue_connect(struct core_ue *core, const struct core_connect *request)
{
	struct n2_ue *ue = container_of(core, struct n2_ue, core);

	if (ue->state != N2_UE_KEYED)
		return;
	ue->state = N2_UE_CONNECTED;
	n2_ue_resume(ue);
}

/* TS 24.502 9.2.2: a spare value means mo-Data. */
static enum ngap_establishment_cause establishment_cause(uint8_t value)
{
	static const uint8_t causes[] = {
		NGAP_EMERGENCY, NGAP_HIGH_PRIORITY, NGAP_MO_DATA, NGAP_MO_SIGNALLING,
		NGAP_MO_DATA, NGAP_MO_DATA, NGAP_MO_DATA, NGAP_MO_DATA,
		NGAP_MPS_PRIORITY, NGAP_MCS_PRIORITY, NGAP_MO_SMS, NGAP_MO_VOICE_CALL,
		NGAP_MO_VIDEO_CALL,
	};

	return value < ARRAY_SIZE(causes) ? causes[value] : NGAP_MO_DATA;
}

/* Returns false with @refusal filled in. */
static bool join_amf(struct n2_ue *ue, const struct core_attach *request,
		     struct core_release *refusal)
{
	struct n2 *n2 = ue->n2;
	struct n2_amf *amf = n2_select(n2, request, ue->initial->cause, refusal);

	if (!amf)
		return false;
	do
		ue->id = ++n2->last_id;
	while (!ue->id || find_by_id(n2, ue->id));
	*refusal = (struct core_release){ .cause = CORE_NETWORK_FAILURE, .why = "out of memory" };
	if (!tsearch(ue, &n2->ues, compare_ids))
		return false;
	move_to(ue, amf);
	if (request->nas.len && send_initial(ue, &(struct ngap_message){}))
		return true;
	leave_amf(ue);
	refusal->why = "the UE's first NAS message is empty or too long";
	return false;
}

struct core_ue *n2_ue_attach(struct core *core, const struct core_attach *request,
			     const struct core_events *events, void *owner)
{
	struct n2_initial *initial = malloc(sizeof(*initial) + request->nas.len);
	struct n2_ue *ue = calloc(1, sizeof(*ue));
	struct core_release refusal;

	if (!ue || !initial) {
		free(initial);
		free(ue);
		return NULL;
	}
	*initial = (struct n2_initial){
		.cause = establishment_cause(request->establishment_cause),
		.has_plmn = request->plmn,
		.len = request->nas.len,
	};
	if (initial->len)
		memcpy(initial->nas, request->nas.data, initial->len);
	ue->core = (struct core_ue){ .core = core, .events = events, .owner = owner };
	ue->n2 = container_of(core, struct n2, core);
	ue->location = request->ue;
	ue->initial = initial;
	STAILQ_INIT(&ue->requests);
	uv_timer_init(ue->n2->loop, &ue->timer);
	if (!join_amf(ue, request, &refusal)) {
		ue->state = N2_UE_REFUSED;
		ue->cause = refusal.cause;
		ue->refusal = refusal.why;
		uv_timer_start(&ue->timer, on_timer, 0, 0);
	}
	return &ue->core;
}
