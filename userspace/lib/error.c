// SPDX-License-Identifier: LGPL-2.1-or-later
/* The text of a failure, and the name of the attribute that caused it. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "private.h"

const char *n3an_error(const struct n3an *n3an)
{
	return n3an->error;
}

const char *n3an_error_attribute(const struct n3an *n3an)
{
	return *n3an->error_attribute ? n3an->error_attribute : NULL;
}

int n3an_fail(struct n3an *n3an, int err, const char *text)
{
	char buffer[64];

	*n3an->error_attribute = '\0';
	snprintf(n3an->error, sizeof(n3an->error), "%s%s",
		 text ?: strerror_r(-err, buffer, sizeof(buffer)),
		 err == -EPERM ? ": it needs CAP_NET_ADMIN" : "");
	return err;
}

/* Each call goes one level further into a nest. */
void n3an_blame(struct n3an *n3an, const struct field *field, size_t index)
{
	char *name = n3an->error_attribute;
	size_t used = strlen(name);
	char suffix[24] = "";

	if (field->flags & FIELD_REPEATED)
		snprintf(suffix, sizeof(suffix), "[%zu]", index);
	snprintf(name + used, sizeof(n3an->error_attribute) - used, "%s%s%s", used ? "." : "",
		 field->name, suffix);
	while ((name = strchr(name, '_')))
		*name = '-';
}

/* Names the attribute at @target. Returns the fields inside it, if it is a nest. */
static const struct field *blame_at(struct n3an *n3an, const struct field *fields,
				    const struct nlattr *head, int length, const char *target)
{
	size_t index = 0;

	for (; fields && nla_ok(head, length); head = nla_next(head, &length)) {
		const struct field *field = n3an_field(fields, nla_type(head));

		if (!field || target < (const char *)head)
			break;
		if (target < (const char *)head + head->nla_len) {
			n3an_blame(n3an, field, index);
			if (target == (const char *)head)
				return field->nested;
			return blame_at(n3an, field->nested, nla_data(head), nla_len(head), target);
		}
		if (field->flags & FIELD_REPEATED)
			index++;
	}
	return NULL;
}

static void blame(struct n3an *n3an, struct nlattr **extack, const struct nlmsghdr *request,
		  const struct field *fields)
{
	const struct nlattr *offset = extack[NLMSGERR_ATTR_OFFS] ?: extack[NLMSGERR_ATTR_MISS_NEST];
	const struct nlattr *missing = extack[NLMSGERR_ATTR_MISS_TYPE];
	const struct field *field;

	if (offset && nla_get_u32(offset) < request->nlmsg_len)
		fields = blame_at(n3an, fields, nlmsg_attrdata(request, GENL_HDRLEN),
				  nlmsg_attrlen(request, GENL_HDRLEN),
				  (const char *)request + nla_get_u32(offset));
	field = missing && fields ? n3an_field(fields, nla_get_u32(missing)) : NULL;
	if (field)
		n3an_blame(n3an, field, 0);
}

/* "integer out of range" helps more with the range. */
static void add_range(struct n3an *n3an, const struct nlattr *policy)
{
	const struct nlattr *min, *max;
	size_t used = strlen(n3an->error);

	min = nla_find(nla_data(policy), nla_len(policy), NL_POLICY_TYPE_ATTR_MIN_VALUE_U);
	max = nla_find(nla_data(policy), nla_len(policy), NL_POLICY_TYPE_ATTR_MAX_VALUE_U);
	if (min && max)
		snprintf(n3an->error + used, sizeof(n3an->error) - used,
			 " (%" PRIu64 " to %" PRIu64 ")", nla_get_u64(min), nla_get_u64(max));
}

int n3an_refused(struct n3an *n3an, int err, struct nlmsghdr *reply,
		 const struct nlmsghdr *request, const struct field *fields)
{
	int header = reply->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	struct nlattr *extack[NLMSGERR_ATTR_MAX + 1];

	n3an_fail(n3an, err, NULL);
	if (!(reply->nlmsg_flags & NLM_F_ACK_TLVS) ||
	    nlmsg_parse(reply, header, extack, NLMSGERR_ATTR_MAX, NULL))
		return err;

	if (extack[NLMSGERR_ATTR_MSG])
		nla_strlcpy(n3an->error, extack[NLMSGERR_ATTR_MSG], sizeof(n3an->error));
	else if (extack[NLMSGERR_ATTR_MISS_TYPE])
		n3an_fail(n3an, err, "a required attribute is missing");
	if (err == -ERANGE && extack[NLMSGERR_ATTR_POLICY])
		add_range(n3an, extack[NLMSGERR_ATTR_POLICY]);
	blame(n3an, extack, request, fields);
	return err;
}
