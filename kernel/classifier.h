/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _N3AN_CLASSIFIER_H
#define _N3AN_CLASSIFIER_H

#include "key.h"

#define N3AN_MAX_SLICES 16

enum n3an_range_field {
	N3AN_RANGE_REMOTE_PORT,
	N3AN_RANGE_LOCAL_PORT,
	N3AN_RANGE_DST_MAC,
	N3AN_RANGE_SRC_MAC,
	N3AN_RANGES
};

/* Both ends as on the wire, so that memcmp() orders them. A port takes two bytes. */
struct n3an_range {
	u8 min[ETH_ALEN];
	u8 max[ETH_ALEN];
};

/**
 * struct n3an_filter - a packet filter
 * @value: what a key must be under @mask
 * @mask: for a range, the leading bits that its ends share
 * @ranges: the rest of the test for those fields
 * @wide: a bit for each of @ranges that has more than one value
 * @flow: id of the flow that it chooses
 * @components: a bit for each netlink attribute that gave it a component
 * @precedence: the lowest wins
 * @id: unique in the session, and breaks ties
 */
struct n3an_filter {
	struct n3an_key value;
	struct n3an_key mask;
	struct n3an_range ranges[N3AN_RANGES];
	u8 wide;
	u8 flow;
	u32 components;
	u32 precedence;
	u32 id;
};

/**
 * struct n3an_classifier - a session's filters; it is replaced, never changed
 * @count: of @filters
 * @slice_count: of @slices; 0 if there is no index
 * @slices: positions of the key's nibbles that tell the filters apart best
 * @index: for each slice and each of its 16 values, a bitmap of the filters
 *	that allow that value
 * @rcu: for freeing
 * @filters: in the order in which they are tried
 */
struct n3an_classifier {
	unsigned int count;
	unsigned int slice_count;
	u8 slices[N3AN_MAX_SLICES];
	unsigned long *index;
	struct rcu_head rcu;
	struct n3an_filter filters[];
};

static inline u64 n3an_filter_order(const struct n3an_filter *filter)
{
	return (u64)filter->precedence << 32 | filter->id;
}

void n3an_filter_set_range(struct n3an_filter *filter, enum n3an_range_field field,
			   const void *min, const void *max);

struct n3an_classifier *n3an_classifier_alloc(unsigned int capacity);
void n3an_classifier_insert(struct n3an_classifier *classifier, const struct n3an_filter *filter);
void n3an_classifier_index(struct n3an_classifier *classifier);
const struct n3an_filter *n3an_classifier_find(const struct n3an_classifier *classifier, u32 id);
const struct n3an_filter *n3an_classifier_match(const struct n3an_classifier *classifier,
						const struct n3an_key *key);

#endif
