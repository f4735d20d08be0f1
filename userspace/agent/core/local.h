/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The embedded core of an ePDG: subscribers in SQLite or behind RADIUS,
 * addresses from pools, and traffic that breaks out at the gateway.
 */
#ifndef N3AN_CORE_LOCAL_H
#define N3AN_CORE_LOCAL_H

#include "auth/eap_server.h"
#include "control.h"
#include "core/core.h"
#include "core/radius.h"
#include "text.h"

struct local_apn {
	const char *name;
	/* Pools; see pool_gateway_address(). One may have no family. */
	struct ip_prefix ipv4;
	struct ip_prefix ipv6;		/* each UE takes a /64 */
	struct core_servers dns;
	struct core_servers pcscf;
	struct core_rate ambr;
};

struct local_config {
	/* The first is the default. */
	const struct local_apn *apns;
	size_t apn_count;

	/* With RADIUS servers, they authenticate, and the other two are unused. */
	struct radius_config radius;
	const char *database;
	struct eap_server_config eap;
};

/* Finds bad or repeated APNs, and pools that are too small or overlap. Opens nothing. */
bool local_config_check(const struct local_config *config, struct error *error);

/* @config outlives the core. Creates the database, but not its directory. */
struct core *local_core_open(uv_loop_t *loop, const struct local_config *config,
			     struct error *error);

/* subscriber add, show and del. Register them with the core as the context. */
extern const struct control_command local_commands[];

#endif
