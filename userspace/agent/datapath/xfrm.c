// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <netinet/in.h>
#include <netinet/udp.h>
#include <linux/xfrm.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>

#include "datapath/private.h"

#define KEY_MAX 64
#define SPI_MIN 256 /* RFC 4303 2.1 */
#define SPI_TRIES 16
#define WINDOW_DEFAULT 1024
#define WINDOW_MAX 4096
/* An outbound state checks nothing, but with ESN the kernel wants a window. */
#define WINDOW_OUTBOUND 32
#define LINGER_SECONDS 5
#define MAPPING_SECONDS 1

enum direction { INBOUND, OUTBOUND };

struct algorithm {
	uint16_t id;
	uint16_t attribute;
	const char *name;
	uint32_t icv_bits;
};

static const struct algorithm ciphers[] = {
	{ 12, XFRMA_ALG_CRYPT, "cbc(aes)", 0 },
	{ 18, XFRMA_ALG_AEAD, "rfc4106(gcm(aes))", 64 },
	{ 19, XFRMA_ALG_AEAD, "rfc4106(gcm(aes))", 96 },
	{ 20, XFRMA_ALG_AEAD, "rfc4106(gcm(aes))", 128 },
	{ 28, XFRMA_ALG_AEAD, "rfc7539esp(chacha20,poly1305)", 128 },
	{}
};

static const struct algorithm macs[] = {
	{ 2, XFRMA_ALG_AUTH_TRUNC, "hmac(sha1)", 96 },
	{ 5, XFRMA_ALG_AUTH_TRUNC, "xcbc(aes)", 96 },
	{ 12, XFRMA_ALG_AUTH_TRUNC, "hmac(sha256)", 128 },
	{ 13, XFRMA_ALG_AUTH_TRUNC, "hmac(sha384)", 192 },
	{ 14, XFRMA_ALG_AUTH_TRUNC, "hmac(sha512)", 256 },
	{}
};

static const struct algorithm *find_algorithm(const struct algorithm *table, uint16_t id)
{
	while (table->name && table->id != id)
		table++;
	return table->name ? table : NULL;
}

static xfrm_address_t to_xfrm(const struct ip_address *address)
{
	xfrm_address_t result = {};

	memcpy(&result, address->octets, ip_address_size(address));
	return result;
}

static struct ip_address from_xfrm(const xfrm_address_t *address, uint16_t family)
{
	return ip_address_of(BYTES(address, family == AF_INET ? 4 : 16));
}

static struct datapath_state state_of(const struct datapath_sa *sa, enum direction direction)
{
	if (direction == INBOUND)
		return (struct datapath_state){ sa->path.local.address, sa->spi_in };
	return (struct datapath_state){ sa->path.remote.address, sa->spi_out };
}

static struct datapath_state state_in(const struct xfrm_usersa_info *info)
{
	return (struct datapath_state){ from_xfrm(&info->id.daddr, info->family),
					ntohl(info->id.spi) };
}

/* XFRM_MSG_GETSA or XFRM_MSG_DELSA */
static int state_request(struct datapath *datapath, uint16_t type, struct datapath_state state,
			 netlink_visit visit, void *context)
{
	union netlink_message message;
	struct xfrm_usersa_id *id = netlink_begin(&message, type, 0, sizeof(*id));

	id->daddr = to_xfrm(&state.destination);
	id->family = state.destination.family;
	id->spi = htonl(state.spi);
	id->proto = IPPROTO_ESP;
	return netlink_request(&datapath->xfrm, &message, visit, context);
}

static bool state_failed(struct error *error, const char *action, struct datapath_state state,
			 const char *reason)
{
	return fail(error, "cannot %s ESP state 0x%08x to %s: %s", action, state.spi,
		    ip_address_text(&state.destination).text, reason);
}

/*
 * XFRM_MSG_ALLOCSPI would reserve the value, but costs kernel state for a peer
 * that has proved nothing yet, and a walk of every state on recent kernels.
 * Should two pending SAs ever draw one value, the second fails to install.
 */
bool datapath_spi(struct datapath *datapath, const struct ip_address *local, uint32_t *spi,
		  struct error *error)
{
	struct datapath_state state = { .destination = *local };

	for (int i = 0; i < SPI_TRIES; i++) {
		int err;

		if (RAND_bytes((uint8_t *)&state.spi, sizeof(state.spi)) != 1)
			return fail(error, "cannot choose an SPI: the random generator failed");
		if (state.spi < SPI_MIN)
			continue;
		err = state_request(datapath, XFRM_MSG_GETSA, state, NULL, NULL);
		if (err == -ESRCH) {
			*spi = state.spi;
			return true;
		}
		if (err)
			return fail(error, "cannot choose an SPI: %s", datapath->xfrm.reason);
	}
	return fail(error, "cannot choose an SPI: none is free");
}

static struct xfrm_usersa_info *state_begin(union netlink_message *message)
{
	return netlink_begin(message, XFRM_MSG_NEWSA, 0, sizeof(struct xfrm_usersa_info));
}

/* Completes the state in @message with what depends on the path, and sends it. */
static int state_install(struct datapath *datapath, union netlink_message *message,
			 const struct datapath_path *path, enum direction direction)
{
	const struct ip_endpoint *from = direction == INBOUND ? &path->remote : &path->local;
	const struct ip_endpoint *to = direction == INBOUND ? &path->local : &path->remote;
	struct xfrm_usersa_info *info = mnl_nlmsg_get_payload(&message->header);
	struct xfrm_encap_tmpl encap;

	info->family = to->address.family;
	info->saddr = to_xfrm(&from->address);
	info->id.daddr = to_xfrm(&to->address);
	info->sel.family = info->mode == XFRM_MODE_TUNNEL ? AF_UNSPEC : info->family;
	if (path->udp) {
		memset(&encap, 0, sizeof(encap));
		encap.encap_type = UDP_ENCAP_ESPINUDP;
		encap.encap_sport = htons(from->port);
		encap.encap_dport = htons(to->port);
		mnl_attr_put(&message->header, XFRMA_ENCAP, sizeof(encap), &encap);
	}
	/* Else each packet from another endpoint makes an event. */
	if (path->udp && direction == INBOUND)
		mnl_attr_put_u32(&message->header, XFRMA_MTIMER_THRESH, MAPPING_SECONDS);
	return netlink_request(&datapath->xfrm, message, NULL, NULL);
}

/* The three kinds start alike; a cipher has no ICV length before its key. */
static size_t key_offset(uint16_t attribute)
{
	return attribute == XFRMA_ALG_CRYPT ? sizeof(struct xfrm_algo) :
					      sizeof(struct xfrm_algo_aead);
}

static void put_algorithm(union netlink_message *message, const struct algorithm *algorithm,
			  struct bytes key)
{
	uint32_t words[(sizeof(struct xfrm_algo_aead) + KEY_MAX) / 4] = {};
	size_t offset = key_offset(algorithm->attribute);
	struct xfrm_algo_aead header = {
		.alg_key_len = 8 * key.len,
		.alg_icv_len = algorithm->icv_bits,
	};

	memcpy(header.alg_name, algorithm->name, strlen(algorithm->name));
	memcpy(words, &header, offset);
	memcpy((char *)words + offset, key.data, key.len);
	mnl_attr_put(&message->header, algorithm->attribute, offset + key.len, words);
	OPENSSL_cleanse(words, sizeof(words));
}

static void put_replay(union netlink_message *message, uint32_t window)
{
	struct xfrm_replay_state_esn replay = {
		.bmp_len = (window + 31) / 32,
		.replay_window = window,
	};

	/* Without the bitmap, the kernel starts with an empty one. */
	mnl_attr_put(&message->header, XFRMA_REPLAY_ESN_VAL, sizeof(replay), &replay);
}

static int state_add(struct datapath_link *link, const struct datapath_sa *sa,
		     const struct datapath_esp *esp, enum direction direction)
{
	const struct datapath_keys *keys = direction == INBOUND ? &esp->in : &esp->out;
	uint64_t sequence_space = esp->esn ? XFRM_INF : UINT32_MAX;
	uint64_t rekey_max = sequence_space / 4 * 3;
	union netlink_message message;
	struct xfrm_usersa_info *info = state_begin(&message);

	info->id.proto = IPPROTO_ESP;
	info->id.spi = htonl(state_of(sa, direction).spi);
	info->reqid = link->tag;
	info->mode = esp->transport ? XFRM_MODE_TRANSPORT : XFRM_MODE_TUNNEL;
	info->flags = (esp->transport ? 0 : XFRM_STATE_AF_UNSPEC) | (esp->esn ? XFRM_STATE_ESN : 0);
	info->lft.soft_byte_limit = XFRM_INF;
	info->lft.hard_byte_limit = XFRM_INF;
	info->lft.soft_packet_limit = rekey_max;
	if (esp->rekey_packets && esp->rekey_packets < rekey_max)
		info->lft.soft_packet_limit = esp->rekey_packets;
	info->lft.hard_packet_limit = sequence_space;

	put_algorithm(&message, find_algorithm(ciphers, esp->encryption), keys->encryption);
	if (esp->integrity)
		put_algorithm(&message, find_algorithm(macs, esp->integrity), keys->integrity);
	put_replay(&message, direction == OUTBOUND ? WINDOW_OUTBOUND :
						     esp->replay_window ?: WINDOW_DEFAULT);
	return state_install(link->datapath, &message, &sa->path, direction);
}

static bool check_path(const struct datapath_path *path, struct error *error)
{
	if (!path->local.address.family || path->local.address.family != path->remote.address.family)
		return fail(error, "the two ends of an ESP state need addresses of one family");
	return true;
}

static bool check_keys(const struct datapath_esp *esp, const struct datapath_keys *keys,
		       struct error *error)
{
	if (!keys->encryption.len || keys->encryption.len > KEY_MAX ||
	    !keys->integrity.len != !esp->integrity || keys->integrity.len > KEY_MAX)
		return fail(error, "an ESP key has the wrong length");
	return true;
}

static bool check_esp(const struct datapath_esp *esp, struct error *error)
{
	const struct algorithm *cipher = find_algorithm(ciphers, esp->encryption);

	if (!cipher)
		return fail(error, "ESP encryption transform %u is not supported", esp->encryption);
	if (cipher->icv_bits ? esp->integrity : !find_algorithm(macs, esp->integrity))
		return fail(error, "ESP integrity transform %u is not supported with %s",
			    esp->integrity, cipher->name);
	if (esp->replay_window > WINDOW_MAX)
		return fail(error, "an ESP replay window holds at most %u packets", WINDOW_MAX);
	return true;
}

bool datapath_sa_add(struct datapath_link *link, const struct datapath_sa *sa,
		     const struct datapath_esp *esp, struct error *error)
{
	struct datapath *datapath = link->datapath;

	if (!check_path(&sa->path, error) || !check_esp(esp, error) ||
	    (sa->spi_in && !check_keys(esp, &esp->in, error)) ||
	    (sa->spi_out && !check_keys(esp, &esp->out, error)))
		return false;
	if (sa->spi_in && state_add(link, sa, esp, INBOUND))
		return state_failed(error, "install", state_of(sa, INBOUND), datapath->xfrm.reason);
	if (sa->spi_out && state_add(link, sa, esp, OUTBOUND)) {
		state_failed(error, "install", state_of(sa, OUTBOUND), datapath->xfrm.reason);
		datapath_sa_del(link, &(struct datapath_sa){ sa->path, .spi_in = sa->spi_in });
		return false;
	}
	return true;
}

void datapath_sa_del(struct datapath_link *link, const struct datapath_sa *sa)
{
	if (sa->spi_out)
		state_request(link->datapath, XFRM_MSG_DELSA, state_of(sa, OUTBOUND), NULL, NULL);
	if (sa->spi_in)
		state_request(link->datapath, XFRM_MSG_DELSA, state_of(sa, INBOUND), NULL, NULL);
}

/* Moving a state. Its addresses cannot be changed, so a copy is installed. */

struct snapshot {
	struct datapath_state state;
	uint32_t tag;
	bool found;
	union netlink_message message; /* an XFRM_MSG_NEWSA that lacks the path */
};

/* Under lockdown for confidentiality, the kernel shows keys as zeros. */
static bool is_hidden(struct bytes algorithm, uint16_t attribute)
{
	uint8_t seen = 0;

	for (size_t i = key_offset(attribute); i < algorithm.len; i++)
		seen |= algorithm.data[i];
	return algorithm.len && !seen;
}

static bool copy_attribute(union netlink_message *to, uint16_t type, struct bytes value)
{
	/* The path's two attributes are still to come. */
	size_t room = sizeof(*to) - 2 * (MNL_ATTR_HDRLEN + sizeof(struct xfrm_encap_tmpl));

	return value.len && mnl_attr_put_check(&to->header, room, type, value.len, value.data);
}

/* The attributes of @message follow a header of @size octets. */
static void read_state(struct snapshot *snapshot, const struct nlmsghdr *message, size_t size,
		       struct bytes state_info)
{
	static const uint16_t keys[] = { XFRMA_ALG_AEAD, XFRMA_ALG_CRYPT, XFRMA_ALG_AUTH_TRUNC };
	struct xfrm_usersa_info *info;
	struct datapath_state state;

	if (snapshot->found || state_info.len < sizeof(*info))
		return;
	info = state_begin(&snapshot->message);
	memcpy(info, state_info.data, sizeof(*info));
	state = state_in(info);
	if (info->reqid != snapshot->tag || state.spi != snapshot->state.spi ||
	    !ip_address_equal(&state.destination, &snapshot->state.destination))
		return;

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		struct bytes algorithm = netlink_attribute(message, size, keys[i]);

		if (is_hidden(algorithm, keys[i]))
			return;
		copy_attribute(&snapshot->message, keys[i], algorithm);
	}
	copy_attribute(&snapshot->message, XFRMA_LTIME_VAL,
		       BYTES(&info->curlft, sizeof(info->curlft)));
	snapshot->found = copy_attribute(&snapshot->message, XFRMA_REPLAY_ESN_VAL,
					 netlink_attribute(message, size, XFRMA_REPLAY_ESN_VAL));
}

static void read_reply(const struct nlmsghdr *reply, void *snapshot)
{
	read_state(snapshot, reply, sizeof(struct xfrm_usersa_info),
		   BYTES(mnl_nlmsg_get_payload(reply), mnl_nlmsg_get_payload_len(reply)));
}

static void read_deletion(const struct nlmsghdr *notice, void *snapshot)
{
	size_t size = sizeof(struct xfrm_usersa_id);

	if (notice->nlmsg_type == XFRM_MSG_DELSA)
		read_state(snapshot, notice, size, netlink_attribute(notice, size, XFRMA_SA));
}

static bool state_get(struct datapath *datapath, struct snapshot *snapshot, struct error *error)
{
	if (state_request(datapath, XFRM_MSG_GETSA, snapshot->state, read_reply, snapshot))
		return state_failed(error, "move", snapshot->state, datapath->xfrm.reason);
	if (!snapshot->found)
		return state_failed(error, "move", snapshot->state,
				    "it is not this link's, or kernel lockdown hides its keys");
	return true;
}

/*
 * Sequence numbers read before a deletion would be stale by then. The kernel's
 * notice of it has the final ones, because a dead state sends nothing more.
 */
static bool state_take(struct datapath *datapath, struct netlink *notices,
		       struct snapshot *snapshot, struct error *error)
{
	if (state_request(datapath, XFRM_MSG_DELSA, snapshot->state, NULL, NULL))
		return state_failed(error, "move", snapshot->state, datapath->xfrm.reason);
	snapshot->found = false;
	while (!snapshot->found)
		if (netlink_receive(notices, read_deletion, snapshot) == -EAGAIN)
			return state_failed(error, "move", snapshot->state,
					    "its last sequence number was not reported");
	return true;
}

static bool install_copy(struct datapath *datapath, const struct snapshot *snapshot,
			 const struct datapath_path *path, enum direction direction,
			 struct error *error)
{
	union netlink_message copy = snapshot->message;

	return !state_install(datapath, &copy, path, direction) ||
	       state_failed(error, "move", snapshot->state, datapath->xfrm.reason);
}

static bool state_replace(struct datapath_link *link, struct netlink *notices,
			  const struct datapath_sa *sa, const struct datapath_path *path,
			  enum direction direction, struct error *error)
{
	struct snapshot snapshot = { .state = state_of(sa, direction), .tag = link->tag };
	struct datapath *datapath = link->datapath;
	bool moved;

	if (!snapshot.state.spi)
		return true;
	moved = state_get(datapath, &snapshot, error) &&
		state_take(datapath, notices, &snapshot, error);
	if (moved && !install_copy(datapath, &snapshot, path, direction, error)) {
		moved = false;
		state_install(datapath, &snapshot.message, &sa->path, direction);
	}
	OPENSSL_cleanse(&snapshot, sizeof(snapshot));
	return moved;
}

/* Only a state that a move left behind has a time limit. */
static bool is_lingering(const struct xfrm_usersa_info *info)
{
	return info->lft.hard_add_expires_seconds;
}

static void remove_lingering(struct datapath_link *link, struct datapath_state state)
{
	struct snapshot earlier = { .state = state, .tag = link->tag };

	state_request(link->datapath, XFRM_MSG_GETSA, state, read_reply, &earlier);
	if (earlier.found && is_lingering(mnl_nlmsg_get_payload(&earlier.message.header)))
		state_request(link->datapath, XFRM_MSG_DELSA, state, NULL, NULL);
	OPENSSL_cleanse(&earlier, sizeof(earlier));
}

static void linger(struct datapath *datapath, struct snapshot *old, const struct datapath_path *path)
{
	struct xfrm_usersa_info *info = mnl_nlmsg_get_payload(&old->message.header);
	int64_t age = time(NULL) - (int64_t)info->curlft.add_time;

	old->message.header.nlmsg_type = XFRM_MSG_UPDSA;
	info->lft.hard_add_expires_seconds = (age > 0 ? age : 0) + LINGER_SECONDS;
	if (state_install(datapath, &old->message, path, INBOUND))
		state_request(datapath, XFRM_MSG_DELSA, old->state, NULL, NULL);
}

/*
 * The peer sends to our old address until it has checked the new one, so the
 * old state goes on receiving for a moment. The price is that a packet of that
 * moment could be replayed, once, to the other state.
 */
static bool inbound_copy(struct datapath_link *link, const struct datapath_sa *sa,
			 const struct datapath_path *path, struct error *error)
{
	struct snapshot old = { .state = state_of(sa, INBOUND), .tag = link->tag };
	bool moved;

	remove_lingering(link, (struct datapath_state){ path->local.address, sa->spi_in });
	moved = state_get(link->datapath, &old, error) &&
		install_copy(link->datapath, &old, path, INBOUND, error);
	if (moved)
		linger(link->datapath, &old, &sa->path);
	OPENSSL_cleanse(&old, sizeof(old));
	return moved;
}

static bool inbound_move(struct datapath_link *link, struct netlink *notices,
			 const struct datapath_sa *sa, const struct datapath_path *path,
			 struct error *error)
{
	if (sa->spi_in && !ip_address_equal(&sa->path.local.address, &path->local.address))
		return inbound_copy(link, sa, path, error);
	/*
	 * A state takes packets from any source, so the peer's move need not
	 * interrupt it. A new port alone is recorded: the NAT may return to the
	 * old one, and the kernel reports only what differs from the state.
	 */
	if (sa->path.udp == path->udp &&
	    (!path->udp || !ip_address_equal(&sa->path.remote.address, &path->remote.address)))
		return true;
	return state_replace(link, notices, sa, path, INBOUND, error);
}

bool datapath_sa_move(struct datapath_link *link, struct datapath_sa *sa,
		      const struct datapath_path *path, struct error *error)
{
	struct datapath_sa moved = { *path, sa->spi_in, sa->spi_out };
	struct netlink notices = {};
	struct error ignored;
	bool done = false;

	if (!check_path(path, error))
		return false;
	if (netlink_open(&notices, NETLINK_XFRM, SOCK_NONBLOCK) ||
	    netlink_join(&notices, XFRMNLGRP_SA)) {
		fail(error, "cannot listen to XFRM: %s", notices.reason);
	} else if (state_replace(link, &notices, sa, path, OUTBOUND, error)) {
		done = inbound_move(link, &notices, sa, path, error);
		if (done)
			*sa = moved;
		else
			state_replace(link, &notices, &moved, &sa->path, OUTBOUND, &ignored);
	}
	netlink_close(&notices);
	return done;
}

struct stale_states {
	uint32_t tag;
	struct datapath_state *states;
	size_t count;
	size_t room;
	bool failed;
};

static void collect_state(const struct nlmsghdr *message, void *context)
{
	const struct xfrm_usersa_info *info = netlink_header(message, sizeof(*info));
	struct stale_states *stale = context;

	if (!info || info->reqid != stale->tag || info->id.proto != IPPROTO_ESP)
		return;
	if (stale->count == stale->room) {
		size_t room = 2 * stale->room + 16;
		void *states = reallocarray(stale->states, room, sizeof(*stale->states));

		if (!states) {
			stale->failed = true;
			return;
		}
		stale->states = states;
		stale->room = room;
	}
	stale->states[stale->count++] = state_in(info);
}

bool xfrm_flush(struct datapath_link *link, struct error *error)
{
	struct stale_states stale = { .tag = link->tag };
	struct datapath *datapath = link->datapath;
	union netlink_message message;
	int err;

	netlink_begin(&message, XFRM_MSG_GETSA, NLM_F_DUMP, 0);
	err = netlink_request(&datapath->xfrm, &message, collect_state, &stale);
	for (size_t i = 0; !err && i < stale.count; i++) {
		err = state_request(datapath, XFRM_MSG_DELSA, stale.states[i], NULL, NULL);
		if (err == -ESRCH)
			err = 0;
	}
	free(stale.states);
	if (err || stale.failed)
		return fail(error, "cannot remove the ESP states of %s: %s", link->name,
			    err ? datapath->xfrm.reason : strerror(ENOMEM));
	return true;
}

static bool is_ours(const struct datapath *datapath, uint32_t reqid)
{
	const struct datapath_link *link;

	LIST_FOREACH(link, &datapath->links, entry)
		if (link->tag == reqid)
			return true;
	return false;
}

static void report_expiry(struct datapath *datapath, const struct nlmsghdr *message)
{
	const struct xfrm_user_expire *expiry = netlink_header(message, sizeof(*expiry));
	struct datapath_state state;

	if (!expiry || !is_ours(datapath, expiry->state.reqid) || is_lingering(&expiry->state))
		return;
	state = state_in(&expiry->state);
	datapath->events->sa_expired(datapath->owner, &state, expiry->hard);
}

static void report_mapping(struct datapath *datapath, const struct nlmsghdr *message)
{
	const struct xfrm_user_mapping *mapping = netlink_header(message, sizeof(*mapping));
	struct datapath_state state;
	struct ip_endpoint remote;

	if (!mapping || !is_ours(datapath, mapping->reqid))
		return;
	state.destination = from_xfrm(&mapping->id.daddr, mapping->id.family);
	state.spi = ntohl(mapping->id.spi);
	remote.address = from_xfrm(&mapping->new_saddr, mapping->id.family);
	remote.port = ntohs(mapping->new_sport);
	datapath->events->sa_mapping(datapath->owner, &state, &remote);
}

/* A group is joined only if it has a handler. */
void xfrm_event(const struct nlmsghdr *message, void *context)
{
	if (message->nlmsg_type == XFRM_MSG_EXPIRE)
		report_expiry(context, message);
	else if (message->nlmsg_type == XFRM_MSG_MAPPING)
		report_mapping(context, message);
}
