// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The local core's UEs. Ops do their work at once and leave the event that
 * results in a queue, which the loop empties.
 */
#include <ctype.h>
#include <errno.h>
#include <fnmatch.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/local_internal.h"
#include "core/pool.h"
#include "core/subscriber_aaa.h"
#include "log.h"

#define DEFAULT_BEARER		5
#define DEFAULT_QCI		9
#define IDENTITY_REQUEST_ID	0

enum ue_phase {
	UE_IDENTIFYING,		/* IDi was anonymous: EAP-Request/Identity is out */
	UE_AUTHENTICATING,
	UE_AUTHENTICATED,
	UE_CONNECTING,		/* to be given addresses */
	UE_CONNECTED,
	UE_RELEASED,
};

struct local_ue;
TAILQ_HEAD(ue_queue, local_ue);

struct apn {
	const struct local_apn *config;
	struct pool *ipv4;
	struct pool *ipv6;
	/* Released UEs hold their addresses until they detach; these UEs wait for that. */
	size_t leaving;
	struct ue_queue waiting;
};

struct local_core {
	struct core core;
	struct subscriber_db *subscribers;
	struct aaa *aaa;
	uv_idle_t idle;
	struct ue_queue ready;
	void *connected;	/* a tsearch tree, by identity and APN */

	LIST_HEAD(, local_ue) ues;
	size_t apn_count;
	struct apn apns[];
};

struct local_ue {
	struct core_ue base;
	enum ue_phase phase;
	struct ip_endpoint outer;
	char *requested_apn;	/* printable; "" for the default */

	struct aaa_session *aaa;
	struct aaa_answer answer;
	bool awaits_ue;		/* the next EAP packet is the UE's */

	char *identity;
	bool identity_proved;
	bool in_tree;
	struct apn *apn;	/* NULL until one is granted */
	struct core_connect wanted;
	struct pool_lease *ipv4;
	struct pool_lease *ipv6;

	enum core_cause cause;
	struct error why;

	struct ue_queue *queue;	/* the one that it is in, or NULL */

	TAILQ_ENTRY(local_ue) queued;
	LIST_ENTRY(local_ue) all;
};

static struct local_core *local_of(struct core *core)
{
	return container_of(core, struct local_core, core);
}

static struct local_ue *ue_of(struct core_ue *base)
{
	return container_of(base, struct local_ue, base);
}

static void move_to(struct local_ue *ue, struct ue_queue *queue)
{
	if (ue->queue)
		TAILQ_REMOVE(ue->queue, ue, queued);
	ue->queue = queue;
	if (queue)
		TAILQ_INSERT_TAIL(queue, ue, queued);
}

static void run_ready(uv_idle_t *idle);

static void schedule(struct local_ue *ue, enum ue_phase phase)
{
	struct local_core *local = local_of(ue->base.core);

	ue->phase = phase;
	move_to(ue, &local->ready);
	uv_idle_start(&local->idle, run_ready);
}

static int compare_connections(const void *left, const void *right)
{
	const struct local_ue *a = left, *b = right;

	if (a->apn != b->apn)
		return a->apn < b->apn ? -1 : 1;
	return strcmp(a->identity, b->identity);
}

static void leave_tree(struct local_ue *ue)
{
	if (ue->in_tree)
		tdelete(ue, &local_of(ue->base.core)->connected, compare_connections);
	ue->in_tree = false;
}

static void end_authentication(struct local_ue *ue)
{
	if (ue->aaa)
		local_of(ue->base.core)->aaa->ops->end(ue->aaa);
	ue->aaa = NULL;
	ue->answer = (struct aaa_answer){};
}

static bool holds_addresses(const struct local_ue *ue)
{
	return ue->ipv4 || ue->ipv6;
}

/* ue->why is set. The release takes the place of any event that is still queued. */
static void release(struct local_ue *ue, enum core_cause cause)
{
	end_authentication(ue);
	leave_tree(ue);
	if (holds_addresses(ue))
		ue->apn->leaving++;
	ue->cause = cause;
	schedule(ue, UE_RELEASED);
}

static void release_for(struct local_ue *ue, enum core_cause cause, const char *why)
{
	fail(&ue->why, "%s", why);
	release(ue, cause);
}

/* The name may end in an operator identifier, in either form (TS 23.003 9.1.2, 19.4.2.2). */
static bool apn_matches(const char *name, const char *requested)
{
	size_t len = strlen(name);

	if (strncasecmp(name, requested, len))
		return false;
	requested += len;
	return !*requested || !fnmatch(".mnc???.mcc???.gprs", requested, FNM_CASEFOLD) ||
	       !fnmatch(".apn.epc.mnc???.mcc???.3gppnetwork.org", requested, FNM_CASEFOLD);
}

static bool asks_for(const struct local_ue *ue, const struct apn *apn)
{
	return !ue->requested_apn[0] || apn_matches(apn->config->name, ue->requested_apn);
}

/* The APN that the UE named, or the default, whether it may use it or not. */
static const char *served_apn_name(const struct local_ue *ue)
{
	const struct local_core *local = local_of(ue->base.core);

	for (size_t i = 0; i < local->apn_count; i++)
		if (asks_for(ue, &local->apns[i]))
			return local->apns[i].config->name;
	return NULL;
}

/* Sets ue->apn, or else the cause and the reason. */
static void authorise(struct local_ue *ue)
{
	struct local_core *local = local_of(ue->base.core);
	int err = -EACCES;

	for (size_t i = 0; err == -EACCES && i < local->apn_count; i++) {
		struct apn *apn = &local->apns[i];

		if (!asks_for(ue, apn))
			continue;
		err = local->subscribers ?
		      subscriber_may_use(local->subscribers, ue->identity, apn->config->name) : 0;
		if (!err)
			ue->apn = apn;
	}

	ue->cause = err == -EACCES ? CORE_APN_NOT_ALLOWED : CORE_NETWORK_FAILURE;
	if (!served_apn_name(ue))
		fail(&ue->why, "APN \"%s\" is not served: check the UE's APN and the gateway's list",
		     ue->requested_apn);
	else if (err == -EACCES)
		fail(&ue->why, "APN \"%s\" is not subscribed: check \"n3an subscriber show %s\"",
		     served_apn_name(ue), ue->identity);
	else if (err)
		fail(&ue->why, "cannot read the subscription: check the subscriber database");
}

static void answered(void *owner, const struct aaa_answer *answer)
{
	struct local_ue *ue = owner;

	ue->answer = *answer;
	schedule(ue, UE_AUTHENTICATING);
}

static void start_authentication(struct local_ue *ue, struct bytes identity)
{
	struct aaa *aaa = local_of(ue->base.core)->aaa;
	struct aaa_request request = {
		.ue = ue->outer,
		.identity = identity,
		.eap_id = IDENTITY_REQUEST_ID,
		.apn = served_apn_name(ue),
		.answered = answered,
		.owner = ue,
	};

	ue->phase = UE_AUTHENTICATING;
	ue->aaa = aaa->ops->start(aaa, &request);
	if (!ue->aaa)
		release_for(ue, CORE_NETWORK_FAILURE, "out of memory");
}

static void ask_identity(struct local_ue *ue)
{
	static const struct eap_packet request = {
		.code = EAP_REQUEST, .id = IDENTITY_REQUEST_ID, .type = EAP_TYPE_IDENTITY,
	};
	uint8_t packet[EAP_RESULT_LEN + 1];
	struct writer w = WRITER(packet);

	eap_write(&w, &request);
	ue->awaits_ue = true;
	ue->base.events->message(ue->base.owner, writer_bytes(&w));
}

/* A refused APN is reported by connect, when the UE can trust what it is told. */
static void report_authenticated(struct local_ue *ue)
{
	struct core_authenticated result = { .key = ue->answer.msk, .eap = ue->answer.eap };

	ue->identity = strdup(ue->answer.identity);
	if (!ue->identity) {
		release_for(ue, CORE_NETWORK_FAILURE, "out of memory");
		return;
	}
	ue->identity_proved = ue->answer.identity_proved;
	ue->phase = UE_AUTHENTICATED;
	authorise(ue);
	result.identity = ue->identity;
	result.apn = ue->apn ? ue->apn->config->name : served_apn_name(ue);
	if (!result.apn)
		result.apn = ue->requested_apn;
	ue->base.events->authenticated(ue->base.owner, &result);
}

/* The gateway may detach and then go on reading the event, so nothing in it is the UE's. */
static void report_release(struct local_ue *ue, enum core_cause cause, const char *why,
			   struct bytes eap)
{
	uint8_t failure[EAP_RESULT_LEN];
	struct writer w = WRITER(failure);
	struct error text;

	fail(&text, "%s", why);
	write_bytes(&w, eap);
	ue->phase = UE_RELEASED;
	ue->base.events->released(ue->base.owner,
				  &(struct core_release){ cause, text.text, writer_bytes(&w) });
}

static void report_answer(struct local_ue *ue)
{
	const struct aaa_answer *answer = &ue->answer;

	if (answer->verdict == AAA_CONTINUE) {
		ue->awaits_ue = true;
		ue->base.events->message(ue->base.owner, answer->eap);
	} else if (answer->verdict == AAA_ACCEPT) {
		report_authenticated(ue);
	} else {
		report_release(ue, answer->cause, answer->why, answer->eap);
	}
}

static void report_session(struct local_ue *ue)
{
	static const struct core_flow bearer = { .id = DEFAULT_BEARER, .qos_class = DEFAULT_QCI };
	const struct local_apn *apn = ue->apn->config;
	struct core_session session = {
		.id = DEFAULT_BEARER,
		.ambr = apn->ambr,
		.flows = &bearer,
		.flow_count = 1,
		.dns = apn->dns,
		.pcscf = apn->pcscf,
	};

	if (ue->ipv4)
		session.ipv4 = ue->ipv4->prefix.address;
	if (ue->ipv6)
		session.ipv6 = ue->ipv6->prefix;
	ue->phase = UE_CONNECTED;
	ue->base.events->session_add(ue->base.owner, &session);
}

static void return_addresses(struct local_ue *ue)
{
	pool_release(ue->ipv4);
	pool_release(ue->ipv6);
	ue->ipv4 = NULL;
	ue->ipv6 = NULL;
}

/* One family is enough for a UE that asked for both. */
static void assign_addresses(struct local_ue *ue)
{
	struct apn *apn = ue->apn;
	bool ipv4 = ue->wanted.ipv4 && apn->ipv4, ipv6 = ue->wanted.ipv6 && apn->ipv6;

	ue->ipv4 = ipv4 ? pool_take(apn->ipv4) : NULL;
	ue->ipv6 = ipv6 ? pool_take(apn->ipv6) : NULL;
	if (apn->leaving && ((ipv4 && !ue->ipv4) || (ipv6 && !ue->ipv6))) {
		return_addresses(ue);
		move_to(ue, &apn->waiting);
	} else if (holds_addresses(ue)) {
		report_session(ue);
	} else {
		fail(&ue->why, "APN \"%s\" has %s", apn->config->name,
		     ipv4 || ipv6 ? "no free address: enlarge its pool" :
		     "no pool of a family that the UE asked for: check both ends' families");
		release(ue, CORE_NO_ADDRESS);
	}
}

/* The UE may be gone when this returns. */
static void run(struct local_ue *ue)
{
	switch (ue->phase) {
	case UE_IDENTIFYING:
		ask_identity(ue);
		break;
	case UE_AUTHENTICATING:
		report_answer(ue);
		break;
	case UE_CONNECTING:
		assign_addresses(ue);
		break;
	case UE_RELEASED:
		report_release(ue, ue->cause, ue->why.text, (struct bytes){});
		break;
	default:
		break;
	}
}

static void run_ready(uv_idle_t *idle)
{
	struct local_core *local = container_of(idle, struct local_core, idle);

	while (!TAILQ_EMPTY(&local->ready)) {
		struct local_ue *ue = TAILQ_FIRST(&local->ready);

		move_to(ue, NULL);
		run(ue);
	}
	uv_idle_stop(idle);
}

static struct core_ue *local_attach(struct core *core, const struct core_attach *request,
				    const struct core_events *events, void *owner)
{
	struct bytes identity = request->identity;
	struct local_ue *ue = calloc(1, sizeof(*ue));

	if (!ue)
		return NULL;
	ue->requested_apn = strdup(printable(request->apn).text);
	if (!ue->requested_apn) {
		free(ue);
		return NULL;
	}
	ue->base = (struct core_ue){ core, events, owner };
	ue->outer = request->ue;
	LIST_INSERT_HEAD(&local_of(core)->ues, ue, all);

	/* Some UEs cannot answer EAP-Request/Identity, so a 3GPP NAI is taken as it is. */
	if (identity.len && identity.len <= EAP_IDENTITY_MAX && isdigit(identity.data[0]))
		start_authentication(ue, identity);
	else
		schedule(ue, UE_IDENTIFYING);
	return &ue->base;
}

static void local_message(struct core_ue *base, struct bytes message)
{
	struct local_ue *ue = ue_of(base);
	struct eap_packet packet;

	if (!ue->awaits_ue || ue->phase == UE_RELEASED)
		return;
	ue->awaits_ue = false;
	if (ue->phase == UE_AUTHENTICATING) {
		ue->answer = (struct aaa_answer){};
		local_of(base->core)->aaa->ops->message(ue->aaa, message);
	} else if (eap_parse(message, &packet) && packet.code == EAP_RESPONSE &&
		   packet.id == IDENTITY_REQUEST_ID && packet.type == EAP_TYPE_IDENTITY &&
		   packet.data.len <= EAP_IDENTITY_MAX) {
		start_authentication(ue, packet.data);
	} else {
		release_for(ue, CORE_AUTHENTICATION_FAILED,
			    "IDi is no NAI, and the UE did not answer EAP-Request/Identity: check its identity");
	}
}

static bool replace_older_connection(struct local_ue *ue)
{
	void **root = &local_of(ue->base.core)->connected;
	struct local_ue **older = tfind(ue, root, compare_connections);

	if (older)
		release_for(*older, CORE_OK, "replaced by a new attach to the same APN");
	ue->in_tree = tsearch(ue, root, compare_connections);
	return ue->in_tree;
}

static void local_connect(struct core_ue *base, const struct core_connect *request)
{
	struct local_ue *ue = ue_of(base);

	if (ue->phase != UE_AUTHENTICATED)
		return;
	end_authentication(ue);
	ue->wanted = *request;
	if (!ue->apn)
		release(ue, ue->cause);
	else if (ue->identity_proved && !replace_older_connection(ue))
		release_for(ue, CORE_NETWORK_FAILURE, "out of memory");
	else
		schedule(ue, UE_CONNECTING);
}

static void local_detach(struct core_ue *base, enum core_cause cause)
{
	struct local_ue *ue = ue_of(base);

	/* It left on being told that it had failed, so no release will give the reason. */
	if (ue->phase == UE_AUTHENTICATING && ue->answer.why)
		log_warning("%s: %s", ip_endpoint_text(&ue->outer).text, ue->answer.why);
	end_authentication(ue);
	leave_tree(ue);
	move_to(ue, NULL);
	if (holds_addresses(ue)) {
		ue->apn->leaving -= ue->phase == UE_RELEASED;
		return_addresses(ue);
		while (!TAILQ_EMPTY(&ue->apn->waiting))
			schedule(TAILQ_FIRST(&ue->apn->waiting), UE_CONNECTING);
	}
	LIST_REMOVE(ue, all);
	free(ue->requested_apn);
	free(ue->identity);
	free(ue);
}

struct subscriber_db *local_core_subscribers(struct core *core)
{
	return local_of(core)->subscribers;
}

void local_core_release_subscriber(struct core *core, const char *imsi)
{
	struct local_core *local = local_of(core);
	struct local_ue *ue;

	LIST_FOREACH(ue, &local->ues, all) {
		const char *own = ue->aaa ? local->aaa->ops->imsi(ue->aaa) : ue->identity;

		if (own && ue->phase != UE_RELEASED && !strcmp(own, imsi))
			release_for(ue, CORE_USER_UNKNOWN, "the subscriber was deleted");
	}
}

static void free_core(uv_handle_t *idle)
{
	free(container_of((uv_idle_t *)idle, struct local_core, idle));
}

static void close_parts(struct local_core *local)
{
	if (local->aaa)
		local->aaa->ops->close(local->aaa);
	subscriber_db_close(local->subscribers);
	for (size_t i = 0; i < local->apn_count; i++) {
		pool_free(local->apns[i].ipv4);
		pool_free(local->apns[i].ipv6);
	}
}

static void local_close(struct core *core)
{
	struct local_core *local = local_of(core);

	close_parts(local);
	uv_close((uv_handle_t *)&local->idle, free_core);
}

static const struct core_ops local_ops = {
	.attach = local_attach,
	.message = local_message,
	.connect = local_connect,
	.detach = local_detach,
	.close = local_close,
};

static bool open_pool(struct pool **pool, const struct ip_prefix *range, enum pool_unit unit,
		      struct error *error)
{
	if (!range->address.family)
		return true;
	*pool = pool_new(range, unit, error);
	return *pool;
}

static bool open_parts(struct local_core *local, uv_loop_t *loop,
		       const struct local_config *config, struct error *error)
{
	for (size_t i = 0; i < local->apn_count; i++) {
		struct apn *apn = &local->apns[i];

		apn->config = &config->apns[i];
		TAILQ_INIT(&apn->waiting);
		if (!open_pool(&apn->ipv4, &apn->config->ipv4, POOL_ADDRESSES, error) ||
		    !open_pool(&apn->ipv6, &apn->config->ipv6, POOL_PREFIXES_64, error))
			return false;
	}
	if (config->radius.server_count) {
		local->aaa = radius_open(loop, &config->radius, error);
		return local->aaa;
	}
	local->subscribers = subscriber_db_open(config->database, config->eap.network_name, error);
	if (local->subscribers)
		local->aaa = subscriber_aaa_open(local->subscribers, &config->eap, error);
	return local->aaa;
}

struct core *local_core_open(uv_loop_t *loop, const struct local_config *config,
			     struct error *error)
{
	struct local_core *local;

	if (!local_config_check(config, error))
		return NULL;
	local = calloc(1, sizeof(*local) + config->apn_count * sizeof(*local->apns));
	if (!local) {
		fail(error, "out of memory");
		return NULL;
	}
	local->core.ops = &local_ops;
	local->apn_count = config->apn_count;
	TAILQ_INIT(&local->ready);
	if (!open_parts(local, loop, config, error)) {
		close_parts(local);
		free(local);
		return NULL;
	}
	uv_idle_init(loop, &local->idle);
	return &local->core;
}
