// SPDX-License-Identifier: GPL-2.0-or-later
/* Telling the user why something ended: the stage, the cause and what to check. */
#include <stdarg.h>
#include <stdio.h>

#include "ike/engine.h"
#include "log.h"

#define LOG_LINES_PER_SECOND 10

static const struct ike_extras no_extras;

static const char *stage_of(const struct ike_sa *sa)
{
	static const char * const stages[] = {
		[IKE_STATE_NEW] = "IKE_SA_INIT",
		[IKE_STATE_INIT] = "IKE_SA_INIT",
		[IKE_STATE_IDENTIFY] = "IKE_AUTH",
		[IKE_STATE_EAP] = "IKE_AUTH (EAP)",
		[IKE_STATE_CONFIRM] = "IKE_AUTH (after EAP)",
		[IKE_STATE_ESTABLISHED] = "IKE SA",
	};

	return stages[sa->state];
}

/* The stage is written; the caller adds the rest. NULL if there is a reason already. */
static struct ike_ending *start_ending(struct ike_ending **slot, const struct ike_sa *sa,
				       const char *stage, const struct ike_message *message)
{
	const struct ike_notify *error;
	struct ike_ending *ending;

	if (*slot)
		return NULL;
	ending = calloc(1, sizeof(*ending));
	if (!ending)
		return NULL;
	if (message)
		ike_keep_extras(&ending->extras, &message->payloads.extras);
	error = ike_find_error(ending->extras);
	ending->reason = (struct ike_reason){
		.notify = error ? error->type : 0,
		.authenticated = sa->authenticated,
		.text = ending->text,
		.extras = ending->extras ?: &no_extras,
	};
	snprintf(ending->text, sizeof(ending->text), "%s: ", stage);
	*slot = ending;
	return ending;
}

static __printf(3, 0) void finish_ending(struct ike_ending *ending, enum ike_cause cause,
					 const char *format, va_list arguments)
{
	size_t used;

	if (!ending)
		return;
	ending->reason.cause = cause;
	used = strlen(ending->text);
	vsnprintf(ending->text + used, sizeof(ending->text) - used, format, arguments);
}

void ike_sa_explain(struct ike_sa *sa, enum ike_cause cause, const struct ike_message *message,
		    const char *format, ...)
{
	va_list arguments;

	if (sa->closed)
		return;
	va_start(arguments, format);
	finish_ending(start_ending(&sa->ending, sa, stage_of(sa), message), cause, format,
		      arguments);
	va_end(arguments);
}

void ike_child_explain(struct ike_child *child, enum ike_cause cause,
		       const struct ike_message *message, const char *format, ...)
{
	const char *stage = ike_child_spi_in(child) ? "child SA" : "CREATE_CHILD_SA";
	va_list arguments;

	va_start(arguments, format);
	finish_ending(start_ending(&child->ending, child->sa, stage, message), cause, format,
		      arguments);
	va_end(arguments);
}

static const char *silence_advice(const struct ike_sa *sa)
{
	bool floated = sa->path.local.port == sa->engine->config->nat_port;

	if (!sa->initiator)
		return "check the peer's log, and that it can reach our UDP port 4500";
	if (sa->state <= IKE_STATE_INIT)
		return "check the address, that this UDP port is not filtered, and the proposals, since some gateways ignore those they dislike";
	if (sa->state != IKE_STATE_IDENTIFY)
		return "check the network, and that the gateway can reach its core";
	if (floated && sa->fragmentation)
		return "IKE_SA_INIT was answered, so check that this UDP port is not filtered";
	if (floated)
		return "IKE_SA_INIT was answered, so check that neither this UDP port nor IP fragments are filtered";
	return "IKE_SA_INIT was answered, so check the path MTU, and that IP fragments are not filtered";
}

void ike_sa_explain_timeout(struct ike_sa *sa)
{
	struct ip_text peer = ip_endpoint_text(&sa->path.remote);

	if (sa->state == IKE_STATE_ESTABLISHED)
		ike_sa_explain(sa, IKE_CAUSE_TIMEOUT, NULL,
			       "%s did not answer a %s; check the network and that the peer is up",
			       peer.text, sa->task ? sa->task->type->stage : "request");
	else if (sa->handshake->refusal)
		ike_init_explain_refusal(sa);
	else if (sa->handshake->owner_turn)
		ike_sa_explain(sa, IKE_CAUSE_TIMEOUT, NULL,
			       "this end had no answer in time; check its %s",
			       sa->initiator ? "USIM" : "AAA server and core");
	else
		ike_sa_explain(sa, IKE_CAUSE_TIMEOUT, NULL, "no %s from %s; %s",
			       sa->initiator ? "answer" : "request", peer.text, silence_advice(sa));
}

void ike_sa_explain_redirect(struct ike_sa *sa, const struct ike_message *message,
			     const char *gateway)
{
	struct ike_ending *earlier = sa->ending;

	ike_sa_explain(sa, IKE_CAUSE_REDIRECTED, message, "redirected to %s", gateway);
	if (earlier || !sa->ending)
		return;
	snprintf(sa->ending->gateway, sizeof(sa->ending->gateway), "%s", gateway);
	sa->ending->reason.gateway = sa->ending->gateway;
}

void ike_mismatch_text(char *text, size_t size, const struct ike_terms *terms, struct bytes theirs)
{
	const char *name = terms->protocol == IKE_PROTOCOL_IKE ? "IKE" : "ESP";
	const char *hint = "";

	if (ike_offers_legacy(theirs))
		hint = ", or turn on the legacy setting for its weak groups";
	snprintf(text, size,
		 "no %s proposal in common (NO_PROPOSAL_CHOSEN); change the %s proposals%s. The peer has %s; we have %s",
		 name, name, hint, ike_offers_text(theirs).text,
		 ike_proposals_text(terms->ours).text);
}

static const char *refusal_advice(uint16_t notify)
{
	switch (notify) {
	case IKE_N_AUTHENTICATION_FAILED:
		return "; check the identities, keys and certificates at both ends";
	case IKE_N_NO_PROPOSAL_CHOSEN:
	case IKE_N_INVALID_KE_PAYLOAD:
		return "; check the ESP proposals at both ends";
	case IKE_N_TS_UNACCEPTABLE:
	case IKE_N_SINGLE_PAIR_REQUIRED:
		return "; check the address families and networks that both ends allow";
	case IKE_N_INTERNAL_ADDRESS_FAILURE:
	case IKE_N_FAILED_CP_REQUIRED:
		return "; check the address family asked for, and the gateway's pools";
	default:
		return "; check the peer's log";
	}
}

struct ike_notify_text ike_refusal_text(const struct ike_sa *sa, uint16_t notify)
{
	const struct ike_ops *ops = sa->engine->ops;
	const char *name = ike_notify_name(notify);
	struct ike_notify_text out;

	if (!name && ops->notify_name)
		name = ops->notify_name(notify);
	snprintf(out.text, sizeof(out.text), "the peer sent %s (%u)%s", name ?: "an unknown error",
		 notify, refusal_advice(notify));
	return out;
}

const struct ike_reason *ike_reason_of(const struct ike_ending *ending)
{
	static const struct ike_reason no_memory = {
		.cause = IKE_CAUSE_INTERNAL,
		.text = "out of memory",
		.extras = &no_extras,
	};

	return ending ? &ending->reason : &no_memory;
}

void ike_ending_free(struct ike_ending **ending)
{
	if (*ending)
		free((*ending)->extras);
	free(*ending);
	*ending = NULL;
}

void ike_log_failure(struct ike_engine *engine, const struct ike_path *path, const char *text)
{
	uint64_t second = engine->ops->now(engine->context) / IKE_SECOND;

	if (second != engine->log_second) {
		engine->log_second = second;
		engine->log_lines = 0;
	}
	if (engine->log_lines == LOG_LINES_PER_SECOND)
		return;
	engine->log_lines++;
	log_warning("%s: %s", ip_endpoint_text(&path->remote).text, text);
}
