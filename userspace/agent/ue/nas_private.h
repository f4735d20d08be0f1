/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files behind ue/nas.h share. */
#ifndef N3AN_UE_NAS_PRIVATE_H
#define N3AN_UE_NAS_PRIVATE_H

#include <sys/queue.h>

#include "auth/nas_security.h"
#include "ue/nas.h"
#include "wire/nas.h"
#include "wire/nas_cause.h"
#include "wire/nas_value.h"

#define NAS_UPLINK_MAX 2048
#define NAS_IDENTITY_MAX 64
#define NAS_NO_KSI 7
/* T3521, T3580 and T3582 each give up at the fifth expiry. */
#define NAS_TRANSMISSIONS 5

/* TS 24.501 10.2, in milliseconds */
#define NAS_T3502 (12 * 60000)
#define NAS_T3511 10000

enum nas_state {
	NAS_DEREGISTERED,
	NAS_REGISTERING,
	NAS_REGISTERED,
	NAS_IDLE, /* registered, with no IKE SA */
	NAS_RESUMING, /* the service request procedure */
	NAS_DEREGISTERING,
};

/* What primary authentication has produced and no security mode command has yet used. */
struct nas_challenge {
	bool valid;
	uint8_t ksi;
	uint8_t kausf[KEY_5G_LEN];
	uint8_t abba[UINT8_MAX];
	size_t abba_len;
	/* 5G-AKA: a repeated request is answered without the USIM (5.4.1.3.3). */
	uint8_t rand[AKA_RAND_LEN];
	uint8_t res_star[RES_STAR_LEN];
};

/* All that ends with the IKE SA. Wiped then. */
struct nas_connection {
	bool secure; /* "secure exchange of NAS messages" (4.4.2.5) */
	bool authentic; /* the message being handled passed the integrity check */
	uint8_t initial_ksi;
	unsigned int refused_challenges;
	struct nas_challenge challenge;
	struct eap_peer *eap;
	uint8_t suci[NAS_IDENTITY_MAX];
	size_t suci_len;
	struct error suspicion; /* what we last refused: the likely reason for a later failure */
};

struct nas {
	struct nas_config config;
	const struct nas_ops *ops;
	void *owner;
	struct serving_network network;

	STAILQ_HEAD(, nas_event) events;
	bool delivering;
	bool freed;
	uint64_t now;
	uint64_t announced_deadline;

	enum nas_state state;
	uint64_t deadline; /* of the state's procedure */
	unsigned int transmissions;
	unsigned int failed_attempts;
	uint64_t t3502;
	bool has_guti;
	struct guti guti;
	bool has_security;
	struct nas_security security;
	struct nas_connection connection;

	uint8_t last_pti;
	struct nas_sm *sessions[NAS_SESSION_ID_MAX + 1];
};

/* nas.c: these queue ops, which nas_deliver() then runs. */
void nas_send_as(struct nas *nas, enum nas_header header, const struct nas_message *message);
void nas_send(struct nas *nas, const struct nas_message *message);
void nas_send_cause(struct nas *nas, enum nas_type type, uint8_t cause);
/* The K_N3IWF that goes with the next uplink COUNT. */
void nas_report_key(struct nas *nas);
void nas_report_registered(struct nas *nas);
void nas_report_session_up(struct nas *nas, uint8_t id);
void nas_report_session_down(struct nas *nas, uint8_t id, const struct nas_end *end);
void nas_report_ended(struct nas *nas, const struct nas_end *end);
/* The last step of every call: @nas may be freed when it returns. */
void nas_deliver(struct nas *nas);
void nas_describe(struct error *why, const char *what, const char *protocol, uint8_t value,
		  const struct nas_cause *cause);

/* nas_mm.c */
void nas_mm_receive(struct nas *nas, const struct nas_message *message);
void nas_mm_expire(struct nas *nas);
void nas_mm_disconnect(struct nas *nas);
/* Ends the registration for good. */
void nas_mm_abandon(struct nas *nas, const char *why);
/* The registration or service request with all its elements. */
void nas_mm_write_initial(struct nas *nas, struct writer *w);
void nas_mm_progress(struct nas *nas);

/* nas_auth.c */
void nas_auth_request(struct nas *nas, const struct nas_message *message);
void nas_auth_result(struct nas *nas, const struct nas_message *message);
void nas_auth_drop_challenge(struct nas *nas);
void nas_auth_security_mode(struct nas *nas, const struct nas_envelope *envelope);
void nas_auth_identify(struct nas *nas, const struct nas_message *message);
void nas_auth_write_identity(struct nas *nas, struct writer *w, enum nas_identity_type type);

/* nas_sm.c: a set has bit n for session n. */
void nas_sm_receive(struct nas *nas, const struct nas_message *transport);
void nas_sm_expire(struct nas *nas);
uint64_t nas_sm_deadline(const struct nas *nas);
uint16_t nas_sm_active_set(const struct nas *nas);
/* Drops the other sessions, and tells nobody. */
void nas_sm_keep(struct nas *nas, uint16_t set);
/* NULL unless it is active. */
const struct nas_session *nas_sm_session(const struct nas *nas, uint8_t id);

/* nas_session.c: these return 0 or a 5GSM cause, with @session partly changed. */
void nas_session_write_options(struct writer *w, enum nas_session_type type);
uint8_t nas_session_accept(struct nas_session *session, const struct nas_message *accept);
uint8_t nas_session_modify(struct nas_session *session, const struct nas_message *command);

/* nas_store.c */
void nas_store_load(struct nas *nas);
void nas_store_save(const struct nas *nas, bool with_security);

#endif
