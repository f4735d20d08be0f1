// SPDX-License-Identifier: GPL-2.0-or-later
/* Registration, service request, configuration update and deregistration (TS 24.501 5.4-5.6). */
#include "ue/nas_private.h"

#include <openssl/crypto.h>
#include <stdlib.h>

#include "log.h"

/* T3510, T3517 and T3521 are equal. */
#define PROCEDURE_TIMEOUT 15000
#define T3346_DEFAULT_MIN (15 * 60000)
#define ATTEMPTS_MAX 5
#define INITIAL_MESSAGE_MAX 256

#define REGISTRATION_INITIAL 0x01
#define REGISTRATION_FOLLOW_ON 0x08
#define SERVICE_SIGNALLING 0
#define SERVICE_DATA 1
#define DEREGISTRATION_NON_3GPP 0x02
#define DEREGISTRATION_REGISTER_AGAIN 0x04
#define DEREGISTRATION_SWITCH_OFF 0x08
#define UPDATE_ACKNOWLEDGE 0x01
#define UPDATE_REGISTER_AGAIN 0x02

#define IN(state) (1U << NAS_##state)
#define CONNECTED (IN(REGISTERING) | IN(REGISTERED) | IN(RESUMING) | IN(DEREGISTERING))

static void enter(struct nas *nas, enum nas_state state)
{
	bool waits = state == NAS_REGISTERING || state == NAS_RESUMING ||
		     state == NAS_DEREGISTERING;

	nas->state = state;
	nas->deadline = waits ? nas->now + PROCEDURE_TIMEOUT : NAS_NEVER;
	if (state == NAS_DEREGISTERED)
		nas_sm_keep(nas, 0);
	if (state == NAS_DEREGISTERED || state == NAS_IDLE) {
		nas_auth_drop_challenge(nas);
		nas->connection = (struct nas_connection){};
	}
}

static void forget_network(struct nas *nas)
{
	nas->has_guti = false;
	nas->has_security = false;
	OPENSSL_cleanse(&nas->security, sizeof(nas->security));
	nas_store_save(nas, false);
}

static void end(struct nas *nas, const struct nas_end *report)
{
	nas_report_ended(nas, report);
	enter(nas, NAS_DEREGISTERED);
}

static void end_as_requested(struct nas *nas)
{
	end(nas, &(struct nas_end){ .why = "deregistered", .requested = true });
}

void nas_mm_abandon(struct nas *nas, const char *why)
{
	forget_network(nas);
	end(nas, &(struct nas_end){ .why = why, .retry_after = NAS_NEVER });
}

/* 5.5.1.2.7 */
static uint64_t count_failure(struct nas *nas)
{
	if (++nas->failed_attempts < ATTEMPTS_MAX)
		return NAS_T3511;
	nas->failed_attempts = 0;
	return nas->t3502;
}

/*
 * The specification keeps the 5G-GUTI and the context for five attempts. A core
 * that has restarted, or mishandles them, is reached sooner by starting afresh.
 */
static void fail_attempt(struct nas *nas, const char *why, uint8_t cause, uint64_t retry_after)
{
	const char *suspicion = nas->connection.suspicion.text;
	struct error text;

	fail(&text, "%s%s%s", why, *suspicion ? "; before that, " : "", suspicion);
	forget_network(nas);
	end(nas, &(struct nas_end){ .why = text.text, .cause = cause, .retry_after = retry_after });
}

static uint8_t ksi(const struct nas *nas)
{
	return nas->has_security ? nas->security.ksi : NAS_NO_KSI;
}

static struct bytes own_identity(struct nas *nas, struct writer *w)
{
	nas_auth_write_identity(nas, w, nas->has_guti ? NAS_IDENTITY_GUTI : NAS_IDENTITY_SUCI);
	return writer_bytes(w);
}

/* An initial message, and room for the values of its elements. */
struct initial {
	struct nas_message message;
	uint8_t flags;
	uint8_t identity[NAS_IDENTITY_MAX];
	uint8_t algorithms[2];
	uint8_t list[NSSAI_MAX * 5];
};

static void build_registration(struct nas *nas, struct initial *initial, bool whole)
{
	static const uint8_t no_capability;
	struct writer identity = WRITER(initial->identity), slices = WRITER(initial->list);
	struct bytes *ie = initial->message.ie;

	initial->message.type = NAS_REGISTRATION_REQUEST;
	initial->flags = nas->connection.initial_ksi << 4 | REGISTRATION_FOLLOW_ON |
			 REGISTRATION_INITIAL;
	initial->algorithms[0] = nas->config.ciphering;
	initial->algorithms[1] = nas->config.integrity;
	ie[NAS_IE_IDENTITY] = own_identity(nas, &identity);
	ie[NAS_IE_SECURITY_CAPABILITY] = BYTES(initial->algorithms, sizeof(initial->algorithms));
	if (!whole)
		return;
	nssai_write(&slices, &nas->config.nssai);
	ie[NAS_IE_CAPABILITY] = BYTES(&no_capability, 1);
	ie[NAS_IE_NSSAI] = writer_bytes(&slices);
}

static void build_service_request(struct nas *nas, struct initial *initial, bool whole)
{
	struct writer identity = WRITER(initial->identity), sessions = WRITER(initial->list);
	uint16_t active = nas_sm_active_set(nas);
	struct bytes *ie = initial->message.ie;

	initial->message.type = NAS_SERVICE_REQUEST;
	initial->flags = (active ? SERVICE_DATA : SERVICE_SIGNALLING) << 4 |
			 nas->connection.initial_ksi;
	nas_s_tmsi_write(&identity, &nas->guti);
	ie[NAS_IE_IDENTITY] = writer_bytes(&identity);
	if (!whole)
		return;
	nas_sessions_write(&sessions, active);
	ie[NAS_IE_SESSION_STATUS] = writer_bytes(&sessions);
	if (active)
		ie[NAS_IE_UPLINK_DATA_STATUS] = writer_bytes(&sessions);
}

/* Unless @whole, only the cleartext elements of 4.4.6. */
static void build_initial(struct nas *nas, struct initial *initial, bool whole)
{
	*initial = (struct initial){ .message.ie[NAS_IE_FLAGS] = BYTES(&initial->flags, 1) };
	if (nas->state == NAS_RESUMING)
		build_service_request(nas, initial, whole);
	else
		build_registration(nas, initial, whole);
}

void nas_mm_write_initial(struct nas *nas, struct writer *w)
{
	struct initial initial;

	if (nas->state != NAS_REGISTERING && nas->state != NAS_RESUMING)
		return;
	build_initial(nas, &initial, true);
	nas_encode(w, &initial.message);
}

static void send_initial(struct nas *nas)
{
	uint8_t container[INITIAL_MESSAGE_MAX];
	struct writer whole = WRITER(container);
	struct initial initial;

	build_initial(nas, &initial, false);
	if (nas->has_security) {
		nas_mm_write_initial(nas, &whole);
		whole.failed |= !nas_cipher_container(&nas->security, container, whole.len);
		initial.message.ie[NAS_IE_CONTAINER] = writer_bytes(&whole);
		nas_report_key(nas);
	}
	nas_send(nas, &initial.message);
}

void nas_register(struct nas *nas, uint64_t now)
{
	nas->now = now;
	nas_mm_disconnect(nas);
	/* 4.4.3.5: a new key comes well before a COUNT wraps. */
	if (nas->has_security && (!nas->has_guti || nas->security.uplink > NAS_COUNT_MAX / 2 ||
				  nas->security.downlink > NAS_COUNT_MAX / 2))
		forget_network(nas);
	if (nas->state == NAS_IDLE && !nas->has_security)
		enter(nas, NAS_DEREGISTERED);
	enter(nas, nas->state == NAS_IDLE ? NAS_RESUMING : NAS_REGISTERING);
	nas->connection.initial_ksi = ksi(nas);
	send_initial(nas);
	nas_deliver(nas);
}

/* The IKE SA and TCP still have to be set up before an accept can arrive. */
void nas_mm_progress(struct nas *nas)
{
	if (nas->state == NAS_REGISTERING || nas->state == NAS_RESUMING)
		nas->deadline = nas->now + PROCEDURE_TIMEOUT;
}

static void take_guti(struct nas *nas, const struct nas_message *message)
{
	struct reader r = reader_of(message->ie[NAS_IE_IDENTITY]);
	struct guti guti = nas_guti_read(&r);

	if (r.failed)
		return;
	nas->guti = guti;
	nas->has_guti = true;
	nas_store_save(nas, false);
}

static void take_t3502(struct nas *nas, const struct nas_message *message)
{
	nas->t3502 = NAS_T3502;
	if (nas->connection.authentic && message->ie[NAS_IE_T3502].len)
		nas->t3502 = nas_gprs_timer(nas_octet(message, NAS_IE_T3502));
}

static void become_registered(struct nas *nas)
{
	nas->failed_attempts = 0;
	enter(nas, NAS_REGISTERED);
	nas_report_registered(nas);
}

static void registration_accepted(struct nas *nas, const struct nas_message *accept)
{
	take_guti(nas, accept);
	take_t3502(nas, accept);
	nas_send(nas, &(struct nas_message){ .type = NAS_REGISTRATION_COMPLETE });
	/* Otherwise the AMF has repeated itself. */
	if (nas->state == NAS_REGISTERING)
		become_registered(nas);
}

static void service_accepted(struct nas *nas, const struct nas_message *accept)
{
	uint16_t kept = ~nas_sessions_read(accept->ie[NAS_IE_REACTIVATION_RESULT]);

	if (accept->ie[NAS_IE_SESSION_STATUS].len)
		kept &= nas_sessions_read(accept->ie[NAS_IE_SESSION_STATUS]);
	nas_sm_keep(nas, kept);
	become_registered(nas);
}

/* 5.5.1.2.5: T3346, or 0. An unprotected value is not believed. */
static uint64_t congestion_time(const struct nas *nas, const struct nas_message *message)
{
	uint64_t t3346 = nas_gprs_timer(nas_octet(message, NAS_IE_T3346));

	if (nas_octet(message, NAS_IE_CAUSE) != NAS_5GMM_CONGESTION || !t3346 ||
	    t3346 == NAS_TIMER_DEACTIVATED)
		return 0;
	if (!nas->connection.authentic)
		return T3346_DEFAULT_MIN + arc4random_uniform(T3346_DEFAULT_MIN);
	return t3346;
}

static uint64_t retry_time(struct nas *nas, enum nas_retry retry)
{
	/* A fresh start changes nothing if this was one. */
	if (retry == NAS_RETRY_AT_ONCE && nas->has_guti)
		return 0;
	if (retry == NAS_RETRY_NEVER)
		return NAS_NEVER;
	return retry == NAS_RETRY_LATER ? nas->t3502 : count_failure(nas);
}

static void refused(struct nas *nas, const char *what, const struct nas_message *message)
{
	uint8_t value = nas_octet(message, NAS_IE_CAUSE);
	const struct nas_cause *cause = nas_5gmm_cause(value);
	uint64_t t3346 = congestion_time(nas, message);
	struct error why;

	nas_describe(&why, what, "5GMM", value, cause);
	if (t3346)
		end(nas, &(struct nas_end){ .why = why.text, .cause = value, .retry_after = t3346 });
	else
		fail_attempt(nas, why.text, value, retry_time(nas, cause->retry));
}

static void registration_rejected(struct nas *nas, const struct nas_message *reject)
{
	take_t3502(nas, reject);
	refused(nas, "the AMF rejected the registration", reject);
}

static void service_rejected(struct nas *nas, const struct nas_message *reject)
{
	refused(nas, "the AMF rejected the service request", reject);
}

static void authentication_rejected(struct nas *nas, const struct nas_message *reject)
{
	const char *suspicion = nas->connection.suspicion.text;
	struct error why;

	fail(&why, "the AMF rejected the authentication: %s",
	     *suspicion ? suspicion : "check the IMSI, K, OPc and the serving network's PLMN");
	nas_mm_abandon(nas, why.text);
}

static void update_configuration(struct nas *nas, const struct nas_message *command)
{
	uint8_t flags = nas_octet(command, NAS_IE_FLAGS);

	take_guti(nas, command);
	if (flags & UPDATE_ACKNOWLEDGE)
		nas_send(nas, &(struct nas_message){ .type = NAS_CONFIGURATION_UPDATE_COMPLETE });
	if (flags & UPDATE_REGISTER_AGAIN)
		end(nas, &(struct nas_end){ .why = "the AMF asked for a new registration" });
}

static void send_deregistration(struct nas *nas, bool switch_off)
{
	uint8_t flags = ksi(nas) << 4 | DEREGISTRATION_NON_3GPP |
			(switch_off ? DEREGISTRATION_SWITCH_OFF : 0);
	struct nas_message request = { .type = NAS_UE_DEREGISTRATION_REQUEST };
	uint8_t identity[NAS_IDENTITY_MAX];
	struct writer w = WRITER(identity);

	request.ie[NAS_IE_FLAGS] = BYTES(&flags, 1);
	request.ie[NAS_IE_IDENTITY] = own_identity(nas, &w);
	nas_send(nas, &request);
	nas->transmissions++;
	enter(nas, NAS_DEREGISTERING);
}

void nas_deregister(struct nas *nas, bool switch_off, uint64_t now)
{
	nas->now = now;
	nas_sm_keep(nas, 0);
	if (nas->state == NAS_REGISTERED) {
		nas->transmissions = 0;
		send_deregistration(nas, switch_off);
	}
	if (switch_off || nas->state != NAS_DEREGISTERING)
		end_as_requested(nas);
	nas_deliver(nas);
}

static void deregistration_accepted(struct nas *nas, const struct nas_message *accept)
{
	end_as_requested(nas);
}

static void deregistered_by_network(struct nas *nas, const struct nas_message *request)
{
	static const char what[] = "the AMF deregistered the UE";
	uint8_t flags = nas_octet(request, NAS_IE_FLAGS);

	nas_send(nas, &(struct nas_message){ .type = NAS_NETWORK_DEREGISTRATION_ACCEPT });
	if (!(flags & DEREGISTRATION_NON_3GPP))
		return;
	if (nas->state == NAS_DEREGISTERING)
		end_as_requested(nas);
	else if (flags & DEREGISTRATION_REGISTER_AGAIN)
		end(nas, &(struct nas_end){ .why = "the AMF deregistered the UE, to register anew" });
	else if (request->ie[NAS_IE_CAUSE].len)
		refused(nas, what, request);
	else
		fail_attempt(nas, what, 0, nas->t3502);
}

static void note_status(struct nas *nas, const struct nas_message *status)
{
	uint8_t value = nas_octet(status, NAS_IE_CAUSE);

	nas_describe(&nas->connection.suspicion, "the AMF reported an error", "5GMM", value,
		     nas_5gmm_cause(value));
	log_warning("NAS: %s", nas->connection.suspicion.text);
}

static const struct {
	enum nas_type type;
	unsigned int states;
	void (*handle)(struct nas *nas, const struct nas_message *message);
} handlers[] = {
	{ NAS_REGISTRATION_ACCEPT, IN(REGISTERING) | IN(REGISTERED), registration_accepted },
	{ NAS_REGISTRATION_REJECT, IN(REGISTERING), registration_rejected },
	{ NAS_SERVICE_ACCEPT, IN(RESUMING), service_accepted },
	{ NAS_SERVICE_REJECT, IN(RESUMING), service_rejected },
	{ NAS_UE_DEREGISTRATION_ACCEPT, IN(DEREGISTERING), deregistration_accepted },
	{ NAS_NETWORK_DEREGISTRATION_REQUEST, CONNECTED & ~IN(REGISTERING),
	  deregistered_by_network },
	{ NAS_CONFIGURATION_UPDATE_COMMAND, IN(REGISTERED) | IN(RESUMING), update_configuration },
	{ NAS_AUTHENTICATION_REQUEST, CONNECTED, nas_auth_request },
	{ NAS_AUTHENTICATION_RESULT, CONNECTED, nas_auth_result },
	{ NAS_AUTHENTICATION_REJECT, CONNECTED, authentication_rejected },
	{ NAS_IDENTITY_REQUEST, CONNECTED, nas_auth_identify },
	{ NAS_DOWNLINK_TRANSPORT, CONNECTED & ~IN(REGISTERING), nas_sm_receive },
	{ NAS_5GMM_STATUS, CONNECTED, note_status },
};

void nas_mm_receive(struct nas *nas, const struct nas_message *message)
{
	for (size_t i = 0; i < ARRAY_SIZE(handlers); i++) {
		if (handlers[i].type != message->type)
			continue;
		if (handlers[i].states & 1U << nas->state)
			handlers[i].handle(nas, message);
		else
			nas_send_cause(nas, NAS_5GMM_STATUS, NAS_WRONG_STATE);
		return;
	}
	nas_send_cause(nas, NAS_5GMM_STATUS, NAS_UNKNOWN_MESSAGE_TYPE);
}

void nas_mm_expire(struct nas *nas)
{
	struct error why;

	if (nas->state != NAS_DEREGISTERING) {
		fail(&why, "the AMF did not answer the %s in %d s; check %s",
		     nas->state == NAS_RESUMING ? "service request" : "registration",
		     PROCEDURE_TIMEOUT / 1000, "its log and the gateway's");
		fail_attempt(nas, why.text, 0, count_failure(nas));
	} else if (nas->transmissions < NAS_TRANSMISSIONS) {
		send_deregistration(nas, false);
	} else {
		end_as_requested(nas);
	}
}

void nas_mm_disconnect(struct nas *nas)
{
	switch (nas->state) {
	case NAS_REGISTERED:
		nas_sm_keep(nas, nas_sm_active_set(nas));
		enter(nas, NAS_IDLE);
		break;
	case NAS_REGISTERING:
	case NAS_RESUMING:
		/* As in fail_attempt() */
		forget_network(nas);
		enter(nas, NAS_DEREGISTERED);
		break;
	case NAS_DEREGISTERING:
		enter(nas, NAS_DEREGISTERED);
		break;
	default:
		break;
	}
}
