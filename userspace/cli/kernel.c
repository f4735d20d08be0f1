// SPDX-License-Identifier: GPL-2.0-or-later
/* The verbs of the objects that live in the kernel. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "cli.h"

static struct n3an *handle;

struct n3an *kernel_handle(void)
{
	if (!handle)
		handle = n3an_open();
	if (!handle)
		exit(complain(EXIT_REFUSED, "cannot open netlink: %s", strerror(errno)));
	return handle;
}

void kernel_close(void)
{
	n3an_close(handle);
	handle = NULL;
}

int kernel_refused(void)
{
	const char *attribute = n3an_error_attribute(handle);

	if (!attribute)
		return complain(EXIT_REFUSED, "%s", n3an_error(handle));
	/* Other attributes are named as their keywords are. */
	if (!strcmp(attribute, "ifindex"))
		attribute = "dev";
	else if (!strncmp(attribute, "path.", strlen("path.")))
		attribute += strlen("path.");
	return complain(EXIT_REFUSED, "%s: %s", attribute, n3an_error(handle));
}

static int store(const struct keyword *keyword, const char *text, void *value)
{
	return keyword->type->parse(keyword, text, value) ? 0 : keyword_bad_value(keyword, text);
}

int kernel_parse(const struct command *command, void *value)
{
	return keyword_parse(command, store, value);
}

void kernel_describe(const struct keyword *keywords, const void *value, struct json_object *json)
{
	for (const struct keyword *keyword = keywords; keyword->name; keyword++) {
		struct json_object *shown;

		if (!keyword->type->show || !member_present(&keyword->member, value) ||
		    (keyword->counter && !options.stats))
			continue;
		shown = keyword->type->show(keyword, value);
		if (shown)
			output_add(json, keyword->name, shown);
	}
}

const char *kernel_id(const struct object *object)
{
	return object->keywords->positional ? object->keywords->name : NULL;
}

int kernel_change(const struct command *command)
{
	static __typeof__(n3an_add) * const calls[] = {
		[ADD] = n3an_add, [SET] = n3an_set, [DEL] = n3an_del,
	};
	const struct object *object = command->object;
	void *value = checked(calloc(1, object->size));
	int status = kernel_parse(command, value);

	if (!status && calls[command->verb->mask](kernel_handle(), object->kind, value, object->size))
		status = kernel_refused();
	free(value);
	return status;
}

static void print_objects(const struct object *object, const char *values, size_t count)
{
	struct output_list list = {};

	remember_device(0, "");
	for (size_t i = 0; i < count; i++) {
		struct json_object *json = checked(json_object_new_object());

		kernel_describe(object->keywords, values + i * object->size, json);
		output_list_item(&list, object->name, kernel_id(object), json);
		json_object_put(json);
	}
	output_list_end(&list);
}

static int show_all(const struct object *object, const void *scope)
{
	void *values;
	ssize_t count = n3an_list(kernel_handle(), object->kind, scope, object->size, &values);

	if (count < 0)
		return kernel_refused();
	print_objects(object, values, count);
	free(values);
	return 0;
}

/* It is named as del would name it. */
static int show_one(const struct command *command, void *value)
{
	const struct object *object = command->object;
	struct verb naming = { command->verb->name, .mask = DEL };
	struct command strict = { object, &naming, command->argc, command->argv };
	int status = kernel_parse(&strict, value);

	if (status)
		return status;
	if (n3an_get(kernel_handle(), object->kind, value, object->size))
		return kernel_refused();
	print_objects(object, value, 1);
	return 0;
}

static bool names_one(const struct keyword *keywords, const void *value)
{
	for (const struct keyword *keyword = keywords; keyword->name; keyword++)
		if (!keyword->scope && member_present(&keyword->member, value))
			return true;
	return false;
}

int kernel_show(const struct command *command)
{
	const struct object *object = command->object;
	void *value = checked(calloc(1, object->size));
	int status = kernel_parse(command, value);

	if (!status && names_one(object->keywords, value))
		status = show_one(command, value);
	else if (!status)
		status = show_all(object, value);
	free(value);
	return status;
}

const struct verb kernel_verbs[] = {
	KERNEL_VERBS,
	{}
};
