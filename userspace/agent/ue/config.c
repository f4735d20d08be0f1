// SPDX-License-Identifier: GPL-2.0-or-later
#include "ue/config.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "control.h"

#define SQN_MAX ((UINT64_C(1) << 48) - 1)
#define NAS_ALGORITHMS 4

#define CARD(member) CONFIG_FIELD(struct usim_settings, card.member)

static bool config_usim(struct config_value value, void *field)
{
	static const char *const types[] = { "software", "pcsc", NULL };
	static const struct config_key keys[] = {
		{ "type", config_choice, CARD(type), .choices = types },
		{ "imsi", config_digits, CONFIG_FIELD(struct usim_settings, imsi), .min = 6,
		  .max = 15 },
		{ "k", config_secret, CARD(k) },
		{ "op", config_secret, CARD(op) },
		{ "opc", config_secret, CARD(op) },
		{ "sqn", config_number, CARD(sqn), .max = SQN_MAX },
		{ "mnc-length", config_number, CARD(mnc_len), .min = 2, .max = 3 },
		{ "reader", config_string, CARD(reader) },
		{ "pin", config_string, CARD(pin), .max = 8 },
		{}
	};
	struct usim_settings *usim = field;

	if (!config_read(value, keys, usim))
		return false;
	if (usim->card.type == USIM_PCSC)
		return config_forbid(value, KEY_NAMES("imsi", "k", "op", "opc", "sqn"), "type: pcsc");
	usim->card.imsi = usim->imsi;
	usim->card.op_is_opc = config_has(value, "opc");
	if (usim->card.op_is_opc == config_has(value, "op"))
		return config_refuse(value, "give either \"op\" or \"opc\"");
	return config_require(value, KEY_NAMES("imsi", "k"), "a software USIM") &&
	       config_forbid(value, KEY_NAMES("reader", "pin"), "a software USIM");
}

static bool config_session_type(struct config_value value, void *field)
{
	static const enum nas_session_type types[] = { NAS_SESSION_IPV4, NAS_SESSION_IPV6,
						       NAS_SESSION_IPV4V6, NAS_SESSION_ETHERNET };
	enum nas_session_type *type = field;

	if (!config_choice(value, type))
		return false;
	*type = types[*type];
	return true;
}

static const struct config_key login_keys[] = {
	{ "user", config_string, CONFIG_FIELD(struct login, user), .required = true,
	  .max = EAP_IDENTITY_MAX },
	{ "password", config_string, CONFIG_FIELD(struct login, password), .required = true,
	  .max = EAP_PASSWORD_MAX },
	{}
};

#define SESSION(member) CONFIG_FIELD(struct session_config, member)

static bool config_session(struct config_value value, void *field)
{
	static const char *const types[] = { "ipv4", "ipv6", "ipv4v6", "ethernet", NULL };
	static const struct config_key keys[] = {
		{ "apn", config_apn, SESSION(apn) },
		{ "type", config_session_type, SESSION(type), .choices = types },
		{ "slice", config_slice, SESSION(slice) },
		{ "login", config_mapping, SESSION(login), .keys = login_keys },
		{ "link", config_link_name, SESSION(link) },
		{ "mtu", config_number, SESSION(mtu), .min = LINK_MTU_MIN, .max = LINK_MTU_MAX },
		{ "routes", config_prefix, CONFIG_LIST(struct session_config, routes, route_count) },
		{ "table", config_number, SESSION(table), .min = 1, .max = UINT32_MAX },
		{ "metric", config_number, SESSION(metric), .max = UINT32_MAX },
		{}
	};
	struct session_config *session = field;

	session->has_slice = config_has(value, "slice");
	if (!config_read(value, keys, session))
		return false;
	for (size_t i = 0; i < session->route_count; i++)
		if (!session_wants(session, session->routes[i].address.family))
			return config_refuse(config_item(config_at(value, "routes"), i),
					     "a session of this type cannot carry %s",
					     ip_prefix_text(&session->routes[i]).text);
	return true;
}

#define EAP(member) CONFIG_FIELD(struct eap_peer_config, member)

/* The UE has no mobility protocol of its own, so network-based is all that it can indicate. */
static bool config_ipms(struct config_value value, void *field)
{
	enum ipms_indication *ipms = field;

	if (!config_bool(value, ipms))
		return false;
	*ipms = *ipms ? IPMS_IND_NBM : IPMS_IND_NONE;
	return true;
}

static const struct config_key eap_keys[] = {
	{ "methods", config_eap_methods, EAP(methods) },
	{ "realm", config_string, EAP(realm), .max = 200 },
	{ "network-name", config_string, EAP(network_name), .max = NETWORK_NAME_SIZE - 1 },
	{ "pseudonyms", config_bool, EAP(pseudonyms) },
	{ "fast-reauth", config_bool, EAP(fast_reauth) },
	{ "protected-result", config_bool, EAP(protected_result) },
	{ "ipms", config_ipms, EAP(ipms) },
	{}
};

static bool config_nas_algorithms(struct config_value value, void *field)
{
	struct numbers {
		uint8_t list[NAS_ALGORITHMS];
		size_t count;
	} numbers;
	const struct config_key list = { value.key->name, config_number,
					 CONFIG_LIST(struct numbers, list, count), .required = true,
					 .min = value.key->min, .max = NAS_ALGORITHMS - 1 };
	uint8_t *set = field;

	value.key = &list;
	if (!config_list(value, &numbers))
		return false;
	for (size_t i = 0; i < numbers.count; i++)
		*set |= NAS_ALGORITHM(numbers.list[i]);
	return true;
}

#define NAS(member) CONFIG_FIELD(struct nas_settings, member)

static const struct config_key nas_keys[] = {
	{ "ciphering", config_nas_algorithms, NAS(protocol.ciphering) },
	{ "integrity", config_nas_algorithms, NAS(protocol.integrity), .min = 1 },
	{ "link", config_link_name, NAS(link) },
	{}
};

static bool config_public_key(struct config_value value, void *field)
{
	static const size_t lengths[] = { 32, 33, SUCI_PUBLIC_KEY_MAX };
	struct suci_config *suci = container_of(field, struct suci_config, public_key);
	const char *text = config_scalar(value);

	for (size_t i = 0; text && i < ARRAY_SIZE(lengths); i++) {
		suci->public_key_len = lengths[i];
		if (parse_hex(text, suci->public_key, lengths[i]))
			return true;
	}
	return text && config_refuse(value, "expected 64, 66 or 130 hexadecimal digits");
}

#define SUCI(member) CONFIG_FIELD(struct suci_config, member)

static bool config_suci(struct config_value value, void *field)
{
	static const char *const schemes[] = { "null", "a", "b", NULL };
	static const struct config_key keys[] = {
		{ "scheme", config_choice, SUCI(scheme), .choices = schemes },
		{ "key-id", config_number, SUCI(key_id), .max = UINT8_MAX },
		{ "public-key", config_public_key, SUCI(public_key) },
		{ "routing-indicator", config_digits, SUCI(routing_indicator), .min = 1, .max = 4 },
		{}
	};
	struct error error;

	return config_read(value, keys, field) &&
	       (suci_config_check(field, &error) || config_refuse(value, "%s", error.text));
}

#define FIELD(member) CONFIG_FIELD(struct ue_config, member)
#define LIST(member, count) CONFIG_LIST(struct ue_config, member, count)

static const struct config_key ue_keys[] = {
	AGENT_CONFIG_KEYS,
	{ "gateway", config_string, FIELD(gateway), .required = true, .max = HOST_NAME_SIZE - 1 },
	{ "gateway-identity", config_string, FIELD(gateway_identity), .max = HOST_NAME_SIZE - 1 },
	{ "ca", config_path, FIELD(ca) },
	{ "crl", config_path, FIELD(crl) },
	{ "usim", config_usim, FIELD(usim), .required = true },
	{ "state", config_path, FIELD(state) },
	{ "imeisv", config_digits, FIELD(imeisv), .min = 16, .max = 16 },
	{ "sessions", config_session, LIST(sessions, session_count) },
	{ "eap", config_mapping, FIELD(eap), .keys = eap_keys },
	{ "plmn", config_plmn, FIELD(nas.protocol.plmn) },
	{ "slices", config_slice, LIST(nas.protocol.nssai.slices, nas.protocol.nssai.count) },
	{ "nas", config_mapping, FIELD(nas), .keys = nas_keys },
	{ "suci", config_suci, FIELD(nas.protocol.suci) },
	{}
};

static void set_defaults(struct ue_config *config)
{
	agent_config_init(&config->agent);
	config->agent.control = CONTROL_UE_PATH;
	config->agent.ike.engine.eap_only = IKE_EAP_ONLY_NEVER;
	config->agent.pcscf.ipv4 = (struct attribute_types){ 1, { IKE_ATTR_P_CSCF_IP4_ADDRESS } };
	config->agent.pcscf.ipv6 = (struct attribute_types){ 1, { IKE_ATTR_P_CSCF_IP6_ADDRESS } };
	config->state = "/var/lib/n3an/ue.db";
	config->eap.pseudonyms = true;
	config->eap.fast_reauth = true;
	config->eap.protected_result = true;
	config->nas.link = "n3an-nas";
	config->session_count = 1;
	for (size_t i = 0; i < UE_SESSIONS_MAX; i++) {
		struct session_config *session = &config->sessions[i];

		snprintf(session->default_link, sizeof(session->default_link), "n3an%zu", i);
		session->link = session->default_link;
		session->type = NAS_SESSION_IPV4;
	}
}

bool session_wants(const struct session_config *session, int family)
{
	return session->type == NAS_SESSION_IPV4V6 ||
	       session->type == (family == AF_INET ? NAS_SESSION_IPV4 : NAS_SESSION_IPV6);
}

static bool check_session(const struct ue_config *config, size_t index, struct config_value at)
{
	const struct session_config *session = &config->sessions[index];
	bool swu = config->agent.access == ACCESS_SWU;

	if (swu && session->type == NAS_SESSION_ETHERNET)
		return config_refuse(config_at(at, "type"), "an Ethernet session needs access: nwu");
	if (!swu && !strcmp(session->link, config->nas.link))
		return config_refuse(at, "link %s is the one for NAS", session->link);
	for (const struct session_config *other = config->sessions; other < session; other++) {
		if (!strcmp(other->link, session->link))
			return config_refuse(at, "two sessions have the link %s", session->link);
		/* An ePDG takes the second as replacing the first. */
		if (swu && !strcasecmp(other->apn ?: "", session->apn ?: ""))
			return config_refuse(at, "two sessions have the same APN");
	}
	return swu ? config_forbid(at, KEY_NAMES("slice"), "access: swu") :
		     config_forbid(at, KEY_NAMES("login"), "access: nwu");
}

static void request_slice(struct nssai *nssai, const struct snssai *slice)
{
	for (size_t i = 0; i < nssai->count; i++)
		if (nssai->slices[i].sst == slice->sst && nssai->slices[i].sd == slice->sd)
			return;
	if (nssai->count < NSSAI_MAX)
		nssai->slices[nssai->count++] = *slice;
}

static bool check_sessions(struct ue_config *config, struct config_value root)
{
	struct config_value list = config_at(root, "sessions");

	if (!config->session_count)
		return config_refuse(list, "sessions: the list is empty");
	for (size_t i = 0; i < config->session_count; i++) {
		if (!check_session(config, i, config_item(list, i)))
			return false;
		if (config->sessions[i].has_slice && !config_has(root, "slices"))
			request_slice(&config->nas.protocol.nssai, &config->sessions[i].slice);
	}
	return true;
}

static bool load_trust(struct ue_config *config, struct config_value root)
{
	struct ike_config *engine = &config->agent.ike.engine;
	struct error error;

	if (engine->eap_only != IKE_EAP_ONLY_NEVER && !config->ca && !config->crl)
		return true;
	if (!config_require(root, KEY_NAMES("ca"), "checking the gateway's certificate"))
		return false;
	config->trust = ike_trust_load(config->ca, config->crl, &error);
	engine->trust = config->trust;
	if (config->trust)
		return true;
	return config_refuse(config_at(root, config->crl && strstr(error.text, config->crl) ?
						     "crl" : "ca"),
			     "%s", error.text);
}

bool ue_config_read(struct ue_config *config, struct config_value root)
{
	set_defaults(config);
	if (!config_read(root, ue_keys, config) || !agent_config_finish(&config->agent, root))
		return false;
	if (!config->gateway_identity)
		config->gateway_identity = config->gateway;
	if (config->imeisv[0]) {
		config->eap.device_identity = config->imeisv;
		config->nas.protocol.imeisv = config->imeisv;
	}
	if (config->agent.access == ACCESS_SWU ?
		    !config_forbid(root, KEY_NAMES("plmn", "slices", "nas", "suci"), "access: swu") :
		    !config_forbid(root, KEY_NAMES("eap"), "access: nwu"))
		return false;
	return check_sessions(config, root) && load_trust(config, root);
}

void ue_config_wipe_keys(struct ue_config *config)
{
	explicit_bzero(config->usim.card.k, sizeof(config->usim.card.k));
	explicit_bzero(config->usim.card.op, sizeof(config->usim.card.op));
}

void ue_config_free(struct ue_config *config)
{
	ue_config_wipe_keys(config);
	ike_trust_free(config->trust);
}
