// SPDX-License-Identifier: GPL-2.0-or-later
/* Where the peer is: NAT traversal (RFC 7296 2.23) and MOBIKE (RFC 4555). */
#include <openssl/evp.h>

#include "ike/engine.h"

#define KEEPALIVE_OCTET 0xff

static struct bytes endpoint_hash(uint64_t spi_i, uint64_t spi_r,
				  const struct ip_endpoint *endpoint,
				  uint8_t hash[SHA_DIGEST_LENGTH])
{
	uint8_t input[2 * IKE_SPI_SIZE + sizeof(*endpoint)];
	struct writer w = WRITER(input);

	write_u64(&w, spi_i);
	write_u64(&w, spi_r);
	write_bytes(&w, ip_address_bytes(&endpoint->address));
	write_u16(&w, endpoint->port);
	memset(hash, 0, SHA_DIGEST_LENGTH);
	EVP_Digest(input, w.len, hash, NULL, EVP_sha1(), NULL);
	return BYTES(hash, SHA_DIGEST_LENGTH);
}

void ike_add_nat_detection(struct ike_builder *b, const struct ike_channel *channel,
			   const struct ike_path *path)
{
	uint64_t spi_i = ike_channel_spi_i(channel), spi_r = ike_channel_spi_r(channel);
	struct ip_endpoint source = path->local;
	uint8_t hash[SHA_DIGEST_LENGTH];

	/* No datagram comes from port 0, so the peer concludes that there is a NAT. */
	if (channel->sa->engine->config->force_encap)
		source.port = 0;
	ike_add_notify(b, IKE_N_NAT_DETECTION_SOURCE_IP,
		       endpoint_hash(spi_i, spi_r, &source, hash));
	ike_add_notify(b, IKE_N_NAT_DETECTION_DESTINATION_IP,
		       endpoint_hash(spi_i, spi_r, &path->remote, hash));
}

/* A sender with several addresses may list them all. */
static bool lists_endpoint(const struct ike_message *message, uint16_t type,
			   const struct ip_endpoint *endpoint)
{
	const struct ike_extras *extras = &message->payloads.extras;
	uint8_t storage[SHA_DIGEST_LENGTH];
	struct bytes hash = endpoint_hash(message->header.spi_i, message->header.spi_r, endpoint,
					  storage);

	for (size_t i = 0; i < extras->notify_count; i++)
		if (extras->notifies[i].type == type && bytes_equal(extras->notifies[i].data, hash))
			return true;
	return false;
}

/* How the peer sees our endpoint, or NULL if the message has no NAT detection. */
static const uint8_t *mapping_in(const struct ike_message *message)
{
	const struct ike_extras *extras = &message->payloads.extras;
	const struct ike_notify *seen = ike_find_notify(extras, IKE_N_NAT_DETECTION_DESTINATION_IP);

	if (!seen || seen->data.len != SHA_DIGEST_LENGTH ||
	    !ike_find_notify(extras, IKE_N_NAT_DETECTION_SOURCE_IP))
		return NULL;
	return seen->data.data;
}

void ike_detect_nat(struct ike_sa *sa, const struct ike_message *message)
{
	const uint8_t *mapping = mapping_in(message);

	if (!mapping)
		return;
	memcpy(sa->mapping, mapping, sizeof(sa->mapping));
	sa->nat_traversal = true;
	sa->behind_nat = !lists_endpoint(message, IKE_N_NAT_DETECTION_DESTINATION_IP,
					 &message->path.local);
	sa->peer_behind_nat = !lists_endpoint(message, IKE_N_NAT_DETECTION_SOURCE_IP,
					      &message->path.remote);
}

bool ike_mapping_changed(const struct ike_sa *sa, const struct ike_message *response)
{
	const uint8_t *mapping = mapping_in(response);

	return mapping && memcmp(mapping, sa->mapping, sizeof(sa->mapping));
}

bool ike_needs_encap(const struct ike_sa *sa)
{
	const struct ike_config *config = sa->engine->config;

	return sa->nat_traversal && sa->path.local.port == config->nat_port &&
	       (sa->behind_nat || sa->peer_behind_nat || config->force_encap);
}

static bool same_path(const struct ike_path *a, const struct ike_path *b)
{
	return ip_endpoint_equal(&a->local, &b->local) && ip_endpoint_equal(&a->remote, &b->remote);
}

static void move_esp(struct ike_sa *sa)
{
	bool encap = ike_needs_encap(sa);

	if (same_path(&sa->esp_path, &sa->path) && sa->encap == encap)
		return;
	sa->esp_path = sa->path;
	sa->encap = encap;
	if (sa->engine->ops->moved)
		sa->engine->ops->moved(sa, &sa->esp_path, encap);
}

/* A request in flight may have been lost on the old path, so it starts afresh. */
static void move_ike(struct ike_sa *sa, const struct ike_path *path)
{
	sa->path = *path;
	if (sa->channel->request.len)
		ike_channel_transmit(sa->channel);
}

/* RFC 7296 2.23: an end that is itself behind a NAT does not follow. */
static bool follows_nat(const struct ike_sa *sa)
{
	return sa->peer_behind_nat && !sa->behind_nat;
}

void ike_follow_peer(struct ike_sa *sa, const struct ike_message *message)
{
	const struct ike_path *path = &message->path;

	if (sa->state != IKE_STATE_ESTABLISHED) {
		if (!sa->initiator)
			sa->path = *path;
		return;
	}
	/* The peer's NAT has rebound. With MOBIKE, the peer must say so itself (3.8). */
	if (!sa->mobike && follows_nat(sa) && ip_endpoint_equal(&path->local, &sa->path.local)) {
		sa->path = *path;
		move_esp(sa);
	}
}

/* RFC 4555 3.8 allows for ESP what it forbids for IKE. */
void ike_sa_remap(struct ike_sa *sa, const struct ip_endpoint *remote)
{
	const struct ike_path path = { .local = sa->path.local, .remote = *remote };

	/* During a MOBIKE update, ESP is still arriving from the old endpoint. */
	if (!ike_sa_is_up(sa) || !sa->encap || !follows_nat(sa) || same_path(&path, &sa->path) ||
	    !same_path(&sa->path, &sa->esp_path) ||
	    remote->address.family != path.local.address.family)
		return;
	move_ike(sa, &path);
	move_esp(sa);
	ike_sa_schedule(sa);
}

void ike_mobike_request(struct ike_sa *sa, const struct ike_message *request, struct ike_builder *b)
{
	const struct ike_extras *extras = &request->payloads.extras;
	const struct ike_notify *cookie = ike_find_notify(extras, IKE_N_COOKIE2);

	if (!sa->mobike)
		return;
	if (mapping_in(request))
		ike_add_nat_detection(b, request->channel, &request->path);
	if (cookie)
		ike_add_notify(b, IKE_N_COOKIE2, cookie->data);
	if (sa->initiator || !ike_find_notify(extras, IKE_N_UPDATE_SA_ADDRESSES))
		return;

	ike_detect_nat(sa, request);
	if (!same_path(&sa->path, &request->path))
		move_ike(sa, &request->path);
	/* 3.7: no traffic goes to an address before the peer has answered from it. */
	sa->check_due = !same_path(&sa->path, &sa->esp_path) ||
			(sa->task && sa->task->type == &ike_check_task);
	if (!sa->check_due)
		move_esp(sa);
}

static bool build_check(struct ike_sa *sa, struct ike_task *task, struct ike_builder *b)
{
	sa->check_due = false;
	ike_add_notify(b, IKE_N_COOKIE2, BYTES(task->nonce, sizeof(task->nonce)));
	return true;
}

static bool check_cookie(struct ike_sa *sa, const struct ike_task *task,
			 const struct ike_message *response)
{
	const struct ike_notify *cookie = ike_find_notify(&response->payloads.extras,
							  IKE_N_COOKIE2);

	if (cookie && bytes_equal(cookie->data, BYTES(task->nonce, sizeof(task->nonce))))
		return true;
	ike_sa_explain(sa, IKE_CAUSE_PROTOCOL, NULL,
		       "the peer did not return COOKIE2 after a change of address; check its MOBIKE support");
	ike_sa_close(sa, IKE_PART_DELETING);
	return false;
}

/* If the address has changed again meanwhile, the response proves nothing about it. */
static void finish_check(struct ike_sa *sa, struct ike_task *task,
			 const struct ike_message *response)
{
	if (check_cookie(sa, task, response) && !sa->check_due)
		move_esp(sa);
}

const struct ike_task_type ike_check_task = {
	.stage = "check of its new address",
	.exchange = IKE_INFORMATIONAL,
	.build = build_check,
	.finish = finish_check,
};

static bool build_update(struct ike_sa *sa, struct ike_task *task, struct ike_builder *b)
{
	sa->update_due = false;
	ike_add_flag(b, IKE_N_UPDATE_SA_ADDRESSES);
	if (sa->nat_traversal)
		ike_add_nat_detection(b, sa->channel, &sa->path);
	ike_add_notify(b, IKE_N_COOKIE2, BYTES(task->nonce, sizeof(task->nonce)));
	return true;
}

static void finish_update(struct ike_sa *sa, struct ike_task *task,
			  const struct ike_message *response)
{
	const struct ike_notify *error = ike_find_error(&response->payloads.extras);

	if (sa->update_due)
		return;
	if (error) {
		ike_sa_explain(sa, IKE_CAUSE_REFUSED, response, "after a change of address, %s",
			       ike_refusal_text(sa, error->type).text);
		ike_sa_close(sa, IKE_PART_DELETING);
	} else if (check_cookie(sa, task, response)) {
		ike_detect_nat(sa, response);
		move_esp(sa);
	}
}

const struct ike_task_type ike_update_task = {
	.stage = "change of address",
	.exchange = IKE_INFORMATIONAL,
	.build = build_update,
	.finish = finish_update,
};

int ike_sa_move(struct ike_sa *sa, const struct ip_address *local)
{
	struct ike_path path = sa->path;

	if (ip_address_equal(local, &path.local.address))
		return 0;
	if (!sa->initiator || sa->closed || sa->state != IKE_STATE_ESTABLISHED ||
	    local->family != path.remote.address.family)
		return -EINVAL;
	if (!sa->mobike)
		return -EOPNOTSUPP;
	path.local.address = *local;
	sa->update_due = true;
	move_ike(sa, &path);
	ike_sa_schedule(sa);
	return 0;
}

uint64_t ike_keepalive_deadline(const struct ike_sa *sa)
{
	const struct ike_config *config = sa->engine->config;

	/* A forced encapsulation is meant for a firewall, whose state needs refreshing too. */
	if (!config->keepalive || !sa->encap || !sa->initiator ||
	    !(sa->behind_nat || config->force_encap))
		return IKE_NEVER;
	return sa->sent_at + config->keepalive * IKE_SECOND;
}

void ike_send_keepalive(struct ike_sa *sa)
{
	static const uint8_t octet = KEEPALIVE_OCTET;

	sa->sent_at = ike_now(sa);
	sa->engine->ops->send(sa->engine->context, &sa->path, BYTES(&octet, 1));
}
