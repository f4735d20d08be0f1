// SPDX-License-Identifier: GPL-2.0-or-later
/* The edge of the UE's NAS: the queue of ops, and security on the way in and out. */
#include "ue/nas_private.h"

#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>

#include "auth/usim.h"
#include "log.h"

#define IMEISV_DIGITS 16
#define REAL_ALGORITHMS \
	(NAS_ALGORITHM(NAS_SNOW3G) | NAS_ALGORITHM(NAS_AES) | NAS_ALGORITHM(NAS_ZUC))

enum event_type {
	EVENT_SEND,
	EVENT_KEY,
	EVENT_REGISTERED,
	EVENT_SESSION_UP,
	EVENT_SESSION_DOWN,
	EVENT_ENDED,
};

struct nas_event {
	STAILQ_ENTRY(nas_event) link;
	enum event_type type;
	uint8_t session_id;
	struct nas_end end;
	size_t len;
	uint8_t data[]; /* a PDU, a key or end.why */
};

/* Without memory the event is lost, and a timer at one end or the other recovers. */
static void queue(struct nas *nas, const struct nas_event *head, struct bytes data)
{
	struct nas_event *event = malloc(sizeof(*event) + data.len);

	if (!event) {
		log_error("NAS: out of memory");
		return;
	}
	*event = *head;
	event->len = data.len;
	event->end.why = (const char *)event->data;
	if (data.len)
		memcpy(event->data, data.data, data.len);
	STAILQ_INSERT_TAIL(&nas->events, event, link);
}

static struct nas_event *dequeue(struct nas *nas)
{
	struct nas_event *event = STAILQ_FIRST(&nas->events);

	if (event)
		STAILQ_REMOVE_HEAD(&nas->events, link);
	return event;
}

static void free_event(struct nas_event *event)
{
	OPENSSL_cleanse(event->data, event->len);
	free(event);
}

void nas_report_key(struct nas *nas)
{
	uint8_t key[KEY_5G_LEN];

	if (derive_kn3iwf(nas->security.kamf, nas->security.uplink, key))
		queue(nas, &(struct nas_event){ .type = EVENT_KEY }, BYTES(key, sizeof(key)));
	OPENSSL_cleanse(key, sizeof(key));
}

void nas_report_registered(struct nas *nas)
{
	queue(nas, &(struct nas_event){ .type = EVENT_REGISTERED }, BYTES(NULL, 0));
}

void nas_report_session_up(struct nas *nas, uint8_t id)
{
	queue(nas, &(struct nas_event){ .type = EVENT_SESSION_UP, .session_id = id },
	      BYTES(NULL, 0));
}

static void report_end(struct nas *nas, enum event_type type, uint8_t id, const struct nas_end *end)
{
	queue(nas, &(struct nas_event){ .type = type, .session_id = id, .end = *end },
	      BYTES(end->why, strlen(end->why) + 1));
}

void nas_report_session_down(struct nas *nas, uint8_t id, const struct nas_end *end)
{
	report_end(nas, EVENT_SESSION_DOWN, id, end);
}

void nas_report_ended(struct nas *nas, const struct nas_end *end)
{
	report_end(nas, EVENT_ENDED, 0, end);
}

static void run_op(struct nas *nas, const struct nas_event *event)
{
	const struct nas_session *session;

	switch (event->type) {
	case EVENT_SEND:
		nas->ops->send(nas->owner, BYTES(event->data, event->len));
		break;
	case EVENT_KEY:
		nas->ops->key(nas->owner, BYTES(event->data, event->len));
		break;
	case EVENT_REGISTERED:
		nas->ops->registered(nas->owner);
		break;
	case EVENT_SESSION_UP:
		session = nas_sm_session(nas, event->session_id);
		if (session)
			nas->ops->session_up(nas->owner, session);
		break;
	case EVENT_SESSION_DOWN:
		nas->ops->session_down(nas->owner, event->session_id, &event->end);
		break;
	case EVENT_ENDED:
		nas->ops->ended(nas->owner, &event->end);
		break;
	}
}

static bool deliver_one(struct nas *nas)
{
	struct nas_event *event = dequeue(nas);
	uint64_t deadline;

	if (event) {
		run_op(nas, event);
		free_event(event);
		return true;
	}
	deadline = nas_sm_deadline(nas);
	if (nas->deadline < deadline)
		deadline = nas->deadline;
	if (deadline == nas->announced_deadline)
		return false;
	nas->announced_deadline = deadline;
	nas->ops->set_timer(nas->owner, deadline);
	return true;
}

void nas_deliver(struct nas *nas)
{
	if (nas->delivering)
		return;
	nas->delivering = true;
	while (!nas->freed && deliver_one(nas))
		continue;
	nas->delivering = false;
	if (nas->freed) {
		OPENSSL_cleanse(nas, sizeof(*nas));
		free(nas);
	}
}

void nas_describe(struct error *why, const char *what, const char *protocol, uint8_t value,
		  const struct nas_cause *cause)
{
	fail(why, "%s: %s cause #%u (%s)%s%s", what, protocol, value, cause->name,
	     cause->check ? "; check " : "", cause->check ?: "");
}

void nas_send_as(struct nas *nas, enum nas_header header, const struct nas_message *message)
{
	uint8_t plain[NAS_UPLINK_MAX], sealed[NAS_UPLINK_MAX];
	struct writer inner = WRITER(plain), outer = WRITER(sealed);

	nas_encode(&inner, message);
	if (header == NAS_PLAIN || inner.failed)
		outer = inner;
	else
		nas_protect(&nas->security, header, writer_bytes(&inner), &outer);
	if (outer.failed) {
		log_error("NAS: cannot build the %s", nas_type_name(message->type));
		return;
	}
	log_debug("NAS: sending %s", nas_type_name(message->type));
	queue(nas, &(struct nas_event){ .type = EVENT_SEND }, writer_bytes(&outer));
}

/* 4.4.2.5: until the network has used a context, it may not be able to decipher. */
void nas_send(struct nas *nas, const struct nas_message *message)
{
	if (nas->connection.secure)
		nas_send_as(nas, NAS_CIPHERED, message);
	else
		nas_send_as(nas, nas->has_security ? NAS_SIGNED : NAS_PLAIN, message);
}

void nas_send_cause(struct nas *nas, enum nas_type type, uint8_t cause)
{
	nas_send(nas, &(struct nas_message){ .type = type, .ie[NAS_IE_CAUSE] = NAS_OCTET(cause) });
}

/* 4.4.4.2 */
static bool allowed_unprotected(const struct nas_message *message)
{
	uint8_t cause = nas_octet(message, NAS_IE_CAUSE);

	switch (message->type) {
	case NAS_IDENTITY_REQUEST:
		return (nas_octet(message, NAS_IE_FLAGS) & 7) == NAS_IDENTITY_SUCI;
	case NAS_REGISTRATION_REJECT:
		return cause != 76 && cause != 78 && cause != 81 && cause != 82;
	case NAS_SERVICE_REJECT:
		return cause != 76 && cause != 78;
	case NAS_AUTHENTICATION_REQUEST:
	case NAS_AUTHENTICATION_RESULT:
	case NAS_AUTHENTICATION_REJECT:
	case NAS_UE_DEREGISTRATION_ACCEPT:
		return true;
	default:
		return false;
	}
}

static void handle(struct nas *nas, struct bytes plain, bool authentic)
{
	struct nas_message message;
	uint8_t cause = nas_decode(&message, plain);

	if (!authentic && (nas->connection.secure || !allowed_unprotected(&message))) {
		fail(&nas->connection.suspicion,
		     "a message from the AMF (%s) failed the integrity check; check the AMF's log",
		     nas_type_name(message.type));
		log_warning("NAS: %s", nas->connection.suspicion.text);
		return;
	}
	if (!message.type || nas_is_5gsm(message.type))
		return;
	log_debug("NAS: received %s", nas_type_name(message.type));
	nas->connection.authentic = authentic;
	nas->connection.secure |= authentic;
	if (!cause)
		nas_mm_receive(nas, &message);
	else if (message.type != NAS_5GMM_STATUS)
		nas_send_cause(nas, NAS_5GMM_STATUS, cause);
}

static void receive_protected(struct nas *nas, const struct nas_envelope *envelope)
{
	uint8_t *plain = malloc(envelope->message.len);

	if (!plain)
		return;
	switch (nas_unprotect(&nas->security, envelope, plain)) {
	case NAS_AUTHENTIC:
		handle(nas, BYTES(plain, envelope->message.len), true);
		break;
	case NAS_FORGED:
		handle(nas, envelope->message, false);
		break;
	case NAS_REPLAYED:
		log_debug("NAS: dropped a repeated message");
		break;
	}
	free(plain);
}

/* 4.4.5 */
static bool lacks_ciphering(const struct nas *nas, enum nas_header header)
{
	return header == NAS_SIGNED && nas->connection.secure &&
	       nas->security.ciphering != NAS_NULL;
}

void nas_receive(struct nas *nas, struct bytes pdu, uint64_t now)
{
	struct nas_envelope envelope;

	if (nas->state == NAS_DEREGISTERED || nas->state == NAS_IDLE)
		return;
	nas->now = now;
	if (!nas_envelope_read(&envelope, pdu))
		log_warning("NAS: dropped a malformed message");
	else if (lacks_ciphering(nas, envelope.header))
		log_warning("NAS: dropped a message that should have been ciphered");
	else if (envelope.header == NAS_SIGNED_NEW_CONTEXT)
		nas_auth_security_mode(nas, &envelope);
	else if (envelope.header != NAS_PLAIN && nas->has_security)
		receive_protected(nas, &envelope);
	else
		handle(nas, envelope.message, false);
	nas_deliver(nas);
}

void nas_expire(struct nas *nas, uint64_t now)
{
	nas->now = now;
	/* The owner's timer is spent, even if it ran early. */
	nas->announced_deadline = 0;
	if (now >= nas->deadline)
		nas_mm_expire(nas);
	nas_sm_expire(nas);
	nas_deliver(nas);
}

static void drop_events(struct nas *nas)
{
	struct nas_event *event;

	while ((event = dequeue(nas)))
		free_event(event);
}

void nas_disconnected(struct nas *nas)
{
	drop_events(nas);
	nas_mm_disconnect(nas);
	nas_deliver(nas);
}

static bool complete_config(struct nas_config *config, struct error *error)
{
	const char *imeisv = config->imeisv;
	uint8_t ciphers = NAS_ALGORITHM(NAS_NULL) | REAL_ALGORITHMS;

	if (!config->plmn.mcc[0])
		config->plmn = plmn_of_imsi(usim_imsi(config->usim), usim_mnc_len(config->usim));
	config->ciphering = (config->ciphering ?: ciphers) & ciphers;
	config->integrity = (config->integrity ?: REAL_ALGORITHMS) & REAL_ALGORITHMS;
	if (!config->ciphering || !config->integrity)
		return fail(error, "NAS needs one of NEA0 to NEA3 and one of NIA1 to NIA3");
	if (imeisv && (strspn(imeisv, "0123456789") != IMEISV_DIGITS || imeisv[IMEISV_DIGITS]))
		return fail(error, "the IMEISV must be %d digits", IMEISV_DIGITS);
	return suci_config_check(&config->suci, error);
}

struct nas *nas_new(const struct nas_config *config, const struct nas_ops *ops, void *owner,
		    struct error *error)
{
	struct nas *nas = calloc(1, sizeof(*nas));

	if (!nas) {
		fail(error, "out of memory");
		return NULL;
	}
	nas->config = *config;
	if (!complete_config(&nas->config, error)) {
		free(nas);
		return NULL;
	}
	nas->network = serving_network_of(&nas->config.plmn);
	nas->ops = ops;
	nas->owner = owner;
	STAILQ_INIT(&nas->events);
	nas->deadline = NAS_NEVER;
	nas->announced_deadline = NAS_NEVER;
	nas->t3502 = NAS_T3502;
	nas_store_load(nas);
	return nas;
}

void nas_free(struct nas *nas)
{
	if (!nas)
		return;
	drop_events(nas);
	nas_mm_disconnect(nas);
	nas_sm_keep(nas, 0);
	nas_store_save(nas, true);
	nas->freed = true;
	nas_deliver(nas);
}

const char *nas_suspicion(const struct nas *nas)
{
	return nas->connection.suspicion.text;
}

const struct plmn *nas_plmn(const struct nas *nas)
{
	return &nas->config.plmn;
}

const struct guami *nas_guami(const struct nas *nas)
{
	return nas->has_guti ? &nas->guti.guami : NULL;
}
