// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The resources of PDU sessions (TS 38.413 8.2). Each item of a request gathers
 * its own result, and goes back in the response.
 */
#include "core/n2_private.h"

#include <stdlib.h>
#include <string.h>

#include "log.h"

struct settings {
	struct core_session core;
	struct core_flow flows[CORE_FLOWS_MAX];
};

struct n2_session {
	struct settings current;
	bool active;
	/* While the gateway's answer is awaited */
	struct ngap_session *item;
	struct settings *proposed; /* by a modification */
};

static struct n2_session *find(const struct n2_ue *ue, uint8_t id)
{
	return id <= N2_SESSION_ID_MAX ? ue->sessions[id] : NULL;
}

static void forget(struct n2_ue *ue, uint8_t id)
{
	if (ue->sessions[id])
		free(ue->sessions[id]->proposed);
	free(ue->sessions[id]);
	ue->sessions[id] = NULL;
}

void n2_sessions_free(struct n2_ue *ue)
{
	for (uint8_t id = 1; id <= N2_SESSION_ID_MAX; id++)
		forget(ue, id);
}

struct ngap_sessions n2_sessions_list(const struct n2_ue *ue, struct ngap_session *room)
{
	struct ngap_sessions list = { .items = room };

	for (uint8_t id = 1; id <= N2_SESSION_ID_MAX; id++)
		if (ue->sessions[id] && ue->sessions[id]->active)
			room[list.count++] = (struct ngap_session){ .id = id };
	return list;
}

static struct core_rate rate_of(struct ngap_rate rate)
{
	return (struct core_rate){ .up = rate.up, .down = rate.down };
}

static size_t flow_index(const struct settings *settings, uint8_t qfi)
{
	size_t i = 0;

	while (i < settings->core.flow_count && settings->flows[i].id != qfi)
		i++;
	return i;
}

static struct ngap_cause take_flows(struct settings *settings, const struct ngap_flows *flows)
{
	uint64_t seen = 0;

	for (size_t i = 0; i < flows->count; i++) {
		const struct ngap_flow *flow = &flows->items[i];
		size_t index = flow_index(settings, flow->qfi);
		bool is_new = index == settings->core.flow_count;

		if (flow->qfi > NGAP_QFI_MAX || (is_new && !flow->has_parameters))
			return NGAP_CAUSE(PROTOCOL, SEMANTIC);
		if (seen >> flow->qfi & 1)
			return NGAP_CAUSE(RADIO, REPEATED_FLOW);
		seen |= UINT64_C(1) << flow->qfi;
		if (flow->has_parameters)
			settings->flows[index] = (struct core_flow){ .id = flow->qfi,
								     .qos_class = flow->five_qi,
								     .mfbr = rate_of(flow->mfbr) };
		settings->core.flow_count += is_new;
	}
	return (struct ngap_cause){};
}

static struct ngap_cause take_transfer(struct settings *settings,
				       const struct ngap_transfer *transfer)
{
	const struct ngap_tunnel *tunnel = transfer->new_tunnels.items ?: &transfer->tunnel;
	struct ngap_cause cause;

	if (tunnel->address.family) {
		settings->core.gtp_peer = tunnel->address;
		settings->core.gtp_teid = tunnel->teid;
	}
	/* To the gateway, no address would mean local breakout. */
	if (ip_address_is_any(&settings->core.gtp_peer))
		return NGAP_CAUSE(TRANSPORT, UNAVAILABLE);
	if (transfer->has_ambr)
		settings->core.ambr = rate_of(transfer->ambr);
	for (size_t i = 0; i < transfer->released_flows.count; i++) {
		size_t index = flow_index(settings, transfer->released_flows.items[i].qfi);

		if (index == settings->core.flow_count)
			continue;
		/* The order is kept: the first flow is usually the default one. */
		settings->core.flow_count--;
		memmove(settings->flows + index, settings->flows + index + 1,
			(settings->core.flow_count - index) * sizeof(*settings->flows));
	}
	cause = take_flows(settings, &transfer->flows);
	return cause.group || settings->core.flow_count ? cause : NGAP_CAUSE(PROTOCOL, SEMANTIC);
}

static struct ngap_cause read_item(struct ngap_message *request, struct ngap_session *item,
				   struct settings *settings)
{
	struct ngap_transfer transfer;
	struct ngap_cause cause = ngap_decode_transfer(request, item->transfer, &transfer);

	if (cause.group)
		return cause;
	if (transfer.type >= NGAP_UNSTRUCTURED)
		return NGAP_CAUSE(RADIO, NO_RESOURCES);
	settings->core.ethernet |= transfer.type == NGAP_ETHERNET;
	item->flows = transfer.flows;
	item->is_protected = transfer.has_security_indication;
	return take_transfer(settings, &transfer);
}

static void await(struct n2_ue *ue, struct ngap_session *item)
{
	ue->sessions[item->id]->item = item;
	ue->awaited |= 1U << item->id;
}

static struct core_session describe(const struct settings *settings,
				    const struct ngap_session *item)
{
	struct core_session session = settings->core;

	session.id = item->id;
	session.flows = settings->flows;
	session.nas = item->nas;
	return session;
}

/* These return a cause for an item that they refuse. */
static struct ngap_cause set_up(struct n2_ue *ue, struct ngap_message *request,
				struct ngap_session *item)
{
	struct core_session description;
	struct n2_session *session;
	struct ngap_cause cause;

	if (!item->id || item->id > N2_SESSION_ID_MAX)
		return NGAP_CAUSE(RADIO, UNKNOWN_SESSION);
	if (ue->sessions[item->id])
		return NGAP_CAUSE(RADIO, REPEATED_SESSION);
	session = calloc(1, sizeof(*session));
	if (!session)
		return NGAP_CAUSE(RADIO, NO_RESOURCES);
	cause = read_item(request, item, &session->current);
	if (cause.group) {
		free(session);
		return cause;
	}
	ue->sessions[item->id] = session;
	description = describe(&session->current, item);
	await(ue, item);
	ue->core.events->session_add(ue->core.owner, &description);
	return cause;
}

static struct ngap_cause modify(struct n2_ue *ue, struct ngap_message *request,
				struct ngap_session *item)
{
	struct n2_session *session = find(ue, item->id);
	struct core_session description;
	struct settings proposed;
	struct ngap_cause cause;

	if (!session)
		return NGAP_CAUSE(RADIO, UNKNOWN_SESSION);
	proposed = session->current;
	cause = read_item(request, item, &proposed);
	if (cause.group)
		return cause;
	session->proposed = malloc(sizeof(proposed));
	if (!session->proposed)
		return NGAP_CAUSE(RADIO, NO_RESOURCES);
	*session->proposed = proposed;
	description = describe(&proposed, item);
	await(ue, item);
	ue->core.events->session_set(ue->core.owner, &description);
	return cause;
}

static struct ngap_cause start_item(struct n2_ue *ue, struct ngap_message *request,
				    struct ngap_session *item)
{
	if (request->procedure == NGAP_SESSION_MODIFY)
		return modify(ue, request, item);
	if (request->procedure != NGAP_SESSION_RELEASE)
		return set_up(ue, request, item);
	/* One that we do not have is as good as released. */
	if (find(ue, item->id)) {
		await(ue, item);
		ue->core.events->session_del(ue->core.owner, item->id);
	}
	return (struct ngap_cause){};
}

static bool is_repeated(const struct ngap_sessions *list, const struct ngap_session *item)
{
	for (const struct ngap_session *other = list->items; other < item; other++)
		if (other->id == item->id)
			return true;
	return false;
}

void n2_sessions_start(struct n2_ue *ue, struct ngap_message *request)
{
	for (size_t i = 0; i < request->sessions.count && n2_ue_is_live(ue); i++) {
		struct ngap_session *item = &request->sessions.items[i];
		struct ngap_cause cause = NGAP_CAUSE(RADIO, REPEATED_SESSION);

		if (!is_repeated(&request->sessions, item))
			cause = start_item(ue, request, item);
		if (!cause.group)
			continue;
		item->cause = cause;
		log_warning("AMF %s: refused session %u of its %s: %s", ue->amf->label.text,
			    item->id, ngap_message_name(request), ngap_cause_text(cause).text);
	}
}

void n2_sessions_respond(struct n2_ue *ue, struct ngap_message *request)
{
	struct ngap_session *items = request->sessions.items;
	struct ngap_message response = { .ids = { true, true, ue->amf_id, ue->id } };
	size_t done = 0;

	for (size_t i = 0; i < request->sessions.count; i++) {
		struct ngap_session item = items[i];

		if (!item.cause.group) {
			items[i] = items[done];
			items[done++] = item;
		}
	}
	response.sessions = (struct ngap_sessions){ items, done };
	if (done < request->sessions.count)
		response.failed_sessions =
			(struct ngap_sessions){ items + done, request->sessions.count - done };
	n2_respond(ue->amf, request, &response);
}

/* The item that the gateway's answer is for, or NULL. */
static struct ngap_session *take_answer(struct n2_ue *ue, uint8_t id)
{
	struct n2_session *session = find(ue, id);
	struct ngap_session *item = session ? session->item : NULL;

	if (!item)
		return NULL;
	session->item = NULL;
	ue->awaited &= ~(1U << id);
	n2_ue_resume(ue);
	return item;
}

void n2_session_added(struct core_ue *core, uint8_t id, const struct core_session_result *result)
{
	struct n2_ue *ue = container_of(core, struct n2_ue, core);
	struct ngap_session *item = take_answer(ue, id);

	if (!item)
		return;
	if (result->cause) {
		item->cause = n2_cause_of(result->cause);
		forget(ue, id);
		return;
	}
	item->tunnel = (struct ngap_tunnel){ result->gtp_local, result->gtp_teid };
	ue->sessions[id]->active = true;
}

void n2_session_changed(struct core_ue *core, uint8_t id, enum core_cause cause)
{
	struct n2_ue *ue = container_of(core, struct n2_ue, core);
	struct n2_session *session = find(ue, id);
	struct ngap_session *item;

	if (!session || !session->proposed)
		return;
	item = take_answer(ue, id);
	if (cause)
		item->cause = n2_cause_of(cause);
	else
		session->current = *session->proposed;
	free(session->proposed);
	session->proposed = NULL;
}

void n2_session_deleted(struct core_ue *core, uint8_t id)
{
	struct n2_ue *ue = container_of(core, struct n2_ue, core);
	struct ngap_session lost = { .id = id, .cause = NGAP_CAUSE(RADIO, RELEASED_BY_RAN) };
	const struct n2_session *session = find(ue, id);
	struct ngap_session *item = take_answer(ue, id);
	bool asked;

	if (!session)
		return;
	asked = item && session->active && !session->proposed;
	if (item && !asked)
		item->cause = lost.cause;
	if (!asked && session->active && n2_ue_is_live(ue))
		n2_ue_send(ue, &(struct ngap_message){ .procedure = NGAP_SESSION_NOTIFY,
						       .sessions = { &lost, 1 } });
	forget(ue, id);
}
