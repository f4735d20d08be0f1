// SPDX-License-Identifier: GPL-2.0-or-later
/* The procedures of PDU sessions (TS 24.501 6.3, 6.4), inside NAS transport (5.4.5). */
#include "ue/nas_private.h"

#include <stdlib.h>

#include "log.h"

/* T3580 and T3582 are equal. */
#define PROCEDURE_TIMEOUT 16000
#define PTI_MAX 254
#define MESSAGE_MAX 128

#define PAYLOAD_5GSM 1
#define REQUEST_INITIAL 1
#define SSC_MODE_1 1
#define CAPABILITY_REFLECTIVE_QOS 0x01

enum sm_state {
	SM_OPENING,
	SM_ACTIVE,
	SM_RELEASING,
};

struct nas_sm {
	enum sm_state state;
	uint8_t pti;
	uint64_t deadline;
	unsigned int transmissions;
	uint8_t fault; /* why we release it unasked: a 5GSM cause */

	/* The elements of the request */
	uint8_t dnn[NAS_DNN_SIZE];
	size_t dnn_len;
	uint8_t slice[5];
	size_t slice_len;

	struct nas_session session;
};

static struct nas_sm *find(const struct nas *nas, uint8_t id)
{
	return id <= NAS_SESSION_ID_MAX ? nas->sessions[id] : NULL;
}

const struct nas_session *nas_sm_session(const struct nas *nas, uint8_t id)
{
	const struct nas_sm *sm = find(nas, id);

	return sm && sm->state == SM_ACTIVE ? &sm->session : NULL;
}

uint16_t nas_sm_active_set(const struct nas *nas)
{
	uint16_t set = 0;

	for (uint8_t id = 1; id <= NAS_SESSION_ID_MAX; id++)
		if (nas_sm_session(nas, id))
			set |= 1 << id;
	return set;
}

void nas_sm_keep(struct nas *nas, uint16_t set)
{
	for (uint8_t id = 1; id <= NAS_SESSION_ID_MAX; id++) {
		if (!(set & 1 << id)) {
			free(nas->sessions[id]);
			nas->sessions[id] = NULL;
		}
	}
}

uint64_t nas_sm_deadline(const struct nas *nas)
{
	uint64_t deadline = NAS_NEVER;

	for (uint8_t id = 1; id <= NAS_SESSION_ID_MAX; id++)
		if (nas->sessions[id] && nas->sessions[id]->deadline < deadline)
			deadline = nas->sessions[id]->deadline;
	return deadline;
}

/* With @opening, the AMF is told how to choose an SMF. */
static void transport(struct nas *nas, const struct nas_message *message,
		      const struct nas_sm *opening)
{
	static const uint8_t payload_type = PAYLOAD_5GSM, request_type = REQUEST_INITIAL;
	struct nas_message outer = {
		.type = NAS_UPLINK_TRANSPORT,
		.ie[NAS_IE_FLAGS] = BYTES(&payload_type, 1),
		.ie[NAS_IE_SESSION_ID] = BYTES(&message->session_id, 1),
	};
	uint8_t payload[MESSAGE_MAX];
	struct writer w = WRITER(payload);

	nas_encode(&w, message);
	outer.ie[NAS_IE_CONTAINER] = writer_bytes(&w);
	if (opening) {
		outer.ie[NAS_IE_REQUEST_TYPE] = BYTES(&request_type, 1);
		outer.ie[NAS_IE_DNN] = BYTES(opening->dnn, opening->dnn_len);
		if (opening->slice_len)
			outer.ie[NAS_IE_SLICE] = BYTES(opening->slice + 1, opening->slice_len - 1);
	}
	log_debug("NAS: session %u: sending %s", message->session_id, nas_type_name(message->type));
	nas_send(nas, &outer);
}

static void send_simple(struct nas *nas, enum nas_type type, uint8_t id, uint8_t pti, uint8_t cause)
{
	struct nas_message message = { .type = type, .session_id = id, .pti = pti };

	message.ie[NAS_IE_CAUSE] = BYTES(&cause, 1);
	transport(nas, &message, NULL);
}

static void reply(struct nas *nas, const struct nas_message *to, enum nas_type type, uint8_t cause)
{
	send_simple(nas, type, to->session_id, to->pti, cause);
}

static void send_establishment(struct nas *nas, const struct nas_sm *sm)
{
	static const uint8_t full_rate[] = { 0xff, 0xff };
	static const uint8_t filters[] = { QOS_FILTERS_MAX >> 3, (QOS_FILTERS_MAX & 7) << 5 };
	enum nas_session_type type = sm->session.type;
	bool filtered = type != NAS_SESSION_UNSTRUCTURED;
	uint8_t options[MESSAGE_MAX / 2];
	struct writer w = WRITER(options);
	struct nas_message request = {
		.type = NAS_ESTABLISHMENT_REQUEST,
		.session_id = sm->session.id,
		.pti = sm->pti,
		.ie[NAS_IE_INTEGRITY_RATE] = BYTES(full_rate, sizeof(full_rate)),
		.ie[NAS_IE_SESSION_TYPE] = NAS_OCTET(type),
		.ie[NAS_IE_SSC_MODE] = NAS_OCTET(SSC_MODE_1),
		.ie[NAS_IE_CAPABILITY] = NAS_OCTET(filtered ? CAPABILITY_REFLECTIVE_QOS : 0),
		.ie[NAS_IE_MAX_FILTERS] = BYTES(filters, filtered ? sizeof(filters) : 0),
	};

	nas_session_write_options(&w, type);
	request.ie[NAS_IE_PCO] = writer_bytes(&w);
	transport(nas, &request, sm);
}

static void transmit(struct nas *nas, struct nas_sm *sm)
{
	if (sm->state == SM_OPENING)
		send_establishment(nas, sm);
	else
		send_simple(nas, NAS_RELEASE_REQUEST, sm->session.id, sm->pti,
			    sm->fault ?: NAS_5GSM_REGULAR_DEACTIVATION);
	sm->transmissions++;
	sm->deadline = nas->now + PROCEDURE_TIMEOUT;
}

static void start_procedure(struct nas *nas, struct nas_sm *sm, enum sm_state state)
{
	nas->last_pti = nas->last_pti % PTI_MAX + 1;
	sm->pti = nas->last_pti;
	sm->state = state;
	sm->transmissions = 0;
	transmit(nas, sm);
}

static void finish(struct nas *nas, struct nas_sm *sm, const struct nas_end *end)
{
	nas_report_session_down(nas, sm->session.id, end);
	nas_sm_keep(nas, ~(1 << sm->session.id));
}

static void finish_release(struct nas *nas, struct nas_sm *sm)
{
	struct nas_end end = { .why = "released", .requested = true };
	struct error why;

	if (sm->fault) {
		nas_describe(&why, "the SMF's accept is unusable", "5GSM", sm->fault,
			     nas_5gsm_cause(sm->fault));
		end = (struct nas_end){ why.text, sm->fault, false, NAS_T3502 };
	}
	finish(nas, sm, &end);
}

/* 6.4.1.4: a back-off timer overrides the cause. */
static uint64_t retry_time(const struct nas_message *message, enum nas_retry retry)
{
	static const uint64_t times[] = {
		[NAS_RETRY_SOON] = NAS_T3511,
		[NAS_RETRY_AT_ONCE] = 0,
		[NAS_RETRY_LATER] = NAS_T3502,
		[NAS_RETRY_NEVER] = NAS_NEVER,
	};

	if (message->ie[NAS_IE_BACK_OFF].len)
		return nas_gprs_timer3(nas_octet(message, NAS_IE_BACK_OFF));
	return times[retry];
}

static void refused(struct nas *nas, struct nas_sm *sm, const char *what,
		    const struct nas_message *message)
{
	struct nas_end end = { .cause = nas_octet(message, NAS_IE_CAUSE) };
	bool by_smf = nas_is_5gsm(message->type);
	const struct nas_cause *cause = (by_smf ? nas_5gsm_cause : nas_5gmm_cause)(end.cause);
	struct error why;

	if (sm->state == SM_RELEASING) {
		finish_release(nas, sm);
		return;
	}
	nas_describe(&why, what, by_smf ? "5GSM" : "5GMM", end.cause, cause);
	end.why = why.text;
	end.retry_after = retry_time(message, cause->retry);
	finish(nas, sm, &end);
}

static bool answers(const struct nas_sm *sm, enum sm_state state, const struct nas_message *message)
{
	return sm->state == state && message->pti == sm->pti;
}

static void accepted(struct nas *nas, struct nas_sm *sm, const struct nas_message *accept)
{
	sm->fault = nas_session_accept(&sm->session, accept);
	if (sm->fault) {
		start_procedure(nas, sm, SM_RELEASING);
		return;
	}
	sm->state = SM_ACTIVE;
	sm->deadline = NAS_NEVER;
	nas_report_session_up(nas, sm->session.id);
}

static void modify(struct nas *nas, struct nas_sm *sm, const struct nas_message *command)
{
	struct nas_session changed = sm->session;
	uint8_t cause = nas_session_modify(&changed, command);

	if (cause) {
		log_warning("NAS: session %u: refused a modification: %s", changed.id,
			    nas_5gsm_cause(cause)->name);
		reply(nas, command, NAS_MODIFICATION_COMMAND_REJECT, cause);
		return;
	}
	sm->session = changed;
	nas_report_session_up(nas, changed.id);
	reply(nas, command, NAS_MODIFICATION_COMPLETE, 0);
}

static void note_status(struct nas *nas, struct nas_sm *sm, const struct nas_message *status)
{
	uint8_t cause = nas_octet(status, NAS_IE_CAUSE);

	/* 6.5.2 */
	if (cause == NAS_5GSM_INVALID_SESSION || (sm->state != SM_ACTIVE && status->pti == sm->pti))
		refused(nas, sm, "the SMF reported an error", status);
	else
		log_warning("NAS: session %u: the SMF reported: %s", sm->session.id,
			    nas_5gsm_cause(cause)->name);
}

/* Returns 0, or the cause for a status message. */
static uint8_t handle(struct nas *nas, struct nas_sm *sm, const struct nas_message *message)
{
	switch (message->type) {
	case NAS_ESTABLISHMENT_ACCEPT:
		if (answers(sm, SM_OPENING, message))
			accepted(nas, sm, message);
		else if (sm->state == SM_OPENING)
			return NAS_5GSM_PTI_MISMATCH;
		return 0;
	case NAS_ESTABLISHMENT_REJECT:
		if (!answers(sm, SM_OPENING, message))
			return NAS_5GSM_PTI_MISMATCH;
		refused(nas, sm, "the SMF rejected the session", message);
		return 0;
	case NAS_RELEASE_REJECT:
		if (!answers(sm, SM_RELEASING, message))
			return NAS_5GSM_PTI_MISMATCH;
		finish_release(nas, sm);
		return 0;
	case NAS_RELEASE_COMMAND:
		reply(nas, message, NAS_RELEASE_COMPLETE, 0);
		refused(nas, sm, "the SMF released the session", message);
		return 0;
	case NAS_MODIFICATION_COMMAND:
		if (sm->state == SM_ACTIVE)
			modify(nas, sm, message);
		return sm->state == SM_OPENING ? NAS_WRONG_STATE : 0;
	case NAS_5GSM_STATUS:
		note_status(nas, sm, message);
		return 0;
	default:
		return NAS_UNKNOWN_MESSAGE_TYPE;
	}
}

void nas_sm_receive(struct nas *nas, const struct nas_message *outer)
{
	struct nas_message message;
	struct nas_sm *sm;
	uint8_t cause;

	if ((nas_octet(outer, NAS_IE_FLAGS) & 0xf) != PAYLOAD_5GSM)
		return;
	/* 5.4.5.3.3: with a cause, the payload is our own. */
	if (outer->ie[NAS_IE_CAUSE].len) {
		sm = find(nas, nas_octet(outer, NAS_IE_SESSION_ID));
		if (sm && sm->state != SM_ACTIVE)
			refused(nas, sm, "the AMF did not forward the session request", outer);
		return;
	}
	cause = nas_decode(&message, outer->ie[NAS_IE_CONTAINER]);
	/* 7.3.2 */
	if (!nas_is_5gsm(message.type) || !message.session_id ||
	    message.session_id > NAS_SESSION_ID_MAX)
		return;
	log_debug("NAS: session %u: received %s", message.session_id, nas_type_name(message.type));
	sm = find(nas, message.session_id);
	if (!cause)
		cause = sm ? handle(nas, sm, &message) : NAS_5GSM_INVALID_SESSION;
	if (cause && message.type != NAS_5GSM_STATUS)
		reply(nas, &message, NAS_5GSM_STATUS, cause);
}

void nas_sm_expire(struct nas *nas)
{
	static const struct nas_end silence = {
		.why = "the SMF did not answer the session request; check its log and the gateway's",
		.retry_after = NAS_T3511,
	};

	for (uint8_t id = 1; id <= NAS_SESSION_ID_MAX; id++) {
		struct nas_sm *sm = nas->sessions[id];

		if (!sm || nas->now < sm->deadline)
			continue;
		if (sm->transmissions < NAS_TRANSMISSIONS)
			transmit(nas, sm);
		else if (sm->state == SM_RELEASING)
			finish_release(nas, sm);
		else
			finish(nas, sm, &silence);
	}
}

static bool take_request(struct nas_sm *sm, const struct nas_session_request *request)
{
	struct writer dnn = WRITER(sm->dnn), slice = WRITER(sm->slice);

	sm->session.id = request->id;
	sm->session.type = request->type;
	if (request->dnn && *request->dnn)
		nas_dnn_write(&dnn, request->dnn);
	if (request->slice)
		snssai_write(&slice, request->slice);
	sm->dnn_len = dnn.len;
	sm->slice_len = slice.len;
	nas_dnn_text(writer_bytes(&dnn), sm->session.dnn, sizeof(sm->session.dnn));
	return !dnn.failed;
}

static bool open_session(struct nas *nas, const struct nas_session_request *request,
			 struct error *error)
{
	struct nas_sm *sm = calloc(1, sizeof(*sm));

	if (!sm)
		return fail(error, "out of memory");
	if (!take_request(sm, request)) {
		free(sm);
		return fail(error, "the DNN \"%s\" is too long or has an empty label", request->dnn);
	}
	nas->sessions[request->id] = sm;
	start_procedure(nas, sm, SM_OPENING);
	return true;
}

bool nas_session_open(struct nas *nas, const struct nas_session_request *request, uint64_t now,
		      struct error *error)
{
	const struct nas_sm *sm = find(nas, request->id);

	nas->now = now;
	if (!request->id || request->id > NAS_SESSION_ID_MAX)
		return fail(error, "a PDU session ID is 1 to %d", NAS_SESSION_ID_MAX);
	if (request->type < NAS_SESSION_IPV4 || request->type > NAS_SESSION_ETHERNET)
		return fail(error, "there is no PDU session type %d", request->type);
	if (nas->state != NAS_REGISTERED)
		return fail(error, "the UE is not registered");
	if (sm && sm->state == SM_RELEASING)
		return fail(error, "session %u is still being released", request->id);
	if (!sm && !open_session(nas, request, error))
		return false;
	if (sm && sm->state == SM_ACTIVE)
		nas_report_session_up(nas, request->id);
	nas_deliver(nas);
	return true;
}

bool nas_session_release(struct nas *nas, uint8_t id, uint64_t now)
{
	struct nas_sm *sm = find(nas, id);

	if (!sm)
		return false;
	nas->now = now;
	sm->fault = 0;
	/* Without a connection, the next service request tells the network. */
	if (nas->state != NAS_REGISTERED)
		finish_release(nas, sm);
	else if (sm->state != SM_RELEASING)
		start_procedure(nas, sm, SM_RELEASING);
	nas_deliver(nas);
	return true;
}
