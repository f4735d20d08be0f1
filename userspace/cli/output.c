// SPDX-License-Identifier: GPL-2.0-or-later
/* Every command describes what it shows in JSON. Text is a rendering of that. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli.h"

#define INDENT 4

void *checked(void *pointer)
{
	if (!pointer)
		exit(complain(EXIT_REFUSED, "out of memory"));
	return pointer;
}

void output_add(struct json_object *object, const char *key, struct json_object *value)
{
	if (json_object_object_add(object, key, checked(value)))
		checked(NULL);
}

struct json_object *output_number(uint64_t value, const char *text)
{
	struct json_object *number = checked(json_object_new_uint64(value));

	json_object_set_userdata(number, checked(strdup(text)), json_object_free_userdata);
	return number;
}

/* The agent passes on text from its peers, which must not drive the terminal. */
void output_escaped(FILE *stream, const char *text, size_t length)
{
	for (size_t i = 0; i < length; i++) {
		unsigned char c = text[i];

		if (c < ' ' || c > '~')
			fprintf(stream, "\\x%02x", c);
		else
			putc(c, stream);
	}
}

static void print_scalar(struct json_object *value)
{
	bool quoted;

	if (json_object_is_type(value, json_type_int) && json_object_get_userdata(value)) {
		fputs(json_object_get_userdata(value), stdout);
	} else if (json_object_is_type(value, json_type_string)) {
		quoted = !json_object_get_string_len(value) ||
			 strchr(json_object_get_string(value), ' ');
		fputs(quoted ? "\"" : "", stdout);
		output_escaped(stdout, json_object_get_string(value),
			       json_object_get_string_len(value));
		fputs(quoted ? "\"" : "", stdout);
	} else {
		const char *text = json_object_to_json_string(value);

		output_escaped(stdout, text, strlen(text));
	}
}

static bool is_list(struct json_object *value)
{
	return json_object_is_type(value, json_type_array);
}

static bool is_record(struct json_object *value)
{
	return json_object_is_type(value, json_type_object);
}

static bool needs_own_lines(struct json_object *value)
{
	return is_record(is_list(value) ? json_object_array_get_idx(value, 0) : value);
}

static bool is_blank(struct json_object *value);

static size_t count_shown(struct json_object *record)
{
	struct json_object_iter member;
	size_t count = 0;

	json_object_object_foreachC(record, member)
		count += !is_blank(member.val);
	return count;
}

/* Null, false and empty values are left out of text. */
static bool is_blank(struct json_object *value)
{
	if (is_list(value))
		return !json_object_array_length(value);
	if (is_record(value))
		return !count_shown(value);
	if (json_object_is_type(value, json_type_int))
		return json_object_get_userdata(value) && !*(char *)json_object_get_userdata(value);
	return !value || (json_object_is_type(value, json_type_boolean) &&
			  !json_object_get_boolean(value));
}

static void print_member(const char *key, struct json_object *value)
{
	output_escaped(stdout, key, strlen(key));
	if (json_object_is_type(value, json_type_boolean))
		return;
	putchar(' ');
	if (!is_list(value)) {
		print_scalar(value);
		return;
	}
	for (size_t i = 0; i < json_object_array_length(value); i++) {
		fputs(i ? "," : "", stdout);
		print_scalar(json_object_array_get_idx(value, i));
	}
}

/* A record is a line of keys and values, and then an indented line for each record in it. */
static void print_text(const char *label, const char *id_key, struct json_object *item, int depth)
{
	const char *space = label ? " " : "";
	struct json_object_iter member;

	if (is_blank(item))
		return;
	if (is_list(item)) {
		for (size_t i = 0; i < json_object_array_length(item); i++)
			print_text(label, id_key, json_object_array_get_idx(item, i), depth);
		return;
	}
	printf("%*s", depth * INDENT, "");
	if (label)
		output_escaped(stdout, label, strlen(label));
	if (depth)
		putchar(':');
	if (!is_record(item)) {
		fputs(space, stdout);
		print_scalar(item);
		putchar('\n');
		return;
	}
	json_object_object_foreachC(item, member) {
		if (is_blank(member.val) || needs_own_lines(member.val))
			continue;
		fputs(space, stdout);
		space = " ";
		if (id_key && !strcmp(member.key, id_key))
			print_scalar(member.val);
		else
			print_member(member.key, member.val);
	}
	putchar('\n');
	json_object_object_foreachC(item, member)
		if (needs_own_lines(member.val))
			print_text(member.key, NULL, member.val, depth + 1);
}

static void print_json(struct json_object *item)
{
	int flags = JSON_C_TO_STRING_NOSLASHESCAPE;

	if (options.pretty)
		flags |= JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED;
	fputs(checked((char *)json_object_to_json_string_ext(item, flags)), stdout);
}

void output_item(const char *label, const char *id_key, struct json_object *item)
{
	if (options.json) {
		print_json(item);
		putchar('\n');
	} else {
		print_text(label, id_key, item, 0);
	}
}

void output_list_item(struct output_list *list, const char *label, const char *id_key,
		      struct json_object *item)
{
	if (options.json) {
		putchar(list->count ? ',' : '[');
		print_json(item);
	} else {
		print_text(label, id_key, item, 0);
	}
	list->count++;
}

void output_list_end(const struct output_list *list)
{
	if (options.json)
		puts(list->count ? "]" : "[]");
}
