// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/radius.h"

#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "auth/radius_secret.h"
#include "core/radius_identity.h"
#include "log.h"

#define SERVERS_MAX		8
#define ATTEMPTS_MAX		10
#define DEFAULT_ATTEMPTS	3
#define DEFAULT_TIMEOUT_MS	1000
#define DEFAULT_NAS_IDENTIFIER	"n3an"
/* For this long, a server that fell silent is tried last. */
#define HOLD_OFF_MS		30000
#define IDS			256

struct session;

struct server {
	struct radius *radius;
	struct ip_endpoint endpoint;
	struct bytes secret;
	uv_udp_t socket;
	uint64_t answers;	/* so far */
	uint64_t held_until;

	/* Requests that are out, by identifier, and those that wait for one. */
	struct session *pending[IDS];
	size_t pending_count;
	uint8_t last_id;

	TAILQ_HEAD(, session) backlog;
};

struct radius {
	struct aaa aaa;
	uv_loop_t *loop;
	const char *nas_identifier;
	unsigned int timeout_ms;
	unsigned int attempts;
	bool keyless;
	uint8_t datagram[RADIUS_PACKET_MAX];
	size_t open_sockets;
	size_t server_count;
	struct server servers[SERVERS_MAX];
};

enum request_state {
	REQUEST_NONE,
	REQUEST_WAITING,	/* in the server's backlog */
	REQUEST_SENT,
};

struct session {
	struct aaa_session base;
	struct radius *radius;
	struct server *server;
	unsigned int servers_tried;	/* bits */
	bool bound;			/* the server has answered, and holds the EAP state */

	uint8_t user_name[RADIUS_VALUE_MAX];
	size_t user_name_len;
	uint8_t state[RADIUS_VALUE_MAX];
	size_t state_len;
	const char *apn;
	struct ip_text ue;
	struct radius_identity identity;

	enum request_state request_state;
	uv_timer_t timer;
	unsigned int attempts;
	uint64_t answers_before;	/* the server's, when the request began */
	bool saw_bad_answer;
	uint8_t eap_id;

	/* The request while one is out, and then the EAP packet of the answer. */
	uint8_t packet[RADIUS_PACKET_MAX];
	size_t request_len;
	uint8_t msk[EAP_MSK_LEN];
	struct error why;

	TAILQ_ENTRY(session) backlog;
};

static struct session *session_of(struct aaa_session *base)
{
	return container_of(base, struct session, base);
}

/* A datagram that cannot be sent counts as lost. */
static void transmit(struct session *session)
{
	uv_buf_t buffer = uv_buf_init((char *)session->packet, session->request_len);
	struct sockaddr_storage address;

	ip_endpoint_sockaddr(&session->server->endpoint, &address);
	uv_udp_try_send(&session->server->socket, &buffer, 1, (struct sockaddr *)&address);
}

static void send_backlog(struct server *server)
{
	while (server->pending_count < IDS && !TAILQ_EMPTY(&server->backlog)) {
		struct session *session = TAILQ_FIRST(&server->backlog);

		TAILQ_REMOVE(&server->backlog, session, backlog);
		do {
			server->last_id++;
		} while (server->pending[server->last_id]);
		server->pending[server->last_id] = session;
		server->pending_count++;
		session->request_state = REQUEST_SENT;
		if (radius_sign_request(session->packet, session->request_len, server->last_id,
					server->secret))
			transmit(session);
	}
}

static void cancel_request(struct session *session)
{
	enum request_state state = session->request_state;
	struct server *server = session->server;

	session->request_state = REQUEST_NONE;
	uv_timer_stop(&session->timer);
	if (state == REQUEST_WAITING) {
		TAILQ_REMOVE(&server->backlog, session, backlog);
	} else if (state == REQUEST_SENT) {
		server->pending[session->packet[RADIUS_ID_OFFSET]] = NULL;
		server->pending_count--;
		send_backlog(server);
	}
}

/* The result for the UE is always made here, so that it cannot contradict the verdict. */
static void conclude(struct session *session, struct aaa_answer *answer)
{
	struct writer w = WRITER(session->packet);
	struct eap_packet result = {
		.code = answer->verdict == AAA_ACCEPT ? EAP_SUCCESS : EAP_FAILURE,
		.id = session->eap_id,
	};

	eap_write(&w, &result);
	answer->eap = writer_bytes(&w);
	session->base.answered(session->base.owner, answer);
}

/* session->why is set. */
static void reject(struct session *session, enum core_cause cause)
{
	struct aaa_answer answer = {
		.verdict = AAA_REJECT, .cause = cause, .why = session->why.text,
	};

	conclude(session, &answer);
}

static void on_timeout(uv_timer_t *timer);

/* The clock runs in the backlog too, so that the wait there is bounded. */
static void begin_request(struct session *session)
{
	struct server *server = session->server;

	session->attempts = 1;
	session->answers_before = server->answers;
	session->request_state = REQUEST_WAITING;
	TAILQ_INSERT_TAIL(&server->backlog, session, backlog);
	uv_timer_start(&session->timer, on_timeout, session->radius->timeout_ms, 0);
	send_backlog(server);
}

static bool choose_server(struct session *session)
{
	struct radius *radius = session->radius;
	uint64_t now = uv_now(radius->loop);
	struct server *best = NULL;

	for (size_t i = 0; i < radius->server_count; i++) {
		struct server *server = &radius->servers[i];

		if (session->servers_tried & 1U << i)
			continue;
		if (!best || (best->held_until > now && server->held_until <= now))
			best = server;
	}
	if (!best)
		return false;
	session->server = best;
	session->servers_tried |= 1U << (best - radius->servers);
	session->saw_bad_answer = false;
	return true;
}

static void give_up_on_server(struct session *session)
{
	struct server *server = session->server;

	cancel_request(session);
	fail(&session->why, "RADIUS server %s %s", ip_endpoint_text(&server->endpoint).text,
	     session->saw_bad_answer ?
	     "answers without a valid Message-Authenticator: check the secret" :
	     "does not answer: check its address, its list of clients and the secret");

	/* Later requests hold what the UE chose, and a healthy server may drop those. */
	if (!session->bound && server->answers == session->answers_before) {
		if (server->held_until <= uv_now(session->radius->loop))
			log_warning("%s", session->why.text);
		server->held_until = uv_now(session->radius->loop) + HOLD_OFF_MS;
	}
	if (!session->bound && choose_server(session))
		begin_request(session);
	else
		reject(session, CORE_NETWORK_FAILURE);
}

static void on_timeout(uv_timer_t *timer)
{
	struct session *session = container_of(timer, struct session, timer);
	const struct radius *radius = session->radius;

	if (session->attempts == radius->attempts) {
		give_up_on_server(session);
		return;
	}
	if (session->request_state == REQUEST_SENT)
		transmit(session);
	uv_timer_start(timer, on_timeout, (uint64_t)radius->timeout_ms << session->attempts++, 0);
}

static void relay(struct session *session, struct bytes eap)
{
	struct writer w = WRITER(session->packet);
	struct radius_request request = {
		.user_name = BYTES(session->user_name, session->user_name_len),
		.nas_identifier = bytes_of_string(session->radius->nas_identifier),
		.called_station = bytes_of_string(session->apn ? session->apn : ""),
		.calling_station = bytes_of_string(session->ue.text),
		.state = BYTES(session->state, session->state_len),
		.eap = eap,
	};

	radius_write_request(&w, &request);
	if (w.failed) {
		fail(&session->why, "the UE's EAP packet is too large for RADIUS");
		reject(session, CORE_AUTHENTICATION_FAILED);
		return;
	}
	session->request_len = w.len;
	begin_request(session);
}

static void on_challenge(struct session *session, const struct radius_response *response,
			 struct bytes eap)
{
	struct writer state = WRITER(session->state), w = WRITER(session->packet);
	struct aaa_answer answer = { .verdict = AAA_CONTINUE };
	struct eap_packet request;

	if (!eap_parse(eap, &request) || request.code != EAP_REQUEST) {
		fail(&session->why, "RADIUS sent a challenge without an EAP request: %s",
		     "check that the server runs EAP");
		reject(session, CORE_NETWORK_FAILURE);
		return;
	}
	write_bytes(&state, response->state);
	session->state_len = state.len;
	session->eap_id = request.id;
	radius_identity_request(&session->identity, &request);
	write_bytes(&w, request.whole);
	answer.eap = writer_bytes(&w);
	session->base.answered(session->base.owner, &answer);
}

static void on_accept(struct session *session, const struct radius_response *response)
{
	struct bytes user_name = BYTES(session->user_name, session->user_name_len);
	struct aaa_answer answer = {
		.verdict = AAA_ACCEPT,
		.msk = BYTES(session->msk, EAP_MSK_LEN),
		.identity = session->identity.name,
	};

	if (!radius_decrypt_msk(response, session->packet, session->server->secret, session->msk))
		answer.msk.len = 0;
	if (!answer.msk.len && !session->radius->keyless) {
		fail(&session->why, "RADIUS accepted the UE but sent no MS-MPPE keys: %s",
		     "check that the EAP method makes an MSK");
		reject(session, CORE_NETWORK_FAILURE);
		return;
	}
	answer.identity_proved = radius_identity_conclude(&session->identity, user_name,
							  response->user_name);
	conclude(session, &answer);
}

static void on_reject(struct session *session, const struct radius_response *response)
{
	fail(&session->why, "RADIUS server %s rejected \"%.80s\"%s%.100s: %s",
	     ip_endpoint_text(&session->server->endpoint).text, session->identity.name,
	     response->reply_message.len ? ", saying " : "",
	     printable(response->reply_message).text,
	     "check the IMSI, K and OP or OPc, and the server's log");
	reject(session, CORE_AUTHENTICATION_FAILED);
}

static void receive(struct server *server, struct bytes datagram)
{
	uint8_t joined[RADIUS_PACKET_MAX];
	struct writer eap = WRITER(joined);
	struct radius_response response;
	struct session *session;

	if (!radius_parse_response(datagram, &response, &eap))
		return;
	session = server->pending[response.id];
	if (!session)
		return;
	if (!radius_verify_response(&response, session->packet, server->secret)) {
		session->saw_bad_answer = true;
		return;
	}
	server->answers++;
	server->held_until = 0;
	session->bound = true;
	cancel_request(session);
	if (response.code == RADIUS_ACCESS_CHALLENGE)
		on_challenge(session, &response, writer_bytes(&eap));
	else if (response.code == RADIUS_ACCESS_ACCEPT)
		on_accept(session, &response);
	else
		on_reject(session, &response);
}

static void on_allocate(uv_handle_t *socket, size_t suggested, uv_buf_t *buffer)
{
	struct server *server = socket->data;

	*buffer = uv_buf_init((char *)server->radius->datagram, RADIUS_PACKET_MAX);
}

static void on_datagram(uv_udp_t *socket, ssize_t len, const uv_buf_t *buffer,
			const struct sockaddr *from, unsigned int flags)
{
	struct server *server = socket->data;
	struct ip_endpoint source;

	if (len <= 0)
		return;
	source = ip_endpoint_of(from);
	if (ip_endpoint_equal(&source, &server->endpoint))
		receive(server, BYTES(buffer->base, len));
}

/* The server gets the identity as if the UE had been asked for it (RFC 3579 2.1). */
static struct aaa_session *radius_start(struct aaa *aaa, const struct aaa_request *request)
{
	struct session *session = OPENSSL_zalloc(sizeof(*session));
	uint8_t packet[EAP_RESULT_LEN + 1 + EAP_IDENTITY_MAX];
	struct writer w = WRITER(packet), name;
	struct eap_packet identity = {
		.code = EAP_RESPONSE,
		.id = request->eap_id,
		.type = EAP_TYPE_IDENTITY,
		.data = request->identity,
	};

	if (!session)
		return NULL;
	session->base = (struct aaa_session){ request->answered, request->owner };
	session->radius = container_of(aaa, struct radius, aaa);
	session->apn = request->apn;
	session->ue = ip_address_text(&request->ue.address);
	session->eap_id = request->eap_id;
	name = WRITER(session->user_name);
	write_bytes(&name, request->identity);
	session->user_name_len = name.len;
	nai_copy(session->identity.name, request->identity);
	uv_timer_init(session->radius->loop, &session->timer);

	choose_server(session);
	eap_write(&w, &identity);
	relay(session, writer_bytes(&w));
	return &session->base;
}

static void radius_message(struct aaa_session *base, struct bytes eap)
{
	struct session *session = session_of(base);
	struct eap_packet response;

	if (!eap_parse(eap, &response) || response.code != EAP_RESPONSE ||
	    response.id != session->eap_id) {
		fail(&session->why, "the UE's EAP packet is malformed, or answers no request");
		reject(session, CORE_AUTHENTICATION_FAILED);
		return;
	}
	radius_identity_response(&session->identity, &response);
	relay(session, response.whole);
}

static void free_session(uv_handle_t *timer)
{
	OPENSSL_clear_free(container_of((uv_timer_t *)timer, struct session, timer),
			   sizeof(struct session));
}

static void radius_end(struct aaa_session *base)
{
	struct session *session = session_of(base);

	cancel_request(session);
	uv_close((uv_handle_t *)&session->timer, free_session);
}

static void on_socket_closed(uv_handle_t *socket)
{
	struct server *server = socket->data;

	if (!--server->radius->open_sockets)
		free(server->radius);
}

static void radius_close(struct aaa *aaa)
{
	struct radius *radius = container_of(aaa, struct radius, aaa);

	for (size_t i = 0; i < radius->server_count; i++)
		uv_close((uv_handle_t *)&radius->servers[i].socket, on_socket_closed);
}

static const struct aaa_ops radius_ops = {
	.start = radius_start,
	.message = radius_message,
	.end = radius_end,
	.close = radius_close,
};

bool radius_config_check(const struct radius_config *config, struct error *error)
{
	if (config->server_count > SERVERS_MAX)
		return fail(error, "there can be at most %d RADIUS servers", SERVERS_MAX);
	if (config->attempts > ATTEMPTS_MAX)
		return fail(error, "RADIUS makes at most %d attempts", ATTEMPTS_MAX);
	if (config->nas_identifier &&
	    (!config->nas_identifier[0] || strlen(config->nas_identifier) > RADIUS_VALUE_MAX))
		return fail(error, "the NAS identifier has 1 to %d octets", RADIUS_VALUE_MAX);
	for (size_t i = 0; i < config->server_count; i++) {
		const struct radius_server_config *server = &config->servers[i];

		if (ip_address_is_any(&server->endpoint.address))
			return fail(error, "RADIUS server %zu needs an address", i + 1);
		if (!server->secret || !server->secret[0])
			return fail(error, "RADIUS server %zu needs a secret", i + 1);
	}
	return true;
}

/* The socket is not connected, so that the server need not be reachable yet. */
static int open_server(struct radius *radius, const struct radius_server_config *config)
{
	struct ip_endpoint any = { .address.family = config->endpoint.address.family };
	struct server *server = &radius->servers[radius->server_count++];
	struct sockaddr_storage address;
	int err;

	server->radius = radius;
	server->endpoint = config->endpoint;
	if (!server->endpoint.port)
		server->endpoint.port = RADIUS_PORT;
	server->secret = bytes_of_string(config->secret);
	TAILQ_INIT(&server->backlog);
	uv_udp_init(radius->loop, &server->socket);
	server->socket.data = server;
	radius->open_sockets++;

	ip_endpoint_sockaddr(&any, &address);
	err = uv_udp_bind(&server->socket, (struct sockaddr *)&address, 0);
	return err ? err : uv_udp_recv_start(&server->socket, on_allocate, on_datagram);
}

struct aaa *radius_open(uv_loop_t *loop, const struct radius_config *config, struct error *error)
{
	struct radius *radius = calloc(1, sizeof(*radius));

	if (!radius) {
		fail(error, "out of memory");
		return NULL;
	}
	radius->aaa.ops = &radius_ops;
	radius->loop = loop;
	radius->nas_identifier = config->nas_identifier ? : DEFAULT_NAS_IDENTIFIER;
	radius->timeout_ms = config->timeout_ms ? : DEFAULT_TIMEOUT_MS;
	radius->attempts = config->attempts ? : DEFAULT_ATTEMPTS;
	radius->keyless = config->keyless;

	for (size_t i = 0; i < config->server_count; i++) {
		int err = open_server(radius, &config->servers[i]);

		if (err) {
			fail(error, "cannot open a socket for RADIUS server %s: %s",
			     ip_endpoint_text(&radius->servers[i].endpoint).text, uv_strerror(err));
			radius_close(&radius->aaa);
			return NULL;
		}
	}
	return &radius->aaa;
}
