// SPDX-License-Identifier: GPL-2.0-or-later
#include "ike/config.h"

#include <stdlib.h>
#include <string.h>

#include "ike/proposal.h"

/* Phones and operators use CBC and MODP, so IKE starts with those. */
#define CBC		"aes128-aes256-aes192-sha256-sha384-sha512-sha1-aesxcbc"
#define AEAD		"aes128gcm16-aes256gcm16-chacha20poly1305"
#define PRFS		"prfsha256-prfsha384-prfsha512-prfsha1-prfaesxcbc"
#define GROUPS		"modp2048-x25519-ecp256-ecp384-ecp521-modp3072-modp4096"
#define LEGACY_GROUPS	"modp1536-modp1024"

static const char *default_proposals(enum ike_protocol protocol, bool legacy)
{
	if (protocol == IKE_PROTOCOL_ESP)
		return AEAD "," CBC;
	if (legacy)
		return CBC "-" GROUPS "-" LEGACY_GROUPS "," AEAD "-" PRFS "-" GROUPS;
	return CBC "-" GROUPS "," AEAD "-" PRFS "-" GROUPS;
}

/* The table of algorithms is shorter than a proposal, so there is always room. */
static void add_once(struct ike_proposal *proposal, const struct ike_algorithm *algorithm)
{
	if (!ike_proposal_has(proposal, &algorithm->transform))
		proposal->transforms[proposal->count++] = algorithm->transform;
}

static bool suits(const struct ike_transform *transform, enum ike_protocol protocol)
{
	if (protocol == IKE_PROTOCOL_ESP)
		return transform->type != IKE_TRANSFORM_PRF;
	if (transform->type == IKE_TRANSFORM_ENCR)
		return transform->id != IKE_ENCR_NULL;
	return transform->type != IKE_TRANSFORM_ESN && transform->id;
}

static bool add_keyword(struct ike_proposal *proposal, enum ike_protocol protocol,
			const char *keyword, bool legacy, struct error *error)
{
	const struct ike_algorithm *algorithm = ike_algorithm_named(keyword);
	bool is_ike = protocol == IKE_PROTOCOL_IKE;

	if (!algorithm)
		return fail(error, "unknown algorithm '%s'; write a proposal like %s", keyword,
			    is_ike ? "aes128-sha256-modp2048" : "aes128gcm16");
	if (!suits(&algorithm->transform, protocol))
		return fail(error, "'%s' cannot be used for %s", keyword, is_ike ? "IKE" : "ESP");
	if (algorithm->legacy && !legacy)
		return fail(error, "'%s' is weak, and needs the legacy setting", keyword);
	add_once(proposal, algorithm);
	return true;
}

static bool check_ciphers(const struct ike_proposal *proposal, struct error *error)
{
	bool integrity = ike_proposal_has_type(proposal, IKE_TRANSFORM_INTEG);

	if (!ike_proposal_has_type(proposal, IKE_TRANSFORM_ENCR))
		return fail(error, "a proposal has no cipher; add one such as aes128");
	for (size_t i = 0; i < proposal->count; i++) {
		const struct ike_algorithm *cipher = ike_algorithm_of(&proposal->transforms[i]);

		if (cipher->transform.type != IKE_TRANSFORM_ENCR)
			continue;
		if (!cipher->icv_size && !integrity)
			return fail(error, "'%s' needs an integrity algorithm such as sha256",
				    cipher->name);
		if (cipher->icv_size && integrity)
			return fail(error, "'%s' checks integrity itself; %s", cipher->name,
				    "give it a proposal of its own");
	}
	return true;
}

static bool has_only_aeads(const struct ike_proposal *proposal)
{
	for (size_t i = 0; i < proposal->count; i++)
		if (proposal->transforms[i].type == IKE_TRANSFORM_ENCR &&
		    !ike_algorithm_of(&proposal->transforms[i])->icv_size)
			return false;
	return true;
}

static void imply_prfs(struct ike_proposal *proposal)
{
	for (size_t i = 0; i < proposal->count; i++) {
		uint8_t prf = ike_algorithm_of(&proposal->transforms[i])->prf;

		if (prf)
			add_once(proposal, ike_algorithm_find(IKE_TRANSFORM_PRF, prf));
	}
}

/* Sorts by type, keeping the order within each. Beside AEADs, "sha256" only names the PRF. */
static void tidy(struct ike_proposal *proposal)
{
	static const uint8_t order[] = {
		IKE_TRANSFORM_ENCR, IKE_TRANSFORM_INTEG, IKE_TRANSFORM_PRF,
		IKE_TRANSFORM_DH, IKE_TRANSFORM_ESN,
	};
	struct ike_proposal sorted = {};

	for (size_t t = 0; t < ARRAY_SIZE(order); t++) {
		if (order[t] == IKE_TRANSFORM_INTEG && has_only_aeads(proposal))
			continue;
		for (size_t i = 0; i < proposal->count; i++)
			if (proposal->transforms[i].type == order[t])
				sorted.transforms[sorted.count++] = proposal->transforms[i];
	}
	*proposal = sorted;
}

static bool parse_proposal(struct ike_proposal *proposal, enum ike_protocol protocol, char *text,
			   bool legacy, struct error *error)
{
	proposal->count = 0;
	while (text)
		if (!add_keyword(proposal, protocol, strsep(&text, "-"), legacy, error))
			return false;

	if (protocol == IKE_PROTOCOL_IKE && !ike_proposal_has_type(proposal, IKE_TRANSFORM_PRF))
		imply_prfs(proposal);
	if (protocol == IKE_PROTOCOL_ESP && !ike_proposal_has_type(proposal, IKE_TRANSFORM_ESN))
		add_once(proposal, ike_algorithm_named("noesn"));
	tidy(proposal);

	if (!check_ciphers(proposal, error))
		return false;
	if (protocol == IKE_PROTOCOL_ESP)
		return true;
	if (!ike_proposal_has_type(proposal, IKE_TRANSFORM_PRF))
		return fail(error, "a proposal has no PRF; add one such as prfsha256");
	if (!ike_proposal_has_type(proposal, IKE_TRANSFORM_DH))
		return fail(error, "a proposal has no group; add one such as modp2048");
	return true;
}

bool ike_proposals_parse(struct ike_proposals *proposals, enum ike_protocol protocol,
			 const char *text, bool legacy, struct error *error)
{
	struct ike_proposals parsed = {};
	char copy[2048], *rest = copy;

	if (!text)
		text = default_proposals(protocol, legacy);
	if (strlen(text) >= sizeof(copy))
		return fail(error, "the proposals are longer than %zu characters",
			    sizeof(copy) - 1);
	memcpy(copy, text, strlen(text) + 1);

	while (rest) {
		char *word = strsep(&rest, ", \t\r\n");

		if (!*word)
			continue;
		if (parsed.count == IKE_MAX_PROPOSALS)
			return fail(error, "there are more than %d proposals", IKE_MAX_PROPOSALS);
		if (!parse_proposal(&parsed.list[parsed.count++], protocol, word, legacy, error))
			return false;
	}
	if (!parsed.count)
		return fail(error, "there is no proposal");
	*proposals = parsed;
	return true;
}

void ike_config_init(struct ike_config *config)
{
	struct error unused;

	*config = (struct ike_config){
		.sha1_signatures = true,
		.nat_port = IKE_NAT_PORT,
		.mobike = true,
		.fragment_size = 1280,
		.ike_lifetime = 24 * 3600,
		.child_lifetime = 8 * 3600,
		.liveness = 120,
		.keepalive = 20,
		.handshake_timeout = 60,
		.retransmit_ms = 1000,
		.retransmit_tries = 5,
		.cookie_threshold = 64,
		.half_open_limit = 4096,
		.child_limit = 64,
	};
	ike_proposals_parse(&config->ike_proposals, IKE_PROTOCOL_IKE, NULL, false, &unused);
	ike_proposals_parse(&config->esp_proposals, IKE_PROTOCOL_ESP, NULL, false, &unused);
}
