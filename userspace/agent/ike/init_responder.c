// SPDX-License-Identifier: GPL-2.0-or-later
/* IKE_SA_INIT as the responder (RFC 7296 1.2). */
#include <openssl/rand.h>

#include "ike/engine.h"
#include "ike/signature.h"

void ike_init_refuse(struct ike_engine *engine, const struct ike_message *request, uint16_t notify,
		     struct bytes data)
{
	struct ike_header header = {
		.spi_i = request->header.spi_i,
		.exchange = IKE_SA_INIT,
		.flags = IKE_FLAG_RESPONSE,
	};
	uint8_t buffer[1024];
	struct writer w = WRITER(buffer);
	struct ike_builder b;

	ike_builder_init(&b);
	ike_add_notify(&b, notify, data);
	ike_send_datagrams(engine, &request->path, ike_plain_datagram(&w, header, &b));
}

static bool negotiate(struct ike_engine *engine, const struct ike_message *request,
		      struct ike_choice *choice)
{
	const struct ike_terms terms = {
		.ours = &engine->config->ike_proposals,
		.protocol = IKE_PROTOCOL_IKE,
		.group = request->payloads.group,
	};
	char text[1100] = "IKE_SA_INIT: ";
	uint8_t group[2];
	struct writer w = WRITER(group);

	if (!ike_choose(&terms, request->payloads.sa, choice)) {
		ike_mismatch_text(text + strlen(text), sizeof(text) - strlen(text), &terms,
				  request->payloads.sa);
		ike_log_failure(engine, &request->path, text);
		ike_init_refuse(engine, request, IKE_N_NO_PROPOSAL_CHOSEN, BYTES(NULL, 0));
		return false;
	}
	if (choice->suite.group->transform.id == terms.group)
		return true;
	write_u16(&w, choice->suite.group->transform.id);
	ike_init_refuse(engine, request, IKE_N_INVALID_KE_PAYLOAD, writer_bytes(&w));
	return false;
}

static bool build_response(struct ike_sa *sa, const struct ike_choice *choice,
			   const struct ike_dh *dh)
{
	struct ike_header header = {
		.spi_i = sa->channel->remote_spi,
		.spi_r = sa->channel->local_spi,
		.exchange = IKE_SA_INIT,
		.flags = IKE_FLAG_RESPONSE,
	};
	uint8_t buffer[2048];
	struct writer w = WRITER(buffer);
	struct ike_builder b;

	ike_builder_init(&b);
	ike_add_choice(&b, choice, 0);
	ike_add_dh(&b, dh);
	ike_add_payload(&b, IKE_PAYLOAD_NONCE, sa->handshake->nonce_r);
	if (sa->nat_traversal)
		ike_add_nat_detection(&b, sa->channel, &sa->path);
	if (sa->fragmentation)
		ike_add_flag(&b, IKE_N_FRAGMENTATION_SUPPORTED);
	if (sa->handshake->peer_hashes)
		ike_add_hash_algorithms(&b);
	if (sa->engine->config->multiple_auth)
		ike_add_flag(&b, IKE_N_MULTIPLE_AUTH_SUPPORTED);
	return ike_plain_datagram(&w, header, &b).len &&
	       ike_keep(&sa->handshake->init_response, writer_bytes(&w));
}

static bool set_up(struct ike_sa *sa, const struct ike_message *request,
		   const struct ike_choice *choice, const struct ike_dh *dh)
{
	struct ike_handshake *handshake = sa->handshake;
	uint8_t nonce[IKE_NONCE_SIZE];
	struct ike_seed seed;

	sa->channel->remote_spi = request->header.spi_i;
	sa->channel->expected_id = 1;
	sa->redirects = ike_offers_redirects(request);
	ike_note_capabilities(sa, request);
	if (RAND_bytes(nonce, sizeof(nonce)) != 1 ||
	    !ike_keep(&handshake->nonce_r, BYTES(nonce, sizeof(nonce))) ||
	    !ike_keep(&handshake->nonce_i, request->payloads.nonce) ||
	    !ike_keep(&handshake->init_request, request->raw))
		return false;
	seed = ike_handshake_seed(sa);
	seed.shared = ike_dh_secret(dh);
	return build_response(sa, choice, dh) &&
	       ike_channel_derive(sa->channel, &choice->suite, NULL, &seed);
}

static void respond(struct ike_engine *engine, const struct ike_message *request,
		    const struct ike_choice *choice, const struct ike_dh *dh)
{
	struct ike_sa *sa = ike_sa_new(engine, &request->path, false);

	if (!sa)
		return;
	if (!set_up(sa, request, choice, dh) || !ike_half_open_add(sa, request)) {
		ike_sa_free(sa);
		return;
	}
	ike_send_datagrams(engine, &request->path, sa->handshake->init_response);
	ike_sa_schedule(sa);
}

void ike_init_request(struct ike_engine *engine, const struct ike_message *request)
{
	const struct ike_payloads *payloads = &request->payloads;
	struct ike_choice choice;
	struct ike_dh dh = {};

	if (!payloads->sa.len || !payloads->ke.len || !payloads->nonce.len) {
		engine->stats.malformed++;
		return;
	}
	if (!ike_half_open_admit(engine, request) || ike_redirect_init(engine, request) ||
	    !negotiate(engine, request, &choice) || !ike_dh_start(&dh, choice.suite.group))
		return;
	if (ike_dh_finish(&dh, payloads))
		respond(engine, request, &choice, &dh);
	else
		engine->stats.malformed++;
	ike_dh_clear(&dh);
}
