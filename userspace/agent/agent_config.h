/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings that both roles have (Documentation/configuration.rst). */
#ifndef N3AN_AGENT_CONFIG_H
#define N3AN_AGENT_CONFIG_H

#include "cfg_payload.h"
#include "config.h"
#include "ike/config.h"
#include "log.h"
#include "wire/notify_3gpp.h"

#define LINK_MTU_MIN 576
#define LINK_MTU_MAX 65000
/* sun_path, less its terminator. */
#define CONTROL_PATH_MAX 107

enum access {
	ACCESS_SWU,
	ACCESS_NWU,
};

extern const char *const access_names[];
extern const char *const log_level_names[];
extern const char *const profile_names[];

struct ike_settings {
	struct ike_config engine;
	uint32_t replay_window;
	uint64_t rekey_packets;

	/* As written, until agent_config_finish() has parsed them. */
	const char *proposals[IKE_MAX_PROPOSALS], *esp_proposals[IKE_MAX_PROPOSALS];
	size_t proposal_count, esp_proposal_count;
	bool legacy;
};

/* The first member of a role's configuration. */
struct agent_config {
	enum access access;
	const char *control;
	enum log_level log_level;
	const char *key_log;
	enum nwu_profile profile;
	bool gre_ethertype;
	struct pcscf_attributes pcscf;
	struct ike_settings ike;
};

extern const struct config_key ike_settings_keys[];
extern const struct config_key pcscf_attributes_keys[];

#define AGENT_FIELD(member) CONFIG_FIELD(struct agent_config, member)
#define AGENT_CONFIG_KEYS                                                                         \
	{ "access", config_choice, AGENT_FIELD(access), .required = true,                         \
	  .choices = access_names },                                                              \
	{ "control", config_path, AGENT_FIELD(control), .max = CONTROL_PATH_MAX },                \
	{ "log-level", config_choice, AGENT_FIELD(log_level), .choices = log_level_names },       \
	{ "key-log", config_path, AGENT_FIELD(key_log) },                                         \
	{ "profile", config_choice, AGENT_FIELD(profile), .choices = profile_names },             \
	{ "gre-ethertype", config_bool, AGENT_FIELD(gre_ethertype) },                             \
	{ "pcscf-attributes", config_mapping, AGENT_FIELD(pcscf), .keys = pcscf_attributes_keys }, \
	{ "ike", config_mapping, AGENT_FIELD(ike), .keys = ike_settings_keys }

void agent_config_init(struct agent_config *config);
/* After config_read(): what depends on more than one key. */
bool agent_config_finish(struct agent_config *config, struct config_value root);

/* Refuses the first of @names, which NULL ends, that @mapping has. */
bool config_forbid(struct config_value mapping, const char *const *names, const char *because);
/* The same for the first that it lacks. */
bool config_require(struct config_value mapping, const char *const *names, const char *because);
#define KEY_NAMES(...) ((const char *const[]){ __VA_ARGS__, NULL })

config_parser config_eap_methods; /* enum eap_type[], which zeros fill up */

#endif
