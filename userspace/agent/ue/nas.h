/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The UE's 5GMM and 5GSM on non-3GPP access (TS 24.501). It does no I/O: it is
 * fed PDUs and the time, in milliseconds of any monotonic clock.
 *
 *    calls                      ops
 *    nas_register          ->   send              in the first EAP-5G response
 *    nas_receive          <->   send, key         in EAP-5G, then over TCP
 *                               registered
 *    nas_session_open      ->   session_up        again whenever it is modified
 *    nas_session_release   ->   session_down
 *    nas_deregister        ->   ended
 *
 * Ops run one at a time, in order, just before the outermost call returns. They
 * may make any call, nas_free() included. Their arguments last until they do so
 * or return.
 *
 * One struct nas outlives its IKE SAs. After ended or nas_disconnected(), call
 * nas_register() for the next.
 */
#ifndef N3AN_UE_NAS_H
#define N3AN_UE_NAS_H

#include "auth/suci.h"
#include "wire/plmn.h"
#include "wire/qos.h"

#define NAS_NEVER UINT64_MAX
#define NAS_SESSION_ID_MAX 15
#define NAS_SERVERS_MAX 4
#define NAS_DNN_SIZE 100
#define NAS_IID_LEN 8

/* The bit of NEAn or NIAn in a set of algorithms. */
#define NAS_ALGORITHM(n) (0x80 >> (n))

struct nas;
struct ue_state;
struct usim;

/* nas_new() copies it. What it points to outlives the struct nas. */
struct nas_config {
	struct usim *usim;
	/* Keeps the 5G-GUTI and the security context across restarts. May be NULL. */
	struct ue_state *state;
	struct plmn plmn; /* the serving network; if empty, the IMSI's */
	struct nssai nssai; /* requested; may be empty */
	uint8_t ciphering; /* NAS_ALGORITHM() bits; 0 offers all that there are */
	uint8_t integrity; /* the same, but NIA0 is never offered */
	struct suci_config suci;
	const char *imeisv; /* 16 digits, told on request; may be NULL */
};

enum nas_session_type {
	NAS_SESSION_IPV4 = 1,
	NAS_SESSION_IPV6,
	NAS_SESSION_IPV4V6,
	NAS_SESSION_UNSTRUCTURED,
	NAS_SESSION_ETHERNET,
};

struct nas_session_request {
	uint8_t id; /* 1 to NAS_SESSION_ID_MAX */
	enum nas_session_type type;
	const char *dnn; /* NULL or empty: the subscription's default */
	const struct snssai *slice; /* NULL: the network chooses */
};

struct nas_servers {
	size_t count;
	struct ip_address addresses[NAS_SERVERS_MAX];
};

/* The whole of a session as it now stands. */
struct nas_session {
	uint8_t id;
	enum nas_session_type type; /* as granted */
	char dnn[NAS_DNN_SIZE]; /* printable; may be empty */
	struct ip_address ipv4; /* for types IPV4 and IPV4V6 */
	/* For IPV6 and IPV4V6: of the link-local address. The prefix comes in an RA. */
	uint8_t ipv6_iid[NAS_IID_LEN];
	struct nas_servers dns;
	struct nas_servers pcscf;
	uint16_t mtu; /* 0 if the network gave none */
	struct qos_rate ambr;
	uint32_t rq_timer; /* seconds; 0 is no reflective QoS */
	struct qos qos;
};

/* Why the registration or a session ended, or never began. */
struct nas_end {
	const char *why; /* the stage, the cause by name and what to check */
	uint8_t cause; /* the 5GMM or 5GSM cause, or 0 */
	bool requested; /* by nas_deregister() or nas_session_release(): no failure */
	/* Milliseconds to wait before trying again. NAS_NEVER: it cannot succeed. */
	uint64_t retry_after;
};

struct nas_ops {
	void (*send)(void *owner, struct bytes pdu);
	/*
	 * K_N3IWF, before the send of the message that it depends on. Use the
	 * latest when EAP succeeds, and ignore those that come afterwards.
	 */
	void (*key)(void *owner, struct bytes key);
	void (*registered)(void *owner);
	void (*session_up)(void *owner, const struct nas_session *session);
	/* Refused, timed out or released. */
	void (*session_down)(void *owner, uint8_t id, const struct nas_end *end);
	/* Every session is gone too, with no session_down. Send 5G-Stop or delete the IKE SA. */
	void (*ended)(void *owner, const struct nas_end *end);
	/* nas_expire() is next due at @deadline, or NAS_NEVER. */
	void (*set_timer)(void *owner, uint64_t deadline);
};

struct nas *nas_new(const struct nas_config *config, const struct nas_ops *ops, void *owner,
		    struct error *error);
void nas_free(struct nas *nas);

/* AN-parameters: the serving network, and the last AMF or NULL. */
const struct plmn *nas_plmn(const struct nas *nas);
const struct guami *nas_guami(const struct nas *nas);

/* What NAS last refused on this IKE SA, and so the likely reason for a failure; or "". */
const char *nas_suspicion(const struct nas *nas);

/* On 5G-Start. A UE that is still registered sends a service request instead. */
void nas_register(struct nas *nas, uint64_t now);
void nas_receive(struct nas *nas, struct bytes pdu, uint64_t now);
void nas_expire(struct nas *nas, uint64_t now);
/* Answered by ended. With @switch_off that follows the send at once. */
void nas_deregister(struct nas *nas, bool switch_off, uint64_t now);
/* The IKE SA is gone. Undelivered ops are dropped, and no timer runs. */
void nas_disconnected(struct nas *nas);

/*
 * Call it for each wanted session after every registered. If the session has
 * outlived the last IKE SA, session_up follows with no signalling.
 */
bool nas_session_open(struct nas *nas, const struct nas_session_request *request, uint64_t now,
		      struct error *error);
/* False if there is no such session. */
bool nas_session_release(struct nas *nas, uint8_t id, uint64_t now);

#endif
