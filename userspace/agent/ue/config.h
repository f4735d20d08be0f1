/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings of n3an-ue (Documentation/configuration.rst). */
#ifndef N3AN_UE_CONFIG_H
#define N3AN_UE_CONFIG_H

#include <net/if.h>

#include "agent_config.h"
#include "auth/eap_password.h"
#include "auth/eap_peer.h"
#include "auth/usim.h"
#include "ue/nas.h"

#define UE_SESSIONS_MAX NAS_SESSION_ID_MAX
#define UE_ROUTES_MAX 64
#define HOST_NAME_SIZE 254

struct session_config {
	const char *apn; /* NULL: the network's default */
	enum nas_session_type type;
	bool has_slice;
	struct snssai slice;
	struct login login; /* without a user, there is no second authentication */
	const char *link;
	char default_link[IFNAMSIZ];
	uint32_t mtu;
	struct ip_prefix routes[UE_ROUTES_MAX];
	size_t route_count;
	uint32_t table;
	uint32_t metric;
};

struct usim_settings {
	struct usim_config card;
	char imsi[16];
};

struct nas_settings {
	struct nas_config protocol;
	const char *link;
};

struct ue_config {
	struct agent_config agent;
	const char *gateway;
	const char *gateway_identity;
	const char *ca;
	const char *crl;
	struct ike_trust *trust;
	struct usim_settings usim;
	const char *state;
	char imeisv[DEVICE_IDENTITY_SIZE];
	struct session_config sessions[UE_SESSIONS_MAX];
	size_t session_count;
	struct eap_peer_config eap;
	struct nas_settings nas;
};

/* Loads the trust anchors too. Call ue_config_free() even if it fails. */
bool ue_config_read(struct ue_config *config, struct config_value root);
void ue_config_wipe_keys(struct ue_config *config);
void ue_config_free(struct ue_config *config);

bool session_wants(const struct session_config *session, int family);

#endif
