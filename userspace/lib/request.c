// SPDX-License-Identifier: LGPL-2.1-or-later
/* Add, set, delete, get and list, for any kind of object. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "private.h"

#define DUMP_TRIES 10
/* No member's attribute takes more than twice the member's room. */
#define MESSAGE_ROOM(objects_size) (256 + 2 * (objects_size))

struct replies {
	const struct kind *kind;
	size_t size; /* of the caller's structure */
	char *objects;
	size_t count;
	size_t room;
};

/* Copies a structure of the caller's size into one of ours. */
static int import(struct n3an *n3an, const struct kind *kind, const void *object, size_t size,
		  union object *copy)
{
	if (!kind || !object || size < 2 * sizeof(uint64_t) || size % sizeof(uint64_t))
		return n3an_fail(n3an, -EINVAL, "this is not an object of libn3an");
	if (size > kind->size && !n3an_is_zero((const char *)object + kind->size, size - kind->size))
		return n3an_fail(n3an, -E2BIG, "the object has a member that this libn3an lacks");
	memset(copy, 0, kind->size);
	memcpy(copy, object, size < kind->size ? size : kind->size);
	return 0;
}

static void export(const struct kind *kind, const union object *copy, void *object, size_t size)
{
	memset(object, 0, size);
	memcpy(object, copy, size < kind->size ? size : kind->size);
}

static int begin(struct n3an *n3an, uint8_t command, int flags, size_t room,
		 struct nl_msg **message)
{
	int err;

	if (!command)
		return n3an_fail(n3an, -EOPNOTSUPP, "this kind of object has no such operation");
	err = n3an_resolve(n3an);
	if (err)
		return err;
	*message = nlmsg_alloc_size(room);
	if (*message && genlmsg_put(*message, NL_AUTO_PORT, NL_AUTO_SEQ, n3an->family, 0, flags,
				    command, N3AN_FAMILY_VERSION))
		return 0;
	nlmsg_free(*message);
	return n3an_fail(n3an, -ENOMEM, NULL);
}

/* The message has room for everything, so only an address can fail to be put. */
static int bad_address(struct n3an *n3an)
{
	return n3an_fail(n3an, -EAFNOSUPPORT, "an address is neither IPv4 nor IPv6");
}

static int store_reply(const struct nlmsghdr *reply, void *context)
{
	struct replies *replies = context;
	union object object;

	if (replies->count == replies->room) {
		size_t room = 2 * replies->room + 1;
		char *objects = reallocarray(replies->objects, room, replies->size);

		if (!objects)
			return -ENOMEM;
		replies->objects = objects;
		replies->room = room;
	}
	n3an_decode(reply, replies->kind, &object);
	export(replies->kind, &object, replies->objects + replies->count++ * replies->size,
	       replies->size);
	return 0;
}

static int request(struct n3an *n3an, const struct kind *kind, enum operation operation,
		   const union object *object, struct exchange *exchange)
{
	const struct field *bad;
	struct nl_msg *message;
	int err;

	err = begin(n3an, kind->commands[operation], operation == OP_LIST ? NLM_F_DUMP : 0,
		    MESSAGE_ROOM(kind->size), &message);
	if (err)
		return err;
	bad = n3an_encode(message, kind->fields, object, operation);
	if (bad) {
		nlmsg_free(message);
		err = bad_address(n3an);
		n3an_blame(n3an, bad, 0);
		return err;
	}
	exchange->fields = kind->fields;
	return n3an_exchange(n3an, n3an->generic, message, exchange);
}

static int change(struct n3an *n3an, enum operation operation, enum n3an_kind kind,
		  const void *object, size_t size)
{
	struct exchange exchange = {};
	union object copy;
	int err = import(n3an, n3an_kind(kind), object, size, &copy);

	if (err)
		return err;
	if (kind == N3AN_KIND_LINK)
		return n3an_link_change(n3an, operation, &copy.link);
	return request(n3an, n3an_kind(kind), operation, &copy, &exchange);
}

int n3an_add(struct n3an *n3an, enum n3an_kind kind, const void *object, size_t size)
{
	return change(n3an, OP_ADD, kind, object, size);
}

int n3an_set(struct n3an *n3an, enum n3an_kind kind, const void *object, size_t size)
{
	return change(n3an, OP_SET, kind, object, size);
}

int n3an_del(struct n3an *n3an, enum n3an_kind kind, const void *object, size_t size)
{
	return change(n3an, OP_DEL, kind, object, size);
}

int n3an_get(struct n3an *n3an, enum n3an_kind kind, void *object, size_t size)
{
	struct replies replies = { .kind = n3an_kind(kind), .size = size };
	struct exchange exchange = { .visit = store_reply, .context = &replies };
	union object copy;
	int err = import(n3an, replies.kind, object, size, &copy);

	if (!err && kind == N3AN_KIND_LINK)
		err = n3an_link_index(n3an, &copy.link);
	if (!err)
		err = request(n3an, replies.kind, OP_GET, &copy, &exchange);
	if (!err && !replies.count)
		err = n3an_fail(n3an, -EPROTO, "the kernel did not reply");
	if (!err)
		memcpy(object, replies.objects, size);
	free(replies.objects);
	return err;
}

ssize_t n3an_list(struct n3an *n3an, enum n3an_kind kind, const void *scope, size_t size,
		  void **objects)
{
	struct replies replies = { .kind = n3an_kind(kind), .size = size };
	struct exchange exchange = { .visit = store_reply, .context = &replies };
	union object copy;
	int err = import(n3an, replies.kind, scope, size, &copy);

	*objects = NULL;
	for (int i = 0; !err && i < DUMP_TRIES; i++) {
		replies.count = 0;
		err = request(n3an, replies.kind, OP_LIST, &copy, &exchange);
		if (!err && !exchange.interrupted) {
			*objects = replies.objects;
			return replies.count;
		}
	}
	free(replies.objects);
	return err ?: n3an_fail(n3an, -EAGAIN, "the objects kept changing while they were listed");
}

static int put_filter(struct n3an *n3an, struct nl_msg *message, const void *filter, size_t size)
{
	const struct kind *kind = n3an_kind(N3AN_KIND_FILTER);
	struct nlattr *nest;
	union object copy;
	int err = import(n3an, kind, filter, size, &copy);

	if (err)
		return err;
	nest = nla_nest_start(message, N3AN_A_FILTER_LIST_FILTER);
	if (!nest || n3an_encode(message, kind->fields, &copy, OP_ADD))
		return bad_address(n3an);
	nla_nest_end(message, nest);
	return 0;
}

int n3an_replace_filters(struct n3an *n3an, uint32_t session, const struct n3an_filter *filters,
			 size_t count, size_t size)
{
	struct exchange exchange = { .fields = n3an_filter_list_fields };
	struct nl_msg *message;
	int err;

	/* Well beyond the kernel's limit, which it states itself. */
	if (count > UINT16_MAX)
		return n3an_fail(n3an, -ENOSPC, "too many filters for one session");
	err = begin(n3an, N3AN_CMD_FILTER_REPLACE, 0, MESSAGE_ROOM(count * sizeof(*filters)),
		    &message);
	if (err)
		return err;
	nla_put_u32(message, N3AN_A_FILTER_LIST_SESSION, session);
	for (size_t i = 0; !err && i < count; i++)
		err = put_filter(n3an, message, (const char *)filters + i * size, size);
	if (err) {
		nlmsg_free(message);
		return err;
	}
	return n3an_exchange(n3an, n3an->generic, message, &exchange);
}
