// SPDX-License-Identifier: GPL-2.0-or-later
/* The entry points, and the one timer. */
#include "ike/engine.h"

#include <openssl/rand.h>

#define MAJOR_VERSION(version) ((version) >> 4)

static int compare_deadlines(const struct ike_sa *a, const struct ike_sa *b)
{
	if (a->deadline != b->deadline)
		return a->deadline < b->deadline ? -1 : 1;
	return ((uintptr_t)a > (uintptr_t)b) - ((uintptr_t)a < (uintptr_t)b);
}

RB_GENERATE_STATIC(ike_sa_tree, ike_sa, by_deadline, compare_deadlines);

uint64_t ike_now(const struct ike_sa *sa)
{
	return sa->engine->ops->now(sa->engine->context);
}

uint64_t ike_jitter(const struct ike_sa *sa, uint64_t min, uint64_t max)
{
	uint64_t random = 0;

	RAND_bytes((uint8_t *)&random, sizeof(random));
	return ike_now(sa) + min + random % (max - min + 1);
}

void ike_set_lifetime(const struct ike_sa *sa, unsigned int seconds, uint64_t *rekey_at,
		      uint64_t *expire_at)
{
	uint64_t lifetime = seconds * IKE_SECOND;

	*rekey_at = seconds ? ike_jitter(sa, lifetime * 8 / 10, lifetime * 9 / 10) : IKE_NEVER;
	*expire_at = seconds ? ike_now(sa) + lifetime : IKE_NEVER;
}

static struct ike_sa *earliest(const struct ike_engine *engine)
{
	return RB_MIN(ike_sa_tree, (struct ike_sa_tree *)&engine->sas);
}

uint64_t ike_engine_deadline(const struct ike_engine *engine)
{
	const struct ike_sa *sa = earliest(engine);

	return sa ? sa->deadline : IKE_NEVER;
}

static void announce_deadline(struct ike_engine *engine)
{
	uint64_t deadline;

	if (engine->busy || !engine->ops->set_timer)
		return;
	deadline = ike_engine_deadline(engine);
	if (deadline == engine->announced_deadline)
		return;
	engine->announced_deadline = deadline;
	engine->ops->set_timer(engine->context, deadline);
}

void ike_engine_add(struct ike_sa *sa)
{
	sa->deadline = IKE_NEVER;
	RB_INSERT(ike_sa_tree, &sa->engine->sas, sa);
	sa->engine->stats.sas++;
}

void ike_engine_remove(struct ike_sa *sa)
{
	RB_REMOVE(ike_sa_tree, &sa->engine->sas, sa);
	sa->engine->stats.sas--;
}

void ike_sa_schedule(struct ike_sa *sa)
{
	uint64_t deadline = ike_sa_deadline(sa);

	if (deadline == sa->deadline)
		return;
	RB_REMOVE(ike_sa_tree, &sa->engine->sas, sa);
	sa->deadline = deadline;
	RB_INSERT(ike_sa_tree, &sa->engine->sas, sa);
	announce_deadline(sa->engine);
}

void ike_engine_run(struct ike_engine *engine)
{
	uint64_t now = engine->ops->now(engine->context);

	engine->busy = true;
	while (ike_engine_deadline(engine) <= now)
		ike_sa_run(earliest(engine));
	engine->busy = false;
	/* The owner's timer has fired, perhaps early, so it must be set again in any case. */
	if (engine->announced_deadline == ike_engine_deadline(engine))
		engine->announced_deadline = IKE_NEVER;
	announce_deadline(engine);
}

/* RFC 3948: a keep-alive is too short for a marker, and ESP has its SPI there. */
static bool strip_marker(struct bytes *datagram)
{
	struct reader r = reader_of(*datagram);
	uint32_t marker = read_u32(&r);

	*datagram = read_rest(&r);
	return !r.failed && !marker;
}

static bool is_new_request(const struct ike_header *header)
{
	uint8_t direction = header->flags & (IKE_FLAG_INITIATOR | IKE_FLAG_RESPONSE);

	return header->exchange == IKE_SA_INIT && direction == IKE_FLAG_INITIATOR &&
	       header->spi_i && !header->spi_r && !header->id;
}

static void input_new_request(struct ike_engine *engine, const struct ike_message *request,
			      uint16_t error)
{
	if (!engine->config->responder)
		engine->stats.unexpected++;
	else if (MAJOR_VERSION(request->header.version) > MAJOR_VERSION(IKE_VERSION))
		ike_init_refuse(engine, request, IKE_N_INVALID_MAJOR_VERSION, BYTES(NULL, 0));
	else if (error == IKE_N_UNSUPPORTED_CRITICAL_PAYLOAD)
		ike_init_refuse(engine, request, error, BYTES(&request->payloads.unsupported, 1));
	else if (error)
		engine->stats.malformed++;
	else
		ike_init_request(engine, request);
}

static void input(struct ike_engine *engine, struct ike_message *message)
{
	const struct ike_header *header = &message->header;
	struct ike_sa *sa;
	uint16_t error;

	if (!ike_parse_header(message->raw, &message->header, &message->chain) ||
	    MAJOR_VERSION(header->version) < MAJOR_VERSION(IKE_VERSION)) {
		engine->stats.malformed++;
		return;
	}
	error = ike_parse_payloads(message->chain, header->first, &message->payloads);
	if (is_new_request(header)) {
		input_new_request(engine, message, error);
		return;
	}
	if (error || MAJOR_VERSION(header->version) != MAJOR_VERSION(IKE_VERSION)) {
		engine->stats.malformed++;
		return;
	}
	message->channel = ike_channel_find(engine, header);
	if (!message->channel) {
		engine->stats.unknown_spi++;
		return;
	}
	sa = message->channel->sa;
	if (header->exchange == IKE_SA_INIT)
		ike_init_response(sa, message);
	else
		ike_channel_input(message->channel, message);
	ike_sa_schedule(sa);
}

void ike_engine_input(struct ike_engine *engine, const struct ike_path *path, struct bytes datagram)
{
	struct ike_message message;

	if (path->local.port == engine->config->nat_port && !strip_marker(&datagram))
		return;
	message.path = *path;
	message.raw = datagram;
	message.channel = NULL;
	engine->busy = true;
	input(engine, &message);
	engine->busy = false;
	announce_deadline(engine);
}

const struct ike_stats *ike_engine_stats(const struct ike_engine *engine)
{
	return &engine->stats;
}

struct ike_engine *ike_engine_new(const struct ike_config *config, const struct ike_ops *ops,
				  void *context)
{
	struct ike_engine *engine = calloc(1, sizeof(*engine));

	if (!engine || RAND_bytes(engine->cookie_secret, sizeof(engine->cookie_secret)) != 1) {
		free(engine);
		return NULL;
	}
	engine->config = config;
	engine->ops = ops;
	engine->context = context;
	engine->announced_deadline = IKE_NEVER;
	TAILQ_INIT(&engine->unproven);
	return engine;
}

void ike_engine_free(struct ike_engine *engine)
{
	struct ike_sa *sa;

	if (!engine)
		return;
	engine->busy = true;
	while ((sa = earliest(engine))) {
		ike_sa_explain(sa, IKE_CAUSE_LOCAL, NULL, "shutting down");
		ike_sa_close(sa, IKE_PART_SILENTLY);
		ike_sa_run(sa);
	}
	OPENSSL_cleanse(engine, sizeof(*engine));
	free(engine);
}
