// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/subscriber_aaa.h"

#include <errno.h>
#include <openssl/crypto.h>
#include <stdlib.h>

#include "log.h"

struct subscriber_aaa {
	struct aaa aaa;
	struct subscriber_db *db;
	const struct eap_server_config *config;
};

struct session {
	struct aaa_session base;
	struct subscriber_db *db;
	struct eap_server *eap;
	enum core_cause cause;
	struct error why;
};

static struct session *session_of(const struct aaa_session *base)
{
	return container_of(base, struct session, base);
}

static enum eap_server_status refuse(struct session *session, int err)
{
	const char *why = "cannot make a vector: check the subscriber database and its disk";

	session->cause = CORE_NETWORK_FAILURE;
	if (err == -ENOENT) {
		session->cause = CORE_USER_UNKNOWN;
		why = "unknown subscriber: check the IMSI, or use \"n3an subscriber add\"";
	} else if (err == -EBADMSG) {
		session->cause = CORE_AUTHENTICATION_FAILED;
		why = "the USIM's AUTS is wrong, so it cannot resynchronise: check the USIM";
	} else if (err == -ERANGE) {
		why = "the sequence numbers are used up: add the subscriber anew with a lower sqn";
	}
	return eap_server_refuse(session->eap, why);
}

static enum eap_server_status supply_vectors(struct session *session)
{
	const struct eap_vector_request *request = eap_server_subject(session->eap);
	enum eap_server_status status;
	union eap_vectors vectors = {};
	int err;

	err = subscriber_vectors(session->db, request, &vectors);
	if (!err && request->resynchronise)
		log_info("IMSI %s: resynchronised with the USIM", request->imsi);
	status = err ? refuse(session, err) : eap_server_challenge(session->eap, &vectors);
	OPENSSL_cleanse(&vectors, sizeof(vectors));
	return status;
}

static void advance(struct session *session, enum eap_server_status status)
{
	const struct eap_vector_request *subject = eap_server_subject(session->eap);
	const char *device = eap_server_device_identity(session->eap);
	struct aaa_answer answer = { .verdict = AAA_CONTINUE };

	if (status == EAP_SERVER_NEEDS_VECTORS)
		status = supply_vectors(session);
	answer.eap = eap_server_packet(session->eap);

	if (eap_server_failure(session->eap)) {
		fail(&session->why, "%s%s%s: %s", eap_type_name(subject->method),
		     subject->imsi[0] ? " for IMSI " : "", subject->imsi,
		     eap_server_failure(session->eap));
		answer.cause = session->cause;
		answer.why = session->why.text;
	}
	if (status == EAP_SERVER_FAILURE) {
		answer.verdict = AAA_REJECT;
	} else if (status == EAP_SERVER_SUCCESS) {
		answer.verdict = AAA_ACCEPT;
		answer.msk = eap_server_msk(session->eap);
		answer.identity = subject->imsi;
		answer.identity_proved = true;
		if (device[0])
			log_info("IMSI %s: device identity %s", subject->imsi, device);
	}
	session->base.answered(session->base.owner, &answer);
}

static struct aaa_session *session_start(struct aaa *base, const struct aaa_request *request)
{
	struct subscriber_aaa *aaa = container_of(base, struct subscriber_aaa, aaa);
	struct session *session = calloc(1, sizeof(*session));

	if (!session)
		return NULL;
	session->eap = eap_server_new(aaa->config, subscriber_aliases(aaa->db));
	if (!session->eap) {
		free(session);
		return NULL;
	}
	session->base = (struct aaa_session){ request->answered, request->owner };
	session->db = aaa->db;
	session->cause = CORE_AUTHENTICATION_FAILED;
	advance(session, eap_server_start(session->eap, request->identity, request->eap_id));
	return &session->base;
}

static void session_message(struct aaa_session *base, struct bytes eap)
{
	struct session *session = session_of(base);

	advance(session, eap_server_receive(session->eap, eap));
}

static const char *session_imsi(const struct aaa_session *base)
{
	return eap_server_subject(session_of(base)->eap)->imsi;
}

static void session_end(struct aaa_session *base)
{
	struct session *session = session_of(base);

	eap_server_free(session->eap);
	free(session);
}

static void subscriber_aaa_close(struct aaa *base)
{
	free(container_of(base, struct subscriber_aaa, aaa));
}

static const struct aaa_ops subscriber_aaa_ops = {
	.start = session_start,
	.message = session_message,
	.imsi = session_imsi,
	.end = session_end,
	.close = subscriber_aaa_close,
};

struct aaa *subscriber_aaa_open(struct subscriber_db *db, const struct eap_server_config *config,
				struct error *error)
{
	struct subscriber_aaa *aaa = malloc(sizeof(*aaa));

	if (!aaa) {
		fail(error, "out of memory");
		return NULL;
	}
	*aaa = (struct subscriber_aaa){ { &subscriber_aaa_ops }, db, config };
	return &aaa->aaa;
}
