// SPDX-License-Identifier: GPL-2.0-or-later
/* Sending an initiator to another gateway (RFC 5685). */
#include <stdio.h>

#include "ike/engine.h"

#define MAX_REDIRECT (2 + IKE_MAX_GATEWAY + IKE_MAX_NONCE)

static bool is_gateway(const char *gateway)
{
	uint8_t data[MAX_REDIRECT];
	struct writer w = WRITER(data);
	char parsed[IKE_MAX_GATEWAY];
	struct bytes nonce;

	ike_write_gateway(&w, gateway);
	return ike_parse_redirect(writer_bytes(&w), parsed, &nonce);
}

int ike_engine_redirect(struct ike_engine *engine, const char *gateway)
{
	if (gateway && !is_gateway(gateway))
		return -EINVAL;
	snprintf(engine->redirect, sizeof(engine->redirect), "%s", gateway ?: "");
	return 0;
}

void ike_add_redirect_offer(struct ike_builder *b, const struct ike_sa *sa)
{
	const struct ip_address *from = &sa->handshake->redirected_from;
	uint8_t data[MAX_REDIRECT];
	struct writer w = WRITER(data);

	if (sa->redirects && from->family) {
		ike_write_gateway(&w, ip_address_text(from).text);
		ike_add_notify(b, IKE_N_REDIRECTED_FROM, writer_bytes(&w));
	} else if (sa->redirects) {
		ike_add_flag(b, IKE_N_REDIRECT_SUPPORTED);
	}
}

bool ike_offers_redirects(const struct ike_message *request)
{
	return ike_find_notify(&request->payloads.extras, IKE_N_REDIRECT_SUPPORTED) ||
	       ike_find_notify(&request->payloads.extras, IKE_N_REDIRECTED_FROM);
}

bool ike_redirect_init(struct ike_engine *engine, const struct ike_message *request)
{
	uint8_t data[MAX_REDIRECT];
	struct writer w = WRITER(data);

	if (!engine->redirect[0] || !ike_offers_redirects(request))
		return false;
	ike_write_gateway(&w, engine->redirect);
	write_bytes(&w, request->payloads.nonce);
	ike_init_refuse(engine, request, IKE_N_REDIRECT, writer_bytes(&w));
	return true;
}

bool ike_follow_redirect(struct ike_sa *sa, const struct ike_message *message, struct bytes nonce,
			 enum ike_parting parting)
{
	const struct ike_notify *notify = ike_find_notify(&message->payloads.extras,
							  IKE_N_REDIRECT);
	char gateway[IKE_MAX_GATEWAY];
	struct bytes repeated;

	if (!notify || !sa->initiator || !sa->redirects ||
	    !ike_parse_redirect(notify->data, gateway, &repeated) || !bytes_equal(repeated, nonce))
		return false;
	ike_sa_explain_redirect(sa, message, gateway);
	ike_sa_close(sa, parting);
	return true;
}

int ike_sa_redirect(struct ike_sa *sa, const char *gateway)
{
	struct ike_notify notify = { .type = IKE_N_REDIRECT };
	const struct ike_extras extras = { .notifies = &notify, .notify_count = 1 };
	uint8_t data[MAX_REDIRECT];
	struct writer w = WRITER(data);
	int result;

	if (sa->initiator || !is_gateway(gateway))
		return -EINVAL;
	if (!sa->redirects)
		return -EOPNOTSUPP;
	ike_write_gateway(&w, gateway);
	notify.data = writer_bytes(&w);

	if (sa->state == IKE_STATE_CONFIRM && ike_take_turn(sa)) {
		ike_sa_explain(sa, IKE_CAUSE_LOCAL, NULL, "redirected to %s", gateway);
		ike_responder_reject(sa, 0, BYTES(NULL, 0), &extras);
	} else {
		result = ike_queue_notice(sa, &extras);
		if (result)
			return result;
		ike_sa_explain(sa, IKE_CAUSE_LOCAL, NULL, "redirected to %s", gateway);
		ike_queue_delete(sa, NULL);
	}
	ike_sa_schedule(sa);
	return 0;
}
