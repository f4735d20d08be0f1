// SPDX-License-Identifier: LGPL-2.1-or-later
/* Structures to attributes and back. Every structure starts with its mask, "present". */
#include <string.h>

#include "private.h"

const struct field *n3an_field(const struct field *fields, int attribute)
{
	while (fields->name && fields->attribute != attribute)
		fields++;
	return fields->name ? fields : NULL;
}

bool n3an_is_zero(const void *data, size_t size)
{
	const char *octets = data;

	return !size || (!*octets && !memcmp(octets, octets + 1, size - 1));
}

static bool is_sent(const struct field *field, const void *object, enum operation operation)
{
	static const uint8_t taken[] = {
		[OP_ADD] = FIELD_WRITABLE, [OP_SET] = FIELD_WRITABLE,
		[OP_DEL] = FIELD_KEY, [OP_GET] = FIELD_KEY, [OP_LIST] = FIELD_SCOPE,
	};

	if (!(field->flags & taken[operation]))
		return false;
	return (field->flags & FIELD_ZERO) ||
	       ((field->flags & FIELD_ZERO_IN_ADD) && operation == OP_ADD) ||
	       (*(const uint64_t *)object & N3AN_BIT(field->attribute)) ||
	       !n3an_is_zero((const char *)object + field->offset, field->size);
}

static bool put_address(struct nl_msg *message, int attribute, const struct n3an_address *address)
{
	if (address->family != AF_INET && address->family != AF_INET6)
		return false;
	return !nla_put(message, attribute, address->family == AF_INET ? 4 : 16, address->octets);
}

static bool put_list(struct nl_msg *message, const struct field *field, const uint32_t *values)
{
	for (size_t i = 0; i < field->size / sizeof(*values); i++)
		if (values[i] && nla_put_u32(message, field->attribute, values[i]))
			return false;
	return true;
}

/* nla_nest_end() would drop an empty nest, which here has a meaning. */
static bool put_nest(struct nl_msg *message, const struct field *field, const void *value)
{
	struct nlattr *nest = nla_reserve(message, field->attribute | NLA_F_NESTED, 0);

	if (!nest || n3an_encode(message, field->nested, value, OP_ADD))
		return false;
	nest->nla_len = (char *)nlmsg_tail(nlmsg_hdr(message)) - (char *)nest;
	return true;
}

static bool put(struct nl_msg *message, const struct field *field, const void *value)
{
	switch (field->type) {
	case FIELD_ADDRESS:
		return put_address(message, field->attribute, value);
	case FIELD_U32_LIST:
		return put_list(message, field, value);
	case FIELD_NEST:
		return put_nest(message, field, value);
	default:
		return !nla_put(message, field->attribute, field->size, value);
	}
}

const struct field *n3an_encode(struct nl_msg *message, const struct field *fields,
				const void *object, enum operation operation)
{
	for (const struct field *field = fields; field->name; field++)
		if (is_sent(field, object, operation) &&
		    !put(message, field, (const char *)object + field->offset))
			return field;
	return NULL;
}

static bool get_address(const struct nlattr *attribute, struct n3an_address *address)
{
	if (nla_len(attribute) != 4 && nla_len(attribute) != 16)
		return false;
	address->family = nla_len(attribute) == 4 ? AF_INET : AF_INET6;
	memcpy(address->octets, nla_data(attribute), nla_len(attribute));
	return true;
}

static bool get_list_item(const struct nlattr *attribute, uint32_t *values, size_t count)
{
	for (size_t i = 0; i < count && nla_len(attribute) == sizeof(*values); i++) {
		if (!values[i]) {
			values[i] = nla_get_u32(attribute);
			return true;
		}
	}
	return false;
}

static void decode(const struct nlattr *head, int length, const struct field *fields,
		   void *object);

static bool get_drop_count(const struct nlattr *attribute, uint64_t *drops, size_t count)
{
	struct drop_count {
		uint64_t present;
		uint64_t packets;
		uint32_t reason;
	} drop = {};
	static const struct field fields[] = {
		{ "reason", N3AN_A_DROP_COUNT_REASON, FIELD_U32,
		  .offset = offsetof(struct drop_count, reason), .size = sizeof(uint32_t) },
		{ "packets", N3AN_A_DROP_COUNT_PACKETS, FIELD_U64,
		  .offset = offsetof(struct drop_count, packets), .size = sizeof(uint64_t) },
		{}
	};

	decode(nla_data(attribute), nla_len(attribute), fields, &drop);
	if (drop.reason >= count)
		return false;
	drops[drop.reason] = drop.packets;
	return true;
}

static bool get(const struct nlattr *attribute, const struct field *field, void *value)
{
	switch (field->type) {
	case FIELD_FLAG:
		*(uint32_t *)value = 1;
		return true;
	case FIELD_STRING:
		nla_strlcpy(value, attribute, field->size);
		return true;
	case FIELD_ADDRESS:
		return get_address(attribute, value);
	case FIELD_U32_LIST:
		return get_list_item(attribute, value, field->size / sizeof(uint32_t));
	case FIELD_NEST:
		decode(nla_data(attribute), nla_len(attribute), field->nested, value);
		return true;
	case FIELD_DROP_COUNT:
		return get_drop_count(attribute, value, field->size / sizeof(uint64_t));
	default:
		if (nla_len(attribute) != field->size)
			return false;
		memcpy(value, nla_data(attribute), field->size);
		return true;
	}
}

/* Attributes of a newer kernel are skipped. */
static void decode(const struct nlattr *head, int length, const struct field *fields, void *object)
{
	for (; nla_ok(head, length); head = nla_next(head, &length)) {
		const struct field *field = n3an_field(fields, nla_type(head));

		if (field && get(head, field, (char *)object + field->offset))
			*(uint64_t *)object |= N3AN_BIT(field->attribute);
	}
}

void n3an_decode(const struct nlmsghdr *message, const struct kind *kind, union object *object)
{
	memset(object, 0, kind->size);
	decode(nlmsg_attrdata(message, GENL_HDRLEN), nlmsg_attrlen(message, GENL_HDRLEN),
	       kind->fields, object);
}
