// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The UE's user plane on NWu (TS 24.502 7.5 to 7.7). NAS says which packets take
 * which QFI, and IKE which QFI takes which child SA. Either may come first, and
 * after any change of either the kernel is brought up to date from both.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "flows.h"
#include "ue/nwu.h"
#include "ue/qos_rules.h"

#define USER_PLANE_TIMEOUT_MS 30000
/* The most that the kernel takes. */
#define RQ_TIMER_MAX_S 86400U

struct user_child {
	struct child_sa sa;
	struct pdu_session *pdu;
	struct ike_child *ike;
	uint64_t qfis;
	LIST_ENTRY(user_child) next;
};

static struct nwu_connection *nwu_behind(const struct pdu_session *pdu)
{
	return nwu_of(pdu->session->connection);
}

static struct agent *agent_of(const struct pdu_session *pdu)
{
	return pdu->session->progress.agent;
}

static struct pdu_session *find_session(struct nwu_connection *nwu, uint8_t id)
{
	if (!id || id > connection_ue(&nwu->connection)->session_count)
		return NULL;
	return &nwu->sessions[id - 1];
}

static struct user_child *default_child(const struct pdu_session *pdu)
{
	struct user_child *child;

	LIST_FOREACH(child, &pdu->children, next)
		if (child->sa.is_default)
			return child;
	return NULL;
}

static void forget_grant(struct pdu_session *pdu)
{
	free(pdu->granted);
	pdu->granted = NULL;
	pdu->open_at_nas = false;
}

static void remove_link(struct pdu_session *pdu)
{
	session_clear(pdu->session);
	pdu->flows = 0;
	pdu->last_tunnel = 0;
	pdu->stale = false;
}

void pdu_session_reset(struct pdu_session *pdu)
{
	struct user_child *child, *next;

	for (child = LIST_FIRST(&pdu->children); child; child = next) {
		next = LIST_NEXT(child, next);
		free(child);
	}
	LIST_INIT(&pdu->children);
	forget_grant(pdu);
	remove_link(pdu);
	pdu->reopen = false;
	progress_set(&pdu->session->progress, STATUS_DISCONNECTED);
}

static void on_retry(uv_timer_t *timer)
{
	struct session *session = container_of(progress_of(timer), struct session, progress);

	pdu_session_pursue(find_session(nwu_of(session->connection), session->id));
}

static void session_failed(struct pdu_session *pdu, const char *why, uint64_t retry_after)
{
	progress_fail(&pdu->session->progress, why, retry_after, on_retry);
}

static void open_session(struct pdu_session *pdu)
{
	const struct session_config *config = pdu->session->config;
	const struct nas_session_request request = {
		.id = pdu->session->id,
		.type = config->type,
		.dnn = config->apn,
		.slice = config->has_slice ? &config->slice : NULL,
	};
	struct error error;

	pdu->open_at_nas = true;
	if (nas_session_open(nwu_behind(pdu)->nas, &request, agent_now(agent_of(pdu)), &error))
		return;
	pdu->open_at_nas = false;
	session_failed(pdu, error.text, 0);
}

static void release_session(struct pdu_session *pdu)
{
	nas_session_release(nwu_behind(pdu)->nas, pdu->session->id, agent_now(agent_of(pdu)));
}

void pdu_session_pursue(struct pdu_session *pdu)
{
	struct progress *progress = &pdu->session->progress;
	bool broken = progress->status == STATUS_WAITING || progress->status == STATUS_FAILED;
	struct user_child *child;

	if (!pdu->wanted && nwu_behind(pdu)->registered && pdu->open_at_nas) {
		release_session(pdu);
		return;
	}
	if (!pdu->wanted || !nwu_behind(pdu)->registered) {
		progress_set(progress, STATUS_DISCONNECTED);
		return;
	}
	if (pdu->open_at_nas && !broken)
		return;
	progress_set(progress, STATUS_CONNECTING);
	/* What is left of a broken session goes first: at NAS, then its children. */
	pdu->reopen = pdu->open_at_nas || pdu->stale;
	if (pdu->open_at_nas) {
		release_session(pdu);
	} else if (pdu->stale) {
		LIST_FOREACH(child, &pdu->children, next)
			ike_child_delete(child->ike, NULL);
	} else {
		open_session(pdu);
	}
}

static uint32_t tunnel_of(const struct pdu_session *pdu, uint8_t qfi)
{
	const struct user_child *child;

	LIST_FOREACH(child, &pdu->children, next)
		if (child->sa.pair_count && (child->qfis & QFI_BIT(qfi)))
			return child->sa.tunnel;
	return 0;
}

static uint64_t wanted_qfis(const struct pdu_session *pdu)
{
	uint64_t qfis = qos_rules_qfis(&pdu->granted->qos);
	const struct user_child *child;

	LIST_FOREACH(child, &pdu->children, next)
		qfis |= child->qfis;
	return qfis;
}

static bool install_qos(struct pdu_session *pdu, struct error *error)
{
	struct datapath *datapath = agent_of(pdu)->datapath;
	uint32_t session = pdu->session->link.session;
	const struct qos *qos = &pdu->granted->qos;
	uint64_t qfis = wanted_qfis(pdu);

	for (uint8_t qfi = 0; qfi <= QFI_MAX; qfi++) {
		struct n3an_flow flow = qos_rules_flow(qos, session, qfi);

		flow.tunnel = tunnel_of(pdu, qfi);
		if ((qfis & QFI_BIT(qfi)) && !flow_install(datapath, &flow, &pdu->flows, error))
			return false;
	}
	if (!qos_rules_install(datapath, session, qos, error))
		return false;
	flows_prune(datapath, session, &pdu->flows, qfis);
	return true;
}

static void take_values(struct session *session, const struct nas_session *granted)
{
	struct cfg_values *values = &session->values;

	*values = (struct cfg_values){ .ipv4 = ip_prefix_of(&granted->ipv4) };
	if (granted->type == NAS_SESSION_IPV6 || granted->type == NAS_SESSION_IPV4V6) {
		ip_prefix_parse(&values->ipv6, "fe80::/64");
		memcpy(values->ipv6.address.octets + 8, granted->ipv6_iid, NAS_IID_LEN);
	}
	cfg_servers_add(&values->dns, granted->dns.addresses, granted->dns.count);
	cfg_servers_add(&values->pcscf, granted->pcscf.addresses, granted->pcscf.count);
	memcpy(session->apn, granted->dnn, sizeof(session->apn));
}

/* TS 24.501 6.2.5.1.3: the UE holds itself to the uplink rates. */
static bool install_session(struct pdu_session *pdu, struct error *error)
{
	const struct nas_session *granted = pdu->granted;
	struct n3an_session settings = {
		.present = N3AN_BIT(N3AN_A_SESSION_AMBR_UP) | N3AN_BIT(N3AN_A_SESSION_RQ_TIMER),
		.id = pdu->session->link.session,
		.ambr_up = granted->ambr.up,
		.rq_timer = 1000 * MIN(granted->rq_timer, RQ_TIMER_MAX_S),
	};

	take_values(pdu->session, granted);
	ue_link_admit(&settings, &pdu->session->values);
	return datapath_set(agent_of(pdu)->datapath, N3AN_OBJECT(&settings), error);
}

static void update_kernel(struct pdu_session *pdu)
{
	const struct user_child *child = default_child(pdu);
	struct session *session = pdu->session;
	struct error error;
	uint32_t mtu;

	if (!pdu->granted || !child || !child->sa.pair_count)
		return;
	mtu = child_sa_mtu(&child->sa);
	if (pdu->granted->mtu && (!mtu || pdu->granted->mtu < mtu))
		mtu = pdu->granted->mtu;
	if (!install_session(pdu, &error) || !install_qos(pdu, &error) ||
	    !session_configure(session, mtu, connection_gateway(session->connection), &error)) {
		session_failed(pdu, error.text, 0);
	} else if (session->progress.status != STATUS_CONNECTED) {
		progress_set(&session->progress, STATUS_CONNECTED);
		session_log_connected(session);
	}
}

static void on_no_user_plane(uv_timer_t *timer)
{
	progress_fail(progress_of(timer), "the session was accepted, but the gateway set up no child SA",
		      0, on_retry);
}

void pdu_session_up(void *nwu, const struct nas_session *granted)
{
	struct pdu_session *pdu = find_session(nwu, granted->id);
	struct progress *progress = pdu ? &pdu->session->progress : NULL;

	if (!pdu || !pdu->open_at_nas)
		return;
	if (!pdu->granted)
		pdu->granted = malloc(sizeof(*pdu->granted));
	if (!pdu->granted) {
		session_failed(pdu, "out of memory", 0);
		return;
	}
	*pdu->granted = *granted;
	update_kernel(pdu);
	if (progress->status == STATUS_CONNECTING)
		uv_timer_start(&progress->timer, on_no_user_plane, USER_PLANE_TIMEOUT_MS, 0);
}

void pdu_session_down(void *nwu, uint8_t id, const struct nas_end *end)
{
	struct pdu_session *pdu = find_session(nwu, id);

	if (!pdu)
		return;
	forget_grant(pdu);
	/* The gateway deletes the children, and the link goes with the last. */
	pdu->stale = !LIST_EMPTY(&pdu->children);
	if (pdu->stale)
		flows_prune(agent_of(pdu)->datapath, pdu->session->link.session, &pdu->flows, 0);
	if (pdu->wanted && !end->requested) {
		session_failed(pdu, end->why, end->retry_after);
		return;
	}
	log_info("%s: released", pdu->session->progress.name);
	pdu_session_pursue(pdu);
}

static bool read_qos_info(const struct connection *connection, const struct ike_extras *extras,
			  struct qos_info *info)
{
	const struct ike_notify *notify = ike_find_notify(extras, N_5G_QOS_INFO);

	return notify && qos_info_parse(notify->data, connection->owner.agent->config->profile, info);
}

static bool set_qos(struct user_child *child, struct qos_info info, struct error *error)
{
	struct user_child *current = default_child(child->pdu);

	/* A session always has one default child. In V15.0.0, which has no flag, it is the first. */
	info.is_default |= !current || current == child;
	if (!child_sa_set_qos(&child->sa, &info, error))
		return false;
	if (info.is_default && current && current != child)
		current->sa.is_default = false;
	child->qfis = info.qfis;
	return true;
}

static bool add_link(struct pdu_session *pdu, struct error *error)
{
	struct session *session = pdu->session;
	struct n3an_session settings = {
		.encap = N3AN_ENCAP_GRE,
		.type = session->config->type == NAS_SESSION_ETHERNET ? N3AN_TYPE_ETHERNET :
									N3AN_TYPE_IP,
		.gre_ethertype = agent_of(pdu)->config->gre_ethertype,
	};

	return session->link.link ||
	       ue_link_add(&session->link, agent_of(pdu), session->config->link, &settings, error);
}

static struct user_child *add_child(struct pdu_session *pdu, const struct qos_info *info,
				    struct error *error)
{
	struct user_child *child = calloc(1, sizeof(*child));

	if (!child || !add_link(pdu, error)) {
		if (!child)
			fail(error, "out of memory");
		free(child);
		return NULL;
	}
	child->pdu = pdu;
	child->sa = (struct child_sa){ .link = pdu->session->link.link,
				       .session = pdu->session->link.session,
				       .tunnel = ++pdu->last_tunnel };
	set_qos(child, *info, error);
	LIST_INSERT_HEAD(&pdu->children, child, next);
	return child;
}

static void refuse_child(struct ike_child *ike, uint16_t notify, const char *why)
{
	log_warning("refused a child SA: %s", why);
	ike_child_reject(ike, notify, NULL);
}

void pdu_session_child_request(struct connection *connection, struct ike_child *ike,
			       const struct ike_child_params *request,
			       const struct ike_extras *extras)
{
	struct nwu_connection *nwu = nwu_of(connection);
	struct ip_address far = notified_address(extras, N_UP_IP4_ADDRESS, nwu->inner.address.family);
	bool transport = connection->owner.agent->config->profile == NWU_PROFILE_V15_0;
	struct ike_child_params params = *request;
	struct pdu_session *pdu = NULL;
	struct user_child *child;
	struct qos_info info;
	struct error error;

	if (request->transport != transport || (!transport && !far.family)) {
		refuse_child(ike, IKE_N_NO_PROPOSAL_CHOSEN,
			     "its mode or UP address does not fit; both ends need the same \"profile\"");
		return;
	}
	if (read_qos_info(connection, extras, &info))
		pdu = find_session(nwu, info.session);
	if (!pdu || !pdu->wanted || pdu->stale) {
		refuse_child(ike, IKE_N_NO_ADDITIONAL_SAS, "5G_QOS_INFO names no session of ours");
		return;
	}
	child = add_child(pdu, &info, &error);
	if (!child) {
		refuse_child(ike, IKE_N_NO_ADDITIONAL_SAS, error.text);
		return;
	}
	child->ike = ike;
	if (!transport) {
		child->sa.inner_local = nwu->inner.address;
		child->sa.inner_remote = far;
	}
	params.proposals = NULL;
	params.owner = &child->sa;
	ike_child_accept(ike, &params, NULL);
}

void pdu_session_child_established(struct child_sa *sa)
{
	update_kernel(container_of(sa, struct user_child, sa)->pdu);
}

void pdu_session_child_closed(struct child_sa *sa, const struct ike_reason *reason)
{
	struct user_child *child = container_of(sa, struct user_child, sa);
	struct pdu_session *pdu = child->pdu;
	bool was_default = sa->is_default;

	LIST_REMOVE(child, next);
	free(child);
	if (LIST_EMPTY(&pdu->children)) {
		remove_link(pdu);
		if (pdu->reopen)
			pdu_session_pursue(pdu);
	}
	if (!was_default)
		update_kernel(pdu);
	else if (pdu->granted && pdu->wanted && !pdu->reopen && nwu_behind(pdu)->registered)
		session_failed(pdu, reason->text, 0);
}

/* Before V18.8.0 nothing names the SA: it is the one that has some of the QFIs, or the default. */
static struct user_child *modified_child(struct pdu_session *pdu, const struct qos_info *info,
					 const struct ike_extras *extras)
{
	const struct ike_notify *named = ike_find_notify(extras, N_UP_SA_INFO);
	struct reader spi = reader_of(named ? named->spi : BYTES(NULL, 0));
	const struct ike_child *ike = ike_child_find(pdu->session->connection->owner.sa,
						     read_u32(&spi));
	struct user_child *child;

	if (!named && info->is_default)
		return default_child(pdu);
	LIST_FOREACH(child, &pdu->children, next)
		if (named ? child->ike == ike : (bool)(child->qfis & info->qfis))
			return child;
	return named ? NULL : default_child(pdu);
}

void pdu_session_informational(struct connection *connection, const struct ike_extras *extras)
{
	struct error error = { "it names no child SA of ours" };
	struct user_child *child = NULL;
	struct pdu_session *pdu = NULL;
	struct extras_builder refusal;
	struct qos_info info;

	if (!ike_find_notify(extras, N_5G_QOS_INFO))
		return;
	if (read_qos_info(connection, extras, &info))
		pdu = find_session(nwu_of(connection), info.session);
	if (pdu)
		child = modified_child(pdu, &info, extras);
	if (child && set_qos(child, info, &error)) {
		update_kernel(pdu);
		return;
	}
	log_warning("refused to modify a child SA: %s", error.text);
	extras_init(&refusal);
	extras_add_notify(&refusal, IKE_N_CHILD_SA_NOT_FOUND, BYTES(NULL, 0));
	ike_sa_reply(connection->owner.sa, &refusal.extras);
}
