/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * NAS over TCP (TS 24.502 8.2, 9.4), for either end. PDUs that are sent before
 * there is a connection wait for it, in order.
 */
#ifndef N3AN_NAS_STREAM_H
#define N3AN_NAS_STREAM_H

#include <uv.h>

#include "address.h"
#include "text.h"

struct nas_stream;

/* Called from the loop only. Each may free the stream. */
struct nas_stream_ops {
	void (*receive)(void *owner, struct bytes pdu);
	/* The connection has ended or was never made. Another may be started. */
	void (*lost)(void *owner, const char *why);
};

struct nas_stream *nas_stream_new(uv_loop_t *loop, const struct nas_stream_ops *ops, void *owner);
/* Drops whatever has not been sent. NULL is allowed. */
void nas_stream_free(struct nas_stream *stream);

/* A TCP socket that is bound to @local and carries only what passes through @link. */
int nas_socket(const char *link, const struct ip_endpoint *local, struct error *error);

/* Takes over @fd, connected or connecting, in place of any earlier one, even on failure. */
bool nas_stream_attach(struct nas_stream *stream, int fd);
/* False if the PDU is too long, or too much is waiting. */
bool nas_stream_send(struct nas_stream *stream, struct bytes pdu);

#endif
