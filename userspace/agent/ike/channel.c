// SPDX-License-Identifier: GPL-2.0-or-later
/* Message IDs, retransmission and protection (RFC 7296 2.1 to 2.3). */
#include <openssl/rand.h>

#include "ike/cipher.h"
#include "ike/engine.h"

#define MAX_DOUBLINGS	3
#define MAX_RETIRED	4

static int compare_spis(const struct ike_channel *a, const struct ike_channel *b)
{
	return (a->local_spi > b->local_spi) - (a->local_spi < b->local_spi);
}

RB_GENERATE_STATIC(ike_channel_tree, ike_channel, by_spi, compare_spis);

struct ike_channel *ike_channel_new(struct ike_sa *sa, bool initiator)
{
	struct ike_channel *channel = calloc(1, sizeof(*channel));

	if (!channel)
		return NULL;
	do {
		if (RAND_bytes((uint8_t *)&channel->local_spi, IKE_SPI_SIZE) != 1) {
			free(channel);
			return NULL;
		}
	} while (!channel->local_spi ||
		 RB_INSERT(ike_channel_tree, &sa->engine->channels, channel));
	channel->sa = sa;
	channel->initiator = initiator;
	channel->expire_at = IKE_NEVER;
	channel->farewell_at = IKE_NEVER;
	LIST_INSERT_HEAD(&sa->channels, channel, siblings);
	return channel;
}

void ike_channel_free(struct ike_channel *channel)
{
	RB_REMOVE(ike_channel_tree, &channel->sa->engine->channels, channel);
	LIST_REMOVE(channel, siblings);
	ike_forget(&channel->request);
	ike_forget(&channel->response);
	for (size_t i = 0; i < ARRAY_SIZE(channel->reassembly); i++)
		ike_reassembly_free(&channel->reassembly[i]);
	OPENSSL_cleanse(channel, sizeof(*channel));
	free(channel);
}

struct ike_channel *ike_channel_find(struct ike_engine *engine, const struct ike_header *header)
{
	bool from_initiator = header->flags & IKE_FLAG_INITIATOR;
	struct ike_channel key, *channel;

	key.local_spi = from_initiator ? header->spi_r : header->spi_i;
	channel = RB_FIND(ike_channel_tree, &engine->channels, &key);
	if (!channel || channel->initiator == from_initiator)
		return NULL;
	if (channel->keyed &&
	    channel->remote_spi != (from_initiator ? header->spi_i : header->spi_r))
		return NULL;
	return channel;
}

uint64_t ike_channel_spi_i(const struct ike_channel *channel)
{
	return channel->initiator ? channel->local_spi : channel->remote_spi;
}

uint64_t ike_channel_spi_r(const struct ike_channel *channel)
{
	return channel->initiator ? channel->remote_spi : channel->local_spi;
}

static void log_keys(const struct ike_channel *channel)
{
	const struct ike_engine *engine = channel->sa->engine;
	const struct ike_keys *keys = &channel->keys;
	const struct ike_algorithm *encr = keys->suite.encr, *integ = keys->suite.integ;
	const struct ike_key_log entry = {
		.spi_i = ike_channel_spi_i(channel),
		.spi_r = ike_channel_spi_r(channel),
		.sk_ei = BYTES(keys->initiator.encr, encr->key_size),
		.sk_er = BYTES(keys->responder.encr, encr->key_size),
		.sk_ai = BYTES(keys->initiator.integ, integ->key_size),
		.sk_ar = BYTES(keys->responder.integ, integ->key_size),
		.wireshark_encr = encr->wireshark_ike,
		.wireshark_integ = integ->wireshark_ike,
	};

	if (engine->ops->log_keys)
		engine->ops->log_keys(engine->context, &entry);
}

bool ike_channel_derive(struct ike_channel *channel, const struct ike_suite *suite,
			const struct ike_channel *old, const struct ike_seed *seed)
{
	channel->keys.suite = *suite;
	channel->keyed = ike_derive_keys(&channel->keys, old ? &old->keys : NULL, seed,
					 ike_channel_spi_i(channel), ike_channel_spi_r(channel));
	if (channel->keyed)
		log_keys(channel);
	return channel->keyed;
}

static uint64_t wait_after(const struct ike_config *config, unsigned int tries)
{
	return (uint64_t)config->retransmit_ms << MIN(tries, MAX_DOUBLINGS);
}

uint64_t ike_exchange_timeout(const struct ike_config *config)
{
	uint64_t total = 0;

	for (unsigned int tries = 0; tries <= config->retransmit_tries; tries++)
		total += wait_after(config, tries);
	return total;
}

void ike_channel_retire(struct ike_channel *channel, uint64_t farewell_at)
{
	struct ike_sa *sa = channel->sa;
	struct ike_channel *other;
	unsigned int count = 0;

	channel->retired = true;
	channel->farewell_at = farewell_at;
	channel->expire_at = 0;
	if (channel->keyed)
		channel->expire_at = ike_now(sa) + ike_exchange_timeout(sa->engine->config);
	/* A Delete has to wait for the window, so only then does the request still matter. */
	if (farewell_at == IKE_NEVER)
		ike_forget(&channel->request);

	/* The newest come first. A peer that rekeys without pause must not pile them up. */
	LIST_FOREACH(other, &sa->channels, siblings)
		if (other->retired && ++count > MAX_RETIRED)
			other->expire_at = 0;
}

static void send_on(struct ike_sa *sa, const struct ike_path *path, struct bytes datagrams)
{
	if (sa->silent)
		return;
	sa->sent_at = ike_now(sa);
	ike_send_datagrams(sa->engine, path, datagrams);
}

static void send_request(struct ike_channel *channel)
{
	struct ike_sa *sa = channel->sa;

	channel->retransmit_at = ike_now(sa) + wait_after(sa->engine->config, channel->tries);
	send_on(sa, &sa->path, channel->request);
}

void ike_channel_transmit(struct ike_channel *channel)
{
	channel->tries = 0;
	send_request(channel);
}

static struct ike_header header_for(const struct ike_channel *channel, uint8_t exchange,
				    uint8_t flags, uint32_t id)
{
	return (struct ike_header){
		.spi_i = ike_channel_spi_i(channel),
		.spi_r = ike_channel_spi_r(channel),
		.exchange = exchange,
		.flags = flags | (channel->initiator ? IKE_FLAG_INITIATOR : 0),
		.id = id,
	};
}

bool ike_channel_request(struct ike_channel *channel, uint8_t exchange, const struct ike_builder *b)
{
	if (!ike_seal_datagrams(channel, header_for(channel, exchange, 0, channel->request_id), b,
				&channel->request)) {
		ike_sa_out_of_memory(channel->sa);
		return false;
	}
	channel->request_exchange = exchange;
	ike_channel_transmit(channel);
	return true;
}

bool ike_channel_respond(struct ike_channel *channel, const struct ike_path *path,
			 const struct ike_builder *b)
{
	struct ike_header header = header_for(channel, channel->unanswered, IKE_FLAG_RESPONSE,
					      channel->expected_id - 1);

	if (!channel->unanswered)
		return false;
	channel->unanswered = 0;
	if (!ike_seal_datagrams(channel, header, b, &channel->response)) {
		ike_sa_out_of_memory(channel->sa);
		return false;
	}
	send_on(channel->sa, path, channel->response);
	return true;
}

void ike_respond_notify(const struct ike_message *request, uint16_t notify, struct bytes data)
{
	struct ike_builder b;

	ike_builder_init(&b);
	if (notify)
		ike_add_notify(&b, notify, data);
	ike_channel_respond(request->channel, &request->path, &b);
}

void ike_refuse(const struct ike_message *request, uint16_t notify)
{
	ike_respond_notify(request, notify, BYTES(NULL, 0));
}

/* A request that is not yet welcome is dropped unread, and the peer repeats it. */
static bool welcomes(const struct ike_sa *sa, uint8_t exchange)
{
	if (sa->closed)
		return exchange == IKE_INFORMATIONAL;
	if (sa->state == IKE_STATE_ESTABLISHED)
		return exchange == IKE_INFORMATIONAL || exchange == IKE_CREATE_CHILD_SA;
	return !sa->initiator && (exchange == IKE_INFORMATIONAL || exchange == IKE_AUTH);
}

static bool is_new(const struct ike_channel *channel, const struct ike_header *header)
{
	if (header->flags & IKE_FLAG_RESPONSE)
		return channel->request.len && header->id == channel->request_id &&
		       header->exchange == channel->request_exchange;
	/* 2.2: Message IDs never wrap. */
	return header->id == channel->expected_id && header->id != UINT32_MAX &&
	       !channel->unanswered && welcomes(channel->sa, header->exchange);
}

static bool is_repeated(const struct ike_channel *channel, const struct ike_header *header)
{
	return !(header->flags & IKE_FLAG_RESPONSE) && channel->expected_id &&
	       header->id == channel->expected_id - 1;
}

static bool decrypt(const struct ike_channel *channel, const struct ike_message *message,
		    struct writer *plain)
{
	const struct ike_keys *keys = &channel->keys;
	struct ike_cipher cipher = {
		.suite = &keys->suite,
		.keys = channel->initiator ? &keys->responder : &keys->initiator,
	};

	return ike_open(cipher, message->raw, message->payloads.encrypted.body, plain);
}

static void deliver_response(struct ike_channel *channel, const struct ike_message *response,
			     uint16_t error)
{
	channel->request_id++;
	ike_forget(&channel->request);
	if (channel->retired)
		return;
	if (error)
		ike_sa_receive_malformed(channel->sa, response, error);
	else
		ike_sa_receive(channel->sa, response);
}

static void deliver_request(struct ike_channel *channel, const struct ike_message *request,
			    uint16_t error)
{
	struct ike_sa *sa = channel->sa;

	channel->expected_id++;
	channel->unanswered = request->header.exchange;
	ike_forget(&channel->response);
	if (error)
		ike_sa_receive_malformed(sa, request, error);
	else
		ike_sa_receive(sa, request);
}

/* Such a request leaves no trace, because it can come again under the same Message ID. */
static bool is_put_off(const struct ike_sa *sa, const struct ike_payloads *request, uint16_t error)
{
	/* A closed SA must not pass for a live one, so it answers only a farewell. */
	if (sa->closed)
		return !request->delete_ike && !ike_find_error(&request->extras);
	return !error && ike_delete_is_early(sa, request);
}

static void deliver(struct ike_channel *channel, struct ike_message *message)
{
	bool is_response = message->header.flags & IKE_FLAG_RESPONSE;
	uint16_t error = ike_parse_payloads(message->chain, message->first, &message->payloads);
	struct ike_sa *sa = channel->sa;

	ike_reassembly_free(&channel->reassembly[is_response]);
	if (!is_response && is_put_off(sa, &message->payloads, error))
		return;
	/* Only what is new counts as a sign of life: anyone can replay the rest. */
	sa->heard_at = ike_now(sa);
	if (!channel->retired)
		ike_follow_peer(sa, message);
	if (is_response)
		deliver_response(channel, message, error);
	else
		deliver_request(channel, message, error);
}

void ike_channel_input(struct ike_channel *channel, struct ike_message *message)
{
	const struct ike_encrypted *encrypted = &message->payloads.encrypted;
	bool is_response = message->header.flags & IKE_FLAG_RESPONSE;
	bool fresh = is_new(channel, &message->header);
	uint8_t buffer[IKE_MAX_MESSAGE];
	struct writer plain = WRITER(buffer);
	struct ike_sa *sa = channel->sa;

	if (!channel->keyed || !(fresh || is_repeated(channel, &message->header))) {
		sa->engine->stats.unexpected++;
		return;
	}
	if (!decrypt(channel, message, &plain)) {
		sa->engine->stats.bad_integrity++;
		return;
	}
	if (!fresh) {
		/* RFC 7383 2.6.1: only the first fragment brings the response again. */
		if (encrypted->number <= 1)
			send_on(sa, &message->path, channel->response);
		return;
	}
	message->first = encrypted->first;
	if (encrypted->total &&
	    !ike_reassemble(&channel->reassembly[is_response], encrypted, &plain, &message->first,
			    ike_now(sa) + ike_exchange_timeout(sa->engine->config)))
		return;
	message->chain = writer_bytes(&plain);
	deliver(channel, message);
}

uint64_t ike_channel_deadline(const struct ike_channel *channel)
{
	uint64_t deadline = channel->request.len ? channel->retransmit_at : channel->farewell_at;

	for (size_t i = 0; i < ARRAY_SIZE(channel->reassembly); i++)
		deadline = MIN(deadline, ike_reassembly_deadline(channel->reassembly[i]));
	return MIN(deadline, channel->expire_at);
}

static void retransmit(struct ike_channel *channel)
{
	struct ike_sa *sa = channel->sa;

	if (channel->tries < sa->engine->config->retransmit_tries) {
		channel->tries++;
		sa->engine->stats.retransmissions++;
		send_request(channel);
	} else if (channel->retired) {
		ike_forget(&channel->request);
		channel->farewell_at = IKE_NEVER;
	} else {
		ike_sa_explain_timeout(sa);
		ike_sa_close(sa, IKE_PART_SILENTLY);
	}
}

static void say_farewell(struct ike_channel *channel)
{
	struct ike_builder b;

	channel->farewell_at = IKE_NEVER;
	ike_builder_init(&b);
	ike_add_delete_ike(&b);
	ike_channel_request(channel, IKE_INFORMATIONAL, &b);
}

void ike_channel_run(struct ike_channel *channel, uint64_t now)
{
	if (channel->retired && channel->expire_at <= now && channel != channel->sa->channel) {
		ike_channel_free(channel);
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(channel->reassembly); i++)
		if (ike_reassembly_deadline(channel->reassembly[i]) <= now)
			ike_reassembly_free(&channel->reassembly[i]);
	if (channel->request.len && channel->retransmit_at <= now)
		retransmit(channel);
	else if (!channel->request.len && channel->farewell_at <= now)
		say_farewell(channel);
}
