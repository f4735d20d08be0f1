/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Reads a YAML file into a struct, as a table of keys directs. Every refusal
 * names the file, the line and the cause. Scalars are never typed by their
 * look, so an IMSI or MNC keeps its leading zeros without quotes.
 */
#ifndef N3AN_CONFIG_H
#define N3AN_CONFIG_H

#include "text.h"

struct config;
struct config_key;

/* A node of the file, with the key that it was found under. */
struct config_value {
	struct config *config;
	const struct config_key *key;
	struct yaml_node_s *node;
};

typedef bool config_parser(struct config_value value, void *field);

struct config_key {
	const char *name;
	config_parser *parse;
	size_t offset;
	size_t size; /* of the field, or of one element of a list */
	bool required;

	/* A list: room for @capacity elements and a size_t that counts them. */
	size_t capacity;
	size_t count_offset;

	/* What some parsers need. */
	uint64_t min, max;
	const char *const *choices; /* indexed by value; NULL ends it */
	const struct config_key *keys; /* a key without a name ends it */
};

#define CONFIG_FIELD(type, member) \
	.offset = offsetof(type, member), .size = sizeof(((type *)0)->member)
/* A single value stands for a list of one. */
#define CONFIG_LIST(type, member, count)                                        \
	.offset = offsetof(type, member), .size = sizeof(*((type *)0)->member), \
	.capacity = ARRAY_SIZE(((type *)0)->member), .count_offset = offsetof(type, count)

/* The result owns every string that parsing hands out. */
struct config *config_open(const char *path, struct error *error);
void config_close(struct config *config);
/* The top mapping. Refusals go to @error from here on. */
struct config_value config_root(struct config *config, struct error *error);

/* Parses the keys that @mapping has into @object, and refuses any other. */
bool config_read(struct config_value mapping, const struct config_key *keys, void *object);
/* Parses a list into @holder, the struct that its key's CONFIG_LIST() names. */
bool config_list(struct config_value list, void *holder);
bool config_has(struct config_value mapping, const char *name);
/* The value under @name, or @mapping itself if there is none: a place for a refusal. */
struct config_value config_at(struct config_value mapping, const char *name);
/* The same for the key itself, which may be on an earlier line. */
struct config_value config_key_at(struct config_value mapping, const char *name);
/* Element @index of a list. */
struct config_value config_item(struct config_value list, size_t index);
/* Returns false. */
__printf(2, 3) bool config_refuse(struct config_value value, const char *format, ...);
/* NULL, after a refusal, unless @value is a scalar that is not empty. */
char *config_scalar(struct config_value value);

config_parser config_mapping; /* a struct with ->keys */
config_parser config_string; /* const char *, at most ->max characters if that is set */
config_parser config_path; /* const char *; relative to the file's directory */

/* In config_types.c. Integers may have any width. */
config_parser config_bool;
config_parser config_number; /* ->min to ->max; decimal, or hexadecimal after 0x */
config_parser config_choice; /* the index into ->choices */
config_parser config_seconds; /* 90, 90s, 15m, 4h, 1d; ->min to ->max */
config_parser config_milliseconds; /* the same, and 500ms */
config_parser config_rate; /* bits a second: 64000, 64kbit, 100mbit, 1gbit */
config_parser config_digits; /* char[]; ->min to ->max digits */
config_parser config_secret; /* uint8_t[] from hexadecimal; never echoed */
config_parser config_address; /* struct ip_address */
config_parser config_prefix; /* struct ip_prefix, without host bits; of family ->min if set */
config_parser config_endpoint; /* struct ip_endpoint; the port defaults to ->min */
config_parser config_link_name; /* const char * */
config_parser config_apn; /* const char * */
config_parser config_plmn; /* struct plmn */
config_parser config_slice; /* struct snssai */

#endif
