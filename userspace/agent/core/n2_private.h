/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the files behind core/n2.h share. Every object is freed as the loop closes
 * its timer, so a pointer stays good across an event, whatever the gateway does in it.
 */
#ifndef N3AN_CORE_N2_PRIVATE_H
#define N3AN_CORE_N2_PRIVATE_H

#include "core/n2_link.h"
#include "wire/ngap.h"

#define N2_SESSION_ID_MAX 15
/* With this many octets waiting for an AMF, UEs may send it nothing more. */
#define N2_BACKLOG_BUSY (1024 * 1024)

/* A message from an AMF, with the octets that it points into. */
struct n2_request {
	STAILQ_ENTRY(n2_request) link;
	struct ngap_message message;
	size_t len;
	uint8_t pdu[];
};

/* Overload control for an AMF or for one of its slices. */
struct n2_throttle {
	struct ngap_overload overload;
	unsigned int debt; /* per cent of a refusal */
};

enum n2_amf_state {
	N2_AMF_WAITING,
	N2_AMF_CONNECTING,
	N2_AMF_SETTING_UP,
	N2_AMF_READY,
};

struct n2_amf {
	struct n2 *n2;
	struct ip_endpoint endpoint;
	struct ip_text label;
	enum n2_amf_state state;
	struct n2_link *link;
	uv_timer_t timer;
	unsigned int retry_ms;
	struct error last_failure; /* logged once however often it recurs */
	LIST_HEAD(, n2_ue) ues;

	/* What it serves. A set of slices has bit n for the configuration's slice n. */
	struct guami *guamis;
	size_t guami_count;
	bool serves_plmn;
	unsigned int slices;
	uint8_t capacity;
	int credit; /* for the weighted round robin */
	struct n2_throttle throttle;
	struct n2_throttle slice_throttles[NSSAI_MAX];
};

struct n2 {
	struct core core;
	struct n2_config config;
	char name[NGAP_NAME_MAX + 1];
	const struct n2_transport *transport;
	uv_loop_t *loop;
	bool ready;
	bool closing;
	size_t open_timers;
	void *ues; /* a tsearch() tree by RAN UE NGAP ID, of those that have an AMF */
	uint32_t last_id;
	struct n2_amf amfs[N2_AMFS_MAX];
};

enum n2_ue_state {
	N2_UE_AUTHENTICATING,
	N2_UE_KEYED, /* the gateway has K_N3IWF */
	N2_UE_CONNECTED,
	N2_UE_REFUSED, /* by us; the gateway is about to be told */
	N2_UE_RELEASED, /* the gateway has had its last event */
	N2_UE_DETACHED, /* the gateway has let go, and the AMF has not */
};

struct n2_ue {
	uint32_t id; /* first, for the tree */
	struct core_ue core;
	struct n2 *n2;
	enum n2_ue_state state;
	uv_timer_t timer;
	struct ip_endpoint location;
	enum core_cause cause; /* of a refusal or a detach */
	const char *refusal;

	struct n2_amf *amf; /* NULL once there is nothing more to tell it */
	LIST_ENTRY(n2_ue) link;
	bool has_amf_id;
	uint64_t amf_id;

	/* The Initial UE Message, kept for rerouting until the key comes. */
	struct n2_initial *initial;

	/* The first request is served, and the others wait so that NAS stays in order. */
	STAILQ_HEAD(, n2_request) requests;
	size_t request_count;
	bool serving;
	uint16_t awaited; /* the sessions that the gateway has yet to answer for */
	struct n2_session *sessions[N2_SESSION_ID_MAX + 1];
};

/* n2.c. False if it is too long. */
bool n2_send(struct n2_amf *amf, uint32_t ue, const struct ngap_message *message);
/* Sends @response as the outcome of @request. */
void n2_respond(struct n2_amf *amf, const struct ngap_message *request,
		struct ngap_message *response);
/* The procedure's failure message if it has one, and otherwise an Error Indication. */
void n2_refuse(struct n2_amf *amf, const struct ngap_message *request, struct ngap_cause cause);
void n2_indicate_error(struct n2_amf *amf, const struct ngap_message *request,
		       struct ngap_cause cause);
void n2_request_free(struct n2_request *request);

/* n2_select.c */
bool n2_amf_learn(struct n2_amf *amf, const struct ngap_message *message);
void n2_amf_withdraw(struct n2_amf *amf, const struct ngap_message *status);
void n2_amf_set_overload(struct n2_amf *amf, const struct ngap_message *message);
void n2_amf_forget(struct n2_amf *amf);
/* NULL with @refusal filled in. */
struct n2_amf *n2_select(struct n2 *n2, const struct core_attach *request,
			 enum ngap_establishment_cause cause, struct core_release *refusal);
struct n2_amf *n2_select_in_set(struct n2 *n2, uint16_t set, const struct n2_amf *last_resort);

/* n2_ue.c */
struct core_ue *n2_ue_attach(struct core *core, const struct core_attach *request,
			     const struct core_events *events, void *owner);
void n2_ue_message(struct core_ue *core, struct bytes nas);
void n2_ue_connect(struct core_ue *core, const struct core_connect *request);
void n2_ue_detach(struct core_ue *core, enum core_cause cause);
/* Takes @request. */
void n2_ue_receive(struct n2_amf *amf, struct n2_request *request);
struct n2_ue *n2_ue_find(struct n2_amf *amf, const struct ngap_ids *ids);
/* Releases the UE with no word to its AMF. */
void n2_ue_drop(struct n2_ue *ue, const char *why);
/* Fills in the UE's IDs and location. */
bool n2_ue_send(struct n2_ue *ue, struct ngap_message *message);
/* Goes on with the UE's requests, from the loop. */
void n2_ue_resume(struct n2_ue *ue);
bool n2_ue_is_live(const struct n2_ue *ue);
struct ngap_cause n2_cause_of(enum core_cause cause);

/* n2_session.c */
void n2_sessions_start(struct n2_ue *ue, struct ngap_message *request);
void n2_sessions_respond(struct n2_ue *ue, struct ngap_message *request);
void n2_session_added(struct core_ue *core, uint8_t id, const struct core_session_result *result);
void n2_session_changed(struct core_ue *core, uint8_t id, enum core_cause cause);
void n2_session_deleted(struct core_ue *core, uint8_t id);
/* @room takes N2_SESSION_ID_MAX items. */
struct ngap_sessions n2_sessions_list(const struct n2_ue *ue, struct ngap_session *room);
void n2_sessions_free(struct n2_ue *ue);

#endif
