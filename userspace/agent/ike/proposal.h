/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Offering, choosing and describing proposals (RFC 7296 2.7, 3.3). */
#ifndef N3AN_IKE_PROPOSAL_H
#define N3AN_IKE_PROPOSAL_H

#include "ike/algorithm.h"
#include "ike/config.h"
#include "wire/ike_message.h"

/* Our side of one negotiation. */
struct ike_terms {
	const struct ike_proposals *ours;
	uint8_t protocol;
	uint8_t spi_size;
	bool without_group;	/* IKE_AUTH has no key exchange of its own */
	uint16_t group;		/* of the KE payload at hand, or 0 */
	/* Groups to grant when the peer wants PFS and our proposal has none. */
	const struct ike_proposals *spare_groups;
};

struct ike_choice {
	struct ike_suite suite;
	struct ike_offer offer;		/* the peer's, cut down to @suite */
};

struct ike_proposal_text {
	char text[400];
};

bool ike_proposal_has(const struct ike_proposal *proposal, const struct ike_transform *transform);
bool ike_proposal_has_type(const struct ike_proposal *proposal, uint8_t type);
/* The group with this number if @proposals allow it, else NULL. */
const struct ike_algorithm *ike_proposals_group(const struct ike_proposals *proposals, uint16_t id);
/* The group to start with; "none" if the first proposal has no other. */
const struct ike_algorithm *ike_proposals_first_group(const struct ike_proposals *proposals);

void ike_add_proposals(struct ike_builder *b, const struct ike_terms *terms, uint64_t spi);
/* Picks from the SA payload of a request, or checks that of a response. */
bool ike_choose(const struct ike_terms *terms, struct bytes sa, struct ike_choice *choice);
void ike_add_choice(struct ike_builder *b, const struct ike_choice *choice, uint64_t spi);

struct ike_proposal_text ike_proposals_text(const struct ike_proposals *proposals);
struct ike_proposal_text ike_offers_text(struct bytes sa);
struct ike_proposal_text ike_suite_text(const struct ike_suite *suite);
/* Whether an SA payload offers a group that only the legacy setting allows. */
bool ike_offers_legacy(struct bytes sa);

#endif
