// SPDX-License-Identifier: GPL-2.0-or-later
/* IKE_SA_INIT as the initiator (RFC 7296 1.2, 2.6). */
#include <openssl/rand.h>

#include "ike/engine.h"
#include "ike/signature.h"

#define MAX_RESTARTS 8

static bool keep_certificate_name(struct ike_handshake *handshake, const char *name)
{
	struct ike_id id = { .type = IKE_ID_FQDN, .data = bytes_of_string(name) };
	struct ip_address address;

	if (!name)
		return ike_keep(&handshake->certificate_id, handshake->id_r);
	if (ip_address_parse(&address, name)) {
		id.type = address.family == AF_INET ? IKE_ID_IPV4_ADDR : IKE_ID_IPV6_ADDR;
		id.data = ip_address_bytes(&address);
	}
	return ike_keep_id(&handshake->certificate_id, &id);
}

static bool keep_params(struct ike_sa *sa, const struct ike_connect *params)
{
	struct ike_handshake *handshake = sa->handshake;
	struct ike_child *child = ike_child_new(sa);
	uint8_t nonce[IKE_NONCE_SIZE];

	sa->owner = params->owner;
	sa->redirects = params->follow_redirects;
	handshake->initial_contact = params->initial_contact;
	handshake->remote_nat_port = params->remote_nat_port ?: IKE_NAT_PORT;
	if (params->redirected_from)
		handshake->redirected_from = *params->redirected_from;
	return child && ike_child_configure(child, &params->child) &&
	       RAND_bytes(nonce, sizeof(nonce)) == 1 &&
	       ike_keep(&handshake->nonce_i, BYTES(nonce, sizeof(nonce))) &&
	       ike_keep_id(&handshake->id_i, &params->id) &&
	       ike_keep_id(&handshake->id_r, &params->responder_id) &&
	       ike_keep_id(&handshake->second_id, &params->second_id) &&
	       keep_certificate_name(handshake, params->certificate_name) &&
	       ike_keep_extras(&handshake->extras, params->extras);
}

struct ike_sa *ike_sa_connect(struct ike_engine *engine, const struct ike_connect *params)
{
	struct ike_sa *sa = ike_sa_new(engine, &params->path, true);

	if (!sa)
		return NULL;
	if (!keep_params(sa, params)) {
		ike_sa_free(sa);
		return NULL;
	}
	sa->known = true;
	TAILQ_FIRST(&sa->children)->known = true;
	ike_sa_schedule(sa);
	return sa;
}

static struct ike_terms terms_of(const struct ike_sa *sa)
{
	return (struct ike_terms){
		.ours = &sa->engine->config->ike_proposals,
		.protocol = IKE_PROTOCOL_IKE,
		.group = sa->handshake->dh.group->transform.id,
	};
}

static void send_request(struct ike_sa *sa)
{
	struct ike_handshake *handshake = sa->handshake;
	struct ike_channel *channel = sa->channel;
	struct ike_terms terms = terms_of(sa);
	struct ike_header header = {
		.spi_i = channel->local_spi,
		.exchange = IKE_SA_INIT,
		.flags = IKE_FLAG_INITIATOR,
	};
	uint8_t buffer[IKE_MAX_MESSAGE];
	struct writer w = WRITER(buffer);
	struct ike_builder b;

	ike_builder_init(&b);
	if (handshake->cookie.len)
		ike_add_notify(&b, IKE_N_COOKIE, handshake->cookie);
	ike_add_proposals(&b, &terms, 0);
	ike_add_dh(&b, &handshake->dh);
	ike_add_payload(&b, IKE_PAYLOAD_NONCE, handshake->nonce_i);
	ike_add_nat_detection(&b, channel, &sa->path);
	if (sa->engine->config->fragment_size)
		ike_add_flag(&b, IKE_N_FRAGMENTATION_SUPPORTED);
	ike_add_hash_algorithms(&b);
	ike_add_redirect_offer(&b, sa);

	if (ike_plain_datagram(&w, header, &b).len && ike_keep(&channel->request, writer_bytes(&w)))
		ike_channel_transmit(channel);
	else
		ike_sa_out_of_memory(sa);
}

static void start_with(struct ike_sa *sa, const struct ike_algorithm *group)
{
	if (ike_dh_start(&sa->handshake->dh, group))
		send_request(sa);
	else
		ike_sa_out_of_memory(sa);
}

void ike_init_start(struct ike_sa *sa)
{
	sa->state = IKE_STATE_INIT;
	start_with(sa, ike_proposals_first_group(&sa->engine->config->ike_proposals));
}

static void explain_group(struct ike_sa *sa, uint16_t id)
{
	const struct ike_algorithm *group = ike_algorithm_find(IKE_TRANSFORM_DH, id);

	ike_sa_explain(sa, IKE_CAUSE_NO_PROPOSAL, NULL,
		       "the peer insists on group %u, %s (INVALID_KE_PAYLOAD); %s", id,
		       group ? group->name : "which is not supported",
		       group && group->legacy ? "it is weak, and needs the legacy setting" :
						"check the IKE proposals at both ends");
}

void ike_init_explain_refusal(struct ike_sa *sa)
{
	uint16_t refusal = sa->handshake->refusal;

	if (refusal == IKE_N_INVALID_KE_PAYLOAD)
		explain_group(sa, sa->handshake->refusal_group);
	else if (refusal == IKE_N_NO_PROPOSAL_CHOSEN)
		ike_sa_explain(sa, IKE_CAUSE_NO_PROPOSAL, NULL,
			       "the peer accepts none of our IKE proposals (NO_PROPOSAL_CHOSEN); change them, or try the legacy setting if it has only groups 2 and 5. We have %s",
			       ike_proposals_text(&sa->engine->config->ike_proposals).text);
	else
		ike_sa_explain(sa, IKE_CAUSE_REFUSED, NULL, "%s",
			       ike_refusal_text(sa, refusal).text);
	if (sa->ending)
		sa->ending->reason.notify = refusal;
}

/* RFC 7296 2.21.1: anyone could have sent it, so a real response gets a moment to arrive. */
static void note_refusal(struct ike_sa *sa, const struct ike_notify *error)
{
	uint64_t grace = ike_now(sa) + sa->engine->config->retransmit_ms;

	sa->handshake->refusal = error->type;
	sa->handshake->refusal_group = ike_demanded_group(error);
	sa->expire_at = MIN(sa->expire_at, grace);
}

static void handle_error(struct ike_sa *sa, const struct ike_notify *error)
{
	struct ike_handshake *handshake = sa->handshake;
	const struct ike_algorithm *group;

	/* Only to a group that we offered: anything else would be a downgrade. */
	group = ike_proposals_group(&sa->engine->config->ike_proposals, ike_demanded_group(error));
	if (group == handshake->dh.group)
		return;	/* the answer to a retransmission of our previous request */
	if (group && handshake->restarts++ < MAX_RESTARTS)
		start_with(sa, group);
	else
		note_refusal(sa, error);
}

static void handle_cookie(struct ike_sa *sa, struct bytes cookie)
{
	struct ike_handshake *handshake = sa->handshake;

	if (!cookie.len || cookie.len > IKE_MAX_COOKIE || bytes_equal(cookie, handshake->cookie) ||
	    handshake->restarts++ >= MAX_RESTARTS)
		return;
	if (ike_keep(&handshake->cookie, cookie))
		send_request(sa);
	else
		ike_sa_out_of_memory(sa);
}

static bool derive_keys(struct ike_sa *sa, const struct ike_message *response,
			const struct ike_suite *suite)
{
	struct ike_handshake *handshake = sa->handshake;
	struct ike_channel *channel = sa->channel;
	struct ike_seed seed;

	if (!ike_keep(&handshake->init_request, ike_datagram_message(channel->request)) ||
	    !ike_keep(&handshake->init_response, response->raw) ||
	    !ike_keep(&handshake->nonce_r, response->payloads.nonce))
		return false;
	channel->remote_spi = response->header.spi_r;
	channel->request_id = 1;
	ike_forget(&channel->request);
	seed = ike_handshake_seed(sa);
	seed.shared = ike_dh_secret(&handshake->dh);
	return ike_channel_derive(channel, suite, NULL, &seed);
}

/* RFC 7296 2.23; RFC 4555 3.3 moves even without a NAT, since one may turn up later. */
static void choose_ports(struct ike_sa *sa)
{
	const struct ike_config *config = sa->engine->config;

	if (!sa->nat_traversal || sa->path.local.port == config->nat_port)
		return;
	if (sa->behind_nat || sa->peer_behind_nat || config->force_encap || config->mobike) {
		sa->path.local.port = config->nat_port;
		sa->path.remote.port = sa->handshake->remote_nat_port;
	}
}

static void handle_acceptance(struct ike_sa *sa, const struct ike_message *response)
{
	const struct ike_payloads *payloads = &response->payloads;
	struct ike_handshake *handshake = sa->handshake;
	struct ike_terms terms = terms_of(sa);
	struct ike_choice choice;

	if (!response->header.spi_r || !payloads->nonce.len ||
	    !ike_choose(&terms, payloads->sa, &choice) ||
	    choice.suite.group != handshake->dh.group ||
	    !ike_dh_finish(&handshake->dh, payloads)) {
		sa->engine->stats.malformed++;
		return;
	}
	if (!derive_keys(sa, response, &choice.suite)) {
		ike_sa_out_of_memory(sa);
		return;
	}
	ike_dh_clear(&handshake->dh);
	handshake->refusal = 0;
	handshake->multiple_auth = ike_find_notify(&payloads->extras,
						   IKE_N_MULTIPLE_AUTH_SUPPORTED);
	sa->expire_at = ike_now(sa) + sa->engine->config->handshake_timeout * IKE_SECOND;
	ike_note_capabilities(sa, response);
	choose_ports(sa);
	ike_auth_start(sa);
}

void ike_init_response(struct ike_sa *sa, const struct ike_message *response)
{
	const struct ike_extras *extras = &response->payloads.extras;
	const struct ike_notify *cookie = ike_find_notify(extras, IKE_N_COOKIE);
	const struct ike_notify *error = ike_find_error(extras);

	if (sa->closed || sa->state != IKE_STATE_INIT || response->header.id ||
	    !(response->header.flags & IKE_FLAG_RESPONSE))
		sa->engine->stats.unexpected++;
	else if (error)
		handle_error(sa, error);
	else if (cookie && !response->payloads.sa.len)
		handle_cookie(sa, cookie->data);
	else if (!ike_follow_redirect(sa, response, sa->handshake->nonce_i, IKE_PART_SILENTLY))
		handle_acceptance(sa, response);
}
