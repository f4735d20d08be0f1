// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The N3IWF's user plane (TS 24.502 7.5 to 7.7). A PDU session has one child SA
 * for each QoS class that its flows use. Set-up and modification are the same
 * change: ask the UE for what differs, and when it has agreed to everything,
 * put the flows in the kernel and tell the core.
 */
#include <stdlib.h>
#include <string.h>

#include "flows.h"
#include "gateway/n3iwf.h"
#include "report.h"

/* Slot 0 takes the flows of no class. */
#define SLOTS (QOS_CLASSES_MAX + 1)

struct user_child {
	struct child_sa sa;
	struct pdu_session *session;
	struct ike_child *ike;
	uint8_t slot;
	uint64_t qfis; /* as the UE has last agreed */
	bool pending; /* being created or modified for the current change */
	uint32_t pending_tag;
	LIST_ENTRY(user_child) next;
};

struct change {
	struct core_session wanted; /* its pointers lead into this struct */
	uint64_t qfis[SLOTS];
	struct core_flow flows[CORE_FLOWS_MAX];
	uint8_t nas[];
};

enum session_state {
	SESSION_ADDING,
	SESSION_ACTIVE,
	SESSION_ABANDONED, /* the core is done with it; its children are still closing */
	SESSION_DELETING, /* the same, but the core waits to hear of the end */
};

struct pdu_session {
	LIST_ENTRY(pdu_session) next;
	struct nwu_peer *nwu;
	enum session_state state;
	uint8_t id;
	uint8_t default_slot;
	uint32_t kernel_id;
	uint32_t teid;
	uint32_t last_tunnel;
	uint64_t qfis[SLOTS]; /* in force */
	uint64_t flows; /* in the kernel */
	struct change *change;
	struct user_child *slots[SLOTS];
	LIST_HEAD(, user_child) children; /* also those that have left their slot to close */
};

static const struct gateway_config *config_of(const struct nwu_peer *nwu)
{
	return &peer_gateway(&nwu->peer)->config;
}

static struct agent *agent_of(const struct pdu_session *session)
{
	return session->nwu->peer.owner.agent;
}

static struct pdu_session *find_session(struct nwu_peer *nwu, uint8_t id)
{
	struct pdu_session *session;

	LIST_FOREACH(session, &nwu->sessions, next)
		if (session->id == id && session->state <= SESSION_ACTIVE)
			return session;
	return NULL;
}

static uint8_t slot_of(const struct gateway_config *config, const struct core_flow *flow)
{
	for (size_t i = 0; i < config->qos_count; i++)
		if (memchr(config->qos[i].five_qis, flow->qos_class, config->qos[i].count))
			return i + 1;
	return 0;
}

static struct change *change_new(const struct gateway_config *config,
				 const struct core_session *wanted)
{
	struct change *change = calloc(1, sizeof(*change) + wanted->nas.len);

	if (!change)
		return NULL;
	change->wanted = *wanted;
	change->wanted.flows = change->flows;
	change->wanted.nas.data = change->nas;
	if (wanted->nas.len)
		memcpy(change->nas, wanted->nas.data, wanted->nas.len);
	for (size_t i = 0; i < wanted->flow_count; i++) {
		change->flows[i] = wanted->flows[i];
		change->qfis[slot_of(config, &wanted->flows[i])] |= QFI_BIT(wanted->flows[i].id);
	}
	return change;
}

static void free_session(struct pdu_session *session)
{
	struct user_child *child, *next;

	for (child = LIST_FIRST(&session->children); child; child = next) {
		next = LIST_NEXT(child, next);
		free(child);
	}
	agent_del_session(agent_of(session), session->kernel_id);
	LIST_REMOVE(session, next);
	free(session->change);
	free(session);
}

void pdu_sessions_free(struct nwu_peer *nwu)
{
	struct pdu_session *session, *next;

	for (session = LIST_FIRST(&nwu->sessions); session; session = next) {
		next = LIST_NEXT(session, next);
		free_session(session);
	}
}

static void free_if_closed(struct pdu_session *session)
{
	struct core_ue *core = session->nwu->peer.core;
	bool awaited = session->state == SESSION_DELETING;
	uint8_t id = session->id;

	if (session->state <= SESSION_ACTIVE || !LIST_EMPTY(&session->children))
		return;
	free_session(session);
	if (awaited)
		core->core->ops->session_deleted(core, id);
}

static void close_slot(struct pdu_session *session, uint8_t slot)
{
	struct user_child *child = session->slots[slot];

	session->slots[slot] = NULL;
	if (child)
		ike_child_delete(child->ike, NULL);
}

/* @session may be gone afterwards. */
static void close_session(struct pdu_session *session, enum session_state state)
{
	session->state = state;
	for (uint8_t slot = 0; slot < SLOTS; slot++)
		close_slot(session, slot);
	free_if_closed(session);
}

static struct qos_info qos_info_of(const struct user_child *child, uint64_t qfis)
{
	const struct pdu_session *session = child->session;
	uint8_t dscp = child->slot ? config_of(session->nwu)->qos[child->slot - 1].dscp : NO_DSCP;

	return (struct qos_info){ .session = session->id,
				  .is_default = child->slot == session->default_slot,
				  .has_dscp = dscp != NO_DSCP,
				  .dscp = dscp,
				  .qfis = qfis };
}

static void add_qos_info(struct extras_builder *extras, const struct user_child *child,
			 uint64_t qfis)
{
	const struct qos_info info = qos_info_of(child, qfis);
	uint8_t data[QOS_INFO_MAX];
	struct writer w = WRITER(data);

	qos_info_write(&w, agent_of(child->session)->config->profile, &info);
	extras_add_notify(extras, N_5G_QOS_INFO, writer_bytes(&w));
}

static void add_host(struct ike_selectors *selectors, const struct ip_address *address)
{
	const struct ip_prefix host = ip_prefix_of(address);

	ike_selectors_add(selectors, &host);
}

static struct ike_child *request_child(struct user_child *child, uint64_t qfis)
{
	const struct nwu_peer *nwu = child->session->nwu;
	const struct ike_path *path = ike_sa_path(nwu->peer.owner.sa);
	struct ike_child_params params = { .owner = &child->sa };
	struct extras_builder extras;

	extras_init(&extras);
	add_qos_info(&extras, child, qfis);
	params.transport = config_of(nwu)->agent.profile == NWU_PROFILE_V15_0;
	if (params.transport) {
		add_host(&params.local, &path->local.address);
		add_host(&params.remote, &path->remote.address);
	} else {
		child->sa.inner_local = nwu->lease.gateway;
		child->sa.inner_remote = nwu->lease.ue;
		add_host(&params.local, &nwu->lease.gateway);
		add_host(&params.remote, &nwu->lease.ue);
		extras_add_notify(&extras,
				  nwu->lease.ue.family == AF_INET ? N_UP_IP4_ADDRESS : N_UP_IP6_ADDRESS,
				  ip_address_bytes(&nwu->lease.gateway));
	}
	return ike_child_create(nwu->peer.owner.sa, &params, &extras.extras);
}

static bool create_child(struct pdu_session *session, uint8_t slot, uint64_t qfis)
{
	struct user_child *child = malloc(sizeof(*child));
	struct qos_info info;
	struct error error;

	if (!child)
		return false;
	*child = (struct user_child){
		.sa = { .link = peer_gateway(&session->nwu->peer)->link,
			.session = session->kernel_id,
			.tunnel = ++session->last_tunnel },
		.session = session,
		.slot = slot,
		.qfis = qfis,
		.pending = true,
	};
	info = qos_info_of(child, qfis);
	child_sa_set_qos(&child->sa, &info, &error);
	child->ike = request_child(child, qfis);
	if (!child->ike) {
		free(child);
		return false;
	}
	session->slots[slot] = child;
	LIST_INSERT_HEAD(&session->children, child, next);
	return true;
}

/* The tag of a modification is the child's SPI: the child may be gone before the answer. */
static bool modify_child(struct user_child *child, uint64_t qfis, bool awaited)
{
	uint32_t spi = ike_child_spi_in(child->ike);
	struct extras_builder extras;

	extras_init(&extras);
	extras_add_spi_notify(&extras, N_UP_SA_INFO, spi);
	add_qos_info(&extras, child, qfis);
	child->qfis = qfis;
	child->pending_tag = awaited ? spi : 0;
	child->pending = awaited;
	return !ike_sa_inform(ike_child_sa(child->ike), &extras.extras,
			      (void *)(uintptr_t)child->pending_tag);
}

/* Leaves the session as it was before the change. @session may be gone afterwards. */
static void fail_change(struct pdu_session *session, enum core_cause cause, const char *why)
{
	struct core_ue *core = session->nwu->peer.core;
	bool adding = session->state == SESSION_ADDING;
	uint8_t id = session->id;

	peer_log(&session->nwu->peer, LOG_LEVEL_WARNING, "PDU session %u was not %s: %s", id,
		 adding ? "set up" : "modified", why);
	free(session->change);
	session->change = NULL;
	if (adding) {
		close_session(session, SESSION_ABANDONED);
		core->core->ops->session_added(core, id,
					       &(struct core_session_result){ .cause = cause });
		return;
	}
	for (uint8_t slot = 0; slot < SLOTS; slot++) {
		struct user_child *child = session->slots[slot];

		if (!session->qfis[slot] && slot != session->default_slot)
			close_slot(session, slot);
		else if (child && child->qfis != session->qfis[slot])
			modify_child(child, session->qfis[slot], false);
	}
	core->core->ops->session_changed(core, id, cause);
}

static void describe_session(const struct pdu_session *session, const struct core_session *wanted,
			     struct n3an_session *out)
{
	out->present |= N3AN_BIT(N3AN_A_SESSION_AMBR_UP) | N3AN_BIT(N3AN_A_SESSION_AMBR_DOWN);
	out->ambr_up = wanted->ambr.up;
	out->ambr_down = wanted->ambr.down;
	out->path = (struct n3an_path){ .present = N3AN_BIT(N3AN_A_PATH_TEID_OUT),
					.teid_in = session->teid,
					.teid_out = wanted->gtp_teid,
					.peer = datapath_address(&wanted->gtp_peer) };
}

static uint64_t all_qfis(const uint64_t qfis[SLOTS])
{
	uint64_t all = 0;

	for (uint8_t slot = 0; slot < SLOTS; slot++)
		all |= qfis[slot];
	return all;
}

static bool install_flow(struct pdu_session *session, const struct core_flow *wanted,
			 struct error *error)
{
	const struct user_child *child = session->slots[slot_of(config_of(session->nwu), wanted)];
	struct n3an_flow flow = {
		.id = wanted->id,
		.session = session->kernel_id,
		.tunnel = child ? child->sa.tunnel : 0,
		.mfbr_up = wanted->mfbr.up,
		.mfbr_down = wanted->mfbr.down,
		.gbr = wanted->mfbr.up || wanted->mfbr.down,
	};

	return flow_install(agent_of(session)->datapath, &flow, &session->flows, error);
}

static bool install_change(struct pdu_session *session, struct error *error)
{
	struct datapath *datapath = agent_of(session)->datapath;
	const struct core_session *wanted = &session->change->wanted;
	struct n3an_session settings = { .id = session->kernel_id };

	describe_session(session, wanted, &settings);
	if (session->state == SESSION_ACTIVE &&
	    !datapath_set(datapath, N3AN_OBJECT(&settings), error))
		return false;
	for (size_t i = 0; i < wanted->flow_count; i++)
		if (!install_flow(session, &wanted->flows[i], error))
			return false;
	flows_prune(datapath, session->kernel_id, &session->flows, all_qfis(session->change->qfis));
	return true;
}

static void answer_change(struct pdu_session *session, struct bytes nas)
{
	const struct core_session_result result = { .gtp_local = config_of(session->nwu)->n3.address,
						    .gtp_teid = session->teid };
	struct core_ue *core = session->nwu->peer.core;
	bool adding = session->state == SESSION_ADDING;

	session->state = SESSION_ACTIVE;
	peer_log(&session->nwu->peer, LOG_LEVEL_INFO, "PDU session %u is %s", session->id,
		 adding ? "up" : "modified");
	/* The core first, so that it is ready for the uplink that the accept sets off. */
	if (adding)
		core->core->ops->session_added(core, session->id, &result);
	else
		core->core->ops->session_changed(core, session->id, CORE_OK);
	if (nas.len)
		n3iwf_send_nas(session->nwu, nas);
}

static void finish_if_agreed(struct pdu_session *session)
{
	struct change *change = session->change;
	struct error error;

	for (uint8_t slot = 0; slot < SLOTS; slot++)
		if (session->slots[slot] && session->slots[slot]->pending)
			return;
	if (!install_change(session, &error)) {
		fail_change(session, CORE_NETWORK_FAILURE, error.text);
		return;
	}
	session->change = NULL;
	for (uint8_t slot = 0; slot < SLOTS; slot++) {
		session->qfis[slot] = change->qfis[slot];
		if (!session->qfis[slot] && slot != session->default_slot)
			close_slot(session, slot);
	}
	answer_change(session, change->wanted.nas);
	free(change);
}

static bool negotiate_slot(struct pdu_session *session, uint8_t slot)
{
	struct user_child *child = session->slots[slot];
	uint64_t qfis = session->change->qfis[slot];

	if (!qfis && slot != session->default_slot)
		return true;
	if (!child)
		return create_child(session, slot, qfis);
	return child->qfis == qfis || modify_child(child, qfis, true);
}

static void begin_change(struct pdu_session *session)
{
	/* The default child goes first, which is how a V15.0.0 UE knows it. */
	for (uint8_t i = 0; i < SLOTS; i++) {
		if (!negotiate_slot(session, (session->default_slot + i) % SLOTS)) {
			fail_change(session, CORE_NETWORK_FAILURE, "no further child SA is possible");
			return;
		}
	}
	finish_if_agreed(session);
}

static void add_ue_ambr(const struct nwu_peer *nwu, struct n3an_session *out)
{
	out->present |= N3AN_BIT(N3AN_A_SESSION_UE_AMBR_UP) | N3AN_BIT(N3AN_A_SESSION_UE_AMBR_DOWN);
	out->ue_ambr_up = nwu->ambr.up;
	out->ue_ambr_down = nwu->ambr.down;
}

static bool add_kernel_session(struct pdu_session *session, struct error *error)
{
	const struct nwu_peer *nwu = session->nwu;
	const struct core_session *wanted = &session->change->wanted;
	struct n3an_session settings = {
		.ifindex = datapath_link_ifindex(peer_gateway(&nwu->peer)->link),
		.encap = N3AN_ENCAP_GRE,
		.type = wanted->ethernet ? N3AN_TYPE_ETHERNET : N3AN_TYPE_IP,
		.relay = 1,
		.ue = nwu->peer.first_child.session,
		.gre_ethertype = config_of(nwu)->agent.gre_ethertype,
		.clamp_mss = !wanted->ethernet,
	};

	if (wanted->gtp_peer.family != config_of(nwu)->n3.address.family)
		return fail(error, "the UPF's address, %s, is not of the family of \"n3\"",
			    ip_address_text(&wanted->gtp_peer).text);
	describe_session(session, wanted, &settings);
	add_ue_ambr(nwu, &settings);
	if (!agent_add_session(agent_of(session), &settings, error))
		return false;
	session->kernel_id = settings.id;
	session->teid = settings.path.teid_in;
	return true;
}

void pdu_session_add(void *owner, const struct core_session *request)
{
	struct nwu_peer *nwu = owner;
	struct pdu_session *session = calloc(1, sizeof(*session));
	struct error error = { "out of memory" };

	if (!session) {
		peer_disconnect(&nwu->peer, CORE_NETWORK_FAILURE, error.text);
		return;
	}
	session->nwu = nwu;
	session->id = request->id;
	session->change = change_new(config_of(nwu), request);
	LIST_INSERT_HEAD(&nwu->sessions, session, next);
	if (!session->change || !add_kernel_session(session, &error)) {
		fail_change(session, CORE_NETWORK_FAILURE, error.text);
		return;
	}
	for (uint8_t slot = SLOTS; slot--;)
		if (session->change->qfis[slot])
			session->default_slot = slot;
	begin_change(session);
}

void pdu_session_set(void *owner, const struct core_session *request)
{
	struct nwu_peer *nwu = owner;
	struct pdu_session *session = find_session(nwu, request->id);
	struct core_ue *core = nwu->peer.core;

	if (!session) {
		core->core->ops->session_changed(core, request->id, CORE_UE_REFUSED);
		return;
	}
	session->change = change_new(config_of(nwu), request);
	if (session->change)
		begin_change(session);
	else
		fail_change(session, CORE_NETWORK_FAILURE, "out of memory");
}

static void delete_session(struct nwu_peer *nwu, uint8_t id, const char *why)
{
	struct pdu_session *session = find_session(nwu, id);

	if (session && session->change) {
		fail_change(session, CORE_UE_REFUSED, why);
		session = find_session(nwu, id);
	}
	if (!session) {
		nwu->peer.core->core->ops->session_deleted(nwu->peer.core, id);
		return;
	}
	peer_log(&nwu->peer, LOG_LEVEL_INFO, "PDU session %u is down: %s", id, why);
	close_session(session, SESSION_DELETING);
}

void pdu_session_del(void *owner, uint8_t id)
{
	delete_session(owner, id, "the core released it");
}

void pdu_sessions_set_ambr(void *owner, struct core_rate ambr)
{
	struct nwu_peer *nwu = owner;
	struct pdu_session *any = LIST_FIRST(&nwu->sessions);
	struct n3an_session settings = { .id = any ? any->kernel_id : 0 };
	struct error error;

	nwu->ambr = ambr;
	add_ue_ambr(nwu, &settings);
	if (any && !datapath_set(agent_of(any)->datapath, N3AN_OBJECT(&settings), &error))
		peer_log(&nwu->peer, LOG_LEVEL_ERROR, "UE-AMBR: %s", error.text);
}

static void agree(struct user_child *child)
{
	struct pdu_session *session = child->session;

	child->pending = false;
	if (session->change && session->slots[child->slot] == child)
		finish_if_agreed(session);
}

void pdu_session_child_established(struct child_sa *sa)
{
	agree(container_of(sa, struct user_child, sa));
}

static struct user_child *find_modified(struct nwu_peer *nwu, uint32_t tag)
{
	struct pdu_session *session;

	LIST_FOREACH(session, &nwu->sessions, next) {
		for (uint8_t slot = 0; session->change && slot < SLOTS; slot++) {
			struct user_child *child = session->slots[slot];

			if (child && child->pending && child->pending_tag == tag)
				return child;
		}
	}
	return NULL;
}

void pdu_session_informed(struct peer *peer, void *tag, const struct ike_extras *extras)
{
	struct user_child *child = tag ? find_modified(nwu_peer_of(peer), (uintptr_t)tag) : NULL;

	if (!child)
		return;
	if (!ike_find_error(extras)) {
		agree(child);
		return;
	}
	child->pending = false;
	child->qfis = child->session->qfis[child->slot];
	fail_change(child->session, CORE_UE_REFUSED, "the UE refused to modify a child SA");
}

void pdu_session_child_closed(struct child_sa *sa, const struct ike_reason *reason)
{
	struct user_child *child = container_of(sa, struct user_child, sa);
	struct pdu_session *session = child->session;
	uint8_t slot = child->slot;
	bool unasked = session->slots[slot] == child;

	if (unasked)
		session->slots[slot] = NULL;
	LIST_REMOVE(child, next);
	free(child);
	/* The flows of a lost child fall back on the default one by themselves. */
	if (!unasked)
		free_if_closed(session);
	else if (slot == session->default_slot && session->state == SESSION_ACTIVE)
		delete_session(session->nwu, session->id, reason->text);
	else if (session->change)
		fail_change(session, CORE_UE_REFUSED, reason->text);
}

void pdu_sessions_report(const struct peer *peer, struct json_object *list)
{
	const struct pdu_session *session;

	LIST_FOREACH(session, &nwu_peer_of(peer)->sessions, next) {
		struct json_object *entry = report_object(list, NULL);

		report_number(entry, "id", session->kernel_id);
		report_number(entry, "pdu-session", session->id);
	}
}
