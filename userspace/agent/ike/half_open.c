// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeping unauthenticated state bounded: cookies, a limit, and spotting retransmissions. */
#include <openssl/evp.h>

#include "ike/engine.h"

#define COOKIE_PERIOD	(60 * IKE_SECOND)
#define COOKIE_SIZE	20
/* What one source may hold once half of the limit is in use. */
#define SOURCE_SHARE	8
#define IPV6_SITE_BITS	64

/* A responder's SA, from IKE_SA_INIT until it is established or freed. */
struct ike_half_open {
	RB_ENTRY(ike_half_open) by_request;
	TAILQ_ENTRY(ike_half_open) by_age;	/* while it is not @proven */
	struct ike_sa *sa;
	struct ip_address source;
	uint8_t digest[SHA256_DIGEST_LENGTH];
	uint64_t since;
	bool proven;
};

static int compare_requests(const struct ike_half_open *a, const struct ike_half_open *b)
{
	return ip_address_compare(&a->source, &b->source) ?:
	       memcmp(a->digest, b->digest, sizeof(a->digest));
}

RB_GENERATE_STATIC(ike_half_open_tree, ike_half_open, by_request, compare_requests);

/* An IPv6 host has a whole /64 at its disposal. */
static struct ip_address source_of(const struct ike_message *request)
{
	struct ip_prefix prefix = ip_prefix_of(&request->path.remote.address);

	prefix.length = MIN(prefix.length, IPV6_SITE_BITS);
	return ip_prefix_first(&prefix);
}

/* RFC 7296 2.1: SPI and address are not enough to tell initiators behind one NAT apart. */
static bool identify(struct ike_half_open *entry, const struct ike_message *request)
{
	entry->source = source_of(request);
	return EVP_Digest(request->raw.data, request->raw.len, entry->digest, NULL, EVP_sha256(),
			  NULL);
}

/* RFC 7296 2.6. It leaves KE out, so that it survives a change of group (2.6.1). */
static bool make_cookie(const struct ike_engine *engine, const struct ike_message *request,
			uint64_t period, uint8_t cookie[IKE_MAX_DIGEST])
{
	const struct bytes parts[] = {
		BYTES(&period, sizeof(period)),
		BYTES(&request->header.spi_i, sizeof(request->header.spi_i)),
		BYTES(&request->path.remote.address.family, sizeof(sa_family_t)),
		ip_address_bytes(&request->path.remote.address),
		request->payloads.nonce,
	};

	return ike_mac(ike_algorithm_find(IKE_TRANSFORM_PRF, IKE_PRF_HMAC_SHA2_256),
		       BYTES(engine->cookie_secret, sizeof(engine->cookie_secret)), parts,
		       ARRAY_SIZE(parts), cookie);
}

static bool has_cookie(const struct ike_engine *engine, const struct ike_message *request,
		       uint64_t period)
{
	const struct ike_notify *given = ike_find_notify(&request->payloads.extras, IKE_N_COOKIE);
	uint8_t cookie[IKE_MAX_DIGEST];

	return given && given->data.len == COOKIE_SIZE &&
	       make_cookie(engine, request, period, cookie) &&
	       !CRYPTO_memcmp(cookie, given->data.data, COOKIE_SIZE);
}

static bool check_cookie(struct ike_engine *engine, const struct ike_message *request)
{
	uint64_t period = engine->ops->now(engine->context) / COOKIE_PERIOD;
	uint8_t cookie[IKE_MAX_DIGEST];

	if (has_cookie(engine, request, period) || has_cookie(engine, request, period - 1))
		return true;
	if (make_cookie(engine, request, period, cookie)) {
		engine->stats.cookies_sent++;
		ike_init_refuse(engine, request, IKE_N_COOKIE, BYTES(cookie, COOKIE_SIZE));
	}
	return false;
}

static bool has_its_share(struct ike_engine *engine, const struct ike_message *request)
{
	struct ike_half_open key = { .source = source_of(request) };
	struct ike_half_open *entry = RB_NFIND(ike_half_open_tree, &engine->half_open, &key);

	for (unsigned int count = 0; count < SOURCE_SHARE; count++) {
		if (!entry || !ip_address_equal(&entry->source, &key.source))
			return false;
		entry = RB_NEXT(ike_half_open_tree, &engine->half_open, entry);
	}
	return true;
}

/*
 * Cookies do not stop a flooder that can read them, so no source gets much more
 * than half of the places. At the limit, a newcomer may displace an SA that has
 * had time to send IKE_AUTH and has not.
 */
static bool make_room(struct ike_engine *engine, const struct ike_message *request)
{
	struct ike_half_open *oldest = TAILQ_FIRST(&engine->unproven);
	const struct ike_config *config = engine->config;
	uint64_t now = engine->ops->now(engine->context);

	if (engine->stats.half_open >= config->half_open_limit / 2 &&
	    has_its_share(engine, request))
		return false;
	if (engine->stats.half_open < config->half_open_limit)
		return true;
	if (!oldest || now - oldest->since < 2ULL * config->retransmit_ms)
		return false;
	ike_sa_free(oldest->sa);
	return true;
}

bool ike_half_open_admit(struct ike_engine *engine, const struct ike_message *request)
{
	const struct ike_config *config = engine->config;
	struct ike_half_open key, *known;

	if (!identify(&key, request))
		return false;
	known = RB_FIND(ike_half_open_tree, &engine->half_open, &key);
	if (known) {
		if (!known->proven)
			ike_send_datagrams(engine, &request->path,
					   known->sa->handshake->init_response);
		return false;
	}
	/* Shares mean nothing while addresses can be forged. */
	if (engine->stats.half_open >= MIN(config->cookie_threshold, config->half_open_limit / 2) &&
	    !check_cookie(engine, request))
		return false;
	if (make_room(engine, request))
		return true;
	engine->stats.over_limit++;
	return false;
}

bool ike_half_open_add(struct ike_sa *sa, const struct ike_message *request)
{
	struct ike_half_open *entry = calloc(1, sizeof(*entry));
	struct ike_engine *engine = sa->engine;

	if (!entry || !identify(entry, request)) {
		free(entry);
		return false;
	}
	entry->sa = sa;
	entry->since = ike_now(sa);
	RB_INSERT(ike_half_open_tree, &engine->half_open, entry);
	TAILQ_INSERT_TAIL(&engine->unproven, entry, by_age);
	engine->stats.half_open++;
	sa->half_open = entry;
	return true;
}

void ike_half_open_proven(struct ike_sa *sa)
{
	struct ike_half_open *entry = sa->half_open;

	if (!entry || entry->proven)
		return;
	entry->proven = true;
	TAILQ_REMOVE(&sa->engine->unproven, entry, by_age);
}

void ike_half_open_remove(struct ike_sa *sa)
{
	if (!sa->half_open)
		return;
	ike_half_open_proven(sa);
	RB_REMOVE(ike_half_open_tree, &sa->engine->half_open, sa->half_open);
	sa->engine->stats.half_open--;
	free(sa->half_open);
	sa->half_open = NULL;
}
