/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a gateway talks to. A core authenticates UEs and gives them sessions.
 * One struct core_ue stands for one IKE SA.
 *
 *    gateway -> core (ops)          core -> gateway (events)
 *    attach
 *    message                 <->    message          EAP on SWu, NAS on NWu
 *                                   authenticated    carries the key for AUTH
 *    connect                                         the UE has proved that key
 *                                   session_add      SWu: once; NWu: at any time
 *    session_added
 *                                   session_set
 *    session_changed
 *                                   session_del
 *    session_deleted
 *    detach                         released
 *
 * Events come from the event loop, never from inside an op. The gateway may
 * call any op, detach included, from inside an event. Arguments are valid only
 * during the call.
 */
#ifndef N3AN_CORE_CORE_H
#define N3AN_CORE_CORE_H

#include "address.h"
#include "wire/plmn.h"

#define CORE_FLOWS_MAX 64
#define CORE_SERVERS_MAX 4

/* Why a UE or a session was refused or ended, in either direction. */
enum core_cause {
	CORE_OK, /* success, or a normal release */
	CORE_AUTHENTICATION_FAILED,
	CORE_USER_UNKNOWN,
	CORE_APN_NOT_ALLOWED, /* not served, or not subscribed */
	CORE_NO_ADDRESS, /* the pool is empty, or has no family that was asked for */
	CORE_CONGESTION,
	CORE_NETWORK_FAILURE, /* unreachable, restarted or short of resources */
	CORE_UE_LOST, /* the UE stopped answering */
	CORE_UE_REFUSED, /* the UE refused a child SA */
};

struct core_attach {
	struct ip_endpoint ue; /* its outer address */

	/* SWu */
	struct bytes identity; /* IDi, which proves nothing */
	struct bytes apn; /* IDr; empty asks for the default */

	/* NWu: the first EAP-5G response. An absent AN-parameter is NULL. */
	struct bytes nas;
	const struct guami *guami;
	const struct plmn *plmn;
	const struct nssai *nssai;
	uint8_t establishment_cause; /* TS 24.502 9.2.2 */
};

/* SWu: what the UE's CFG_REQUEST asked for. */
struct core_connect {
	bool ipv4;
	bool ipv6;
};

/* Bits a second; 0 is no limit. */
struct core_rate {
	uint64_t up;
	uint64_t down;
};

struct core_flow {
	uint8_t id; /* QFI or EBI */
	uint8_t qos_class; /* 5QI or QCI; 0 if it has none */
	struct core_rate mfbr;
};

struct core_servers {
	size_t count;
	struct ip_address addresses[CORE_SERVERS_MAX];
};

struct core_session {
	uint8_t id; /* PDU session ID, or the default bearer's EBI */
	bool ethernet;
	struct core_rate ambr;
	const struct core_flow *flows;
	size_t flow_count;

	/* The core's GTP-U endpoint. Without an address, traffic breaks out locally. */
	struct ip_address gtp_peer;
	uint32_t gtp_teid;

	/* SWu: the CFG_REPLY. An absent address has no family. */
	struct ip_address ipv4;
	struct ip_prefix ipv6; /* the /64, with the UE's interface identifier */
	struct core_servers dns;
	struct core_servers pcscf;

	/* NWu: goes to the UE once the session's child SAs are up. May be empty. */
	struct bytes nas;
};

struct core_session_result {
	enum core_cause cause;
	/* On success, where the core sends downlink GTP-U. Every flow was set up. */
	struct ip_address gtp_local;
	uint32_t gtp_teid;
};

struct core_authenticated {
	struct bytes key; /* the MSK, or K_N3IWF */
	/* SWu */
	struct bytes eap; /* EAP-Success */
	const char *identity; /* what EAP proved: the IMSI if the core knows it */
	const char *apn; /* the APN granted */
};

struct core_release {
	enum core_cause cause;
	const char *why; /* for the log: what happened and what to check */
	struct bytes eap; /* SWu: the EAP-Failure, if EAP ended with one */
};

struct core_events {
	void (*message)(void *owner, struct bytes message);
	void (*authenticated)(void *owner, const struct core_authenticated *result);
	/*
	 * Each is answered once, by session_added, _changed or _deleted, unless
	 * the UE detaches. session_set gives the whole session as it is to be, and
	 * comes only when nothing is under way for it; session_del may come at any
	 * time, and first fails whatever is.
	 */
	void (*session_add)(void *owner, const struct core_session *session);
	void (*session_set)(void *owner, const struct core_session *session);
	void (*session_del)(void *owner, uint8_t id);
	/* NWu: the UE's aggregate limit over all its sessions is set or changed. */
	void (*ambr)(void *owner, struct core_rate ambr);
	/* The last event. The gateway answers with detach, at once or later. */
	void (*released)(void *owner, const struct core_release *release);
};

struct core;

/* A core embeds this in its own state for the UE. */
struct core_ue {
	struct core *core;
	const struct core_events *events;
	void *owner;
};

struct core_ops {
	/* NULL only when out of memory: a refusal is a released event. */
	struct core_ue *(*attach)(struct core *core, const struct core_attach *request,
				  const struct core_events *events, void *owner);
	void (*message)(struct core_ue *ue, struct bytes message);
	/* On NWu the signalling SA is up by now, and @request is NULL. */
	void (*connect)(struct core_ue *ue, const struct core_connect *request);
	/* These three may be NULL in a core that need not know. */
	void (*session_added)(struct core_ue *ue, uint8_t id,
			      const struct core_session_result *result);
	/* On failure the session stays as it was. */
	void (*session_changed)(struct core_ue *ue, uint8_t id, enum core_cause cause);
	/* Also unasked, when the UE has deleted the session's default child SA. */
	void (*session_deleted)(struct core_ue *ue, uint8_t id);
	/* Called exactly once. No event follows, and @ue is no longer valid. */
	void (*detach)(struct core_ue *ue, enum core_cause cause);
	/* After every UE has detached. The core is freed as the loop closes its handles. */
	void (*close)(struct core *core);
};

struct core {
	const struct core_ops *ops;
};

#endif
