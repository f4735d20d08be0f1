// SPDX-License-Identifier: GPL-2.0-or-later
/* From a payload chain to datagrams, with fragmentation (RFC 7383 2.5). */
#include "ike/cipher.h"
#include "ike/engine.h"

#define IPV4_HEADER_SIZE	20
#define IPV6_HEADER_SIZE	40
#define UDP_HEADER_SIZE		8
#define FRAGMENT_FIELDS_SIZE	4
#define MIN_FRAGMENT_SIZE	576
#define LENGTH_OFFSET		24

#define SK_OVERHEAD		(IKE_MARKER_SIZE + IKE_HEADER_SIZE + IKE_PAYLOAD_HEADER_SIZE)

struct bytes ike_plain_datagram(struct writer *w, struct ike_header header,
				const struct ike_builder *b)
{
	header.first = b->first;
	write_zeros(w, IKE_MARKER_SIZE);
	ike_write_header(w, &header, IKE_HEADER_SIZE + b->w.len);
	write_bytes(w, writer_bytes(&b->w));
	w->failed |= b->w.failed;
	return writer_bytes(w);
}

static bool write_sealed(struct writer *w, struct ike_channel *channel, struct ike_header header,
			 const struct ike_encrypted *payload, struct bytes plain)
{
	const struct ike_keys *keys = &channel->keys;
	struct ike_cipher cipher = {
		.suite = &keys->suite,
		.keys = channel->initiator ? &keys->initiator : &keys->responder,
	};
	size_t body = ike_sealed_size(cipher.suite, plain.len), start = w->len + IKE_MARKER_SIZE;
	size_t fields = IKE_PAYLOAD_HEADER_SIZE + (payload->total ? FRAGMENT_FIELDS_SIZE : 0);

	header.first = payload->total ? IKE_PAYLOAD_SKF : IKE_PAYLOAD_SK;
	write_zeros(w, IKE_MARKER_SIZE);
	ike_write_header(w, &header, IKE_HEADER_SIZE + fields + body);
	ike_write_encrypted(w, payload, body);
	return ike_seal(cipher, w, start, plain, channel->sealed++);
}

/* How much plaintext goes in each datagram: all @len, unless that takes fragments. */
static size_t share_of(const struct ike_channel *channel, size_t len)
{
	const struct ike_suite *suite = &channel->keys.suite;
	const struct ike_sa *sa = channel->sa;
	size_t room = MAX(sa->engine->config->fragment_size, MIN_FRAGMENT_SIZE);

	room -= sa->path.remote.address.family == AF_INET ? IPV4_HEADER_SIZE : IPV6_HEADER_SIZE;
	room -= UDP_HEADER_SIZE + SK_OVERHEAD;
	if (!sa->fragmentation || ike_sealed_size(suite, len) <= room)
		return len;
	return ike_sealed_capacity(suite, room - FRAGMENT_FIELDS_SIZE);
}

bool ike_seal_datagrams(struct ike_channel *channel, struct ike_header header,
			const struct ike_builder *b, struct bytes *slot)
{
	struct reader r = reader_of(writer_bytes(&b->w));
	struct ike_encrypted payload = { .first = b->first };
	size_t share = share_of(channel, r.left);
	uint8_t buffer[2 * IKE_MAX_MESSAGE];
	struct writer w = WRITER(buffer);

	if (b->w.failed)
		return false;
	if (share < r.left)
		payload.total = howmany(r.left, share);
	do {
		payload.number++;
		if (!write_sealed(&w, channel, header, &payload,
				  read_bytes(&r, MIN(share, r.left))))
			return false;
		payload.first = IKE_PAYLOAD_NONE;
	} while (reader_more(&r));
	return ike_keep(slot, writer_bytes(&w));
}

struct bytes ike_datagram_message(struct bytes datagrams)
{
	struct reader r = reader_of(datagrams), header;

	read_skip(&r, IKE_MARKER_SIZE);
	header = r;
	read_skip(&header, LENGTH_OFFSET);
	return read_bytes(&r, read_u32(&header));
}

void ike_send_datagrams(struct ike_engine *engine, const struct ike_path *path,
			struct bytes datagrams)
{
	bool marked = path->local.port == engine->config->nat_port;
	struct reader r = reader_of(datagrams);

	while (reader_more(&r)) {
		struct bytes message = ike_datagram_message(BYTES(r.data, r.left));
		struct bytes whole = read_bytes(&r, IKE_MARKER_SIZE + message.len);

		engine->ops->send(engine->context, path, marked ? whole : message);
	}
}
