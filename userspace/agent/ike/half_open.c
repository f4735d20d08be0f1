// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeping unauthenticated state bounded: cookies, a limit, and spotting retransmissions. */
#include <openssl/evp.h>

#include "ike/engine.h"

#define COOKIE_PERIOD	(60 * IKE_SECOND)
#define COOKIE_SIZE	20

static int compare_requests(const struct ike_handshake *a, const struct ike_handshake *b)
{
	return ip_address_compare(&a->source, &b->source) ?:
	       memcmp(a->digest, b->digest, sizeof(a->digest));
}

RB_GENERATE_STATIC(ike_handshake_tree, ike_handshake, by_request, compare_requests)

/* RFC 7296 2.1: SPI and address are not enough to tell initiators behind one NAT apart. */
static void identify(struct ike_handshake *handshake, const struct ike_message *request)
{
	handshake->source = request->path.remote.address;
	memset(handshake->digest, 0, sizeof(handshake->digest));
	EVP_Digest(request->raw.data, request->raw.len, handshake->digest, NULL, EVP_sha256(), NULL);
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

/*
 * At the limit, a newcomer takes the place of the oldest SA that has not got
 * beyond IKE_SA_INIT, unless its own address has such an SA. A flooder that
 * can read its cookies thus cannot lock others out.
 */
static bool make_room(struct ike_engine *engine, const struct ike_message *request)
{
	struct ike_handshake key = { .source = request->path.remote.address };
	const struct ike_handshake *same = RB_NFIND(ike_handshake_tree, &engine->unproven, &key);
	struct ike_handshake *oldest = TAILQ_FIRST(&engine->unproven_by_age);

	engine->stats.over_limit++;
	if (!oldest || (same && ip_address_equal(&same->source, &key.source)))
		return false;
	ike_sa_free(oldest->sa);
	return true;
}

bool ike_half_open_admit(struct ike_engine *engine, const struct ike_message *request)
{
	const struct ike_config *config = engine->config;
	bool full = engine->stats.half_open >= config->half_open_limit;
	struct ike_handshake key, *known;

	identify(&key, request);
	known = RB_FIND(ike_handshake_tree, &engine->unproven, &key);
	if (known) {
		ike_send_datagrams(engine, &request->path, known->init_response);
		return false;
	}
	if ((full || engine->stats.half_open >= config->cookie_threshold) &&
	    !check_cookie(engine, request))
		return false;
	return !full || make_room(engine, request);
}

void ike_half_open_add(struct ike_sa *sa, const struct ike_message *request)
{
	struct ike_handshake *handshake = sa->handshake;
	struct ike_engine *engine = sa->engine;

	sa->half_open = true;
	engine->stats.half_open++;
	handshake->sa = sa;
	identify(handshake, request);
	handshake->unproven = !RB_INSERT(ike_handshake_tree, &engine->unproven, handshake);
	if (handshake->unproven)
		TAILQ_INSERT_TAIL(&engine->unproven_by_age, handshake, by_age);
}

void ike_half_open_proven(struct ike_sa *sa)
{
	struct ike_handshake *handshake = sa->handshake;

	if (!handshake || !handshake->unproven)
		return;
	handshake->unproven = false;
	RB_REMOVE(ike_handshake_tree, &sa->engine->unproven, handshake);
	TAILQ_REMOVE(&sa->engine->unproven_by_age, handshake, by_age);
}

void ike_half_open_remove(struct ike_sa *sa)
{
	ike_half_open_proven(sa);
	sa->engine->stats.half_open -= sa->half_open;
	sa->half_open = false;
}
