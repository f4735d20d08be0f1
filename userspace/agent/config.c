// SPDX-License-Identifier: GPL-2.0-or-later
#include "config.h"

#include <errno.h>
#include <openssl/crypto.h>
#include <stdarg.h>
#include <sys/param.h>
#include <sys/queue.h>
#include <yaml.h>

#define FILE_SIZE_MAX (256 * 1024)
#define DEPTH_MAX 16
#define KEY_NAME_MAX 40

struct resolved_path {
	SLIST_ENTRY(resolved_path) next;
	char text[];
};

struct config {
	yaml_document_t document;
	SLIST_HEAD(, resolved_path) paths;
	struct error *error;
	char path[];
};

static void wipe_parser(yaml_parser_t *parser)
{
	OPENSSL_cleanse(parser->raw_buffer.start,
			parser->raw_buffer.end - parser->raw_buffer.start);
	OPENSSL_cleanse(parser->buffer.start, parser->buffer.end - parser->buffer.start);
	yaml_parser_delete(parser);
}

static bool refuse_syntax(const struct config *config, const yaml_parser_t *parser,
			  struct bytes text)
{
	size_t line = parser->problem_mark.line;

	if (parser->error == YAML_MEMORY_ERROR)
		return fail(config->error, "%s: out of memory", config->path);
	if (parser->error == YAML_READER_ERROR) {
		for (size_t i = 0; i < MIN(parser->problem_offset, text.len); i++)
			line += text.data[i] == '\n';
		return fail(config->error, "%s:%zu: %s; save the file as UTF-8", config->path,
			    line + 1, parser->problem);
	}
	return fail(config->error, "%s:%zu: not valid YAML: %s%s%s", config->path, line + 1,
		    parser->problem, parser->context ? " " : "", parser->context ?: "");
}

/* A pass before loading, whose cost libyaml lets grow with the square of the depth. */
static bool check_shape(struct config *config, yaml_parser_t *parser, struct bytes text)
{
	int depth = 0, documents = 0;
	yaml_event_type_t type;

	do {
		yaml_event_t event;
		size_t line;

		if (!yaml_parser_parse(parser, &event))
			return refuse_syntax(config, parser, text);
		type = event.type;
		line = event.start_mark.line + 1;
		if (type == YAML_SCALAR_EVENT)
			OPENSSL_cleanse(event.data.scalar.value, event.data.scalar.length);
		yaml_event_delete(&event);
		depth += type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT;
		depth -= type == YAML_MAPPING_END_EVENT || type == YAML_SEQUENCE_END_EVENT;
		if (depth > DEPTH_MAX)
			return fail(config->error, "%s:%zu: nested deeper than %d levels",
				    config->path, line, DEPTH_MAX);
		if (type == YAML_DOCUMENT_START_EVENT && documents++)
			return fail(config->error, "%s:%zu: a second document; only one is allowed",
				    config->path, line);
	} while (type != YAML_STREAM_END_EVENT);
	return documents || fail(config->error, "%s:1: the file has no settings", config->path);
}

static bool load_document(struct config *config, yaml_parser_t *parser, struct bytes text)
{
	return yaml_parser_load(parser, &config->document) || refuse_syntax(config, parser, text);
}

static bool run_pass(struct config *config, struct bytes text,
		     bool (*pass)(struct config *, yaml_parser_t *, struct bytes))
{
	yaml_parser_t parser;
	bool ok;

	if (!yaml_parser_initialize(&parser))
		return fail(config->error, "%s: out of memory", config->path);
	yaml_parser_set_input_string(&parser, text.data, text.len);
	ok = pass(config, &parser, text);
	wipe_parser(&parser);
	return ok;
}

static bool load_file(struct config *config, uint8_t *buffer)
{
	FILE *file = fopen(config->path, "re");
	struct bytes text;
	int cause;

	if (!file)
		return fail(config->error, "%s: %s", config->path, strerror(errno));
	/* Unbuffered, so that stdio keeps no copy of the keys. */
	setvbuf(file, NULL, _IONBF, 0);
	text = BYTES(buffer, fread(buffer, 1, FILE_SIZE_MAX + 1, file));
	cause = ferror(file) ? errno : 0;
	fclose(file);
	if (cause)
		return fail(config->error, "%s: %s", config->path, strerror(cause));
	if (text.len > FILE_SIZE_MAX)
		return fail(config->error, "%s: larger than %d KiB", config->path,
			    FILE_SIZE_MAX / 1024);
	return run_pass(config, text, check_shape) && run_pass(config, text, load_document);
}

struct config *config_open(const char *path, struct error *error)
{
	size_t path_size = strlen(path) + 1;
	struct config *config = calloc(1, sizeof(*config) + path_size);
	uint8_t *buffer = OPENSSL_malloc(FILE_SIZE_MAX + 1);
	bool ok = (config && buffer) || fail(error, "%s: out of memory", path);

	if (ok) {
		memcpy(config->path, path, path_size);
		config->error = error;
		ok = load_file(config, buffer);
	}
	OPENSSL_clear_free(buffer, FILE_SIZE_MAX + 1);
	if (ok)
		return config;
	free(config);
	return NULL;
}

void config_close(struct config *config)
{
	yaml_document_t *document;

	if (!config)
		return;
	document = &config->document;
	for (yaml_node_t *node = document->nodes.start; node < document->nodes.top; node++)
		if (node->type == YAML_SCALAR_NODE)
			OPENSSL_cleanse(node->data.scalar.value, node->data.scalar.length);
	yaml_document_delete(document);
	while (!SLIST_EMPTY(&config->paths)) {
		struct resolved_path *path = SLIST_FIRST(&config->paths);

		SLIST_REMOVE_HEAD(&config->paths, next);
		free(path);
	}
	free(config);
}

struct config_value config_root(struct config *config, struct error *error)
{
	config->error = error;
	return (struct config_value){ config, NULL, yaml_document_get_root_node(&config->document) };
}

bool config_refuse(struct config_value value, const char *format, ...)
{
	va_list arguments;
	struct error cause;

	va_start(arguments, format);
	vsnprintf(cause.text, sizeof(cause.text), format, arguments);
	va_end(arguments);
	return fail(value.config->error, "%s:%zu: %s%s%s", value.config->path,
		    value.node->start_mark.line + 1, value.key ? value.key->name : "",
		    value.key ? ": " : "", cause.text);
}

static struct config_value child(struct config_value parent, const struct config_key *key, int id)
{
	return (struct config_value){ parent.config, key,
				      yaml_document_get_node(&parent.config->document, id) };
}

char *config_scalar(struct config_value value)
{
	char *text = (char *)value.node->data.scalar.value;

	if (value.node->type != YAML_SCALAR_NODE)
		config_refuse(value, "expected one value, not a list or a mapping");
	else if (!value.node->data.scalar.length)
		config_refuse(value, "the value is missing");
	else if (strlen(text) != value.node->data.scalar.length)
		config_refuse(value, "the value holds a NUL character");
	else
		return text;
	return NULL;
}

#define for_each_pair(pair, value)                                                  \
	for (yaml_node_pair_t *pair = (value).node->data.mapping.pairs.start; \
	     pair < (value).node->data.mapping.pairs.top; pair++)

static yaml_node_pair_t *find_pair(struct config_value mapping, const char *name)
{
	if (mapping.node->type != YAML_MAPPING_NODE)
		return NULL;
	for_each_pair(pair, mapping) {
		const yaml_node_t *key = child(mapping, NULL, pair->key).node;

		if (key->type == YAML_SCALAR_NODE && !strcmp((char *)key->data.scalar.value, name))
			return pair;
	}
	return NULL;
}

bool config_has(struct config_value mapping, const char *name)
{
	return find_pair(mapping, name);
}

struct config_value config_at(struct config_value mapping, const char *name)
{
	const yaml_node_pair_t *pair = find_pair(mapping, name);

	return pair ? child(mapping, NULL, pair->value) : mapping;
}

struct config_value config_key_at(struct config_value mapping, const char *name)
{
	const yaml_node_pair_t *pair = find_pair(mapping, name);

	return pair ? child(mapping, NULL, pair->key) : mapping;
}

static size_t list_length(struct config_value list)
{
	if (list.node->type != YAML_SEQUENCE_NODE)
		return 1;
	return list.node->data.sequence.items.top - list.node->data.sequence.items.start;
}

struct config_value config_item(struct config_value list, size_t index)
{
	if (list.node->type != YAML_SEQUENCE_NODE || index >= list_length(list))
		return list;
	return child(list, list.key, list.node->data.sequence.items.start[index]);
}

/* Levenshtein's, over at most KEY_NAME_MAX characters of @b. */
static size_t edit_distance(const char *a, const char *b)
{
	size_t len = strnlen(b, KEY_NAME_MAX), row[KEY_NAME_MAX + 1];

	for (size_t j = 0; j <= len; j++)
		row[j] = j;
	for (; *a; a++) {
		size_t diagonal = row[0]++;

		for (size_t j = 1; j <= len; j++) {
			size_t substitute = diagonal + (*a != b[j - 1]);

			diagonal = row[j];
			row[j] = MIN(substitute, MIN(row[j], row[j - 1]) + 1);
		}
	}
	return row[len];
}

static const struct config_key *nearest_key(const struct config_key *keys, const char *name)
{
	const struct config_key *nearest = keys;

	for (; keys->name; keys++)
		if (edit_distance(keys->name, name) < edit_distance(nearest->name, name))
			nearest = keys;
	return nearest;
}

bool config_list(struct config_value list, void *holder)
{
	const struct config_key *key = list.key;
	char *object = holder;
	size_t count = list_length(list);

	if (count > key->capacity)
		return config_refuse(list, "%zu entries; the limit is %zu", count, key->capacity);
	if (!count && key->required)
		return config_refuse(list, "the list is empty");
	memcpy(object + key->count_offset, &count, sizeof(count));
	for (size_t i = 0; i < count; i++)
		if (!key->parse(config_item(list, i), object + key->offset + i * key->size))
			return false;
	return true;
}

static bool read_pair(struct config_value mapping, const yaml_node_pair_t *pair,
		      const struct config_key *keys, char *object)
{
	struct config_value at = child(mapping, NULL, pair->key), value;
	const char *name = config_scalar(at);
	const struct config_key *key;

	if (!name)
		return false;
	key = nearest_key(keys, name);
	/* Only what looks like a name is echoed: "k:0011..." without its space is a key. */
	if (strcmp(key->name, name))
		return config_refuse(at, "unknown key \"%.*s\"; the nearest is \"%s\"",
				     (int)MIN(strcspn(name, ":= "), 24), name, key->name);
	if (find_pair(mapping, name) != pair)
		return config_refuse(at, "\"%s\" is given twice", name);
	value = child(mapping, key, pair->value);
	if (key->capacity)
		return config_list(value, object);
	return key->parse(value, object + key->offset);
}

bool config_read(struct config_value mapping, const struct config_key *keys, void *object)
{
	if (mapping.node->type != YAML_MAPPING_NODE)
		return config_refuse(mapping, "expected keys with values, such as \"%s: ...\"",
				     keys->name);
	for_each_pair(pair, mapping)
		if (!read_pair(mapping, pair, keys, object))
			return false;
	for (; keys->name; keys++)
		if (keys->required && !config_has(mapping, keys->name))
			return config_refuse(mapping, "\"%s\" is missing", keys->name);
	return true;
}

bool config_mapping(struct config_value value, void *field)
{
	return config_read(value, value.key->keys, field);
}

bool config_string(struct config_value value, void *field)
{
	const char *text = config_scalar(value);

	if (text && value.key->max && strlen(text) > value.key->max)
		return config_refuse(value, "longer than %ju characters", value.key->max);
	*(const char **)field = text;
	return text;
}

bool config_path(struct config_value value, void *field)
{
	const char *text = config_scalar(value), *base = value.config->path;
	const char *slash = strrchr(base, '/');
	struct resolved_path *path;
	size_t size;
	int base_len;

	if (!text)
		return false;
	base_len = text[0] == '/' || !slash ? 0 : slash + 1 - base;
	size = base_len + strlen(text) + 1;
	if (value.key->max && size - 1 > value.key->max)
		return config_refuse(value, "the path is longer than %ju characters",
				     value.key->max);
	path = malloc(sizeof(*path) + size);
	if (!path)
		return config_refuse(value, "out of memory");
	snprintf(path->text, size, "%.*s%s", base_len, base, text);
	SLIST_INSERT_HEAD(&value.config->paths, path, next);
	*(const char **)field = path->text;
	return true;
}
