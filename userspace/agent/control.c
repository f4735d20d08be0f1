// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <libgen.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>
#include <openssl/crypto.h>

#include "control.h"

#define CLIENTS_MAX	64
#define NESTING_MAX	8
#define PAUSE_MS	200

struct table {
	SLIST_ENTRY(table) entry;
	const struct control_command *commands;
	void *context;
};

struct client {
	LIST_ENTRY(client) entry;
	struct control *control;
	uv_pipe_t pipe;
	uv_write_t write;
	struct json_object *reply;	/* being written; reading waits for it */
	bool last_reply;
	size_t length;
	char input[CONTROL_REQUEST_MAX];
};

struct control {
	int fd;
	uv_poll_t listener;
	uv_timer_t pause;
	struct sockaddr_un address;
	SLIST_HEAD(, table) tables;
	LIST_HEAD(, client) clients;
	unsigned int client_count;
};

const char *control_string(const struct control_request *request,
			   const char *name)
{
	return json_object_get_string(json_object_object_get(request->args, name));
}

int control_fail(struct control_request *request, const char *format, ...)
{
	va_list args;
	int length;

	va_start(args, format);
	length = vsnprintf(request->error, sizeof(request->error), format, args);
	va_end(args);
	/* Text that was cut short must not end in half a character. */
	if (length >= (int)sizeof(request->error))
		for (length = sizeof(request->error) - 1;
		     length && (request->error[length - 1] & 0x80); length--)
			request->error[length - 1] = '\0';
	return -EINVAL;
}

static bool is_string(struct json_object *value)
{
	return json_object_is_type(value, json_type_string) &&
	       strlen(json_object_get_string(value)) ==
	       (size_t)json_object_get_string_len(value);
}

static bool is_strings(struct json_object *value)
{
	if (!json_object_is_type(value, json_type_array))
		return false;
	for (size_t i = 0; i < json_object_array_length(value); i++)
		if (!is_string(json_object_array_get_idx(value, i)))
			return false;
	return true;
}

static bool is_integer(struct json_object *value)
{
	return json_object_is_type(value, json_type_int);
}

static bool is_boolean(struct json_object *value)
{
	return json_object_is_type(value, json_type_boolean);
}

static const struct {
	const char *name;
	bool (*matches)(struct json_object *value);
} types[] = {
	[CONTROL_STRING] = { "a string", is_string },
	[CONTROL_STRINGS] = { "an array of strings", is_strings },
	[CONTROL_INTEGER] = { "an integer", is_integer },
	[CONTROL_BOOLEAN] = { "true or false", is_boolean },
};

static int check_args(const struct control_arg *known,
		      struct control_request *request)
{
	const struct control_arg *arg;

	json_object_object_foreach(request->args, name, value) {
		for (arg = known; arg && arg->name; arg++)
			if (!strcmp(arg->name, name))
				break;
		if (!arg || !arg->name)
			return control_fail(request, "unknown argument \"%s\"", name);
		if (!types[arg->type].matches(value))
			return control_fail(request, "argument \"%s\" must be %s",
					    name, types[arg->type].name);
	}
	for (arg = known; arg && arg->name; arg++)
		if (arg->required && !json_object_object_get(request->args, arg->name))
			return control_fail(request, "argument \"%s\" is required",
					    arg->name);
	return 0;
}

static int dispatch(struct control *control, const char *object,
		    const char *verb, struct control_request *request)
{
	const struct control_command *command;
	struct table *table;

	SLIST_FOREACH(table, &control->tables, entry) {
		for (command = table->commands; command->object; command++) {
			if (strcmp(command->object, object) || strcmp(command->verb, verb))
				continue;
			return check_args(command->args, request) ?:
			       command->handle(table->context, request);
		}
	}
	return control_fail(request, "this agent has no command \"%s %s\"",
			    object, verb);
}

static int run(struct control *control, struct json_object *message,
	       struct control_request *request)
{
	struct json_object *object = json_object_object_get(message, "object");
	struct json_object *verb = json_object_object_get(message, "verb");
	struct json_object *args = json_object_object_get(message, "args");
	int err;

	if (!is_string(object) || !is_string(verb))
		return control_fail(request, "a request needs the strings \"object\" and \"verb\"");
	if (args && !json_object_is_type(args, json_type_object))
		return control_fail(request, "\"args\" must be an object");

	request->args = args ? json_object_get(args) : json_object_new_object();
	if (!request->args)
		return -ENOMEM;
	err = dispatch(control, json_object_get_string(object),
		       json_object_get_string(verb), request);
	json_object_put(request->args);
	return err;
}

/* Arguments may be keys, and json-c frees its copies without clearing them. */
static void wipe_args(struct json_object *message)
{
	struct json_object *args = json_object_object_get(message, "args");
	struct json_object_iter member;

	if (!json_object_is_type(args, json_type_object))
		return;
	json_object_object_foreachC(args, member)
		if (json_object_is_type(member.val, json_type_string))
			OPENSSL_cleanse((char *)json_object_get_string(member.val),
					json_object_get_string_len(member.val));
}

/* @line has @length characters and a NUL. */
static int parse_and_run(struct control *control, const char *line,
			 size_t length, struct control_request *request)
{
	struct json_tokener *tokener = json_tokener_new_ex(NESTING_MAX);
	struct json_object *message;
	enum json_tokener_error error;
	int err;

	if (!tokener)
		return -ENOMEM;
	json_tokener_set_flags(tokener, JSON_TOKENER_STRICT | JSON_TOKENER_VALIDATE_UTF8);
	message = json_tokener_parse_ex(tokener, line, length + 1);
	error = json_tokener_get_error(tokener);
	if (error == json_tokener_success && strlen(line) != length)
		error = json_tokener_error_parse_unexpected;

	if (error == json_tokener_success)
		err = run(control, message, request);
	else
		err = control_fail(request, "the request is not JSON: %s",
				   json_tokener_error_desc(error));
	wipe_args(message);
	json_object_put(message);
	OPENSSL_cleanse(tokener->pb->buf, tokener->pb->size);
	json_tokener_free(tokener);
	return err;
}

static void client_free(uv_handle_t *handle)
{
	struct client *client = handle->data;

	OPENSSL_cleanse(client->input, client->length);
	json_object_put(client->reply);
	free(client);
}

static void client_close(struct client *client)
{
	if (uv_is_closing((uv_handle_t *)&client->pipe))
		return;
	LIST_REMOVE(client, entry);
	client->control->client_count--;
	uv_close((uv_handle_t *)&client->pipe, client_free);
}

static void client_serve(struct client *client);

static void client_written(uv_write_t *write, int status)
{
	struct client *client = write->handle->data;

	json_object_put(client->reply);
	client->reply = NULL;
	if (status || client->last_reply || uv_is_closing((uv_handle_t *)&client->pipe))
		client_close(client);
	else
		client_serve(client);
}

/* Sends {@name: @value}, and takes over @value. */
static void client_reply(struct client *client, const char *name,
			 struct json_object *value)
{
	uv_buf_t line[2] = { {}, { .base = (char *)"\n", .len = 1 } };

	uv_read_stop((uv_stream_t *)&client->pipe);
	client->reply = json_object_new_object();
	if (!value || !client->reply || json_object_object_add(client->reply, name, value)) {
		json_object_put(value);
		client_close(client);
		return;
	}
	line[0].base = (char *)json_object_to_json_string_length(client->reply,
								 JSON_C_TO_STRING_NOSLASHESCAPE,
								 &line[0].len);
	if (!line[0].base ||
	    uv_write(&client->write, (uv_stream_t *)&client->pipe, line, 2, client_written))
		client_close(client);
}

static void client_refuse(struct client *client, const char *reason)
{
	client->last_reply = true;
	client_reply(client, "error", json_object_new_string(reason));
}

static void client_answer(struct client *client, size_t length)
{
	struct control_request request = {};
	size_t used = length + 1;
	int err;

	client->input[length] = '\0';
	err = parse_and_run(client->control, client->input, length, &request);
	client->length -= used;
	memmove(client->input, client->input + used, client->length);
	OPENSSL_cleanse(client->input + client->length, used);

	if (!err) {
		client_reply(client, "result", request.result ?: json_object_new_object());
		return;
	}
	json_object_put(request.result);
	client_reply(client, "error",
		     json_object_new_string(*request.error ? request.error : strerror(-err)));
}

static void client_buffer(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
	struct client *client = handle->data;

	*buffer = uv_buf_init(client->input + client->length,
			      sizeof(client->input) - client->length);
}

static void client_read(uv_stream_t *stream, ssize_t count, const uv_buf_t *buffer)
{
	struct client *client = stream->data;

	if (count < 0) {
		if (client->length)
			client_refuse(client, "a request must end with a newline");
		else
			client_close(client);
		return;
	}
	client->length += count;
	uv_read_stop(stream);
	client_serve(client);
}

/* One request at a time, so a client that does not read costs one reply. */
static void client_serve(struct client *client)
{
	const char *end = memchr(client->input, '\n', client->length);

	if (end)
		client_answer(client, end - client->input);
	else if (client->length == sizeof(client->input))
		client_refuse(client, "the request is longer than 65536 bytes");
	else if (uv_read_start((uv_stream_t *)&client->pipe, client_buffer, client_read))
		client_close(client);
}

static bool is_trusted(int fd)
{
	struct ucred peer;
	socklen_t length = sizeof(peer);

	return !getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &length) &&
	       (peer.uid == 0 || peer.uid == geteuid());
}

static void accept_client(uv_poll_t *listener, int status, int events);

static void resume_accepting(uv_timer_t *pause)
{
	struct control *control = pause->data;

	uv_poll_start(&control->listener, UV_READABLE, accept_client);
}

static void accept_client(uv_poll_t *listener, int status, int events)
{
	struct control *control = listener->data;
	/* cppcheck-suppress nullPointer ; the address is optional */
	int fd = accept4(control->fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
	struct client *client;

	if (fd < 0) {
		/* Out of descriptors, the listener stays readable: do not spin. */
		uv_poll_stop(listener);
		uv_timer_start(&control->pause, resume_accepting, PAUSE_MS, 0);
		return;
	}
	client = calloc(1, sizeof(*client));
	if (!client) {
		close(fd);
		return;
	}
	uv_pipe_init(listener->loop, &client->pipe, 0);
	client->pipe.data = client;
	client->control = control;
	LIST_INSERT_HEAD(&control->clients, client, entry);
	control->client_count++;

	if (uv_pipe_open(&client->pipe, fd)) {
		close(fd);
		client_close(client);
	} else if (!is_trusted(fd)) {
		client_refuse(client, "only root and the agent's own user may use this socket");
	} else if (control->client_count > CLIENTS_MAX) {
		client_refuse(client, "the agent already has 64 control connections");
	} else {
		client_serve(client);
	}
}

static int remove_stale(const struct sockaddr_un *address)
{
	struct stat status;
	int fd, err;

	if (lstat(address->sun_path, &status))
		return errno == ENOENT ? 0 : -errno;
	if (!S_ISSOCK(status.st_mode))
		return -ENOTSOCK;

	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (fd < 0)
		return -errno;
	if (!connect(fd, (const struct sockaddr *)address, sizeof(*address)) || errno == EAGAIN)
		err = -EADDRINUSE;
	else
		err = errno == ECONNREFUSED && !unlink(address->sun_path) ? 0 : -errno;
	close(fd);
	return err;
}

/* Returns the socket, or a negative errno. */
static int listen_on(const struct sockaddr_un *address)
{
	struct sockaddr_un copy = *address;
	int fd, err;

	if (mkdir(dirname(copy.sun_path), 0755) && errno != EEXIST)
		return -errno;
	err = remove_stale(address);
	if (err)
		return err;

	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (fd < 0)
		return -errno;
	/* bind() gives the file the socket's mode, so it is never more open. */
	if (!fchmod(fd, 0600) && !bind(fd, (const struct sockaddr *)address, sizeof(*address)) &&
	    !listen(fd, CLIENTS_MAX))
		return fd;
	err = -errno;
	close(fd);
	return err;
}

static void control_free(uv_handle_t *handle)
{
	free(handle->data);
}

static void listener_closed(uv_handle_t *handle)
{
	struct control *control = handle->data;

	uv_close((uv_handle_t *)&control->pause, control_free);
}

int control_open(struct control **result, uv_loop_t *loop, const char *path)
{
	struct control *control;
	int err;

	if (!*path)
		return -ENOENT;
	if (strlen(path) >= sizeof(control->address.sun_path))
		return -ENAMETOOLONG;
	control = calloc(1, sizeof(*control));
	if (!control)
		return -ENOMEM;
	control->address.sun_family = AF_UNIX;
	memcpy(control->address.sun_path, path, strlen(path));

	control->fd = listen_on(&control->address);
	if (control->fd < 0) {
		err = control->fd;
		goto free_control;
	}
	err = uv_poll_init(loop, &control->listener, control->fd);
	if (err)
		goto remove_socket;
	control->listener.data = control;
	uv_timer_init(loop, &control->pause);
	control->pause.data = control;
	resume_accepting(&control->pause);
	signal(SIGPIPE, SIG_IGN);
	*result = control;
	return 0;

remove_socket:
	unlink(path);
	close(control->fd);
free_control:
	free(control);
	return err;
}

int control_register(struct control *control,
		     const struct control_command *commands, void *context)
{
	struct table *table = malloc(sizeof(*table));

	if (!table)
		return -ENOMEM;
	table->commands = commands;
	table->context = context;
	SLIST_INSERT_HEAD(&control->tables, table, entry);
	return 0;
}

void control_close(struct control *control)
{
	if (!control)
		return;
	while (!LIST_EMPTY(&control->clients))
		client_close(LIST_FIRST(&control->clients));
	while (!SLIST_EMPTY(&control->tables)) {
		struct table *table = SLIST_FIRST(&control->tables);

		SLIST_REMOVE_HEAD(&control->tables, entry);
		free(table);
	}
	unlink(control->address.sun_path);
	uv_timer_stop(&control->pause);
	uv_close((uv_handle_t *)&control->listener, listener_closed);
	close(control->fd);
}
