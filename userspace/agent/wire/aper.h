/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Aligned PER (X.691), as much as NGAP needs. Tables describe ASN.1 types and
 * where their parts lie in C structures, and serve both directions.
 */
#ifndef N3AN_WIRE_APER_H
#define N3AN_WIRE_APER_H

#include <sys/queue.h>

#include "wire/buffer.h"

#define APER_UNBOUNDED 65536
#define APER_PROBLEMS_MAX 8

/* Declares struct @tag, the C form of a SEQUENCE OF. */
#define APER_LIST_OF(tag, item) struct tag { struct item *items; size_t count; }

/* Any such list. */
struct aper_list {
	char *items;
	size_t count;
};

/* Each comment ends with what holds the value in C. */
enum aper_kind {
	APER_INTEGER, /* min..max; an unsigned integer */
	APER_ENUMERATED, /* 0..max, then the extensions; an unsigned integer */
	APER_BITS, /* a bit or octet string of max bits, up to 32; an unsigned integer */
	APER_OCTETS, /* min..max octets or characters; struct bytes */
	APER_OCTET_BITS, /* min..max bits that make whole octets; struct bytes */
	APER_SEQUENCE, /* a structure */
	APER_CHOICE, /* a structure */
	APER_LIST, /* min..max of fields[0]; APER_LIST_OF() */
	APER_CONTAINING, /* an octet string that holds fields[0] */
	APER_CONTAINER, /* min..max protocol IEs or extensions; a structure */
	APER_OPAQUE, /* the value of an IE, left encoded; struct bytes */
};

enum aper_criticality {
	APER_REJECT,
	APER_IGNORE,
	APER_NOTIFY,
};

struct aper_field {
	const struct aper_type *type; /* in a container, NULL is an IE to pass over */
	uint16_t offset;
	/* With 0, decoding drops the value, and encoding omits it or gives the least. */
	uint16_t size;
	/*
	 * An optional field is there if its flag is true. Without a flag, it is
	 * there unless it is empty, no alternative, or a number equal to @absent.
	 */
	bool optional;
	uint16_t flag; /* 1 + the offset of a bool, or 0 */
	uint32_t absent;
	/* In a container */
	uint16_t id;
	uint8_t criticality;
};

struct aper_type {
	enum aper_kind kind;
	bool extensible;
	uint64_t min;
	uint64_t max;
	const struct aper_field *fields;
	size_t count;
	/*
	 * A choice keeps its alternative, counted from 1, in the uint8_t at this
	 * offset + 1. With 0 it always takes the alternative numbered @min from 0.
	 */
	uint16_t selector;
	/* For a string that is something other than struct bytes in C */
	void (*read)(struct reader *r, void *value);
	void (*write)(struct writer *w, const void *value);
};

/* An IE that is unknown or missing, and that its criticality does not let us ignore. */
struct aper_problem {
	uint8_t criticality;
	uint16_t id;
	uint8_t missing;
};

/* What decoding allocates and finds. It starts as zeros. */
struct aper_context {
	SLIST_HEAD(, aper_block) blocks;
	struct aper_problem problems[APER_PROBLEMS_MAX];
	size_t problem_count;
	bool rejected; /* a problem has the criticality "reject" */
	bool repeated; /* an IE came twice */
};

/* @value starts as zeros, and then points into @encoding and @context. */
bool aper_decode(struct aper_context *context, const struct aper_type *type, struct bytes encoding,
		 void *value);
void aper_context_free(struct aper_context *context);
/* A length of 16K or more, which needs fragments, fails @w. */
void aper_encode(struct writer *w, const struct aper_type *type, const void *value);

/* The fewest bits that hold @value. */
static inline unsigned int aper_width(uint64_t value)
{
	return value ? 64 - __builtin_clzll(value) : 0;
}

#endif
