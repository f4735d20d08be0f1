// SPDX-License-Identifier: GPL-2.0-or-later
#include "ike/proposal.h"

#include <stdio.h>
#include <string.h>

bool ike_proposal_has(const struct ike_proposal *proposal, const struct ike_transform *transform)
{
	for (size_t i = 0; i < proposal->count; i++)
		if (ike_transform_equal(&proposal->transforms[i], transform))
			return true;
	return false;
}

static const struct ike_transform *first_of_type(const struct ike_proposal *proposal, uint8_t type)
{
	for (size_t i = 0; i < proposal->count; i++)
		if (proposal->transforms[i].type == type)
			return &proposal->transforms[i];
	return NULL;
}

bool ike_proposal_has_type(const struct ike_proposal *proposal, uint8_t type)
{
	return first_of_type(proposal, type);
}

/* Leaving a type out is the same as offering its "none", which is number 0. */
static bool allows(const struct ike_proposal *proposal, const struct ike_transform *transform)
{
	return ike_proposal_has(proposal, transform) ||
	       (!transform->id && !ike_proposal_has_type(proposal, transform->type));
}

const struct ike_algorithm *ike_proposals_group(const struct ike_proposals *proposals, uint16_t id)
{
	struct ike_transform group = { .type = IKE_TRANSFORM_DH, .id = id };

	for (size_t i = 0; i < proposals->count; i++)
		if (allows(&proposals->list[i], &group))
			return ike_algorithm_of(&group);
	return NULL;
}

const struct ike_algorithm *ike_proposals_first_group(const struct ike_proposals *proposals)
{
	const struct ike_transform *group = first_of_type(&proposals->list[0], IKE_TRANSFORM_DH);

	return ike_algorithm_find(IKE_TRANSFORM_DH, group ? group->id : 0);
}

void ike_add_proposals(struct ike_builder *b, const struct ike_terms *terms, uint64_t spi)
{
	struct ike_offer offers[IKE_MAX_PROPOSALS];

	for (size_t i = 0; i < terms->ours->count; i++) {
		const struct ike_proposal *ours = &terms->ours->list[i];
		struct ike_proposal *sent = &offers[i].proposal;

		offers[i] = (struct ike_offer){
			.number = i + 1,
			.protocol = terms->protocol,
			.spi_size = terms->spi_size,
			.spi = spi,
		};
		for (size_t t = 0; t < ours->count; t++)
			if (!terms->without_group || ours->transforms[t].type != IKE_TRANSFORM_DH)
				sent->transforms[sent->count++] = ours->transforms[t];
	}
	ike_add_sa(b, offers, terms->ours->count);
}

static const struct ike_algorithm *first_common(const struct ike_proposal *ours,
						const struct ike_proposal *theirs, uint8_t type)
{
	for (size_t i = 0; i < ours->count; i++)
		if (ours->transforms[i].type == type && allows(theirs, &ours->transforms[i]))
			return ike_algorithm_of(&ours->transforms[i]);
	return NULL;
}

/* With @at_hand, only the group of the KE payload will do. */
static const struct ike_algorithm *match_group(const struct ike_terms *terms,
					       const struct ike_proposal *ours,
					       const struct ike_proposal *theirs, bool at_hand)
{
	const struct ike_algorithm *none = ike_algorithm_find(IKE_TRANSFORM_DH, 0);
	struct ike_transform wanted = { .type = IKE_TRANSFORM_DH, .id = terms->group };
	bool have_groups = ike_proposal_has_type(ours, IKE_TRANSFORM_DH);
	const struct ike_proposals *spare = have_groups ? NULL : terms->spare_groups;
	const struct ike_algorithm *group = NULL;

	if (terms->without_group)
		return none;
	if (at_hand) {
		if (!allows(theirs, &wanted))
			return NULL;
		if (allows(ours, &wanted))
			return ike_algorithm_of(&wanted);
		return spare ? ike_proposals_group(spare, wanted.id) : NULL;
	}
	if (have_groups)
		return first_common(ours, theirs, IKE_TRANSFORM_DH);
	if (allows(theirs, &none->transform))
		return none;
	for (size_t i = 0; spare && !group && i < spare->count; i++)
		group = first_common(&spare->list[i], theirs, IKE_TRANSFORM_DH);
	return group;
}

static bool match(const struct ike_terms *terms, const struct ike_proposal *ours,
		  const struct ike_proposal *theirs, bool at_hand, struct ike_suite *suite)
{
	*suite = (struct ike_suite){
		.encr = first_common(ours, theirs, IKE_TRANSFORM_ENCR),
		.integ = first_common(ours, theirs, IKE_TRANSFORM_INTEG),
		.prf = first_common(ours, theirs, IKE_TRANSFORM_PRF),
		.group = match_group(terms, ours, theirs, at_hand),
		.esn = first_common(ours, theirs, IKE_TRANSFORM_ESN),
	};
	if (!suite->encr || !suite->group)
		return false;
	if (suite->encr->icv_size)
		suite->integ = ike_algorithm_find(IKE_TRANSFORM_INTEG, IKE_INTEG_NONE);
	return suite->integ && (terms->protocol == IKE_PROTOCOL_IKE ? suite->prf : suite->esn);
}

static bool is_usable(const struct ike_terms *terms, const struct ike_offer *offer)
{
	/* 3.3.6: an unknown transform type makes the whole proposal unacceptable. */
	for (size_t i = 0; i < offer->proposal.count; i++) {
		uint8_t type = offer->proposal.transforms[i].type;

		if (type < IKE_TRANSFORM_ENCR || type > IKE_TRANSFORM_ESN)
			return false;
	}
	return offer->protocol == terms->protocol && offer->spi_size == terms->spi_size &&
	       (offer->spi || !offer->spi_size);
}

/* A "none" is repeated only to a peer that spelt it out. */
static void cut_down(struct ike_proposal *theirs, const struct ike_suite *suite)
{
	const struct ike_algorithm *chosen[] = {
		suite->encr, suite->prf, suite->integ, suite->group, suite->esn,
	};
	struct ike_proposal answer = {};

	for (size_t i = 0; i < ARRAY_SIZE(chosen); i++)
		if (chosen[i] && ike_proposal_has(theirs, &chosen[i]->transform))
			answer.transforms[answer.count++] = chosen[i]->transform;
	*theirs = answer;
}

static bool choose(const struct ike_terms *terms, struct bytes sa, bool at_hand,
		   struct ike_choice *choice)
{
	struct ike_offer *offer = &choice->offer;

	for (size_t i = 0; i < terms->ours->count; i++) {
		const struct ike_proposal *ours = &terms->ours->list[i];
		struct reader r = reader_of(sa);

		while (ike_read_offer(&r, offer)) {
			if (is_usable(terms, offer) &&
			    match(terms, ours, &offer->proposal, at_hand, &choice->suite)) {
				cut_down(&offer->proposal, &choice->suite);
				return true;
			}
		}
	}
	return false;
}

bool ike_choose(const struct ike_terms *terms, struct bytes sa, struct ike_choice *choice)
{
	const struct ike_algorithm *group = ike_algorithm_find(IKE_TRANSFORM_DH, terms->group);

	/* The group at hand saves a round trip, but that is no reason to take a weak one. */
	if (group && !group->legacy && choose(terms, sa, true, choice))
		return true;
	return choose(terms, sa, false, choice);
}

void ike_add_choice(struct ike_builder *b, const struct ike_choice *choice, uint64_t spi)
{
	struct ike_offer answer = choice->offer;

	answer.spi = spi;
	ike_add_sa(b, &answer, 1);
}

static void append_transform(struct ike_proposal_text *out, const char *separator,
			     const struct ike_transform *transform)
{
	static const char * const types[] = { "type", "encr", "prf", "integ", "group", "esn" };
	const struct ike_algorithm *known = ike_algorithm_of(transform);
	size_t used = strlen(out->text), room = sizeof(out->text) - used;

	if (!used)
		separator = "";
	if (known && known->name)
		snprintf(out->text + used, room, "%s%s", separator, known->name);
	else
		snprintf(out->text + used, room, "%s%s#%u", separator,
			 types[transform->type < ARRAY_SIZE(types) ? transform->type : 0],
			 transform->id);
}

static void append_proposal(struct ike_proposal_text *out, const struct ike_proposal *proposal)
{
	for (size_t i = 0; i < proposal->count; i++)
		append_transform(out, i ? "-" : ", ", &proposal->transforms[i]);
}

struct ike_proposal_text ike_proposals_text(const struct ike_proposals *proposals)
{
	struct ike_proposal_text out = {};

	for (size_t i = 0; i < proposals->count; i++)
		append_proposal(&out, &proposals->list[i]);
	return out;
}

struct ike_proposal_text ike_offers_text(struct bytes sa)
{
	struct ike_proposal_text out = {};
	struct reader r = reader_of(sa);
	struct ike_offer offer;

	while (ike_read_offer(&r, &offer))
		append_proposal(&out, &offer.proposal);
	return out;
}

struct ike_proposal_text ike_suite_text(const struct ike_suite *suite)
{
	const struct ike_algorithm *parts[] = {
		suite->encr, suite->integ, suite->prf, suite->group, suite->esn,
	};
	struct ike_proposal_text out = {};

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		if (parts[i] && parts[i]->transform.id)
			append_transform(&out, "-", &parts[i]->transform);
	return out;
}

bool ike_offers_legacy(struct bytes sa)
{
	struct reader r = reader_of(sa);
	struct ike_offer offer;

	while (ike_read_offer(&r, &offer)) {
		for (size_t i = 0; i < offer.proposal.count; i++) {
			const struct ike_algorithm *known;

			known = ike_algorithm_of(&offer.proposal.transforms[i]);
			if (known && known->legacy)
				return true;
		}
	}
	return false;
}
