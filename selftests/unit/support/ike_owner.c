// SPDX-License-Identifier: GPL-2.0-or-later
/* The owner of each simulated engine. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "support/ike_net.h"

#define EAP_SUCCESS	3
#define EAP_FAILURE	4
#define EAP_ROUNDS	2

static const uint8_t eap_request[] = { 1, 1, 0, 5, 255 };
static const uint8_t eap_response[] = { 2, 1, 0, 5, 255 };
static const uint8_t eap_success[] = { EAP_SUCCESS, 1, 0, 4 };
static const uint8_t eap_failure[] = { EAP_FAILURE, 1, 0, 4 };
static const uint8_t inner_address[] = { 10, 0, 0, 2 };

static const struct ike_notify private_notify = {
	.type = NET_PRIVATE_NOTIFY,
	.data = { inner_address, sizeof(inner_address) },
};

const struct ike_extras net_private_extras = { .notifies = &private_notify, .notify_count = 1 };

static bool has_private(const struct ike_extras *extras)
{
	const struct ike_notify *notify = ike_find_notify(extras, NET_PRIVATE_NOTIFY);

	return notify && bytes_equal(notify->data, private_notify.data);
}

struct net_session *net_session_new(struct net_host *host)
{
	struct net_session *session = net_alloc(sizeof(*session));

	session->host = host;
	LIST_INSERT_HEAD(&host->sessions, session, link);
	return session;
}

struct net_child *net_child_new(struct net_session *session)
{
	for (size_t i = 0; i < NET_MAX_CHILDREN; i++) {
		if (!session->children[i].used) {
			session->children[i] = (struct net_child){ .session = session,
								   .used = true };
			return &session->children[i];
		}
	}
	return NULL;
}

static struct net_session *session_of(struct ike_sa *sa)
{
	struct net_session *session = ike_sa_owner(sa);

	net_require(session && session->sa == sa);
	return session;
}

static struct net_child *child_of(struct ike_child *handle)
{
	struct net_child *child = ike_child_owner(handle);

	net_require(child && child->session == session_of(ike_child_sa(handle)));
	child->child = handle;
	return child;
}

static void meddle(struct net_session *session)
{
	if (session->host->meddle)
		session->host->meddle(session);
}

static void accept_sa(struct net_session *session)
{
	const struct ike_attribute address = {
		.type = IKE_ATTR_INTERNAL_IP4_ADDRESS,
		.value = BYTES(inner_address, sizeof(inner_address)),
	};
	const struct ike_extras extras = {
		.cfg_type = IKE_CFG_REPLY,
		.attributes = &address,
		.attribute_count = 1,
	};
	struct ike_child_params params = session->host->child;

	if (session->host->redirect && !ike_sa_redirect(session->sa, session->host->redirect))
		return;
	params.owner = net_child_new(session);
	ike_sa_accept(session->sa, &params, &extras);
}

void net_answer(struct net_session *session)
{
	const struct net_host *host = session->host;
	enum net_step step = session->step;

	session->step = NET_IDLE;
	if (step == host->reject_step)
		ike_sa_reject(session->sa, host->reject_notify,
			      BYTES(eap_failure, host->reject_notify ? 0 : sizeof(eap_failure)),
			      &net_private_extras, "the test says no");
	else if (step == NET_CHALLENGE)
		ike_sa_eap(session->sa, BYTES(eap_request, sizeof(eap_request)), NULL);
	else if (step == NET_RESPOND)
		ike_sa_eap(session->sa, BYTES(eap_response, sizeof(eap_response)), NULL);
	else if (step == NET_SUCCEED)
		ike_sa_eap_success(session->sa, BYTES(eap_success, sizeof(eap_success)), host->msk,
				   NULL);
	else
		accept_sa(session);
}

static void plan_answer(struct net_session *session, enum net_step step)
{
	net_require(!session->step);
	session->step = step;
	session->step_at = session->host->net->now + session->host->delay;
	meddle(session);
	if (!session->host->delay)
		net_answer(session);
}

static uint64_t on_now(void *context)
{
	return ((struct net_host *)context)->net->now;
}

static void on_set_timer(void *context, uint64_t deadline)
{
	((struct net_host *)context)->timer = deadline;
}

static const char *on_notify_name(uint16_t type)
{
	return type == 9001 ? "USER_UNKNOWN" : NULL;
}

static void on_log_keys(void *context, const struct ike_key_log *keys)
{
	struct net_host *host = context;

	host->keys_logged++;
	host->last_keys = *keys;
}

static void on_auth_request(void *context, struct ike_sa *sa,
			    const struct ike_auth_request *request)
{
	struct net_session *session;

	session = request->round == 1 ? net_session_new(context) : session_of(sa);
	session->sa = sa;
	session->auth_requests++;
	snprintf(session->id, sizeof(session->id), "%.63s", printable(request->id.data).text);
	ike_sa_set_owner(sa, session);
	plan_answer(session, NET_CHALLENGE);
}

static void on_eap(struct ike_sa *sa, struct bytes packet, const struct ike_extras *extras)
{
	struct net_session *session = session_of(sa);

	session->eap_packets++;
	if (session->host->config.responder)
		plan_answer(session,
			    session->eap_packets % EAP_ROUNDS ? NET_CHALLENGE : NET_SUCCEED);
	else if (packet.data[0] == EAP_FAILURE)
		ike_sa_reject(sa, 0, BYTES(NULL, 0), NULL, "EAP failed");
	else
		plan_answer(session, packet.data[0] == EAP_SUCCESS ? NET_SUCCEED : NET_RESPOND);
}

static void on_authenticated(struct ike_sa *sa, const struct ike_auth_request *request)
{
	struct net_session *session = session_of(sa);

	net_require(ike_sa_peer_authenticated(sa));
	session->initial_contact = request->initial_contact;
	session->got_address = ike_find_attribute(request->extras, IKE_ATTR_INTERNAL_IP4_ADDRESS);
	plan_answer(session, NET_ACCEPT);
}

static void on_child_established(struct ike_child *handle, const struct ike_extras *extras)
{
	struct net_child *child = child_of(handle);

	net_require(!child->up && child->sending == ike_child_spi_out(handle));
	child->up = true;
	meddle(child->session);
}

static void on_established(struct ike_sa *sa, struct ike_child *child,
			   const struct ike_extras *extras)
{
	struct net_session *session = session_of(sa);

	net_require(!session->established && ike_sa_peer_authenticated(sa));
	session->established = true;
	session->got_address = ike_find_attribute(extras, IKE_ATTR_INTERNAL_IP4_ADDRESS);
	on_child_established(child, extras);
}

static void on_closed(struct ike_sa *sa, const struct ike_reason *reason)
{
	struct net_session *session = session_of(sa);

	for (size_t i = 0; i < NET_MAX_CHILDREN; i++)
		net_require(!session->children[i].child);
	meddle(session);
	session->sa = NULL;
	session->step = NET_IDLE;
	session->closed_at = session->host->net->now;
	session->reason = *reason;
	session->reason_has_private = has_private(reason->extras);
	snprintf(session->text, sizeof(session->text), "%s", reason->text);
	snprintf(session->gateway, sizeof(session->gateway), "%s", reason->gateway ?: "");
	session->reason.text = session->text;
	session->reason.gateway = session->gateway;
	session->reason.extras = NULL;
}

static void on_informational(struct ike_sa *sa, const struct ike_extras *extras)
{
	struct net_session *session = session_of(sa);

	session->informs += has_private(extras);
	meddle(session);
	ike_sa_reply(sa, extras);
}

static void on_informed(struct ike_sa *sa, void *tag, const struct ike_extras *extras)
{
	struct net_session *session = session_of(sa);

	net_require(tag == session);
	session->informed += has_private(extras);
	meddle(session);
}

static void on_moved(struct ike_sa *sa, const struct ike_path *path, bool encap)
{
	struct net_session *session = session_of(sa);

	session->moves++;
	session->path = *path;
	session->encap = encap;
	meddle(session);
}

static uint64_t on_last_received(struct ike_sa *sa)
{
	return session_of(sa)->last_received;
}

static void on_child_request(struct ike_sa *sa, struct ike_child *child,
			     const struct ike_child_params *request,
			     const struct ike_extras *extras)
{
	struct net_session *session = session_of(sa);
	struct ike_child_params params = session->host->child;

	meddle(session);
	if (session->host->refuse_children) {
		ike_child_reject(child, session->host->refuse_children, NULL);
		return;
	}
	params.owner = has_private(extras) ? net_child_new(session) : NULL;
	if (params.owner)
		ike_child_accept(child, &params, NULL);
}

static void on_child_closed(struct ike_child *handle, const struct ike_reason *reason)
{
	struct net_child *child = child_of(handle);

	for (size_t i = 0; i < IKE_MAX_PAIRS; i++)
		net_require(!child->pairs[i].spi_in);
	meddle(child->session);
	child->child = NULL;
	child->up = false;
	child->cause = reason->cause;
	child->notify = reason->notify;
	child->with_sa = reason->with_sa;
}

static struct net_pair *pair_of(struct net_child *child, uint32_t spi_in)
{
	for (size_t i = 0; i < IKE_MAX_PAIRS; i++)
		if (child->pairs[i].spi_in == spi_in)
			return &child->pairs[i];
	net_require(!"the child has such a pair");
	return NULL;
}

static int on_child_spi(struct ike_child *handle, uint32_t *spi)
{
	struct net_child *child = child_of(handle);

	*spi = child->session->host->next_spi++;
	pair_of(child, 0)->spi_in = *spi;
	meddle(child->session);
	return 0;
}

static void copy_keys(uint8_t *out, size_t size, const struct ike_esp_keys *keys)
{
	struct writer w = writer_of(out, size);

	write_bytes(&w, keys->encr);
	write_bytes(&w, keys->integ);
	net_require(w.len && !w.failed);
}

static int on_child_install(struct ike_child *handle, const struct ike_esp *esp,
			    const struct ike_extras *extras)
{
	struct net_child *child = child_of(handle);
	struct net_pair *pair = pair_of(child, esp->in.spi);

	if (child->session->host->fail_install)
		return -EPROTONOSUPPORT;
	net_require(!pair->spi_out && esp->rekey == (child->sending != 0));
	pair->spi_out = esp->out.spi;
	copy_keys(pair->key_in, sizeof(pair->key_in), &esp->in);
	copy_keys(pair->key_out, sizeof(pair->key_out), &esp->out);
	if (!esp->rekey)
		child->sending = esp->out.spi;
	child->esp = *esp;
	child->local = *esp->local;
	child->remote = *esp->remote;
	child->session->path = esp->path;
	child->session->encap = esp->encap;
	meddle(child->session);
	return 0;
}

static void on_child_switch(struct ike_child *handle, uint32_t spi_in, uint32_t spi_out)
{
	struct net_child *child = child_of(handle);

	net_require(pair_of(child, spi_in)->spi_out == spi_out);
	child->sending = spi_out;
	child->switches++;
	meddle(child->session);
}

static void on_child_remove(struct ike_child *handle, uint32_t spi_in, uint32_t spi_out)
{
	struct net_child *child = child_of(handle);
	struct net_pair *pair = pair_of(child, spi_in);

	net_require(pair->spi_out == spi_out);
	*pair = (struct net_pair){};
	meddle(child->session);
}

const struct ike_ops net_ops = {
	.now = on_now,
	.send = net_send,
	.set_timer = on_set_timer,
	.notify_name = on_notify_name,
	.log_keys = on_log_keys,
	.auth_request = on_auth_request,
	.eap = on_eap,
	.authenticated = on_authenticated,
	.established = on_established,
	.closed = on_closed,
	.informational = on_informational,
	.informed = on_informed,
	.moved = on_moved,
	.last_received = on_last_received,
	.child_request = on_child_request,
	.child_established = on_child_established,
	.child_closed = on_child_closed,
	.child_spi = on_child_spi,
	.child_install = on_child_install,
	.child_switch = on_child_switch,
	.child_remove = on_child_remove,
};
