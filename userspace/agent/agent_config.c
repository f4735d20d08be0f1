// SPDX-License-Identifier: GPL-2.0-or-later
#include "agent_config.h"

#include <string.h>

#include "wire/eap.h"

#define DAY (24 * 3600)

const char *const access_names[] = { [ACCESS_SWU] = "swu", [ACCESS_NWU] = "nwu", NULL };
const char *const log_level_names[] = { "error", "warning", "info", "debug", NULL };
const char *const profile_names[] = { "default", "v15.0", NULL };

static const char *const eap_only_names[] = { "never", "negotiated", "forced", NULL };

#define SETTING(member) CONFIG_FIELD(struct ike_settings, member)
#define ENGINE(member) SETTING(engine.member)

const struct config_key ike_settings_keys[] = {
	{ "proposals", config_string, CONFIG_LIST(struct ike_settings, proposals, proposal_count) },
	{ "esp-proposals", config_string,
	  CONFIG_LIST(struct ike_settings, esp_proposals, esp_proposal_count) },
	{ "legacy", config_bool, SETTING(legacy) },
	{ "sha1-signatures", config_bool, ENGINE(sha1_signatures) },
	{ "eap-only", config_choice, ENGINE(eap_only), .choices = eap_only_names },
	{ "force-encapsulation", config_bool, ENGINE(force_encap) },
	{ "mobike", config_bool, ENGINE(mobike) },
	{ "fragment-size", config_number, ENGINE(fragment_size), .max = UINT16_MAX },
	{ "lifetime", config_seconds, ENGINE(ike_lifetime), .max = 365 * DAY },
	{ "esp-lifetime", config_seconds, ENGINE(child_lifetime), .max = 365 * DAY },
	{ "rekey-packets", config_number, SETTING(rekey_packets), .min = 1, .max = UINT32_MAX },
	{ "replay-window", config_number, SETTING(replay_window), .min = 32, .max = 4096 },
	{ "liveness", config_seconds, ENGINE(liveness), .max = DAY },
	{ "keepalive", config_seconds, ENGINE(keepalive), .max = DAY },
	{ "retransmit-timeout", config_milliseconds, ENGINE(retransmit_ms), .min = 10,
	  .max = 60000 },
	{ "retransmit-tries", config_number, ENGINE(retransmit_tries), .max = 100 },
	{ "handshake-timeout", config_seconds, ENGINE(handshake_timeout), .min = 1, .max = 3600 },
	{ "cookie-threshold", config_number, ENGINE(cookie_threshold), .max = INT32_MAX },
	{ "half-open-limit", config_number, ENGINE(half_open_limit), .min = 1, .max = INT32_MAX },
	{}
};

const struct config_key pcscf_attributes_keys[] = {
	{ "ipv4", config_number, CONFIG_LIST(struct pcscf_attributes, ipv4.types, ipv4.count),
	  .min = IKE_ATTR_P_CSCF_IP4_ADDRESS, .max = INT16_MAX },
	{ "ipv6", config_number, CONFIG_LIST(struct pcscf_attributes, ipv6.types, ipv6.count),
	  .min = IKE_ATTR_P_CSCF_IP4_ADDRESS, .max = INT16_MAX },
	{}
};

void agent_config_init(struct agent_config *config)
{
	*config = (struct agent_config){ .log_level = LOG_LEVEL_INFO };
	ike_config_init(&config->ike.engine);
}

static bool parse_proposals(struct config_value list, const char *const *texts, size_t count,
			    enum ike_protocol protocol, bool legacy, struct ike_proposals *all)
{
	struct ike_proposals some;
	struct error error;

	all->count = 0;
	/* With no text, one round gives the defaults. */
	for (size_t i = 0; i < (count ?: 1); i++) {
		if (!ike_proposals_parse(&some, protocol, texts[i], legacy, &error))
			return config_refuse(config_item(list, i), "%s", error.text);
		if (all->count + some.count > IKE_MAX_PROPOSALS)
			return config_refuse(list, "more than %d proposals", IKE_MAX_PROPOSALS);
		memcpy(all->list + all->count, some.list, some.count * sizeof(*some.list));
		all->count += some.count;
	}
	return true;
}

static bool finish_ike(struct ike_settings *ike, struct config_value at)
{
	if (ike->engine.fragment_size && ike->engine.fragment_size < LINK_MTU_MIN)
		return config_refuse(config_at(at, "fragment-size"),
				     "fragment-size must be 0, or %d at least", LINK_MTU_MIN);
	return parse_proposals(config_at(at, "proposals"), ike->proposals, ike->proposal_count,
			       IKE_PROTOCOL_IKE, ike->legacy, &ike->engine.ike_proposals) &&
	       parse_proposals(config_at(at, "esp-proposals"), ike->esp_proposals,
			       ike->esp_proposal_count, IKE_PROTOCOL_ESP, ike->legacy,
			       &ike->engine.esp_proposals);
}

bool agent_config_finish(struct agent_config *config, struct config_value root)
{
	struct config_value ike = config_at(root, "ike");

	if (!finish_ike(&config->ike, ike))
		return false;
	if (config->access == ACCESS_SWU)
		return config_forbid(root, KEY_NAMES("profile", "gre-ethertype"), "access: swu");
	/* TS 33.501 7.2.1: an N3IWF always shows its certificate. */
	config->ike.engine.eap_only = IKE_EAP_ONLY_NEVER;
	return config_forbid(root, KEY_NAMES("pcscf-attributes"), "access: nwu") &&
	       config_forbid(ike, KEY_NAMES("eap-only"), "access: nwu");
}

bool config_forbid(struct config_value mapping, const char *const *names, const char *because)
{
	for (; *names; names++)
		if (config_has(mapping, *names))
			return config_refuse(config_key_at(mapping, *names),
					     "\"%s\" has no use with %s", *names, because);
	return true;
}

bool config_require(struct config_value mapping, const char *const *names, const char *because)
{
	for (; *names; names++)
		if (!config_has(mapping, *names))
			return config_refuse(mapping, "\"%s\" is missing; %s needs it", *names,
					     because);
	return true;
}

bool config_eap_methods(struct config_value value, void *field)
{
	static const char *const names[] = { "aka", "aka-prime", "sim", NULL };
	static const enum eap_type types[] = { EAP_TYPE_AKA, EAP_TYPE_AKA_PRIME, EAP_TYPE_SIM };
	struct chosen {
		uint8_t indices[ARRAY_SIZE(types)];
		size_t count;
	} chosen;
	const struct config_key list = { value.key->name, config_choice,
					 CONFIG_LIST(struct chosen, indices, count),
					 .required = true, .choices = names };
	enum eap_type *methods = field;

	value.key = &list;
	if (!config_list(value, &chosen))
		return false;
	for (size_t i = 0; i < chosen.count; i++)
		methods[i] = types[chosen.indices[i]];
	return true;
}
