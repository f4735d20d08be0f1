/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The NGAP messages (TS 38.413) that an N3IWF exchanges (TS 29.413 5.2). */
#ifndef N3AN_WIRE_NGAP_H
#define N3AN_WIRE_NGAP_H

#include "address.h"
#include "wire/aper.h"
#include "wire/plmn.h"

#define NGAP_PDU_MAX 16400 /* that we send */
#define NGAP_NAME_MAX 150
#define NGAP_QFI_MAX 63

enum ngap_outcome {
	NGAP_INITIATING,
	NGAP_SUCCESSFUL,
	NGAP_UNSUCCESSFUL,
};

enum ngap_procedure {
	NGAP_AMF_CONFIGURATION_UPDATE = 0,
	NGAP_AMF_STATUS_INDICATION = 1,
	NGAP_DOWNLINK_NAS_TRANSPORT = 4,
	NGAP_ERROR_INDICATION = 9,
	NGAP_INITIAL_CONTEXT_SETUP = 14,
	NGAP_INITIAL_UE_MESSAGE = 15,
	NGAP_NAS_NON_DELIVERY = 19,
	NGAP_RESET = 20,
	NGAP_SETUP = 21,
	NGAP_OVERLOAD_START = 22,
	NGAP_OVERLOAD_STOP = 23,
	NGAP_SESSION_MODIFY = 26,
	NGAP_SESSION_RELEASE = 28,
	NGAP_SESSION_SETUP = 29,
	NGAP_SESSION_NOTIFY = 30,
	NGAP_REROUTE_NAS_REQUEST = 36,
	NGAP_CONTEXT_MODIFICATION = 40,
	NGAP_CONTEXT_RELEASE = 41,
	NGAP_CONTEXT_RELEASE_REQUEST = 42,
	NGAP_UPLINK_NAS_TRANSPORT = 46,
};

enum ngap_cause_group {
	NGAP_NO_CAUSE,
	NGAP_RADIO,
	NGAP_TRANSPORT,
	NGAP_NAS,
	NGAP_PROTOCOL,
	NGAP_MISC,
};

/* Each is within the group of its prefix. */
enum ngap_cause_value {
	NGAP_RADIO_UNSPECIFIED = 0,
	NGAP_RADIO_RELEASED_BY_RAN = 3,
	NGAP_RADIO_UNKNOWN_LOCAL_ID = 14,
	NGAP_RADIO_INCONSISTENT_REMOTE_ID = 15,
	NGAP_RADIO_UE_LOST = 21,
	NGAP_RADIO_NO_RESOURCES = 22,
	NGAP_RADIO_PROCEDURE_FAILED = 24,
	NGAP_RADIO_UNKNOWN_SESSION = 26,
	NGAP_RADIO_REPEATED_SESSION = 28,
	NGAP_RADIO_REPEATED_FLOW = 29,
	NGAP_TRANSPORT_UNAVAILABLE = 0,
	NGAP_NAS_AUTHENTICATION_FAILURE = 1,
	NGAP_PROTOCOL_TRANSFER_SYNTAX = 0,
	NGAP_PROTOCOL_REJECT = 1,
	NGAP_PROTOCOL_IGNORE_AND_NOTIFY = 2,
	NGAP_PROTOCOL_WRONG_STATE = 3,
	NGAP_PROTOCOL_SEMANTIC = 4,
	NGAP_PROTOCOL_FALSELY_CONSTRUCTED = 5,
	NGAP_MISC_OVERLOAD = 0,
};

struct ngap_cause {
	uint8_t group;
	uint8_t value;
};

#define NGAP_CAUSE(group, name) ((struct ngap_cause){ NGAP_##group, NGAP_##group##_##name })

enum ngap_establishment_cause {
	NGAP_EMERGENCY,
	NGAP_HIGH_PRIORITY,
	NGAP_MT_ACCESS,
	NGAP_MO_SIGNALLING,
	NGAP_MO_DATA,
	NGAP_MO_VOICE_CALL,
	NGAP_MO_VIDEO_CALL,
	NGAP_MO_SMS,
	NGAP_MPS_PRIORITY,
	NGAP_MCS_PRIORITY,
};

enum ngap_overload_action {
	NGAP_REJECT_DATA,
	NGAP_REJECT_SIGNALLING,
	NGAP_PERMIT_EMERGENCY,
	NGAP_PERMIT_HIGH_PRIORITY,
};

enum ngap_session_type {
	NGAP_IPV4,
	NGAP_IPV6,
	NGAP_IPV4V6,
	NGAP_ETHERNET,
	NGAP_UNSTRUCTURED,
};

enum ngap_reset_type {
	NGAP_RESET_ALL = 1,
	NGAP_RESET_PART,
};

struct ngap_ids {
	bool has_amf;
	bool has_ran;
	uint64_t amf;
	uint32_t ran;
};

APER_LIST_OF(ngap_connections, ngap_ids);

struct ngap_rate {
	uint64_t down;
	uint64_t up;
};

struct ngap_tunnel {
	struct ip_address address;
	uint32_t teid;
};

APER_LIST_OF(ngap_tunnels, ngap_tunnel);

struct ngap_flow {
	uint8_t qfi;
	bool has_parameters;
	uint8_t five_qi; /* 0 if it has none */
	bool is_gbr;
	struct ngap_rate mfbr;
};

APER_LIST_OF(ngap_flows, ngap_flow);

/* An item of any list of PDU sessions. */
struct ngap_session {
	uint8_t id;
	/* In a request */
	struct bytes nas;
	struct snssai slice;
	struct bytes transfer; /* see ngap_decode_transfer() */
	/* In the transfer of a response */
	struct ngap_tunnel tunnel;
	struct ngap_flows flows;
	bool is_protected; /* a security result: both kinds of protection are performed */
	struct ngap_cause cause;
};

APER_LIST_OF(ngap_sessions, ngap_session);

/* What the SMF asks for in a setup or a modification. */
struct ngap_transfer {
	bool has_ambr;
	struct ngap_rate ambr;
	struct ngap_flows flows;
	/* Setup */
	struct ngap_tunnel tunnel;
	uint8_t type;
	bool has_security_indication;
	/* Modification */
	struct ngap_tunnels new_tunnels;
	struct ngap_flows released_flows;
};

APER_LIST_OF(ngap_slices, snssai);

struct ngap_plmn {
	struct plmn plmn;
	struct ngap_slices slices;
};

APER_LIST_OF(ngap_plmns, ngap_plmn);

struct ngap_area {
	uint32_t tac;
	struct ngap_plmns plmns;
};

APER_LIST_OF(ngap_areas, ngap_area);

struct ngap_overload {
	bool has_action;
	uint8_t action;
	uint8_t reduction; /* per cent, or 0 */
};

struct ngap_slice_overload {
	struct ngap_slices slices;
	struct ngap_overload overload;
};

APER_LIST_OF(ngap_slice_overloads, ngap_slice_overload);

APER_LIST_OF(ngap_problems, aper_problem);
APER_LIST_OF(ngap_guamis, guami);

struct ngap_diagnostics {
	uint8_t procedure;
	uint8_t outcome;
	uint8_t criticality;
	bool names_procedure;
	struct ngap_problems problems;
};

/* Any message. wire/ngap_schema.c says which members each one uses. */
struct ngap_message {
	uint8_t outcome;
	uint8_t procedure;
	uint8_t criticality; /* of the procedure, as received */
	struct aper_context context;

	struct ngap_ids ids;
	struct ngap_cause cause;
	bool has_diagnostics;
	struct ngap_diagnostics diagnostics;

	struct bytes name;
	bool has_plmn;
	struct plmn plmn;
	uint16_t node_id;
	struct ngap_areas areas;
	struct ngap_guamis guamis;
	bool has_capacity;
	uint8_t capacity;
	struct ngap_plmns plmns;
	bool has_time_to_wait;
	uint8_t time_to_wait; /* see ngap_time_to_wait() */
	uint8_t reset_type;
	struct ngap_connections connections;
	struct ngap_overload overload;
	struct ngap_slice_overloads slice_overloads;

	struct bytes nas;
	struct ip_endpoint location;
	uint8_t establishment_cause;
	bool has_amf_set;
	uint16_t amf_set;
	struct bytes allowed_nssai; /* this and the next stay encoded */
	struct bytes reroute_information;
	struct bytes old_amf;
	bool has_new_amf_id;
	uint64_t new_amf_id;
	struct bytes key;
	bool has_ambr;
	struct ngap_rate ambr;
	struct ngap_sessions sessions;
	struct ngap_sessions failed_sessions;
};

/* The outcomes of clause 10. */
enum ngap_verdict {
	NGAP_VALID, /* though context.problems may hold something to notify */
	NGAP_UNREADABLE, /* not even the header */
	NGAP_UNKNOWN_MESSAGE,
	NGAP_MALFORMED, /* ngap_error_cause() says how */
};

/* @message then points into @pdu. Whatever the verdict, it needs ngap_message_free(). */
enum ngap_verdict ngap_decode(struct ngap_message *message, struct bytes pdu);
void ngap_message_free(struct ngap_message *message);
/* Of an item of @message. Returns no cause on success. */
struct ngap_cause ngap_decode_transfer(struct ngap_message *message, struct bytes encoding,
				       struct ngap_transfer *transfer);
void ngap_encode(struct writer *w, const struct ngap_message *message);

struct ngap_cause ngap_error_cause(const struct aper_context *context);
bool ngap_can_fail(uint8_t procedure);
const char *ngap_message_name(const struct ngap_message *message);
/* Milliseconds; 0 if the message has none. */
unsigned int ngap_time_to_wait(const struct ngap_message *message);

struct ngap_cause_text {
	char text[96];
};

struct ngap_cause_text ngap_cause_text(struct ngap_cause cause);

#endif
