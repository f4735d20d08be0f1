// SPDX-License-Identifier: GPL-2.0-or-later
#define OPENSSL_SUPPRESS_DEPRECATED
#include "support/ike_net.h"

#include <inttypes.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "log.h"

#define LATENCY		10
#define NAT_ADDRESS	"203.0.113.7"

static uint64_t current_seed, openssl_state;

void net_require_at(bool condition, const char *text, const char *file, int line)
{
	if (condition)
		return;
	fprintf(stderr, "%s:%d: seed %" PRIu64 ": %s is false\n", file, line, current_seed, text);
	abort();
}

atomic_bool net_allocating;

void *net_alloc(size_t size)
{
	void *memory;

	net_allocating = true;
	memory = calloc(1, size);
	net_allocating = false;
	if (!memory)
		abort();
	return memory;
}

/* SplitMix64 */
static uint64_t next_random(uint64_t *state)
{
	uint64_t z = *state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

uint32_t net_random(struct net *net, uint32_t bound)
{
	return bound ? next_random(&net->random) % bound : 0;
}

static int seeded_bytes(unsigned char *out, int len)
{
	while (len--)
		*out++ = next_random(&openssl_state);
	return 1;
}

struct ip_address net_address(const char *text)
{
	struct ip_address address;

	net_require(ip_address_parse(&address, text));
	return address;
}

void net_selectors(struct ike_selectors *set, const char *prefix)
{
	struct ip_prefix parsed;

	set->count = 0;
	net_require(ip_prefix_parse(&parsed, prefix) && ike_selectors_add(set, &parsed));
}

void net_proposals(struct net_host *host, enum ike_protocol protocol, const char *text)
{
	struct ike_config *config = &host->config;
	struct error error;

	net_require(ike_proposals_parse(protocol == IKE_PROTOCOL_IKE ? &config->ike_proposals :
								       &config->esp_proposals,
					protocol, text, true, &error));
}

static void host_start(struct net_host *host)
{
	host->timer = IKE_NEVER;
	host->engine = ike_engine_new(&host->config, &net_ops, host);
	net_require(host->engine);
}

static void host_init(struct net *net, struct net_host *host, uint32_t first_spi)
{
	static const uint8_t msk[64] = "the same at both ends";
	static struct ike_config config;

	if (!config.nat_port) {
		ike_config_init(&host->config);
		net_proposals(host, IKE_PROTOCOL_IKE, "aes128gcm16-prfsha256-x25519");
		host->config.eap_only = IKE_EAP_ONLY_NEGOTIATED;
		config = host->config;
	}
	host->config = config;
	host->net = net;
	host->next_spi = first_spi;
	host->msk = BYTES(msk, sizeof(msk));
	net_selectors(&host->child.local, "0.0.0.0/0");
	net_selectors(&host->child.remote, "0.0.0.0/0");
	host_start(host);
}

struct net *net_new(uint64_t seed)
{
	static const RAND_METHOD seeded = { .bytes = seeded_bytes };
	struct net *net = net_alloc(sizeof(*net));

	current_seed = seed;
	openssl_state = ~seed;
	RAND_set_rand_method(&seeded);
	log_set_level(LOG_LEVEL_ERROR);

	net->now = 1000000;
	net->random = seed;
	net->ue_address = net_address("192.0.2.10");
	TAILQ_INIT(&net->packets);
	host_init(net, &net->ue, 0x1000);
	host_init(net, &net->gateway, 0x20000000);
	net->gateway.config.responder = true;
	net_selectors(&net->gateway.child.remote, "10.0.0.2/32");
	net->connect = (struct ike_connect){
		.path.remote = { net_address("198.51.100.1"), IKE_PORT },
		.id = { IKE_ID_RFC822_ADDR, bytes_of_string("ue@example.org") },
		.responder_id = { IKE_ID_FQDN, bytes_of_string("ims") },
	};
	return net;
}

void net_restart(struct net_host *host)
{
	ike_engine_free(host->engine);
	host_start(host);
}

static void host_free(struct net_host *host)
{
	struct net_session *session;

	ike_engine_free(host->engine);
	while ((session = LIST_FIRST(&host->sessions))) {
		net_require(!session->sa);
		LIST_REMOVE(session, link);
		free(session);
	}
}

void net_free(struct net *net)
{
	struct net_packet *packet;

	host_free(&net->ue);
	host_free(&net->gateway);
	while ((packet = TAILQ_FIRST(&net->packets))) {
		TAILQ_REMOVE(&net->packets, packet, link);
		free(packet);
	}
	free(net);
}

/* Turns the sender's view of a path into the receiver's. False if it leads nowhere. */
static bool route(const struct net *net, bool from_ue, struct ike_path *path)
{
	struct ip_address outside = net->nat_offset ? net_address(NAT_ADDRESS) : net->ue_address;
	struct ike_path sent = *path;

	*path = (struct ike_path){ .local = sent.remote, .remote = sent.local };
	if (from_ue) {
		path->remote.address = outside;
		path->remote.port += net->nat_offset;
		return ip_address_equal(&sent.local.address, &net->ue_address);
	}
	path->local.address = net->ue_address;
	path->local.port -= net->nat_offset;
	return ip_address_equal(&sent.remote.address, &outside) &&
	       (path->local.port == IKE_PORT || path->local.port == IKE_NAT_PORT);
}

static void enqueue(struct net *net, struct net_host *to, const struct ike_path *path,
		    struct bytes datagram)
{
	struct net_packet *packet = net_alloc(sizeof(*packet) + datagram.len), *later;

	packet->due = net->now + LATENCY + net_random(net, net->jitter);
	packet->to = to;
	packet->path = *path;
	packet->len = datagram.len;
	memcpy(packet->data, datagram.data, datagram.len);
	if ((net->filter && !net->filter(net, packet)) || net_random(net, 100) < net->loss) {
		free(packet);
		return;
	}
	TAILQ_FOREACH(later, &net->packets, link) {
		if (later->due > packet->due) {
			TAILQ_INSERT_BEFORE(later, packet, link);
			return;
		}
	}
	TAILQ_INSERT_TAIL(&net->packets, packet, link);
}

void net_send(void *context, const struct ike_path *path, struct bytes datagram)
{
	struct net_host *from = context;
	struct net *net = from->net;
	struct net_host *to = from == &net->ue ? &net->gateway : &net->ue;
	struct ike_path routed = *path;

	net->sent++;
	net->keepalives += datagram.len == 1;
	if (datagram.len > net->largest)
		net->largest = datagram.len;
	if (!route(net, from == &net->ue, &routed))
		return;
	enqueue(net, to, &routed, datagram);
	if (net_random(net, 100) < net->duplication)
		enqueue(net, to, &routed, datagram);
}

struct net_session *net_connect(struct net *net)
{
	static const struct ike_attribute wanted = { .type = IKE_ATTR_INTERNAL_IP4_ADDRESS };
	const struct ike_extras extras = {
		.cfg_type = IKE_CFG_REQUEST,
		.attributes = &wanted,
		.attribute_count = 1,
	};
	struct net_session *session = net_session_new(&net->ue);
	struct ike_connect params = net->connect;

	params.path.local = (struct ip_endpoint){ net->ue_address, IKE_PORT };
	params.child = net->ue.child;
	params.child.owner = net_child_new(session);
	params.extras = &extras;
	params.owner = session;
	session->sa = ike_sa_connect(net->ue.engine, &params);
	return session;
}

struct net_session *net_attach(struct net *net)
{
	struct net_session *session = net_connect(net);

	while (session->sa && !session->established)
		net_require(net_step(net, IKE_NEVER - 1));
	net_run(net, 10 * LATENCY);
	return session;
}

struct net_session *net_served(const struct net *net)
{
	return LIST_FIRST(&net->gateway.sessions);
}

struct net_child *net_create_child(struct net_session *session)
{
	struct ike_child_params params = session->host->child;
	struct net_child *child = net_child_new(session);

	if (!child)
		return NULL;
	params.owner = child;
	child->child = ike_child_create(session->sa, &params, &net_private_extras);
	child->used = child->child;
	return child->used ? child : NULL;
}

static const struct net_pair *find_pair(const struct net_child *child, uint32_t spi_out)
{
	for (size_t i = 0; i < IKE_MAX_PAIRS; i++)
		if (child->pairs[i].spi_out == spi_out)
			return &child->pairs[i];
	return NULL;
}

/* The child of @to that can decrypt what @child sends. */
static const struct net_child *receiver_of(const struct net_child *child,
					   const struct net_session *to)
{
	const struct net_pair *sent = find_pair(child, child->sending);

	for (size_t c = 0; sent && c < NET_MAX_CHILDREN; c++) {
		for (size_t i = 0; i < IKE_MAX_PAIRS; i++) {
			const struct net_pair *pair = &to->children[c].pairs[i];

			if (pair->spi_in == sent->spi_out && pair->spi_out == sent->spi_in &&
			    !memcmp(pair->key_in, sent->key_out, sizeof(pair->key_in)))
				return &to->children[c];
		}
	}
	return NULL;
}

static unsigned int pair_count(const struct net_child *child)
{
	unsigned int count = 0;

	for (size_t i = 0; i < IKE_MAX_PAIRS; i++)
		count += child->pairs[i].spi_in != 0;
	return count;
}

static bool is_heard(const struct net_session *from, const struct net_session *to)
{
	for (size_t i = 0; i < NET_MAX_CHILDREN; i++) {
		const struct net_child *child = &from->children[i];

		if (child->child &&
		    (!child->up || pair_count(child) != 1 || !receiver_of(child, to)))
			return false;
	}
	return true;
}

bool net_agree(const struct net_session *a, const struct net_session *b)
{
	return a->sa && b->sa && a->established && b->established && is_heard(a, b) &&
	       is_heard(b, a);
}

unsigned int net_children_up(const struct net_session *session)
{
	unsigned int count = 0;

	for (size_t i = 0; i < NET_MAX_CHILDREN; i++)
		count += session->children[i].up;
	return count;
}

/* The first children are the ones that the tests keep up. */
static void check_traffic(const struct net *net)
{
	const struct net_session *ue = LIST_FIRST(&net->ue.sessions), *gateway = net_served(net);

	if (!ue || !gateway || !ue->children[0].up || !gateway->children[0].up)
		return;
	net_require(receiver_of(&ue->children[0], gateway));
	net_require(receiver_of(&gateway->children[0], ue));
}

static uint64_t next_event(const struct net_host *host, uint64_t earliest)
{
	const struct net_session *session;

	net_require(host->timer == ike_engine_deadline(host->engine));
	LIST_FOREACH(session, &host->sessions, link)
		if (session->step && session->step_at < earliest)
			earliest = session->step_at;
	return host->timer < earliest ? host->timer : earliest;
}

static bool host_step(struct net_host *host)
{
	struct net_session *session;

	if (host->timer <= host->net->now) {
		host->timer = IKE_NEVER;
		ike_engine_run(host->engine);
		return true;
	}
	LIST_FOREACH(session, &host->sessions, link) {
		if (session->step && session->step_at <= host->net->now) {
			net_answer(session);
			return true;
		}
	}
	return false;
}

bool net_step(struct net *net, uint64_t until)
{
	struct net_packet *packet = TAILQ_FIRST(&net->packets);
	uint64_t next = packet ? packet->due : IKE_NEVER;

	next = next_event(&net->ue, next_event(&net->gateway, next));
	if (next > until)
		return false;
	if (next > net->now)
		net->now = next;
	/* Packets go first: the engine must cope with input between its timer runs. */
	if (packet && packet->due <= net->now) {
		TAILQ_REMOVE(&net->packets, packet, link);
		ike_engine_input(packet->to->engine, &packet->path,
				 BYTES(packet->data, packet->len));
		free(packet);
	} else if (!host_step(&net->ue)) {
		host_step(&net->gateway);
	}
	if (net->check_traffic)
		check_traffic(net);
	return true;
}

void net_run(struct net *net, uint64_t milliseconds)
{
	uint64_t until = net->now + milliseconds;

	while (net_step(net, until))
		continue;
	net->now = until;
}
