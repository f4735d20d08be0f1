// SPDX-License-Identifier: GPL-2.0-or-later
#include "ike/selector.h"

#include <sys/param.h>

static bool intersect(const struct ike_selector *a, const struct ike_selector *b,
		      struct ike_selector *both)
{
	if (a->first.family != b->first.family ||
	    (a->protocol && b->protocol && a->protocol != b->protocol))
		return false;
	*both = (struct ike_selector){
		.first = ip_address_compare(&a->first, &b->first) > 0 ? a->first : b->first,
		.last = ip_address_compare(&a->last, &b->last) < 0 ? a->last : b->last,
		.first_port = MAX(a->first_port, b->first_port),
		.last_port = MIN(a->last_port, b->last_port),
		.protocol = MAX(a->protocol, b->protocol),
	};
	return ip_address_compare(&both->first, &both->last) <= 0 &&
	       both->first_port <= both->last_port;
}

static bool contains(const struct ike_selector *outer, const struct ike_selector *inner)
{
	return outer->first.family == inner->first.family &&
	       (!outer->protocol || outer->protocol == inner->protocol) &&
	       outer->first_port <= inner->first_port && outer->last_port >= inner->last_port &&
	       ip_address_compare(&outer->first, &inner->first) <= 0 &&
	       ip_address_compare(&outer->last, &inner->last) >= 0;
}

/* Keeps the set free of selectors that another one covers. */
static void merge(struct ike_selectors *set, const struct ike_selector *selector)
{
	size_t kept = 0;

	for (size_t i = 0; i < set->count; i++)
		if (contains(&set->list[i], selector))
			return;
	for (size_t i = 0; i < set->count; i++)
		if (!contains(selector, &set->list[i]))
			set->list[kept++] = set->list[i];
	if (kept < IKE_MAX_SELECTORS)
		set->list[kept++] = *selector;
	set->count = kept;
}

bool ike_selectors_narrow(struct ike_selectors *ours, const struct ike_selectors *theirs)
{
	struct ike_selectors result = {};
	struct ike_selector both;

	for (size_t i = 0; i < ours->count; i++)
		for (size_t j = 0; j < theirs->count; j++)
			if (intersect(&ours->list[i], &theirs->list[j], &both))
				merge(&result, &both);
	*ours = result;
	return result.count;
}
