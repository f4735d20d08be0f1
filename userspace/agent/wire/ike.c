// SPDX-License-Identifier: GPL-2.0-or-later
#include "wire/ike.h"

#define NAMED(name) { IKE_N_##name, #name }

static const struct {
	uint16_t type;
	const char *name;
} notify_names[] = {
	NAMED(UNSUPPORTED_CRITICAL_PAYLOAD),
	NAMED(INVALID_IKE_SPI),
	NAMED(INVALID_MAJOR_VERSION),
	NAMED(INVALID_SYNTAX),
	NAMED(INVALID_MESSAGE_ID),
	NAMED(INVALID_SPI),
	NAMED(NO_PROPOSAL_CHOSEN),
	NAMED(INVALID_KE_PAYLOAD),
	NAMED(AUTHENTICATION_FAILED),
	NAMED(SINGLE_PAIR_REQUIRED),
	NAMED(NO_ADDITIONAL_SAS),
	NAMED(INTERNAL_ADDRESS_FAILURE),
	NAMED(FAILED_CP_REQUIRED),
	NAMED(TS_UNACCEPTABLE),
	NAMED(INVALID_SELECTORS),
	NAMED(UNACCEPTABLE_ADDRESSES),
	NAMED(UNEXPECTED_NAT_DETECTED),
	NAMED(TEMPORARY_FAILURE),
	NAMED(CHILD_SA_NOT_FOUND),
};

const char *ike_notify_name(uint16_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(notify_names); i++)
		if (notify_names[i].type == type)
			return notify_names[i].name;
	return NULL;
}

const struct ike_notify *ike_find_notify(const struct ike_extras *extras, uint16_t type)
{
	for (size_t i = 0; extras && i < extras->notify_count; i++)
		if (extras->notifies[i].type == type)
			return &extras->notifies[i];
	return NULL;
}

const struct ike_notify *ike_find_error(const struct ike_extras *extras)
{
	for (size_t i = 0; extras && i < extras->notify_count; i++)
		if (extras->notifies[i].type && extras->notifies[i].type < IKE_N_FIRST_STATUS)
			return &extras->notifies[i];
	return NULL;
}

const struct ike_attribute *ike_find_attribute(const struct ike_extras *extras, uint16_t type)
{
	for (size_t i = 0; extras && i < extras->attribute_count; i++)
		if (extras->attributes[i].type == type)
			return &extras->attributes[i];
	return NULL;
}

bool ike_selectors_add(struct ike_selectors *set, const struct ip_prefix *prefix)
{
	if (set->count == IKE_MAX_SELECTORS)
		return false;
	set->list[set->count++] = (struct ike_selector){
		.first = ip_prefix_first(prefix),
		.last = ip_prefix_last(prefix),
		.last_port = UINT16_MAX,
	};
	return true;
}
