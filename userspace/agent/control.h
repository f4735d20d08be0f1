/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The control socket: requests and replies as lines of JSON (control.rst). */
#ifndef N3AN_CONTROL_H
#define N3AN_CONTROL_H

#include <stdbool.h>
#include <json-c/json.h>
#include <uv.h>

#define CONTROL_GATEWAY_PATH	"/run/n3an/gw.sock"
#define CONTROL_UE_PATH		"/run/n3an/ue.sock"
#define CONTROL_REQUEST_MAX	65536

struct control;

struct control_request {
	/* Always an object. Its strings are wiped when the handler returns. */
	struct json_object *args;
	/* The handler may set it, handing over its reference; else it is {}. */
	struct json_object *result;
	char error[256];
};

enum control_type {
	CONTROL_STRING,		/* without NUL characters */
	CONTROL_STRINGS,	/* an array of those */
	CONTROL_INTEGER,
	CONTROL_BOOLEAN,
};

struct control_arg {
	const char *name;
	enum control_type type;
	bool required;
};

struct control_command {
	const char *object;
	const char *verb;
	/* Returns 0, or control_fail(), or a negative errno to be described. */
	int (*handle)(void *context, struct control_request *request);
	/*
	 * Ends with {}; NULL if there are none. An unknown, missing or mistyped
	 * argument is refused before the handler runs.
	 */
	const struct control_arg *args;
};

/*
 * Listens on @path, creating its directory if need be. A socket left by a dead
 * process is replaced. Returns -EADDRINUSE if a live one serves it, -ENOTSOCK
 * if something else has the name, or another negative errno. SIGPIPE is ignored
 * from then on.
 */
int control_open(struct control **control, uv_loop_t *loop, const char *path);

/* Serves @commands, which end with {} and outlive @control. 0 or -ENOMEM. */
int control_register(struct control *control,
		     const struct control_command *commands, void *context);

/*
 * Removes the socket and drops the clients; the loop's next turns free the
 * memory. NULL is allowed. Not to be called from a handler.
 */
void control_close(struct control *control);

/* The string argument @name, or NULL if it was not given. */
const char *control_string(const struct control_request *request,
			   const char *name);

/* Sets the error text of the reply, and returns -EINVAL. */
int control_fail(struct control_request *request, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#endif
