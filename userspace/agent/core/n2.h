/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A 5G core behind N2: NGAP on SCTP to one or more AMFs (TS 38.413, TS 29.413). */
#ifndef N3AN_CORE_N2_H
#define N3AN_CORE_N2_H

#include <uv.h>

#include "core/core.h"
#include "text.h"

#define N2_PORT 38412
#define N2_AMFS_MAX 16

/* n2_open() copies all of it. */
struct n2_config {
	struct ip_endpoint amfs[N2_AMFS_MAX]; /* port 0 is N2_PORT */
	size_t amf_count;
	struct ip_address local; /* may be no address */
	struct plmn plmn;
	uint16_t node_id;
	const char *name; /* may be NULL; an ASN.1 PrintableString, so no '_' */
	uint32_t tac; /* 24 bits */
	struct nssai slices; /* at least one */

	/* May be NULL. Called from the loop when the first AMF is set up or the last is lost. */
	void (*ready)(void *context, bool ready);
	void *context;
};

/* What n2_open() would refuse, without opening anything. */
bool n2_config_check(const struct n2_config *config, struct error *error);

/* An AMF that is down is no failure: it is tried again for as long as the core is open. */
struct core *n2_open(uv_loop_t *loop, const struct n2_config *config, struct error *error);

#endif
