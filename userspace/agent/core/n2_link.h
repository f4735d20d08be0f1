/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The association that carries NGAP to one AMF (TS 38.412). */
#ifndef N3AN_CORE_N2_LINK_H
#define N3AN_CORE_N2_LINK_H

#include "core/n2.h"

/* These come from the loop, never from inside a call. The owner may close the link in them. */
struct n2_link_events {
	void (*up)(void *owner);
	void (*receive)(void *owner, struct bytes pdu);
	/* The last event. */
	void (*down)(void *owner, const char *why);
};

/* A transport embeds this. */
struct n2_link {
	size_t backlog; /* octets that the kernel has not yet taken */
};

struct n2_transport {
	struct n2_link *(*connect)(uv_loop_t *loop, const struct ip_address *local,
				   const struct ip_endpoint *amf,
				   const struct n2_link_events *events, void *owner,
				   struct error *error);
	/* PDUs with one @ue stay in order; 0 is for those that concern none. */
	void (*send)(struct n2_link *link, uint32_t ue, struct bytes pdu);
	void (*close)(struct n2_link *link);
};

/* n2_open() is this with SCTP. */
struct core *n2_open_over(const struct n2_transport *transport, uv_loop_t *loop,
			  const struct n2_config *config, struct error *error);

#endif
