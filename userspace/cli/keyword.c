// SPDX-License-Identifier: GPL-2.0-or-later
/* The grammar: [ID] KEYWORD [VALUE] ..., in any order, each spelt in full. */
#include <string.h>

#include "cli.h"

#define HELP_WIDTH 79
#define HELP_INDENT 16
#define SYNTAX_MAX 128
#define KEY_DIGITS_MIN 16

static bool has_value(const struct keyword *keyword)
{
	return keyword->type->syntax || keyword->names;
}

/* With snprintf's truncation, which no table reaches. */
static void append(char *text, const char *first, const char *second)
{
	size_t used = strlen(text);

	snprintf(text + used, SYNTAX_MAX - used, "%s%s", first, second);
}

static void append_value(char *text, const struct keyword *keyword)
{
	const char *separator = "{";

	if (!keyword->names) {
		append(text, "", keyword->type->syntax);
		return;
	}
	for (size_t i = 0; i < keyword->name_count; i++) {
		if (keyword->names[i]) {
			append(text, separator, keyword->names[i]);
			separator = "|";
		}
	}
	append(text, "", "}");
}

static void append_keyword(char *text, const struct keyword *keyword, const struct verb *verb)
{
	if (keyword->type == &type_switch && verb->mask == SET)
		append(text, "", "[no]");
	if (!keyword->positional)
		append(text, keyword->name, has_value(keyword) ? " " : "");
	if (has_value(keyword))
		append_value(text, keyword);
}

int keyword_bad_value(const struct keyword *keyword, const char *text)
{
	char syntax[SYNTAX_MAX] = "";

	append_value(syntax, keyword);
	return complain(EXIT_USAGE, "%s: \"%s\" is not %s", keyword->name, text,
			keyword->type->hint ?: syntax);
}

static const struct keyword *find_keyword(const struct command *command, const char *word)
{
	for (const struct keyword *keyword = command->object->keywords; keyword->name; keyword++) {
		if (keyword->positional || !(keyword->verbs & command->verb->mask))
			continue;
		if (!strcmp(word, keyword->name) ||
		    (keyword->type == &type_switch && !strncmp(word, "no", 2) &&
		     !strcmp(word + 2, keyword->name)))
			return keyword;
	}
	return NULL;
}

static int misuse(const struct command *command, const char *before, const char *word,
		  const char *after)
{
	return complain(EXIT_USAGE, "%s\"%s\"%s; see \"n3an %s %s help\"", before, word, after,
			command->object->name, command->verb->name);
}

/* Standard error often ends in a log, where a misplaced key must not go. */
static bool may_be_key(const char *word)
{
	return strspn(word, "0123456789abcdefABCDEFxX") >= KEY_DIGITS_MIN;
}

static int check_required(const struct command *command, uint64_t seen)
{
	for (const struct keyword *keyword = command->object->keywords; keyword->name;
	     keyword++, seen >>= 1) {
		if ((keyword->required & command->verb->mask) && !(seen & 1))
			return misuse(command, "", keyword->positional ? keyword->type->syntax :
				      keyword->name, " is required");
	}
	return 0;
}

int keyword_parse(const struct command *command, keyword_store store, void *context)
{
	const struct keyword *first = command->object->keywords;
	bool takes_id = first->positional && (first->verbs & command->verb->mask);
	uint64_t seen = 0;

	for (int i = 0; i < command->argc; i++) {
		const char *word = command->argv[i], *text = word;
		const struct keyword *keyword = find_keyword(command, word);
		int status;

		/* A link may be named like a keyword. */
		if (!i && takes_id && (!keyword || first->type == &type_name))
			keyword = first;
		else if (!keyword)
			return misuse(command, "unknown keyword ", may_be_key(word) ? "..." : word, "");
		else if (!has_value(keyword))
			text = strcmp(word, keyword->name) ? "0" : "1";
		else if (++i < command->argc)
			text = command->argv[i];
		else
			return misuse(command, "", word, " needs a value");

		if ((seen & N3AN_BIT(keyword - first)) && !keyword->type->repeats)
			return misuse(command, "", keyword->name, " is given twice");
		seen |= N3AN_BIT(keyword - first);
		status = store(keyword, text, context);
		if (status)
			return status;
	}
	return check_required(command, seen);
}

static void print_wrapped(const char *text, int *column)
{
	if (*column + 1 + (int)strlen(text) > HELP_WIDTH)
		*column = printf("\n%*s", HELP_INDENT - 1, "") - 1;
	*column += printf(" %s", text);
}

static void print_usage(const char *lead, const struct object *object, const struct verb *verb)
{
	int column = printf("%-6s n3an %s %s", lead, object->name, verb->name);

	if (verb->syntax)
		print_wrapped(verb->syntax, &column);
	for (const struct keyword *keyword = object->keywords; keyword->name; keyword++) {
		bool optional = !(keyword->required & verb->mask);
		char syntax[SYNTAX_MAX] = "";

		if (!(keyword->verbs & verb->mask))
			continue;
		append(syntax, "", optional ? "[" : "");
		append_keyword(syntax, keyword, verb);
		append(syntax, optional ? "]" : "", keyword->type->repeats ? "..." : "");
		print_wrapped(syntax, &column);
	}
	putchar('\n');
}

void keyword_help(const struct object *object, const struct verb *only)
{
	const char *lead = "Usage:";

	for (const struct verb *verb = object->verbs; verb->name; verb++) {
		if (only && verb != only)
			continue;
		print_usage(lead, object, verb);
		lead = "";
	}
	printf("\n%s: %s.\n%s", object->name, object->summary, object->notes ?: "");
}
