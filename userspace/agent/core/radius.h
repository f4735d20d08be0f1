/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Relays EAP to RADIUS servers (RFC 2865, RFC 3579), with retries and failover. */
#ifndef N3AN_CORE_RADIUS_H
#define N3AN_CORE_RADIUS_H

#include <uv.h>

#include "core/aaa.h"
#include "text.h"

struct radius_server_config {
	struct ip_endpoint endpoint;	/* port 0: 1812 */
	const char *secret;
};

struct radius_config {
	/* Best first. */
	const struct radius_server_config *servers;
	size_t server_count;
	const char *nas_identifier;	/* NULL: "n3an" */
	unsigned int timeout_ms;	/* before the first repeat, then doubled; 0: 1000 */
	unsigned int attempts;		/* at each server; 0: 3 */
	bool keyless;			/* the EAP method need not make an MSK */
};

bool radius_config_check(const struct radius_config *config, struct error *error);

/* @config has passed the check, and outlives the result. */
struct aaa *radius_open(uv_loop_t *loop, const struct radius_config *config, struct error *error);

#endif
