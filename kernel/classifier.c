// SPDX-License-Identifier: GPL-2.0
/* Finds the first filter that matches a key.
 *
 * A few filters are tried in turn. For more, an index rules most of them out a
 * word at a time: some nibbles of the key each select a bitmap of the filters
 * that allow that nibble, and only filters in every bitmap are tried. It works
 * for any mask, and can only cost time, never change the answer.
 */

#include <linux/slab.h>

#include "classifier.h"

#define LINEAR_MAX	8
#define NIBBLES		(2 * sizeof(struct n3an_key))
#define NIBBLE_VALUES	16

static const struct {
	u8 offset;
	u8 len;
} range_fields[N3AN_RANGES] = {
	[N3AN_RANGE_REMOTE_PORT] = { offsetof(struct n3an_key, remote_port), sizeof(__be16) },
	[N3AN_RANGE_LOCAL_PORT] = { offsetof(struct n3an_key, local_port), sizeof(__be16) },
	[N3AN_RANGE_DST_MAC] = { offsetof(struct n3an_key, dst_mac), ETH_ALEN },
	[N3AN_RANGE_SRC_MAC] = { offsetof(struct n3an_key, src_mac), ETH_ALEN },
};

void n3an_filter_set_range(struct n3an_filter *filter, enum n3an_range_field field,
			   const void *min, const void *max)
{
	u8 *value = (u8 *)&filter->value + range_fields[field].offset;
	u8 *mask = (u8 *)&filter->mask + range_fields[field].offset;
	struct n3an_range *range = &filter->ranges[field];
	bool diverged = false;
	int i;

	memcpy(range->min, min, range_fields[field].len);
	memcpy(range->max, max, range_fields[field].len);
	for (i = 0; i < range_fields[field].len; i++) {
		u8 difference = range->min[i] ^ range->max[i];

		mask[i] = diverged ? 0 : U8_MAX << fls(difference);
		value[i] = range->min[i] & mask[i];
		diverged |= difference;
	}
	filter->wide = (filter->wide & ~BIT(field)) | diverged << field;
}

static bool in_ranges(const struct n3an_filter *filter, const struct n3an_key *key)
{
	int field;

	for (field = 0; field < N3AN_RANGES; field++) {
		const u8 *value = (const u8 *)key + range_fields[field].offset;

		if ((filter->wide & BIT(field)) &&
		    (memcmp(value, filter->ranges[field].min, range_fields[field].len) < 0 ||
		     memcmp(value, filter->ranges[field].max, range_fields[field].len) > 0))
			return false;
	}
	return true;
}

static bool filter_matches(const struct n3an_filter *filter, const struct n3an_key *key)
{
	const unsigned long *value = (const unsigned long *)&filter->value;
	const unsigned long *mask = (const unsigned long *)&filter->mask;
	const unsigned long *word = (const unsigned long *)key;
	int i;

	for (i = 0; i < sizeof(*key) / sizeof(*word); i++)
		if ((word[i] & mask[i]) != value[i])
			return false;
	return !filter->wide || in_ranges(filter, key);
}

static u8 nibble(const struct n3an_key *key, unsigned int position)
{
	return ((const u8 *)key)[position / 2] >> position % 2 * 4 & 0xf;
}

static unsigned long *row(const struct n3an_classifier *classifier, unsigned int slice, u8 value)
{
	return classifier->index +
	       (slice * NIBBLE_VALUES + value) * BITS_TO_LONGS(classifier->count);
}

static const struct n3an_filter *match_indexed(const struct n3an_classifier *classifier,
					       const struct n3an_key *key)
{
	const unsigned long *rows[N3AN_MAX_SLICES];
	unsigned int slice = 0, word;

	do {
		rows[slice] = row(classifier, slice, nibble(key, classifier->slices[slice]));
	} while (++slice < classifier->slice_count);

	for (word = 0; word < BITS_TO_LONGS(classifier->count); word++) {
		unsigned long left = ~0UL;

		for (slice = 0; left && slice < classifier->slice_count; slice++)
			left &= rows[slice][word];
		for (; left; left &= left - 1) {
			const struct n3an_filter *filter;

			filter = &classifier->filters[word * BITS_PER_LONG + __ffs(left)];
			if (filter_matches(filter, key))
				return filter;
		}
	}
	return NULL;
}

const struct n3an_filter *n3an_classifier_match(const struct n3an_classifier *classifier,
						const struct n3an_key *key)
{
	unsigned int i;

	if (classifier->slice_count)
		return match_indexed(classifier, key);
	for (i = 0; i < classifier->count; i++)
		if (filter_matches(&classifier->filters[i], key))
			return &classifier->filters[i];
	return NULL;
}

const struct n3an_filter *n3an_classifier_find(const struct n3an_classifier *classifier, u32 id)
{
	unsigned int i;

	for (i = 0; classifier && i < classifier->count; i++)
		if (classifier->filters[i].id == id)
			return &classifier->filters[i];
	return NULL;
}

/* Free it with kvfree(). */
struct n3an_classifier *n3an_classifier_alloc(unsigned int capacity)
{
	struct n3an_classifier *classifier;
	size_t size = struct_size(classifier, filters, capacity);
	size_t index_size = 0;

	if (capacity > LINEAR_MAX)
		index_size = N3AN_MAX_SLICES * NIBBLE_VALUES * BITS_TO_LONGS(capacity) *
			     sizeof(*classifier->index);
	classifier = kvzalloc(size + index_size, GFP_KERNEL_ACCOUNT);
	if (classifier && index_size)
		classifier->index = (unsigned long *)&classifier->filters[capacity];
	return classifier;
}

void n3an_classifier_insert(struct n3an_classifier *classifier, const struct n3an_filter *filter)
{
	struct n3an_filter *place = &classifier->filters[classifier->count++];

	for (; place > classifier->filters; place--) {
		if (n3an_filter_order(place - 1) < n3an_filter_order(filter))
			break;
		*place = place[-1];
	}
	*place = *filter;
}

/* A bit for each value of a nibble that the filter allows. */
static unsigned long allowed_values(const struct n3an_filter *filter, unsigned int position)
{
	u8 mask = nibble(&filter->mask, position), bit;
	unsigned long allowed = BIT(nibble(&filter->value, position));

	for (bit = 1; bit < NIBBLE_VALUES; bit <<= 1)
		if (!(mask & bit))
			allowed |= allowed << bit;
	return allowed;
}

/* How many filters a nibble leaves, on average, for a key that one of them allows. */
static unsigned int survivors(const struct n3an_classifier *classifier, unsigned int position)
{
	unsigned int counts[NIBBLE_VALUES] = {}, wild = 0, sum = 0, squares = 0, i;
	u8 value;

	for (i = 0; i < classifier->count; i++) {
		unsigned long allowed = allowed_values(&classifier->filters[i], position);

		if (allowed == GENMASK(NIBBLE_VALUES - 1, 0)) {
			wild++;
			continue;
		}
		for (; allowed; allowed &= allowed - 1)
			counts[__ffs(allowed)]++;
	}
	for (value = 0; value < NIBBLE_VALUES; value++) {
		sum += counts[value] + wild;
		squares += (counts[value] + wild) * (counts[value] + wild);
	}
	return squares / sum;
}

static void find_masked_bits(const struct n3an_classifier *classifier, struct n3an_key *masked)
{
	unsigned int i;

	memset(masked, 0, sizeof(*masked));
	for (i = 0; i < classifier->count; i++)
		bitmap_or((unsigned long *)masked, (unsigned long *)masked,
			  (const unsigned long *)&classifier->filters[i].mask,
			  BITS_PER_TYPE(*masked));
}

/* The best come first, so that most words of the bitmaps are soon empty. */
static void choose_slices(struct n3an_classifier *classifier)
{
	unsigned int position, best;
	struct n3an_key masked;
	u16 scores[NIBBLES];

	find_masked_bits(classifier, &masked);
	for (position = 0; position < NIBBLES; position++)
		scores[position] = nibble(&masked, position) ? survivors(classifier, position) :
							       classifier->count;

	while (classifier->slice_count < N3AN_MAX_SLICES) {
		for (best = 0, position = 1; position < NIBBLES; position++)
			if (scores[position] < scores[best])
				best = position;
		if (scores[best] >= classifier->count)
			break;
		classifier->slices[classifier->slice_count++] = best;
		scores[best] = classifier->count;
	}
}

static void fill_slice(struct n3an_classifier *classifier, unsigned int slice)
{
	unsigned long allowed;
	unsigned int i;

	for (i = 0; i < classifier->count; i++) {
		allowed = allowed_values(&classifier->filters[i], classifier->slices[slice]);
		for (; allowed; allowed &= allowed - 1)
			__set_bit(i, row(classifier, slice, __ffs(allowed)));
	}
}

/* Call once, after the last insertion. */
void n3an_classifier_index(struct n3an_classifier *classifier)
{
	unsigned int slice;

	if (classifier->count <= LINEAR_MAX)
		return;
	choose_slices(classifier);
	for (slice = 0; slice < classifier->slice_count; slice++)
		fill_slice(classifier, slice);
}
