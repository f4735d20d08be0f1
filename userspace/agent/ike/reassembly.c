// SPDX-License-Identifier: GPL-2.0-or-later
/* Putting authentic fragments back together (RFC 7383 2.6). */
#include "ike/engine.h"

#define MAX_FRAGMENTS 64

struct ike_reassembly {
	uint64_t expire_at;
	uint64_t received;	/* a bit for each fragment */
	unsigned int total, count;
	size_t size;
	uint8_t first;
	struct bytes parts[MAX_FRAGMENTS];
};

void ike_reassembly_free(struct ike_reassembly **slot)
{
	for (unsigned int i = 0; *slot && i < (*slot)->total; i++)
		ike_forget(&(*slot)->parts[i]);
	free(*slot);
	*slot = NULL;
}

uint64_t ike_reassembly_deadline(const struct ike_reassembly *reassembly)
{
	return reassembly ? reassembly->expire_at : IKE_NEVER;
}

static void store(struct ike_reassembly *reassembly, const struct ike_encrypted *fragment,
		  struct bytes plain)
{
	unsigned int index = fragment->number - 1;

	if (fragment->total != reassembly->total || (reassembly->received >> index & 1) ||
	    plain.len > IKE_MAX_MESSAGE - reassembly->size ||
	    !ike_keep(&reassembly->parts[index], plain))
		return;
	reassembly->received |= 1ULL << index;
	reassembly->count++;
	reassembly->size += plain.len;
	if (!index)
		reassembly->first = fragment->first;
}

bool ike_reassemble(struct ike_reassembly **slot, const struct ike_encrypted *fragment,
		    struct writer *plain, uint8_t *first, uint64_t expire_at)
{
	struct ike_reassembly *reassembly;

	if (fragment->total > MAX_FRAGMENTS)
		return false;
	/* The sender has started again with smaller fragments. */
	if (*slot && fragment->total > (*slot)->total)
		ike_reassembly_free(slot);
	if (!*slot) {
		*slot = calloc(1, sizeof(**slot));
		if (!*slot)
			return false;
		(*slot)->total = fragment->total;
		(*slot)->expire_at = expire_at;
	}
	reassembly = *slot;
	store(reassembly, fragment, writer_bytes(plain));
	if (reassembly->count < reassembly->total)
		return false;

	plain->len = 0;
	for (unsigned int i = 0; i < reassembly->total; i++)
		write_bytes(plain, reassembly->parts[i]);
	*first = reassembly->first;
	return true;
}
