/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The n3an command. An object is a table of verbs and a table of keywords;
 * parsing, help and output all follow from those.
 */
#ifndef N3AN_CLI_H
#define N3AN_CLI_H

#include <stdbool.h>
#include <stdio.h>
#include <json-c/json.h>
#include <libn3an.h>

#define ARRAY_SIZE(a) (sizeof(a) / sizeof(*(a)))
#define __printf(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* As ip(8) has them. Commands return one of these, or 0. */
enum { EXIT_USAGE = 1, EXIT_REFUSED = 2 };

extern struct options {
	bool json;
	bool pretty;
	bool stats;
	bool force;
	const char *socket;
} options;

/* Sets of verbs */
enum {
	ADD = 1 << 0,
	SET = 1 << 1,
	DEL = 1 << 2,
	SHOW = 1 << 3,
	LIST = 1 << 4, /* a show that cannot name one object */
	CHANGE = ADD | SET,
	WRITE = ADD | SET | DEL,
	ALL = WRITE | SHOW,
};

struct keyword;

struct value_type {
	const char *syntax; /* NULL if the keyword stands alone, or has names */
	const char *hint; /* what a good value looks like */
	/* Stores @text in the keyword's members of @object. */
	bool (*parse)(const struct keyword *keyword, const char *text, void *object);
	/* May return NULL, to show nothing. */
	struct json_object *(*show)(const struct keyword *keyword, const void *object);
	bool repeats;
};

/* Where a value lives in a structure of libn3an. */
struct member {
	uint16_t offset;
	uint16_t mask_offset; /* of the "present" that has its bit */
	uint8_t attribute;
};

/* Tables end with {}. */
struct keyword {
	const char *name;
	const struct value_type *type;
	uint8_t verbs; /* that take it; with none, it is only shown */
	uint8_t required; /* the verbs that need it */
	bool positional; /* its value follows the verb, without the name */
	bool scope; /* narrows a show, where others name one object */
	bool counter; /* shown with -s */
	struct member member;
	struct member second; /* a mask, a length or the end of a range */
	const char *const *names; /* of an enumeration, by value */
	size_t name_count;
};

#define MEMBER(object, field, id) { offsetof(struct n3an_##object, field), 0, N3AN_A_##id }
#define AT(...) .member = MEMBER(__VA_ARGS__)
#define AND(...) .second = MEMBER(__VA_ARGS__)
#define NAMES(array) .names = array, .name_count = ARRAY_SIZE(array)

#define IN_PATH(object, field, id)							\
	.member = { offsetof(struct n3an_##object, path.field),				\
		    offsetof(struct n3an_##object, path), N3AN_A_PATH_##id }
#define PATH_KEYWORDS(object, id)							\
	{ "teid-in", &type_number, CHANGE, IN_PATH(object, teid_in, TEID_IN) },		\
	{ "teid-out", &type_number, CHANGE, IN_PATH(object, teid_out, TEID_OUT) },	\
	{ "peer", &type_address, CHANGE, IN_PATH(object, peer, PEER) },			\
	{ "peer-port", &type_number, CHANGE, IN_PATH(object, peer_port, PEER_PORT) },	\
	{ "local", &type_address, CHANGE, IN_PATH(object, local, LOCAL) },		\
	{ "peer-down", &type_switch, IN_PATH(object, peer_down, PEER_DOWN) },		\
	{ "nopath", &type_removal, SET, AT(object, path, id##_PATH) }
#define STATS_KEYWORD(object, id) \
	{ "stats", &type_stats, .counter = true, AT(object, stats, id##_STATS) }

struct object;

/* A verb, and the words after it. */
struct command {
	const struct object *object;
	const struct verb *verb;
	int argc;
	char **argv;
};

/* Tables end with {}. */
struct verb {
	const char *name;
	uint8_t mask;
	int (*run)(const struct command *command);
	const char *syntax; /* if the keywords do not tell it */
};

struct object {
	const char *name;
	const char *summary;
	const char *notes; /* may be NULL */
	const struct verb *verbs;
	const struct keyword *keywords;
	/* In the kernel */
	enum n3an_kind kind;
	size_t size;
	/* In an agent */
	const char *socket;
};

#define KERNEL_OBJECT(object, id) .kind = N3AN_KIND_##id, .size = sizeof(struct n3an_##object)
#define GATEWAY_SOCKET "/run/n3an/gw.sock"
#define UE_SOCKET "/run/n3an/ue.sock"

extern const struct object link_object, gtp_object, session_object, tunnel_object, flow_object,
	filter_object, reflective_object, subscriber_object, peer_object, gateway_object, ue_object;

extern const char *const type_names[2];

/* main.c */
/* Prints a line on standard error, and returns @status. */
__printf(2, 3) int complain(int status, const char *format, ...);
/* NULL if there is none of this name. */
const struct object *find_object(const char *name);

/* keyword.c */
typedef int (*keyword_store)(const struct keyword *keyword, const char *text, void *context);
/* Calls @store for each keyword of @command. A switch has the text "1" or "0". */
int keyword_parse(const struct command *command, keyword_store store, void *context);
int keyword_bad_value(const struct keyword *keyword, const char *text);
/* Of one verb, or of all if @verb is NULL. */
void keyword_help(const struct object *object, const struct verb *verb);

/* value.c, value_address.c */
extern const struct value_type type_id, type_number, type_count, type_hex, type_spi, type_spis,
	type_switch, type_removal, type_enum, type_dscp, type_protocol, type_range, type_masked,
	type_rate, type_stats, type_name, type_device, type_address, type_user_address,
	type_user_prefix, type_masked_address, type_mac_range;

/* For writing: marks the member as present. */
void *member_set(const struct member *member, void *object);
const void *member_get(const struct member *member, const void *object);
bool member_present(const struct member *member, const void *object);
bool parse_u32(const char *text, uint32_t *value);
/* Copies what precedes @separator to @first. @second is what follows it, or NULL. */
bool split(const char *text, char separator, char *first, size_t size, const char **second);
__printf(1, 2) struct json_object *formatted(const char *format, ...);
/* Keeps the last device's name, which a deleted one no longer has. 0 forgets it. */
void remember_device(uint32_t ifindex, const char *name);

/* kernel.c */
#define KERNEL_VERBS				\
	{ "add", ADD, .run = kernel_change },	\
	{ "set", SET, .run = kernel_change },	\
	{ "del", DEL, .run = kernel_change },	\
	{ "show", SHOW, .run = kernel_show }

extern const struct verb kernel_verbs[];
struct n3an *kernel_handle(void);
void kernel_close(void);
int kernel_refused(void);
int kernel_parse(const struct command *command, void *value);
int kernel_change(const struct command *command);
int kernel_show(const struct command *command);
/* Adds the keywords of @value to @json. */
void kernel_describe(const struct keyword *keywords, const void *value, struct json_object *json);
/* The keyword that stands for the object itself, or NULL. */
const char *kernel_id(const struct object *object);

/* monitor.c */
int monitor_events(int argc, char **argv);

/* agent.c */
extern const struct value_type type_text_id;
/* Value types for an agent: their @object is the request's arguments. */
bool agent_text(const struct keyword *keyword, const char *text, void *object);
int agent_call(const struct command *command);

/* output.c */
struct output_list {
	size_t count;
};

/* Exits if @pointer is NULL. */
void *checked(void *pointer);
void output_add(struct json_object *object, const char *key, struct json_object *value);
/* A number in JSON, and @text in text, where an empty one is left out. */
struct json_object *output_number(uint64_t value, const char *text);
void output_escaped(FILE *stream, const char *text, size_t length);
/* In text, @label starts the line and the member @id_key has no name. Both may be NULL. */
void output_item(const char *label, const char *id_key, struct json_object *item);
void output_list_item(struct output_list *list, const char *label, const char *id_key,
		      struct json_object *item);
void output_list_end(const struct output_list *list);

#endif
