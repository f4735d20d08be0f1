/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whatever runs EAP for a core: the embedded server, or a relay to another. */
#ifndef N3AN_CORE_AAA_H
#define N3AN_CORE_AAA_H

#include "core/core.h"

enum aaa_verdict {
	AAA_CONTINUE,
	AAA_ACCEPT,
	AAA_REJECT,
};

/* What it points to lasts until the session's next op. */
struct aaa_answer {
	enum aaa_verdict verdict;
	struct bytes eap;	/* for the UE; a rejection may have none */

	/* AAA_ACCEPT */
	struct bytes msk;
	const char *identity;	/* the IMSI, if it is known */
	bool identity_proved;	/* false if the method may have proved another, unseen */

	/* AAA_REJECT; or AAA_CONTINUE, if the UE is being told why it will be rejected */
	enum core_cause cause;
	const char *why;
};

/* Called once for each start or message, within the op or later. It must call no op. */
typedef void aaa_answered(void *owner, const struct aaa_answer *answer);

struct aaa_request {
	struct ip_endpoint ue;
	struct bytes identity;
	uint8_t eap_id;		/* of the EAP-Response/Identity, real or implied */
	const char *apn;	/* NULL if the UE named none that is served */
	aaa_answered *answered;
	void *owner;
};

struct aaa;

/* Each kind embeds this in its state for one exchange. */
struct aaa_session {
	aaa_answered *answered;
	void *owner;
};

struct aaa_ops {
	/* NULL when out of memory. */
	struct aaa_session *(*start)(struct aaa *aaa, const struct aaa_request *request);
	void (*message)(struct aaa_session *session, struct bytes eap);
	/* The IMSI being authenticated, or "". NULL for a kind that holds no subscribers. */
	const char *(*imsi)(const struct aaa_session *session);
	void (*end)(struct aaa_session *session);
	/* After every session has ended. */
	void (*close)(struct aaa *aaa);
};

struct aaa {
	const struct aaa_ops *ops;
};

#endif
