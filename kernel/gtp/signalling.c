// SPDX-License-Identifier: GPL-2.0
/* GTP-U messages other than G-PDUs (TS 29.281 7), and the events that they cause. */

#include <linux/ratelimit.h>

#include "flow.h"
#include "gtp.h"
#include "link.h"

/* 8.1 */
#define IE_RECOVERY		14
#define IE_TEID			16
#define IE_PEER_ADDRESS		133
#define IE_EXTENSION_LIST	141

/* Holds an error indication with an IPv6 address, our longest. */
#define MAX_BODY 32

struct outgoing {
	struct gtp_header header;
	struct gtp_options options;
	u8 body[MAX_BODY];
	unsigned int body_len;
};

struct event {
	enum n3an_gtp_event type;
	const struct n3an_endpoint *endpoint;
	const struct n3an_addr *peer;
	const struct n3an_path *path;
	__be32 teid;
};

static int put_path(struct sk_buff *skb, const struct event *event)
{
	const struct n3an_path *path = event->path;

	if (nla_put_u32(skb, N3AN_A_EVENT_TEID, ntohl(event->teid)) ||
	    nla_put_u32(skb, N3AN_A_EVENT_SESSION, path->session->id) ||
	    (path->flow && nla_put_u32(skb, N3AN_A_EVENT_FLOW, path->flow->id)))
		return -EMSGSIZE;
	return 0;
}

static int event_fill(struct sk_buff *skb, const void *object)
{
	const struct event *event = object;

	if (nla_put_u32(skb, N3AN_A_EVENT_TYPE, event->type) ||
	    nla_put_u32(skb, N3AN_A_EVENT_IFINDEX, event->endpoint->link->dev->ifindex) ||
	    n3an_put_addr(skb, N3AN_A_EVENT_LOCAL, &event->endpoint->local) ||
	    n3an_put_addr(skb, N3AN_A_EVENT_PEER, event->peer))
		return -EMSGSIZE;
	return event->path ? put_path(skb, event) : 0;
}

static void peer_event(struct n3an_endpoint *endpoint, enum n3an_gtp_event type,
		       const struct n3an_peer *peer)
{
	struct event event = { type, endpoint, &peer->addr };

	n3an_notify_atomic(endpoint->link->nn, N3AN_CMD_GTP_EVENT_NTF, event_fill, &event);
}

static void path_event(struct n3an_endpoint *endpoint, enum n3an_gtp_event type,
		       const struct n3an_addr *peer, const struct n3an_path *path, __be32 teid)
{
	struct event event = { type, endpoint, peer, path, teid };

	if (path && __ratelimit(&endpoint->event_limit))
		n3an_notify_atomic(endpoint->link->nn, N3AN_CMD_GTP_EVENT_NTF, event_fill, &event);
}

/* All of these have a sequence number and a TEID of 0 (5.1). */
static void begin(struct outgoing *out, enum gtp_type type, __be16 sequence)
{
	*out = (struct outgoing) {
		.header = { .flags = GTP_VERSION_1 | GTP_SEQUENCE, .type = type },
		.options.sequence = sequence,
	};
}

static void add(struct outgoing *out, const void *bytes, unsigned int len)
{
	memcpy(out->body + out->body_len, bytes, len);
	out->body_len += len;
}

static void add_u8(struct outgoing *out, u8 value)
{
	add(out, &value, sizeof(value));
}

static bool send(struct n3an_endpoint *endpoint, struct outgoing *out, const struct n3an_addr *to,
		 __be16 port)
{
	out->header.length = htons(sizeof(out->options) + out->body_len);
	return n3an_gtp_send_message(endpoint, to, port, out,
				     offsetof(struct outgoing, body) + out->body_len);
}

/* 7.3.1. It goes to the well-known port, and tells the sender's in an extension. */
void n3an_gtp_report_unknown_teid(struct n3an_endpoint *endpoint,
				  const struct gtp_message *message)
{
	u8 address_len = endpoint->local.family == AF_INET ? sizeof(struct in_addr) :
							     sizeof(struct in6_addr);
	struct outgoing out;

	if (!message->teid || !__ratelimit(&endpoint->error_limit))
		return;
	begin(&out, GTP_ERROR_INDICATION, 0);
	out.header.flags |= GTP_EXTENSION;
	out.options.next_extension = GTP_EXTENSION_UDP_PORT;
	add_u8(&out, 1);
	add(&out, &message->port, sizeof(message->port));
	add_u8(&out, 0);

	add_u8(&out, IE_TEID);
	add(&out, &message->teid, sizeof(message->teid));
	add_u8(&out, IE_PEER_ADDRESS);
	add_u8(&out, 0);
	add_u8(&out, address_len);
	add(&out, &endpoint->local.v6, address_len);
	if (send(endpoint, &out, &message->source, htons(N3AN_GTP_PORT)))
		atomic_long_inc(&endpoint->counters[N3AN_ERRORS_SENT]);
}

/* 5.2.1, 7.2.3. A report is never answered with another. */
void n3an_gtp_report_extensions(struct n3an_endpoint *endpoint, const struct gtp_message *message)
{
	static const u8 list[] = {
		IE_EXTENSION_LIST, 2, GTP_EXTENSION_UDP_PORT, GTP_EXTENSION_CONTAINER,
	};
	struct outgoing out;

	if ((message->type != GTP_GPDU && message->type != GTP_ECHO_REQUEST) ||
	    !__ratelimit(&endpoint->error_limit))
		return;
	begin(&out, GTP_SUPPORTED_EXTENSIONS, 0);
	add(&out, list, sizeof(list));
	send(endpoint, &out, &message->source, htons(N3AN_GTP_PORT));
}

/* 7.2.2. The restart counter is always 0. */
static void answer_echo(struct n3an_endpoint *endpoint, const struct gtp_message *message)
{
	struct outgoing out;

	atomic_long_inc(&endpoint->counters[N3AN_ECHOES_RECEIVED]);
	begin(&out, GTP_ECHO_RESPONSE, message->sequence);
	add_u8(&out, IE_RECOVERY);
	add_u8(&out, 0);
	send(endpoint, &out, &message->source, message->port);
}

static bool is_served_by(const struct n3an_peer *peer, const struct n3an_endpoint *endpoint)
{
	return n3an_endpoint_for_peer(endpoint->link->gateway, peer) == endpoint;
}

static void note_echo_response(struct n3an_endpoint *endpoint, const struct gtp_message *message)
{
	u16 age = READ_ONCE(endpoint->echo_sequence) - ntohs(message->sequence);
	struct n3an_peer *peer;

	if (age >= READ_ONCE(endpoint->echo_retries))
		return;
	list_for_each_entry_rcu(peer, &endpoint->link->gateway->peers, node) {
		if (!n3an_addr_equal(&peer->addr, &message->source) ||
		    peer->port != message->port || !is_served_by(peer, endpoint))
			continue;
		atomic_set(&peer->unanswered, 0);
		if (xchg(&peer->down, false))
			peer_event(endpoint, N3AN_GTP_EVENT_PEER_UP, peer);
	}
}

/* 7.2.1 */
static void probe(struct n3an_endpoint *endpoint, struct n3an_peer *peer)
{
	u32 retries = READ_ONCE(endpoint->echo_retries);
	struct outgoing out;

	if (atomic_fetch_add_unless(&peer->unanswered, 1, U8_MAX) >= retries &&
	    !xchg(&peer->down, true))
		peer_event(endpoint, N3AN_GTP_EVENT_PEER_DOWN, peer);
	begin(&out, GTP_ECHO_REQUEST, htons(endpoint->echo_sequence));
	if (send(endpoint, &out, &peer->addr, peer->port))
		atomic_long_inc(&endpoint->counters[N3AN_ECHOES_SENT]);
}

void n3an_gtp_echo_work(struct work_struct *work)
{
	struct n3an_endpoint *endpoint = container_of(work, struct n3an_endpoint, echo_work.work);
	u32 interval = READ_ONCE(endpoint->echo_interval);
	struct n3an_peer *peer;

	WRITE_ONCE(endpoint->echo_sequence, endpoint->echo_sequence + 1);
	rcu_read_lock();
	list_for_each_entry_rcu(peer, &endpoint->link->gateway->peers, node) {
		if (!is_served_by(peer, endpoint))
			continue;
		local_bh_disable();
		if (interval) {
			probe(endpoint, peer);
		} else {
			atomic_set(&peer->unanswered, 0);
			WRITE_ONCE(peer->down, false);
		}
		local_bh_enable();
	}
	rcu_read_unlock();
	if (interval)
		schedule_delayed_work(&endpoint->echo_work, interval * HZ);
}

/* 7.3.1: the TEID and the address to which the offending G-PDU was sent. */
static bool parse_error_indication(const struct sk_buff *skb, unsigned int offset, __be32 *teid,
				   struct n3an_addr *peer)
{
	struct {
		u8 teid_type;
		__be32 teid;
		u8 address_type;
		__be16 address_len;
	} __packed fixed;
	unsigned int len;

	if (skb_copy_bits(skb, offset, &fixed, sizeof(fixed)) || fixed.teid_type != IE_TEID ||
	    fixed.address_type != IE_PEER_ADDRESS)
		return false;
	len = ntohs(fixed.address_len);
	if (len != sizeof(peer->v4) && len != sizeof(peer->v6))
		return false;
	*teid = fixed.teid;
	peer->family = len == sizeof(peer->v4) ? AF_INET : AF_INET6;
	return !skb_copy_bits(skb, offset + sizeof(fixed), &peer->v6, len);
}

static enum n3an_drop note_error_indication(struct n3an_endpoint *endpoint,
					    const struct sk_buff *skb,
					    const struct gtp_message *message)
{
	struct n3an_gateway *gateway = endpoint->link->gateway;
	struct n3an_addr addr = {};
	struct n3an_peer *peer;
	__be32 teid;

	if (!parse_error_indication(skb, message->header_len, &teid, &addr))
		return N3AN_DROP_BAD_GTP;
	atomic_long_inc(&endpoint->counters[N3AN_ERRORS_RECEIVED]);
	list_for_each_entry_rcu(peer, &gateway->peers, node)
		if (n3an_addr_equal(&peer->addr, &addr))
			path_event(endpoint, N3AN_GTP_EVENT_ERROR_INDICATION, &addr,
				   n3an_path_lookup_out(gateway, peer, teid), teid);
	return N3AN_PASS;
}

/* 7.3.2 */
static void note_end_marker(struct n3an_endpoint *endpoint, const struct gtp_message *message)
{
	atomic_long_inc(&endpoint->counters[N3AN_END_MARKERS]);
	path_event(endpoint, N3AN_GTP_EVENT_END_MARKER, &message->source,
		   n3an_path_lookup_in(endpoint->link->gateway, message->teid), message->teid);
}

enum n3an_drop n3an_gtp_signalling(struct n3an_endpoint *endpoint, const struct sk_buff *skb,
				   const struct gtp_message *message)
{
	switch (message->type) {
	case GTP_ECHO_REQUEST:
		answer_echo(endpoint, message);
		return N3AN_PASS;
	case GTP_ECHO_RESPONSE:
		note_echo_response(endpoint, message);
		return N3AN_PASS;
	case GTP_ERROR_INDICATION:
		return note_error_indication(endpoint, skb, message);
	case GTP_END_MARKER:
		note_end_marker(endpoint, message);
		return N3AN_PASS;
	default:
		return N3AN_DROP_BAD_GTP;
	}
}
