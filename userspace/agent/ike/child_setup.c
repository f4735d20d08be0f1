// SPDX-License-Identifier: GPL-2.0-or-later
/* Agreeing on a pair of ESP SAs and keying it (RFC 7296 2.9, 2.17). */
#include <stdio.h>

#include "ike/engine.h"
#include "ike/selector.h"

static struct ike_terms terms_of(const struct ike_child *child, bool in_auth)
{
	return (struct ike_terms){
		.ours = child->proposals,
		.protocol = IKE_PROTOCOL_ESP,
		.spi_size = IKE_ESP_SPI_SIZE,
		.without_group = in_auth,
	};
}

static void add_rest(struct ike_builder *b, const struct ike_child_params *params, bool initiator,
		     struct bytes nonce, const struct ike_dh *dh)
{
	if (dh) {
		ike_add_payload(b, IKE_PAYLOAD_NONCE, nonce);
		ike_add_dh(b, dh);
	}
	ike_add_selectors(b, IKE_PAYLOAD_TSI, initiator ? &params->local : &params->remote);
	ike_add_selectors(b, IKE_PAYLOAD_TSR, initiator ? &params->remote : &params->local);
	if (params->transport)
		ike_add_flag(b, IKE_N_USE_TRANSPORT_MODE);
}

void ike_add_child_request(struct ike_builder *b, const struct ike_child *child, uint32_t spi,
			   struct bytes nonce, const struct ike_dh *dh)
{
	struct ike_child_params params = ike_child_params_of(child);
	struct ike_terms terms = terms_of(child, !dh);

	ike_add_proposals(b, &terms, spi);
	add_rest(b, &params, true, nonce, dh);
}

void ike_add_child_response(struct ike_builder *b, const struct ike_setup *setup,
			    struct bytes nonce, const struct ike_dh *dh)
{
	ike_add_choice(b, &setup->choice, setup->pair->spi_in);
	add_rest(b, &setup->params, false, nonce, dh);
}

struct ike_child_params ike_child_wanted(const struct ike_payloads *peer)
{
	return (struct ike_child_params){
		.local = peer->ts_r,
		.remote = peer->ts_i,
		.transport = ike_find_notify(&peer->extras, IKE_N_USE_TRANSPORT_MODE),
	};
}

uint16_t ike_setup_negotiate(struct ike_setup *setup, bool in_auth)
{
	struct ike_terms terms = terms_of(setup->child, in_auth);
	struct ike_child_params *params = &setup->params;
	const struct ike_payloads *peer = setup->peer;

	terms.group = peer->group;
	if (!setup->initiator)
		terms.spare_groups = &setup->child->sa->engine->config->ike_proposals;
	if (!ike_choose(&terms, peer->sa, &setup->choice)) {
		ike_mismatch_text(setup->problem, sizeof(setup->problem), &terms, peer->sa);
		return IKE_N_NO_PROPOSAL_CHOSEN;
	}

	*params = ike_child_params_of(setup->child);
	if (!ike_find_notify(&peer->extras, IKE_N_USE_TRANSPORT_MODE))
		params->transport = false;
	if (ike_selectors_narrow(&params->local, setup->initiator ? &peer->ts_i : &peer->ts_r) &&
	    ike_selectors_narrow(&params->remote, setup->initiator ? &peer->ts_r : &peer->ts_i))
		return 0;
	snprintf(setup->problem, sizeof(setup->problem),
		 "no traffic selectors in common (TS_UNACCEPTABLE); check the address families and networks that both ends allow");
	return IKE_N_TS_UNACCEPTABLE;
}

enum ike_cause ike_setup_cause(uint16_t notify)
{
	if (notify == IKE_N_NO_PROPOSAL_CHOSEN || notify == IKE_N_INVALID_KE_PAYLOAD)
		return IKE_CAUSE_NO_PROPOSAL;
	return notify ? IKE_CAUSE_PROTOCOL : IKE_CAUSE_INTERNAL;
}

static void read_keys(struct reader *r, const struct ike_suite *suite, struct ike_esp_keys *keys)
{
	keys->encr = read_bytes(r, suite->encr->key_size);
	keys->integ = read_bytes(r, suite->integ->key_size);
}

static int hand_over(const struct ike_setup *setup, struct bytes keymat, bool rekey,
		     const struct ike_extras *extras)
{
	const struct ike_suite *suite = &setup->choice.suite;
	const struct ike_sa *sa = setup->child->sa;
	struct reader r = reader_of(keymat);
	struct ike_esp esp = {
		.in.spi = setup->pair->spi_in,
		.out.spi = setup->choice.offer.spi,
		.encr = suite->encr->transform.id,
		.integ = suite->integ->transform.id,
		.esn = suite->esn->transform.id,
		.transport = setup->params.transport,
		.encap = sa->encap,
		.rekey = rekey,
		.path = sa->esp_path,
		.local = &setup->params.local,
		.remote = &setup->params.remote,
		.wireshark_encr = suite->encr->wireshark_esp,
		.wireshark_integ = suite->integ->wireshark_esp,
	};

	/* The first keys protect what the initiator of this exchange sends. */
	read_keys(&r, suite, setup->initiator ? &esp.out : &esp.in);
	read_keys(&r, suite, setup->initiator ? &esp.in : &esp.out);
	return sa->engine->ops->child_install(setup->child, &esp, extras);
}

static int install(struct ike_setup *setup, const struct ike_seed *seed, bool rekey,
		   const struct ike_extras *extras)
{
	const struct ike_suite *suite = &setup->choice.suite;
	size_t len = 2 * (suite->encr->key_size + suite->integ->key_size);
	uint8_t keymat[2 * (IKE_MAX_ENCR_KEY + IKE_MAX_DIGEST)];
	struct ike_child *child = setup->child;
	int result = -ENOMEM;

	if (!setup->pair)
		setup->pair = ike_pair_reserve(child);
	if (!setup->pair)
		return -ENOSPC;
	if ((rekey || ike_child_configure(child, &setup->params)) &&
	    ike_derive_keymat(&child->sa->channel->keys, seed, keymat, len))
		result = hand_over(setup, BYTES(keymat, len), rekey, extras);
	OPENSSL_cleanse(keymat, sizeof(keymat));
	return result;
}

bool ike_setup_install(struct ike_setup *setup, const struct ike_seed *seed,
		       const struct ike_extras *extras)
{
	struct ike_child *child = setup->child;
	bool rekey = ike_pair_in_state(child, IKE_PAIR_CURRENT);
	int result = install(setup, seed, rekey, extras);
	struct ike_pair *pair = setup->pair;

	if (result) {
		snprintf(setup->problem, sizeof(setup->problem),
			 "cannot install the ESP SAs for %s (%s); check that the kernel has ESP and these algorithms",
			 ike_suite_text(&setup->choice.suite).text, strerror(-result));
		return false;
	}
	pair->spi_out = setup->choice.offer.spi;
	ike_set_lifetime(child->sa, child->sa->engine->config->child_lifetime, &pair->rekey_at,
			 &pair->expire_at);
	if (!rekey)
		pair->state = IKE_PAIR_CURRENT;
	return true;
}
