/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef LIBN3AN_PRIVATE_H
#define LIBN3AN_PRIVATE_H

#include <stdbool.h>
#include <netlink/attr.h>
#include <netlink/genl/genl.h>
#include <netlink/msg.h>

#include "libn3an.h"

#define DATAGRAM_MAX 32768
/* No structure will outgrow this, so a newer program reads zeros beyond ours. */
#define OBJECT_MAX 4096

enum field_type {
	FIELD_U32,
	FIELD_U64,
	FIELD_FLAG,
	FIELD_STRING,
	FIELD_OCTETS,
	FIELD_ADDRESS,
	FIELD_U32_LIST,
	FIELD_NEST,
	FIELD_DROP_COUNT,
};

enum field_flags {
	FIELD_WRITABLE = 1 << 0,
	FIELD_KEY = 1 << 1, /* names the object */
	FIELD_SCOPE = 1 << 2, /* narrows a dump */
	FIELD_ZERO_IN_ADD = 1 << 3, /* an add sends it even if it is zero */
	FIELD_ZERO = 1 << 4, /* every request that takes it does */
	FIELD_REPEATED = 1 << 5, /* a nest that errors name with its index */
};

/* An attribute and the member that holds it. Tables end with {}. */
struct field {
	const char *name; /* the member's; the attribute's has hyphens */
	uint8_t attribute;
	uint8_t type;
	uint8_t flags;
	uint16_t offset;
	uint16_t size;
	const struct field *nested;
};

enum operation { OP_ADD, OP_SET, OP_DEL, OP_GET, OP_LIST, OP_COUNT };

struct kind {
	const struct field *fields;
	size_t size;
	uint8_t commands[OP_COUNT]; /* 0 if there is none */
	uint8_t events[N3AN_NOTICED + 1];
};

union object {
	uint64_t present;
	struct n3an_link link;
	char octets[OBJECT_MAX];
};

struct n3an {
	struct nl_sock *generic;
	struct nl_sock *route;
	struct nl_sock *events;
	int family; /* 0 until the first request */
	int group;
	char error[256];
	char error_attribute[64];
	struct n3an_event event;
	union object event_object;
	union {
		struct nlmsghdr header;
		char octets[DATAGRAM_MAX];
	} datagram;
};

/* schema.c */
extern const struct field n3an_filter_list_fields[];
/* NULL if there is no such kind. */
const struct kind *n3an_kind(enum n3an_kind kind);

/* field.c */
const struct field *n3an_field(const struct field *fields, int attribute);
bool n3an_is_zero(const void *data, size_t size);
/* Returns the field that cannot be sent, or NULL. */
const struct field *n3an_encode(struct nl_msg *message, const struct field *fields,
				const void *object, enum operation operation);
void n3an_decode(const struct nlmsghdr *message, const struct kind *kind, union object *object);

/* error.c. Those that return an int give back the error. */
/* Without a @text, the errno's own is used. */
int n3an_fail(struct n3an *n3an, int err, const char *text);
void n3an_blame(struct n3an *n3an, const struct field *field, size_t index);
/* Takes in the extended acknowledgement of @reply. @fields may be NULL. */
int n3an_refused(struct n3an *n3an, int err, struct nlmsghdr *reply,
		 const struct nlmsghdr *request, const struct field *fields);

/* socket.c */
struct exchange {
	const struct field *fields; /* of the request, to name an attribute in an error */
	int (*visit)(const struct nlmsghdr *reply, void *context); /* may be NULL */
	void *context;
	bool interrupted;
};

int n3an_resolve(struct n3an *n3an);
/* Sends and frees @request, and waits for the acknowledgement or the dump's end. */
int n3an_exchange(struct n3an *n3an, struct nl_sock *socket, struct nl_msg *request,
		  struct exchange *exchange);

/* link.c */
int n3an_link_index(struct n3an *n3an, struct n3an_link *link);
int n3an_link_change(struct n3an *n3an, enum operation operation, const struct n3an_link *link);

#endif
