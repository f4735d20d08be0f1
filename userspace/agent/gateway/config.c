// SPDX-License-Identifier: GPL-2.0-or-later
#include "gateway/config.h"

#include <string.h>
#include <strings.h>

#include "core/pool.h"

#define HOST_NAME_LENGTH_MAX 253

static const struct config_key rate_keys[] = {
	{ "up", config_rate, CONFIG_FIELD(struct core_rate, up) },
	{ "down", config_rate, CONFIG_FIELD(struct core_rate, down) },
	{}
};

#define APN(member) CONFIG_FIELD(struct local_apn, member)

static const struct config_key apn_keys[] = {
	{ "name", config_apn, APN(name), .required = true },
	{ "ipv4", config_prefix, APN(ipv4), .min = AF_INET },
	{ "ipv6", config_prefix, APN(ipv6), .min = AF_INET6 },
	{ "dns", config_address, CONFIG_LIST(struct local_apn, dns.addresses, dns.count) },
	{ "pcscf", config_address, CONFIG_LIST(struct local_apn, pcscf.addresses, pcscf.count) },
	{ "ambr", config_mapping, APN(ambr), .keys = rate_keys },
	{}
};

#define EAP(member) CONFIG_FIELD(struct eap_server_config, member)

static const char *const trust_names[] = { "unstated", "trusted", "untrusted", NULL };

static const struct config_key eap_keys[] = {
	{ "methods", config_eap_methods, EAP(methods) },
	{ "pseudonyms", config_bool, EAP(pseudonyms) },
	{ "fast-reauth-limit", config_number, EAP(fast_reauth_limit), .max = UINT16_MAX },
	{ "protected-result", config_bool, EAP(protected_result) },
	{ "network-name", config_string, EAP(network_name), .max = NETWORK_NAME_SIZE - 1 },
	{ "trust", config_choice, EAP(trust), .choices = trust_names },
	{ "full-name", config_string, EAP(full_name), .max = NETWORK_NAME_SIZE - 1 },
	{ "short-name", config_string, EAP(short_name), .max = NETWORK_NAME_SIZE - 1 },
	{ "request-device-identity", config_bool, EAP(request_device_identity) },
	{}
};

static const struct config_key radius_server_keys[] = {
	{ "address", config_endpoint, CONFIG_FIELD(struct radius_server_config, endpoint),
	  .required = true },
	{ "secret", config_string, CONFIG_FIELD(struct radius_server_config, secret),
	  .required = true },
	{}
};

#define RADIUS(member) CONFIG_FIELD(struct radius_settings, client.member)

static const struct config_key radius_keys[] = {
	{ "servers", config_mapping, CONFIG_LIST(struct radius_settings, servers, client.server_count),
	  .required = true, .keys = radius_server_keys },
	{ "nas-identifier", config_string, RADIUS(nas_identifier), .max = HOST_NAME_LENGTH_MAX },
	{ "timeout", config_milliseconds, RADIUS(timeout_ms), .min = 10, .max = 60000 },
	{ "attempts", config_number, RADIUS(attempts), .min = 1, .max = 10 },
	{}
};

static bool config_radius(struct config_value value, void *field)
{
	struct radius_settings *radius = field;
	struct error error;

	radius->client.servers = radius->servers;
	return config_read(value, radius_keys, radius) &&
	       (radius_config_check(&radius->client, &error) ||
		config_refuse(value, "%s", error.text));
}

static const struct config_key login_keys[] = {
	{ "apns", config_apn, CONFIG_LIST(struct login_settings, apns, apn_count), .required = true },
	{ "radius", config_radius, CONFIG_FIELD(struct login_settings, radius), .required = true },
	{}
};

#define N2(member) CONFIG_FIELD(struct n2_config, member)

static const struct config_key n2_keys[] = {
	{ "amfs", config_endpoint, CONFIG_LIST(struct n2_config, amfs, amf_count), .required = true,
	  .min = N2_PORT },
	{ "slices", config_slice, CONFIG_LIST(struct n2_config, slices.slices, slices.count),
	  .required = true },
	{ "tac", config_number, N2(tac), .max = 0xffffff },
	{ "node-id", config_number, N2(node_id), .max = UINT16_MAX },
	{ "name", config_string, N2(name) },
	{ "local", config_address, N2(local) },
	{}
};

static const struct config_key n3_keys[] = {
	{ "address", config_address, CONFIG_FIELD(struct n3_settings, address), .required = true },
	{}
};

static bool config_inner_pool(struct config_value value, void *field)
{
	struct error error;

	return config_prefix(value, field) &&
	       (pool_check(field, POOL_ADDRESSES, &error) || config_refuse(value, "%s", error.text));
}

static const struct config_key inner_keys[] = {
	{ "ipv4", config_inner_pool, CONFIG_FIELD(struct inner_pools, ipv4), .min = AF_INET },
	{ "ipv6", config_inner_pool, CONFIG_FIELD(struct inner_pools, ipv6), .min = AF_INET6 },
	{}
};

static bool config_qos_class(struct config_value value, void *field)
{
	static const struct config_key keys[] = {
		{ "5qi", config_number, CONFIG_LIST(struct qos_class, five_qis, count),
		  .required = true, .min = 1, .max = UINT8_MAX },
		{ "dscp", config_number, CONFIG_FIELD(struct qos_class, dscp), .max = 63 },
		{}
	};
	struct qos_class *class = field;

	class->dscp = NO_DSCP;
	return config_read(value, keys, class);
}

#define FIELD(member) CONFIG_FIELD(struct gateway_config, member)
#define LIST(member, count) CONFIG_LIST(struct gateway_config, member, count)

static const char *const core_names[] = { [CORE_LOCAL] = "local", [CORE_N2] = "n2", NULL };

static const struct config_key gateway_keys[] = {
	AGENT_CONFIG_KEYS,
	{ "listen", config_address, LIST(listen, listen_count) },
	{ "certificate", config_path, FIELD(certificate) },
	{ "private-key", config_path, FIELD(private_key) },
	{ "link", config_link_name, FIELD(link) },
	{ "mtu", config_number, FIELD(mtu), .min = LINK_MTU_MIN, .max = LINK_MTU_MAX },
	{ "redirect", config_string, FIELD(redirect), .max = HOST_NAME_LENGTH_MAX },
	{ "core", config_choice, FIELD(core), .choices = core_names },

	{ "subscribers", config_path, FIELD(local.database) },
	{ "apns", config_mapping, LIST(apns, local.apn_count), .keys = apn_keys },
	{ "eap", config_mapping, FIELD(local.eap), .keys = eap_keys },
	{ "radius", config_radius, FIELD(radius) },
	{ "login", config_mapping, FIELD(login), .keys = login_keys },

	{ "plmn", config_plmn, FIELD(n2.plmn) },
	{ "n2", config_mapping, FIELD(n2), .keys = n2_keys },
	{ "n3", config_mapping, FIELD(n3), .keys = n3_keys },
	{ "inner", config_mapping, FIELD(inner), .keys = inner_keys },
	{ "nas-port", config_number, FIELD(nas_port), .min = 1, .max = UINT16_MAX },
	{ "identity", config_string, FIELD(identity), .max = HOST_NAME_LENGTH_MAX },
	{ "qos", config_qos_class, LIST(qos, qos_count) },
	{}
};

static void set_defaults(struct gateway_config *config)
{
	static const struct qos_class classes[] = {
		{ { 1, 65, 66 }, 3, 46 },
		{ { 2, 3, 4, 67 }, 4, 34 },
		{ { 5, 69 }, 2, 40 },
	};

	agent_config_init(&config->agent);
	config->agent.control = CONTROL_GATEWAY_PATH;
	config->agent.pcscf = pcscf_attributes_known;
	config->agent.ike.engine.responder = true;
	config->agent.ike.engine.eap_only = IKE_EAP_ONLY_NEGOTIATED;
	config->link = "n3an0";
	config->local.database = "/var/lib/n3an/subscribers.db";
	config->n2.tac = 1;
	config->n2.node_id = 1;
	config->nas_port = 20000;
	memcpy(config->qos, classes, sizeof(classes));
	config->qos_count = ARRAY_SIZE(classes);
}

static bool serves_apn(const struct local_config *local, const char *name)
{
	for (size_t i = 0; i < local->apn_count; i++)
		if (!strcasecmp(local->apns[i].name, name))
			return true;
	return false;
}

/* A misspelt name must not leave the real APN open. */
static bool check_login(struct gateway_config *config, struct config_value at)
{
	struct login_settings *login = &config->login;

	for (size_t i = 0; i < login->apn_count; i++)
		if (!serves_apn(&config->local, login->apns[i]))
			return config_refuse(config_item(config_at(at, "apns"), i),
					     "login: \"%s\" is not one of \"apns\"", login->apns[i]);
	login->radius.client.keyless = true;
	config->agent.ike.engine.multiple_auth = login->apn_count;
	return true;
}

static bool check_local(struct gateway_config *config, struct config_value root)
{
	struct local_config growing;
	struct error error;

	if (!config_forbid(root, KEY_NAMES("plmn", "n2", "n3", "inner", "nas-port", "identity", "qos"),
			   "access: swu") ||
	    !config_require(root, KEY_NAMES("apns"), "core: local") ||
	    (config_has(root, "radius") &&
	     !config_forbid(root, KEY_NAMES("subscribers", "eap"), "radius")))
		return false;
	config->local.apns = config->apns;
	config->local.radius = config->radius.client;
	/* One more APN each time, to find the line of the first that is wrong. */
	growing = config->local;
	for (size_t i = 0; i < (config->local.apn_count ?: 1); i++) {
		growing.apn_count = config->local.apn_count ? i + 1 : 0;
		if (!local_config_check(&growing, &error))
			return config_refuse(config_item(config_at(root, "apns"), i), "%s",
					     error.text);
	}
	return check_login(config, config_at(root, "login"));
}

static bool check_qos(const struct gateway_config *config, struct config_value list)
{
	bool seen[UINT8_MAX + 1] = {};

	for (size_t i = 0; i < config->qos_count; i++) {
		for (size_t j = 0; j < config->qos[i].count; j++) {
			uint8_t five_qi = config->qos[i].five_qis[j];

			if (seen[five_qi])
				return config_refuse(config_item(list, i), "5QI %u is listed twice",
						     five_qi);
			seen[five_qi] = true;
		}
	}
	return true;
}

static bool allows_null_cipher(const struct ike_proposals *proposals)
{
	for (size_t i = 0; i < proposals->count; i++) {
		const struct ike_proposal *proposal = &proposals->list[i];

		for (size_t j = 0; j < proposal->count; j++)
			if (proposal->transforms[j].type == IKE_TRANSFORM_ENCR &&
			    proposal->transforms[j].id == IKE_ENCR_NULL)
				return true;
	}
	return false;
}

static bool check_n2(const struct gateway_config *config, struct config_value root)
{
	struct error error;

	if (!config_forbid(root, KEY_NAMES("subscribers", "apns", "eap", "radius", "login"),
			   "access: nwu") ||
	    !config_require(root, KEY_NAMES("plmn", "n2", "n3", "inner"), "an N3IWF"))
		return false;
	if (!config->inner.ipv4.address.family && !config->inner.ipv6.address.family)
		return config_refuse(config_at(root, "inner"), "inner needs an ipv4 or ipv6 pool");
	if (ip_address_is_any(&config->n3.address))
		return config_refuse(config_at(root, "n3"), "n3 needs one address of this host");
	if (allows_null_cipher(&config->agent.ike.engine.esp_proposals))
		return config_refuse(config_at(config_at(root, "ike"), "esp-proposals"),
				     "an N3IWF tells the core that it ciphers, so it cannot allow null");
	if (!n2_config_check(&config->n2, &error))
		return config_refuse(config_at(root, "n2"), "%s", error.text);
	return check_qos(config, config_at(root, "qos"));
}

static bool load_credential(struct gateway_config *config, struct config_value root)
{
	struct ike_config *engine = &config->agent.ike.engine;
	struct error error;

	if (engine->eap_only == IKE_EAP_ONLY_FORCED && !config->certificate && !config->private_key)
		return true;
	if (!config_require(root, KEY_NAMES("certificate", "private-key"), "a gateway"))
		return false;
	config->credential = ike_credential_load(config->certificate, config->private_key, &error);
	engine->credential = config->credential;
	if (config->credential)
		return true;
	return config_refuse(config_at(root, strstr(error.text, config->private_key) ?
						     "private-key" : "certificate"),
			     "%s", error.text);
}

bool gateway_config_read(struct gateway_config *config, struct config_value root)
{
	enum core_kind core;

	set_defaults(config);
	if (!config_read(root, gateway_keys, config) || !agent_config_finish(&config->agent, root))
		return false;
	core = config->agent.access == ACCESS_NWU ? CORE_N2 : CORE_LOCAL;
	if (config_has(root, "core") && config->core != core)
		return config_refuse(config_at(root, "core"), "access: %s needs core: %s",
				     access_names[config->agent.access], core_names[core]);
	config->core = core;
	return (core == CORE_N2 ? check_n2(config, root) : check_local(config, root)) &&
	       load_credential(config, root);
}

void gateway_config_free(struct gateway_config *config)
{
	ike_credential_free(config->credential);
}
