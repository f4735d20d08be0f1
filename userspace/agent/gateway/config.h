/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings of n3an-gw (Documentation/configuration.rst). */
#ifndef N3AN_GATEWAY_CONFIG_H
#define N3AN_GATEWAY_CONFIG_H

#include "agent_config.h"
#include "core/local.h"
#include "core/n2.h"
#include "transport.h"

#define APNS_MAX 64
#define RADIUS_SERVERS_MAX 8
#define QOS_CLASSES_MAX 8
#define NO_DSCP UINT8_MAX

enum core_kind {
	CORE_LOCAL,
	CORE_N2,
};

/* The QoS flows that share a child SA. */
struct qos_class {
	uint8_t five_qis[32];
	size_t count;
	uint8_t dscp; /* or NO_DSCP */
};

struct radius_settings {
	struct radius_config client;
	struct radius_server_config servers[RADIUS_SERVERS_MAX];
};

struct login_settings {
	const char *apns[APNS_MAX];
	size_t apn_count;
	struct radius_settings radius;
};

struct inner_pools {
	struct ip_prefix ipv4, ipv6; /* either may have no family */
};

struct n3_settings {
	struct ip_address address;
};

struct gateway_config {
	struct agent_config agent;
	struct ip_address listen[TRANSPORT_ADDRESSES_MAX];
	size_t listen_count;
	const char *certificate;
	const char *private_key;
	struct ike_credential *credential;
	const char *link;
	uint32_t mtu;
	const char *redirect;
	enum core_kind core;

	struct local_config local;
	struct local_apn apns[APNS_MAX];
	struct radius_settings radius;
	struct login_settings login;

	struct n2_config n2;
	struct n3_settings n3;
	struct inner_pools inner;
	uint16_t nas_port;
	const char *identity;
	struct qos_class qos[QOS_CLASSES_MAX];
	size_t qos_count;
};

/* Loads the certificate too. Call gateway_config_free() even if it fails. */
bool gateway_config_read(struct gateway_config *config, struct config_value root);
void gateway_config_free(struct gateway_config *config);

#endif
