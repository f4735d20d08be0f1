// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/ngap_schema.h"

/* Types */
#define FIELDS(...) \
	.fields = (const struct aper_field[]){ __VA_ARGS__ }, \
	.count = sizeof((const struct aper_field[]){ __VA_ARGS__ }) / sizeof(struct aper_field)
#define TYPE(name, ...) static const struct aper_type name = { __VA_ARGS__ }
#define NEW(...) ((const struct aper_type){ __VA_ARGS__ })
#define RANGE(what, low, high) .kind = APER_##what, .min = (low), .max = (high)
#define BITS(size) RANGE(BITS, 0, size)
#define INTEGER(low, high) RANGE(INTEGER, low, high)
#define EXTENSIBLE .extensible = true
#define ENUMERATED(size) RANGE(ENUMERATED, 0, (size) - 1), EXTENSIBLE
/* Nearly every SEQUENCE ends with iE-Extensions, and every CHOICE with choice-Extensions. */
#define SEQUENCE(...) .kind = APER_SEQUENCE, EXTENSIBLE, FIELDS(__VA_ARGS__, SKIP(extensions))
#define CHOICE(...) .kind = APER_CHOICE, FIELDS(__VA_ARGS__, { &choice_extension })
#define SELECTOR(member) .selector = 1 + offsetof(struct PARENT, member)
#define LIST(most, item, tag) RANGE(LIST, 1, most), FIELDS({ &(item), .size = sizeof(struct tag) })
#define CONTAINING(inner) .kind = APER_CONTAINING, FIELDS({ SELF(inner) })
#define IES(...) \
	.kind = APER_SEQUENCE, EXTENSIBLE, .count = 1, .fields = &(const struct aper_field){ \
		&NEW(RANGE(CONTAINER, 0, UINT16_MAX), FIELDS(__VA_ARGS__)), \
		.size = sizeof(struct PARENT) }

/* Fields of struct PARENT. SELF lets a nested type fill the same structure. */
#define AT(member, of) \
	.type = &(of), .offset = offsetof(struct PARENT, member), \
	.size = sizeof(((struct PARENT *)0)->member)
#define SELF(of) .type = &(of), .size = sizeof(struct PARENT)
#define UNUSED(of) .type = &(of)
#define FLAG(member) .flag = 1 + offsetof(struct PARENT, member)
#define OPTIONAL .optional = true
#define SKIP(of) { UNUSED(of), OPTIONAL }
#define REJECT(number) .id = (number), .criticality = APER_REJECT
#define IGNORE(number) .id = (number), .criticality = APER_IGNORE
/* An IE that we know to be of no use, and whose criticality would otherwise reject it. */
#define PASS(number) { .id = (number), OPTIONAL }

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

enum ie_id {
	ID_ALLOWED_NSSAI = 0,
	ID_AMF_NAME = 1,
	ID_OVERLOAD_RESPONSE = 2,
	ID_AMF_SET = 3,
	ID_LOAD_REDUCTION = 9,
	ID_AMF_UE = 10,
	ID_CAUSE = 15,
	ID_DIAGNOSTICS = 19,
	ID_PAGING_DRX = 21,
	ID_EMERGENCY_FALLBACK = 24,
	ID_NODE = 27,
	ID_GUAMI = 28,
	ID_NAS = 38,
	ID_NEW_AMF_UE = 40,
	ID_NGAP_MESSAGE = 42,
	ID_OLD_AMF = 48,
	ID_SLICE_OVERLOADS = 49,
	ID_FAILED_MODIFY = 54,
	ID_FAILED_CONTEXT_SETUP = 55,
	ID_FAILED_SETUP = 58,
	ID_RELEASE_COMPLETE_SESSIONS = 60,
	ID_MODIFY_REQUESTS = 64,
	ID_MODIFY_RESPONSES = 65,
	ID_RELEASED_NOTIFICATIONS = 67,
	ID_RELEASE_RESPONSES = 70,
	ID_CONTEXT_SETUP_REQUESTS = 71,
	ID_CONTEXT_SETUP_RESPONSES = 72,
	ID_SETUP_REQUESTS = 74,
	ID_SETUP_RESPONSES = 75,
	ID_RELEASE_COMMANDS = 79,
	ID_PLMN_SUPPORT = 80,
	ID_NODE_NAME = 82,
	ID_RAN_UE = 85,
	ID_CAPACITY = 86,
	ID_RESET_TYPE = 88,
	ID_ESTABLISHMENT_CAUSE = 90,
	ID_SECURITY_KEY = 94,
	ID_SERVED_GUAMIS = 96,
	ID_SUPPORTED_AREAS = 102,
	ID_TIME_TO_WAIT = 107,
	ID_UE_AMBR = 110,
	ID_CONNECTIONS = 111,
	ID_CONTEXT_REQUEST = 112,
	ID_UE_IDS = 114,
	ID_SECURITY_CAPABILITIES = 119,
	ID_UNAVAILABLE_GUAMIS = 120,
	ID_LOCATION = 121,
	ID_ADDITIONAL_TUNNELS = 126,
	ID_NO_DATA_FORWARDING = 127,
	ID_NETWORK_INSTANCE = 129,
	ID_SESSION_AMBR = 130,
	ID_RELEASE_REQUEST_SESSIONS = 133,
	ID_SESSION_TYPE = 134,
	ID_FLOWS_TO_MODIFY = 135,
	ID_FLOWS_TO_SET_UP = 136,
	ID_FLOWS_TO_RELEASE = 137,
	ID_SECURITY_INDICATION = 138,
	ID_UPLINK_TUNNEL = 139,
	ID_TUNNELS_TO_MODIFY = 140,
	ID_SLICE = 148,
	ID_NEW_GUAMI = 162,
	ID_REROUTE_INFORMATION = 171,
	ID_SELECTED_PLMN = 174,
	ID_RADIO_CAPABILITY_ID = 264,
	ID_GUAMI_LIST = 451,
};

static void read_plmn(struct reader *r, void *value)
{
	*(struct plmn *)value = plmn_read(r);
}

static void write_plmn(struct writer *w, const void *value)
{
	plmn_write(w, value);
}

/* TS 38.414 5.1: of an IPv4 address followed by an IPv6 one, we take the first. */
static void read_address(struct reader *r, void *value)
{
	struct ip_address address = ip_address_of(read_bytes(r, r->left == 20 ? 4 : r->left));

	r->failed |= !address.family;
	*(struct ip_address *)value = address;
}

static void write_address(struct writer *w, const void *value)
{
	write_bytes(w, ip_address_bytes(value));
}

TYPE(extensions, RANGE(CONTAINER, 1, UINT16_MAX));
TYPE(choice_extension, RANGE(CONTAINER, 1, 1));
TYPE(opaque, .kind = APER_OPAQUE);
TYPE(octets, RANGE(OCTETS, 0, APER_UNBOUNDED));
TYPE(name, RANGE(OCTETS, 1, NGAP_NAME_MAX), EXTENSIBLE);
TYPE(security_key, RANGE(OCTETS, 32, 32));
TYPE(plmn, RANGE(OCTETS, 3, 3), .read = read_plmn, .write = write_plmn);
TYPE(address, RANGE(OCTET_BITS, 1, 160), EXTENSIBLE, .read = read_address, .write = write_address);
TYPE(bits6, BITS(6));
TYPE(bits8, BITS(8));
TYPE(bits10, BITS(10));
TYPE(bits16, BITS(16));
TYPE(bits24, BITS(24));
TYPE(bits32, BITS(32));
TYPE(one_of_1, ENUMERATED(1));
TYPE(one_of_2, ENUMERATED(2));
TYPE(one_of_3, ENUMERATED(3));
TYPE(one_of_4, ENUMERATED(4));
TYPE(one_of_5, ENUMERATED(5));
TYPE(one_of_6, ENUMERATED(6));
TYPE(one_of_7, ENUMERATED(7));
TYPE(one_of_10, ENUMERATED(10));
TYPE(one_of_45, ENUMERATED(45));
TYPE(exactly_3, RANGE(ENUMERATED, 0, 2));
TYPE(octet, INTEGER(0, UINT8_MAX));
TYPE(ie_id, INTEGER(0, UINT16_MAX));
TYPE(amf_ue_id, INTEGER(0, (UINT64_C(1) << 40) - 1));
TYPE(ran_ue_id, INTEGER(0, UINT32_MAX));
TYPE(percentage, INTEGER(1, 99));
TYPE(arp_level, INTEGER(1, 15));
TYPE(bit_rate, INTEGER(0, 4000000000000), EXTENSIBLE);
TYPE(qfi, INTEGER(0, NGAP_QFI_MAX), EXTENSIBLE);
TYPE(five_qi, INTEGER(0, UINT8_MAX), EXTENSIBLE);
TYPE(priority, INTEGER(1, 127), EXTENSIBLE);
TYPE(window_or_burst, INTEGER(0, 4095), EXTENSIBLE);
TYPE(delay_budget, INTEGER(0, 1023), EXTENSIBLE);
TYPE(loss_rate, INTEGER(0, 1000), EXTENSIBLE);
TYPE(digit, INTEGER(0, 9), EXTENSIBLE);
TYPE(erab_id, INTEGER(0, 15), EXTENSIBLE);

/* The three alternatives of NGAP-PDU have one layout. */
#define PARENT ngap_header
const struct aper_type ngap_pdu = {
	.kind = APER_SEQUENCE,
	FIELDS({ AT(outcome, one_of_3) }, { AT(procedure, octet) }, { AT(criticality, exactly_3) },
		{ AT(body, octets) })
};

#undef PARENT
#define PARENT ngap_cause
TYPE(cause, SELECTOR(group),
	CHOICE({ AT(value, one_of_45) }, { AT(value, one_of_2) }, { AT(value, one_of_4) },
		{ AT(value, one_of_7) }, { AT(value, one_of_6) }));

#undef PARENT
#define PARENT aper_problem
TYPE(problem,
	SEQUENCE({ AT(criticality, exactly_3) }, { AT(id, ie_id) }, { AT(missing, one_of_2) }));
TYPE(problems, LIST(256, problem, aper_problem));

#undef PARENT
#define PARENT ngap_diagnostics
TYPE(diagnostics, SEQUENCE({ AT(procedure, octet), OPTIONAL, FLAG(names_procedure) },
			   { AT(outcome, exactly_3), OPTIONAL, FLAG(names_procedure) },
			   { AT(criticality, exactly_3), OPTIONAL, FLAG(names_procedure) },
			   { AT(problems, problems), OPTIONAL }));

#undef PARENT
#define PARENT ngap_ids
TYPE(id_pair,
	SEQUENCE({ AT(amf, amf_ue_id), FLAG(has_amf) }, { AT(ran, ran_ue_id), FLAG(has_ran) }));
TYPE(ue_ids, CHOICE({ SELF(id_pair) }, { AT(amf, amf_ue_id), FLAG(has_amf) }));
TYPE(connection, SEQUENCE({ AT(amf, amf_ue_id), OPTIONAL, FLAG(has_amf) },
			  { AT(ran, ran_ue_id), OPTIONAL, FLAG(has_ran) }));
TYPE(connections, LIST(APER_UNBOUNDED, connection, ngap_ids));

#undef PARENT
#define PARENT snssai
TYPE(slice, SEQUENCE({ AT(sst, bits8) }, { AT(sd, bits24), OPTIONAL, .absent = SNSSAI_NO_SD }));
TYPE(slice_item, SEQUENCE({ SELF(slice) }));
TYPE(slices, LIST(1024, slice_item, snssai));

#undef PARENT
#define PARENT guami
TYPE(guami, SEQUENCE({ AT(plmn, plmn) }, { AT(region, bits8) }, { AT(set, bits10) },
		     { AT(pointer, bits6) }));
TYPE(served_guami, SEQUENCE({ SELF(guami) }, SKIP(name)));
TYPE(served_guamis, LIST(256, served_guami, guami));
TYPE(unavailable_guami, SEQUENCE({ SELF(guami) }, SKIP(one_of_1), SKIP(name)));
TYPE(unavailable_guamis, LIST(256, unavailable_guami, guami));

#undef PARENT
#define PARENT ngap_plmn
TYPE(plmn_item, SEQUENCE({ AT(plmn, plmn) }, { AT(slices, slices) }));
TYPE(plmns, LIST(12, plmn_item, ngap_plmn));

#undef PARENT
#define PARENT ngap_area
TYPE(area, SEQUENCE({ AT(tac, bits24) }, { AT(plmns, plmns) }));
TYPE(areas, LIST(256, area, ngap_area));

#undef PARENT
#define PARENT ngap_overload
TYPE(overload_response, CHOICE({ AT(action, one_of_4) }));

#undef PARENT
#define PARENT ngap_slice_overload
TYPE(slice_overload,
	SEQUENCE({ AT(slices, slices) },
		{ AT(overload, overload_response), OPTIONAL, FLAG(overload.has_action) },
		{ AT(overload.reduction, percentage), OPTIONAL }));
TYPE(slice_overloads, LIST(1024, slice_overload, ngap_slice_overload));

#undef PARENT
#define PARENT ip_endpoint
TYPE(n3iwf_location, SEQUENCE({ AT(address, address) }, { AT(port, bits16) }));
TYPE(location, .min = 2, CHOICE({}, {}, { SELF(n3iwf_location) }));

#undef PARENT
#define PARENT ngap_rate
TYPE(ambr, SEQUENCE({ AT(down, bit_rate) }, { AT(up, bit_rate) }));
TYPE(gbr, SEQUENCE({ AT(down, bit_rate) }, { AT(up, bit_rate) }, { UNUSED(bit_rate) },
		   { UNUSED(bit_rate) }, SKIP(one_of_1), SKIP(loss_rate), SKIP(loss_rate)));

#undef PARENT
#define PARENT ngap_tunnel
TYPE(gtp_tunnel, SEQUENCE({ AT(address, address) }, { AT(teid, bits32) }));
TYPE(tunnel, CHOICE({ SELF(gtp_tunnel) }));
TYPE(tunnel_change, SEQUENCE({ SELF(tunnel) }, { UNUSED(tunnel) }));
TYPE(tunnel_changes, LIST(4, tunnel_change, ngap_tunnel));

#undef PARENT
#define PARENT ngap_flow
TYPE(standard_5qi, SEQUENCE({ AT(five_qi, five_qi) }, SKIP(priority), SKIP(window_or_burst),
			    SKIP(window_or_burst)));
TYPE(error_rate, SEQUENCE({ UNUSED(digit) }, { UNUSED(digit) }));
TYPE(dynamic_5qi, SEQUENCE({ UNUSED(priority) }, { UNUSED(delay_budget) }, { UNUSED(error_rate) },
			   { AT(five_qi, five_qi), OPTIONAL }, SKIP(one_of_2),
			   SKIP(window_or_burst), SKIP(window_or_burst)));
TYPE(characteristics, CHOICE({ SELF(standard_5qi) }, { SELF(dynamic_5qi) }));
TYPE(arp, SEQUENCE({ UNUSED(arp_level) }, { UNUSED(one_of_2) }, { UNUSED(one_of_2) }));
TYPE(flow_parameters,
	SEQUENCE({ SELF(characteristics) }, { UNUSED(arp) }, { AT(mfbr, gbr), OPTIONAL, FLAG(is_gbr) },
		SKIP(one_of_1), SKIP(one_of_1)));
TYPE(flow_to_set_up,
	SEQUENCE({ AT(qfi, qfi) }, { SELF(flow_parameters), FLAG(has_parameters) }, SKIP(erab_id)));
TYPE(flows_to_set_up, LIST(64, flow_to_set_up, ngap_flow));
TYPE(flow_to_modify,
	SEQUENCE({ AT(qfi, qfi) }, { SELF(flow_parameters), OPTIONAL, FLAG(has_parameters) },
		SKIP(erab_id)));
TYPE(flows_to_modify, LIST(64, flow_to_modify, ngap_flow));
TYPE(flow_with_cause, SEQUENCE({ AT(qfi, qfi) }, { UNUSED(cause) }));
TYPE(flows_with_cause, LIST(64, flow_with_cause, ngap_flow));
TYPE(associated_flow, SEQUENCE({ AT(qfi, qfi) }, SKIP(one_of_2)));
TYPE(associated_flows, LIST(64, associated_flow, ngap_flow));
TYPE(modified_flow, SEQUENCE({ AT(qfi, qfi) }));
TYPE(modified_flows, LIST(64, modified_flow, ngap_flow));

#undef PARENT
#define PARENT ngap_transfer
TYPE(security_indication, SEQUENCE({ UNUSED(one_of_3) }, { UNUSED(one_of_3) }, SKIP(one_of_2)));

const struct aper_type ngap_setup_transfer = {
	IES({ REJECT(ID_SESSION_AMBR), AT(ambr, ambr), OPTIONAL, FLAG(has_ambr) },
	    { REJECT(ID_UPLINK_TUNNEL), AT(tunnel, tunnel) },
	    { REJECT(ID_SESSION_TYPE), AT(type, one_of_5) },
	    { REJECT(ID_SECURITY_INDICATION), UNUSED(security_indication), OPTIONAL,
	      FLAG(has_security_indication) },
	    { REJECT(ID_FLOWS_TO_SET_UP), AT(flows, flows_to_set_up) },
	    PASS(ID_ADDITIONAL_TUNNELS), PASS(ID_NO_DATA_FORWARDING), PASS(ID_NETWORK_INSTANCE))
};

const struct aper_type ngap_modify_transfer = {
	IES({ REJECT(ID_SESSION_AMBR), AT(ambr, ambr), OPTIONAL, FLAG(has_ambr) },
	    { REJECT(ID_TUNNELS_TO_MODIFY), AT(new_tunnels, tunnel_changes), OPTIONAL },
	    { REJECT(ID_FLOWS_TO_MODIFY), AT(flows, flows_to_modify), OPTIONAL },
	    { REJECT(ID_FLOWS_TO_RELEASE), AT(released_flows, flows_with_cause), OPTIONAL },
	    PASS(ID_ADDITIONAL_TUNNELS), PASS(ID_NETWORK_INSTANCE))
};

#undef PARENT
#define PARENT ngap_session
/* A list whose items are a session ID and a transfer. */
#define RESULTS(transfer) \
	LIST(256, NEW(SEQUENCE({ AT(id, octet) }, { SELF(NEW(CONTAINING(transfer))) })), \
	     ngap_session)

TYPE(setup_request, SEQUENCE({ AT(id, octet) }, { AT(nas, octets), OPTIONAL },
			     { AT(slice, slice) }, { AT(transfer, octets) }));
TYPE(setup_requests, LIST(256, setup_request, ngap_session));
TYPE(modify_extensions, RANGE(CONTAINER, 1, UINT16_MAX), FIELDS(PASS(ID_SLICE)));
TYPE(modify_request, .kind = APER_SEQUENCE, EXTENSIBLE,
	FIELDS({ AT(id, octet) }, { AT(nas, octets), OPTIONAL }, { AT(transfer, octets) },
		SKIP(modify_extensions)));
TYPE(modify_requests, LIST(256, modify_request, ngap_session));
TYPE(release_command, SEQUENCE({ AT(id, octet) }, { AT(transfer, octets) }));
TYPE(release_commands, LIST(256, release_command, ngap_session));
TYPE(session_id, SEQUENCE({ AT(id, octet) }));
TYPE(session_ids, LIST(256, session_id, ngap_session));

TYPE(tunnel_flows, SEQUENCE({ AT(tunnel, tunnel) }, { AT(flows, associated_flows) }));
TYPE(more_tunnel_flow, SEQUENCE({ UNUSED(tunnel_flows) }));
TYPE(more_tunnel_flows, LIST(3, more_tunnel_flow, ngap_session));
TYPE(security_result, SEQUENCE({ UNUSED(one_of_2) }, { UNUSED(one_of_2) }));
TYPE(setup_result, SEQUENCE({ SELF(tunnel_flows) }, SKIP(more_tunnel_flows),
			    { UNUSED(security_result), OPTIONAL, FLAG(is_protected) },
			    SKIP(flows_with_cause)));
TYPE(modify_result, SEQUENCE(SKIP(tunnel), SKIP(tunnel), { AT(flows, modified_flows), OPTIONAL },
			     SKIP(more_tunnel_flows), SKIP(flows_with_cause)));
TYPE(release_result, .kind = APER_SEQUENCE, EXTENSIBLE, FIELDS(SKIP(extensions)));
TYPE(failure, SEQUENCE({ AT(cause, cause) }, SKIP(diagnostics)));
TYPE(loss, SEQUENCE({ AT(cause, cause) }));
TYPE(setup_results, RESULTS(setup_result));
TYPE(modify_results, RESULTS(modify_result));
TYPE(release_results, RESULTS(release_result));
TYPE(failures, RESULTS(failure));
TYPE(losses, RESULTS(loss));

#undef PARENT
#define PARENT ngap_message
TYPE(n3iwf_id, CHOICE({ AT(node_id, bits16) }));
TYPE(global_n3iwf_id, SEQUENCE({ AT(plmn, plmn) }, { SELF(n3iwf_id) }));
TYPE(node, .min = 2, CHOICE({}, {}, { SELF(global_n3iwf_id) }));
TYPE(reset_type, SELECTOR(reset_type),
	CHOICE({ UNUSED(one_of_1) }, { AT(connections, connections) }));

#define AMF_UE AT(ids.amf, amf_ue_id), FLAG(ids.has_amf)
#define RAN_UE AT(ids.ran, ran_ue_id), FLAG(ids.has_ran)
#define REQUEST_IDS { REJECT(ID_AMF_UE), AMF_UE }, { REJECT(ID_RAN_UE), RAN_UE }
#define RESPONSE_IDS { IGNORE(ID_AMF_UE), AMF_UE }, { IGNORE(ID_RAN_UE), RAN_UE }
#define CAUSE { IGNORE(ID_CAUSE), AT(cause, cause) }
#define DIAGNOSTICS \
	{ IGNORE(ID_DIAGNOSTICS), AT(diagnostics, diagnostics), OPTIONAL, FLAG(has_diagnostics) }
#define NAS AT(nas, octets)
#define OLD_AMF { REJECT(ID_OLD_AMF), AT(old_amf, name), OPTIONAL }
#define UE_AMBR AT(ambr, ambr), OPTIONAL, FLAG(has_ambr)
#define CAPACITY IGNORE(ID_CAPACITY), AT(capacity, octet), FLAG(has_capacity)
#define REROUTING \
	{ REJECT(ID_ALLOWED_NSSAI), AT(allowed_nssai, opaque), OPTIONAL }, \
	{ IGNORE(ID_REROUTE_INFORMATION), AT(reroute_information, opaque), OPTIONAL }
#define MESSAGE(procedure, outcome, criticality, name, ...) \
	{ NGAP_##procedure, NGAP_##outcome, APER_##criticality, name, { IES(__VA_ARGS__) } }

static const struct ngap_schema schemas[] = {
	MESSAGE(SETUP, INITIATING, REJECT, "NG Setup Request",
		{ REJECT(ID_NODE), SELF(node) },
		{ IGNORE(ID_NODE_NAME), AT(name, name), OPTIONAL },
		{ REJECT(ID_SUPPORTED_AREAS), AT(areas, areas) },
		{ IGNORE(ID_PAGING_DRX), UNUSED(one_of_4) }),
	MESSAGE(SETUP, SUCCESSFUL, REJECT, "NG Setup Response",
		{ REJECT(ID_AMF_NAME), AT(name, name) },
		{ REJECT(ID_SERVED_GUAMIS), AT(guamis, served_guamis) },
		{ CAPACITY },
		{ REJECT(ID_PLMN_SUPPORT), AT(plmns, plmns) }),
	MESSAGE(SETUP, UNSUCCESSFUL, REJECT, "NG Setup Failure",
		CAUSE,
		{ IGNORE(ID_TIME_TO_WAIT), AT(time_to_wait, one_of_6), OPTIONAL,
		  FLAG(has_time_to_wait) }),
	MESSAGE(AMF_CONFIGURATION_UPDATE, INITIATING, REJECT, "AMF Configuration Update",
		{ REJECT(ID_AMF_NAME), AT(name, name), OPTIONAL },
		{ REJECT(ID_SERVED_GUAMIS), AT(guamis, served_guamis), OPTIONAL },
		{ CAPACITY, OPTIONAL },
		{ REJECT(ID_PLMN_SUPPORT), AT(plmns, plmns), OPTIONAL }),
	MESSAGE(AMF_CONFIGURATION_UPDATE, SUCCESSFUL, REJECT,
		"AMF Configuration Update Acknowledge", DIAGNOSTICS),
	MESSAGE(AMF_CONFIGURATION_UPDATE, UNSUCCESSFUL, REJECT, "AMF Configuration Update Failure",
		CAUSE, DIAGNOSTICS),
	MESSAGE(AMF_STATUS_INDICATION, INITIATING, IGNORE, "AMF Status Indication",
		{ REJECT(ID_UNAVAILABLE_GUAMIS), AT(guamis, unavailable_guamis) }),
	MESSAGE(RESET, INITIATING, REJECT, "NG Reset",
		CAUSE, { REJECT(ID_RESET_TYPE), SELF(reset_type) }),
	MESSAGE(RESET, SUCCESSFUL, REJECT, "NG Reset Acknowledge",
		{ IGNORE(ID_CONNECTIONS), AT(connections, connections), OPTIONAL }, DIAGNOSTICS),
	MESSAGE(ERROR_INDICATION, INITIATING, IGNORE, "Error Indication",
		{ IGNORE(ID_AMF_UE), AMF_UE, OPTIONAL },
		{ IGNORE(ID_RAN_UE), RAN_UE, OPTIONAL },
		{ IGNORE(ID_CAUSE), AT(cause, cause), OPTIONAL },
		DIAGNOSTICS),
	MESSAGE(OVERLOAD_START, INITIATING, IGNORE, "Overload Start",
		{ REJECT(ID_OVERLOAD_RESPONSE), AT(overload, overload_response), OPTIONAL,
		  FLAG(overload.has_action) },
		{ IGNORE(ID_LOAD_REDUCTION), AT(overload.reduction, percentage), OPTIONAL },
		{ IGNORE(ID_SLICE_OVERLOADS), AT(slice_overloads, slice_overloads), OPTIONAL }),
	MESSAGE(OVERLOAD_STOP, INITIATING, REJECT, "Overload Stop", PASS(ID_GUAMI_LIST)),

	MESSAGE(INITIAL_UE_MESSAGE, INITIATING, IGNORE, "Initial UE Message",
		{ REJECT(ID_RAN_UE), RAN_UE },
		{ REJECT(ID_NAS), NAS },
		{ REJECT(ID_LOCATION), AT(location, location) },
		{ IGNORE(ID_ESTABLISHMENT_CAUSE), AT(establishment_cause, one_of_10) },
		{ IGNORE(ID_AMF_SET), AT(amf_set, bits10), OPTIONAL, FLAG(has_amf_set) },
		{ IGNORE(ID_CONTEXT_REQUEST), UNUSED(one_of_1) },
		REROUTING,
		{ IGNORE(ID_SELECTED_PLMN), AT(plmn, plmn), OPTIONAL, FLAG(has_plmn) }),
	MESSAGE(DOWNLINK_NAS_TRANSPORT, INITIATING, IGNORE, "Downlink NAS Transport",
		REQUEST_IDS, OLD_AMF, { REJECT(ID_NAS), NAS }, { IGNORE(ID_UE_AMBR), UE_AMBR },
		PASS(ID_ALLOWED_NSSAI), PASS(ID_RADIO_CAPABILITY_ID)),
	MESSAGE(UPLINK_NAS_TRANSPORT, INITIATING, IGNORE, "Uplink NAS Transport",
		REQUEST_IDS, { REJECT(ID_NAS), NAS },
		{ IGNORE(ID_LOCATION), AT(location, location) }),
	MESSAGE(NAS_NON_DELIVERY, INITIATING, IGNORE, "NAS Non Delivery Indication",
		REQUEST_IDS, { IGNORE(ID_NAS), NAS }, CAUSE),
	MESSAGE(REROUTE_NAS_REQUEST, INITIATING, REJECT, "Reroute NAS Request",
		{ REJECT(ID_RAN_UE), RAN_UE },
		{ IGNORE(ID_AMF_UE), AMF_UE, OPTIONAL },
		{ REJECT(ID_NGAP_MESSAGE), UNUSED(octets) },
		{ REJECT(ID_AMF_SET), AT(amf_set, bits10), FLAG(has_amf_set) },
		REROUTING),

	MESSAGE(INITIAL_CONTEXT_SETUP, INITIATING, REJECT, "Initial Context Setup Request",
		REQUEST_IDS, OLD_AMF,
		{ REJECT(ID_UE_AMBR), UE_AMBR },
		{ REJECT(ID_CONTEXT_SETUP_REQUESTS), AT(sessions, setup_requests), OPTIONAL },
		{ REJECT(ID_SECURITY_KEY), AT(key, security_key) },
		{ IGNORE(ID_NAS), NAS, OPTIONAL },
		PASS(ID_GUAMI), PASS(ID_ALLOWED_NSSAI), PASS(ID_SECURITY_CAPABILITIES),
		PASS(ID_EMERGENCY_FALLBACK), PASS(ID_RADIO_CAPABILITY_ID)),
	MESSAGE(INITIAL_CONTEXT_SETUP, SUCCESSFUL, REJECT, "Initial Context Setup Response",
		RESPONSE_IDS,
		{ IGNORE(ID_CONTEXT_SETUP_RESPONSES), AT(sessions, setup_results), OPTIONAL },
		{ IGNORE(ID_FAILED_CONTEXT_SETUP), AT(failed_sessions, failures), OPTIONAL },
		DIAGNOSTICS),
	MESSAGE(INITIAL_CONTEXT_SETUP, UNSUCCESSFUL, REJECT, "Initial Context Setup Failure",
		RESPONSE_IDS, CAUSE, DIAGNOSTICS),
	MESSAGE(CONTEXT_MODIFICATION, INITIATING, REJECT, "UE Context Modification Request",
		REQUEST_IDS,
		{ IGNORE(ID_UE_AMBR), UE_AMBR },
		{ REJECT(ID_NEW_AMF_UE), AT(new_amf_id, amf_ue_id), OPTIONAL, FLAG(has_new_amf_id) },
		PASS(ID_SECURITY_KEY), PASS(ID_SECURITY_CAPABILITIES), PASS(ID_EMERGENCY_FALLBACK),
		PASS(ID_NEW_GUAMI), PASS(ID_RADIO_CAPABILITY_ID)),
	MESSAGE(CONTEXT_MODIFICATION, SUCCESSFUL, REJECT, "UE Context Modification Response",
		RESPONSE_IDS, DIAGNOSTICS),
	MESSAGE(CONTEXT_MODIFICATION, UNSUCCESSFUL, REJECT, "UE Context Modification Failure",
		RESPONSE_IDS, CAUSE, DIAGNOSTICS),
	MESSAGE(CONTEXT_RELEASE_REQUEST, INITIATING, IGNORE, "UE Context Release Request",
		REQUEST_IDS,
		{ REJECT(ID_RELEASE_REQUEST_SESSIONS), AT(sessions, session_ids), OPTIONAL },
		CAUSE),
	MESSAGE(CONTEXT_RELEASE, INITIATING, REJECT, "UE Context Release Command",
		{ REJECT(ID_UE_IDS), AT(ids, ue_ids) }, CAUSE),
	MESSAGE(CONTEXT_RELEASE, SUCCESSFUL, REJECT, "UE Context Release Complete",
		RESPONSE_IDS,
		{ IGNORE(ID_LOCATION), AT(location, location) },
		{ REJECT(ID_RELEASE_COMPLETE_SESSIONS), AT(sessions, session_ids), OPTIONAL }),

	MESSAGE(SESSION_SETUP, INITIATING, REJECT, "PDU Session Resource Setup Request",
		REQUEST_IDS,
		{ REJECT(ID_NAS), NAS, OPTIONAL },
		{ REJECT(ID_SETUP_REQUESTS), AT(sessions, setup_requests) },
		{ IGNORE(ID_UE_AMBR), UE_AMBR }),
	MESSAGE(SESSION_SETUP, SUCCESSFUL, REJECT, "PDU Session Resource Setup Response",
		RESPONSE_IDS,
		{ IGNORE(ID_SETUP_RESPONSES), AT(sessions, setup_results), OPTIONAL },
		{ IGNORE(ID_FAILED_SETUP), AT(failed_sessions, failures), OPTIONAL },
		DIAGNOSTICS),
	MESSAGE(SESSION_MODIFY, INITIATING, REJECT, "PDU Session Resource Modify Request",
		REQUEST_IDS, { REJECT(ID_MODIFY_REQUESTS), AT(sessions, modify_requests) }),
	MESSAGE(SESSION_MODIFY, SUCCESSFUL, REJECT, "PDU Session Resource Modify Response",
		RESPONSE_IDS,
		{ IGNORE(ID_MODIFY_RESPONSES), AT(sessions, modify_results), OPTIONAL },
		{ IGNORE(ID_FAILED_MODIFY), AT(failed_sessions, failures), OPTIONAL },
		DIAGNOSTICS),
	MESSAGE(SESSION_RELEASE, INITIATING, REJECT, "PDU Session Resource Release Command",
		REQUEST_IDS,
		{ IGNORE(ID_NAS), NAS, OPTIONAL },
		{ REJECT(ID_RELEASE_COMMANDS), AT(sessions, release_commands) }),
	MESSAGE(SESSION_RELEASE, SUCCESSFUL, REJECT, "PDU Session Resource Release Response",
		RESPONSE_IDS,
		{ IGNORE(ID_RELEASE_RESPONSES), AT(sessions, release_results) },
		DIAGNOSTICS),
	MESSAGE(SESSION_NOTIFY, INITIATING, IGNORE, "PDU Session Resource Notify",
		REQUEST_IDS,
		{ IGNORE(ID_RELEASED_NOTIFICATIONS), AT(sessions, losses), OPTIONAL }),
};

const struct ngap_schema *ngap_schema_find(uint8_t procedure, uint8_t outcome)
{
	for (size_t i = 0; i < ARRAY_SIZE(schemas); i++)
		if (schemas[i].procedure == procedure && schemas[i].outcome == outcome)
			return &schemas[i];
	return NULL;
}
