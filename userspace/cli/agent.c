// SPDX-License-Identifier: GPL-2.0-or-later
/* The verbs of the objects that an agent serves on its control socket. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "cli.h"

#define TIMEOUT_SECONDS 60

bool agent_text(const struct keyword *keyword, const char *text, void *object)
{
	output_add(object, keyword->name, json_object_new_string(text));
	return true;
}

const struct value_type type_text_id = { "ID", .parse = agent_text };

/* These types check nothing that the agent checks, and say themselves why they fail. */
static int store(const struct keyword *keyword, const char *text, void *args)
{
	return keyword->type->parse(keyword, text, args) ? 0 : EXIT_USAGE;
}

static int connect_to(const char *path)
{
	struct timeval timeout = { .tv_sec = TIMEOUT_SECONDS };
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd, err;

	if (strlen(path) >= sizeof(address.sun_path))
		return -ENAMETOOLONG;
	memcpy(address.sun_path, path, strlen(path));
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return -errno;
	if (!setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout)) &&
	    !setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout)) &&
	    !connect(fd, (struct sockaddr *)&address, sizeof(address)))
		return fd;
	err = -errno;
	close(fd);
	return err;
}

/* Takes over @fd. NULL with errno set, or 0 if the answer is not JSON. */
static struct json_object *exchange(int fd, struct json_object *request)
{
	const char *text = checked((char *)json_object_to_json_string_ext(request, 0));
	FILE *stream = checked(fdopen(fd, "r"));
	struct json_object *reply = NULL;
	char *line = NULL;
	size_t size;
	int err;

	/* An agent that will not read the request has still said why. */
	if (send(fd, text, strlen(text), MSG_NOSIGNAL) >= 0)
		send(fd, "\n", 1, MSG_NOSIGNAL);
	if (getline(&line, &size, stream) > 0)
		reply = json_tokener_parse(line);
	err = ferror(stream) ? errno : 0;
	free(line);
	fclose(stream);
	errno = err == EAGAIN ? ETIMEDOUT : err;
	return reply;
}

static int print_reply(const struct command *command, const char *path, struct json_object *reply)
{
	struct json_object *error = json_object_object_get(reply, "error");
	struct json_object *result;

	if (error)
		return complain(EXIT_REFUSED, "%s", json_object_get_string(error));
	if (!json_object_object_get_ex(reply, "result", &result))
		return complain(EXIT_REFUSED, "no answer from the agent at %s%s%s", path,
				errno ? ": " : "", errno ? strerror(errno) : "");
	if (command->verb->mask == SHOW || !json_object_is_type(result, json_type_object) ||
	    json_object_object_length(result))
		output_item(NULL, NULL, result);
	return 0;
}

static int call(const struct command *command, struct json_object *request)
{
	const char *variable = getenv("N3AN_SOCKET");
	const char *path = options.socket ?: variable && *variable ? variable : command->object->socket;
	struct json_object *reply;
	int fd = connect_to(path);
	int status;

	if (fd < 0)
		return complain(EXIT_REFUSED, "cannot reach the agent at %s: %s; %s", path,
				strerror(-fd), fd == -EACCES ? "run as root or as the agent's user" :
				"check that it runs, or name its socket with -socket");
	reply = exchange(fd, request);
	status = print_reply(command, path, reply);
	json_object_put(reply);
	return status;
}

int agent_call(const struct command *command)
{
	struct json_object *request = checked(json_object_new_object());
	struct json_object *args = json_object_new_object();
	int status;

	output_add(request, "object", json_object_new_string(command->object->name));
	output_add(request, "verb", json_object_new_string(command->verb->name));
	output_add(request, "args", args);
	status = keyword_parse(command, store, args) ?: call(command, request);
	json_object_put(request);
	return status;
}
