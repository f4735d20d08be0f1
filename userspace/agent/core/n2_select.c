// SPDX-License-Identifier: GPL-2.0-or-later
/* What each AMF serves, and the choice of one for a UE (TS 23.501 6.3.5, TS 38.413 8.7.7). */
#include "core/n2_private.h"

#include <stdlib.h>
#include <string.h>

#include "log.h"

#define CAPACITY_MAX 255

/* How well an AMF suits a UE. Slices in common add to the rank. */
enum rank {
	RANK_UNUSABLE,
	RANK_NO_CAPACITY,
	RANK_ANY,
	RANK_SAME_SET = RANK_ANY + NSSAI_MAX + 1,
	RANK_SAME_GUAMI,
};

static unsigned int slice_set(const struct n2 *n2, const struct snssai *slices, size_t count)
{
	const struct nssai *ours = &n2->config.slices;
	unsigned int set = 0;

	for (size_t i = 0; i < ours->count; i++)
		for (size_t j = 0; j < count; j++)
			if (snssai_equal(&ours->slices[i], &slices[j]))
				set |= 1U << i;
	return set;
}

static void learn_plmns(struct n2_amf *amf, const struct ngap_plmns *plmns)
{
	const struct plmn *ours = &amf->n2->config.plmn;

	amf->serves_plmn = false;
	amf->slices = 0;
	for (size_t i = 0; i < plmns->count; i++) {
		const struct ngap_plmn *item = &plmns->items[i];

		if (!plmn_equal(&item->plmn, ours))
			continue;
		amf->serves_plmn = true;
		amf->slices |= slice_set(amf->n2, item->slices.items, item->slices.count);
	}
	if (!amf->slices)
		log_warning("AMF %s: it serves %s PLMN %s-%s; check both configurations",
			    amf->label.text,
			    amf->serves_plmn ? "none of the gateway's slices in" : "nothing in",
			    ours->mcc, ours->mnc);
}

/* What a message leaves out stays as it was. */
bool n2_amf_learn(struct n2_amf *amf, const struct ngap_message *message)
{
	size_t size = message->guamis.count * sizeof(struct guami);

	if (size) {
		struct guami *guamis = realloc(amf->guamis, size);

		if (!guamis)
			return false;
		memcpy(guamis, message->guamis.items, size);
		amf->guamis = guamis;
		amf->guami_count = message->guamis.count;
	}
	if (message->has_capacity)
		amf->capacity = message->capacity;
	else if (message->procedure == NGAP_SETUP)
		amf->capacity = CAPACITY_MAX;
	if (message->plmns.count)
		learn_plmns(amf, &message->plmns);
	return true;
}

void n2_amf_withdraw(struct n2_amf *amf, const struct ngap_message *status)
{
	for (size_t i = 0; i < status->guamis.count; i++)
		for (size_t j = amf->guami_count; j--;)
			if (guami_equal(&amf->guamis[j], &status->guamis.items[i]))
				amf->guamis[j] = amf->guamis[--amf->guami_count];
	if (!amf->guami_count)
		log_info("AMF %s: it takes no new UEs", amf->label.text);
}

static void clear_overload(struct n2_amf *amf)
{
	amf->throttle = (struct n2_throttle){};
	memset(amf->slice_throttles, 0, sizeof(amf->slice_throttles));
}

/* Each Overload Start replaces the last, and an Overload Stop is like an empty one. */
void n2_amf_set_overload(struct n2_amf *amf, const struct ngap_message *message)
{
	log_info("AMF %s: %s", amf->label.text, ngap_message_name(message));
	clear_overload(amf);
	amf->throttle.overload = message->overload;
	for (size_t i = 0; i < message->slice_overloads.count; i++) {
		const struct ngap_slice_overload *item = &message->slice_overloads.items[i];
		unsigned int set = slice_set(amf->n2, item->slices.items, item->slices.count);

		for (size_t slice = 0; slice < NSSAI_MAX; slice++)
			if (set & 1U << slice)
				amf->slice_throttles[slice].overload = item->overload;
	}
}

void n2_amf_forget(struct n2_amf *amf)
{
	free(amf->guamis);
	amf->guamis = NULL;
	amf->guami_count = 0;
	amf->credit = 0;
	clear_overload(amf);
}

static bool is_subject(const struct ngap_overload *overload, enum ngap_establishment_cause cause)
{
	bool priority = cause == NGAP_HIGH_PRIORITY || cause == NGAP_MPS_PRIORITY ||
			cause == NGAP_MCS_PRIORITY;
	bool emergency = cause == NGAP_EMERGENCY;

	if (!overload->has_action)
		return overload->reduction && !emergency && !priority;
	switch (overload->action) {
	case NGAP_REJECT_DATA:
		return !emergency && !priority && cause != NGAP_MO_SIGNALLING;
	case NGAP_PERMIT_EMERGENCY:
		return !emergency;
	case NGAP_PERMIT_HIGH_PRIORITY:
		return !priority;
	default:
		return !emergency && !priority;
	}
}

static bool throttles(struct n2_throttle *throttle, enum ngap_establishment_cause cause)
{
	if (!is_subject(&throttle->overload, cause))
		return false;
	throttle->debt += throttle->overload.reduction ?: 100;
	if (throttle->debt < 100)
		return false;
	throttle->debt -= 100;
	return true;
}

/* Overload of slices counts only if it covers all that the UE asks for. */
static bool is_overloaded(struct n2_amf *amf, unsigned int slices,
			  enum ngap_establishment_cause cause)
{
	if (throttles(&amf->throttle, cause))
		return true;
	for (size_t i = 0; i < NSSAI_MAX; i++)
		if (slices & 1U << i && !throttles(&amf->slice_throttles[i], cause))
			return false;
	return slices;
}

static bool is_usable(const struct n2_amf *amf)
{
	return amf->state == N2_AMF_READY && amf->serves_plmn && amf->guami_count;
}

static unsigned int rank(const struct n2_amf *amf, const struct guami *wanted, unsigned int slices)
{
	unsigned int best = RANK_NO_CAPACITY;

	if (!is_usable(amf))
		return RANK_UNUSABLE;
	if (amf->capacity)
		best = RANK_ANY + __builtin_popcount(amf->slices & slices);
	for (size_t i = 0; wanted && i < amf->guami_count; i++) {
		struct guami sibling = amf->guamis[i];

		if (guami_equal(&sibling, wanted))
			return RANK_SAME_GUAMI;
		sibling.pointer = wanted->pointer;
		if (amf->capacity && guami_equal(&sibling, wanted))
			best = RANK_SAME_SET;
	}
	return best;
}

/* A smooth weighted round robin among those of the highest rank. */
static struct n2_amf *choose(struct n2 *n2, const unsigned int *ranks)
{
	unsigned int best = RANK_NO_CAPACITY;
	struct n2_amf *chosen = NULL;
	int total = 0;

	for (size_t i = 0; i < n2->config.amf_count; i++)
		if (ranks[i] > best)
			best = ranks[i];
	for (size_t i = 0; i < n2->config.amf_count; i++) {
		struct n2_amf *amf = &n2->amfs[i];

		if (ranks[i] != best)
			continue;
		amf->credit += amf->capacity ?: 1;
		total += amf->capacity ?: 1;
		if (!chosen || amf->credit > chosen->credit)
			chosen = amf;
	}
	if (chosen)
		chosen->credit -= total;
	return chosen;
}

struct n2_amf *n2_select(struct n2 *n2, const struct core_attach *request,
			 enum ngap_establishment_cause cause, struct core_release *refusal)
{
	const struct nssai *nssai = request->nssai;
	unsigned int slices = nssai ? slice_set(n2, nssai->slices, nssai->count) : 0;
	unsigned int ranks[N2_AMFS_MAX] = {};
	struct n2_amf *amf;

	refusal->cause = CORE_NETWORK_FAILURE;
	if (request->plmn && !plmn_equal(request->plmn, &n2->config.plmn)) {
		refusal->why = "the UE selected a PLMN other than the gateway's; check both";
		return NULL;
	}
	refusal->why = n2->ready ? "no AMF takes new UEs of this PLMN; check the AMFs' configuration" :
				   "no AMF is connected; check N2";
	for (size_t i = 0; i < n2->config.amf_count; i++)
		ranks[i] = rank(&n2->amfs[i], request->guami, slices);
	while ((amf = choose(n2, ranks))) {
		if (amf->link->backlog < N2_BACKLOG_BUSY && !is_overloaded(amf, slices, cause))
			return amf;
		refusal->cause = CORE_CONGESTION;
		refusal->why = "the AMF is overloaded";
		/* A UE that an AMF knows is not moved to spare it. */
		if (ranks[amf - n2->amfs] == RANK_SAME_GUAMI)
			break;
		ranks[amf - n2->amfs] = RANK_UNUSABLE;
	}
	return NULL;
}

struct n2_amf *n2_select_in_set(struct n2 *n2, uint16_t set, const struct n2_amf *last_resort)
{
	unsigned int ranks[N2_AMFS_MAX] = {};

	for (size_t i = 0; i < n2->config.amf_count; i++) {
		const struct n2_amf *amf = &n2->amfs[i];

		for (size_t j = 0; is_usable(amf) && j < amf->guami_count; j++)
			if (amf->guamis[j].set == set)
				ranks[i] = amf == last_resort ? RANK_NO_CAPACITY : RANK_ANY;
	}
	return choose(n2, ranks);
}
