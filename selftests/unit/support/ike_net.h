/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Two IKEv2 engines on a simulated network with a simulated clock. Each has an
 * owner that plays a toy EAP method and records what a kernel would be told.
 * A broken promise of the engine's interface aborts the program.
 */
#ifndef N3AN_TEST_IKE_NET_H
#define N3AN_TEST_IKE_NET_H

#include <stdatomic.h>
#include <sys/queue.h>

#include "ike/ike.h"

#define NET_PRIVATE_NOTIFY	55501
#define NET_MAX_CHILDREN	16

struct net_pair {
	uint32_t spi_in, spi_out;
	uint8_t key_in[100], key_out[100];
};

struct net_child {
	struct net_session *session;
	struct ike_child *child;	/* NULL if the slot is free or the child is gone */
	bool used, up;
	struct net_pair pairs[IKE_MAX_PAIRS];
	uint32_t sending;		/* outbound SPI */
	unsigned int switches;
	struct ike_esp esp;		/* the last one installed, without what it points to */
	struct ike_selectors local, remote;
	enum ike_cause cause;
	uint16_t notify;
	bool with_sa;
};

enum net_step { NET_IDLE, NET_CHALLENGE, NET_RESPOND, NET_SUCCEED, NET_ACCEPT };

/* What an owner knows of one SA. It outlives the SA. */
struct net_session {
	LIST_ENTRY(net_session) link;
	struct net_host *host;
	struct ike_sa *sa;		/* NULL once closed */
	bool established;
	enum net_step step;		/* the answer that is due at @step_at */
	uint64_t step_at;
	unsigned int eap_packets, auth_requests, moves, informs, informed;
	bool initial_contact, got_address;
	char id[64];			/* the initiator's latest */
	struct ike_path path;
	bool encap;
	uint64_t last_received;
	struct net_child children[NET_MAX_CHILDREN];

	uint64_t closed_at;
	struct ike_reason reason;	/* its text and gateway point below */
	bool reason_has_private;
	char text[1280], gateway[256];
};

struct net_host {
	struct net *net;
	struct ike_config config;
	struct ike_engine *engine;
	uint64_t timer;
	LIST_HEAD(, net_session) sessions;	/* newest first */
	uint32_t next_spi;
	unsigned int keys_logged;
	struct ike_key_log last_keys;		/* only the SPIs and names are kept */

	/* How the owner behaves */
	unsigned int delay;		/* before each answer; 0 answers inside the op */
	struct bytes msk;
	enum net_step reject_step;
	uint16_t reject_notify;
	const char *redirect;		/* in place of accepting */
	uint16_t refuse_children;
	bool fail_install;
	struct ike_child_params child;
	/* Optional: called at the end of each op that names an SA. */
	void (*meddle)(struct net_session *session);
};

struct net_packet {
	TAILQ_ENTRY(net_packet) link;
	uint64_t due;
	struct net_host *to;
	struct ike_path path;	/* as the receiver sees it */
	size_t len;
	uint8_t data[];
};

struct net {
	uint64_t now;
	uint64_t random;
	struct net_host ue, gateway;
	struct ike_connect connect;
	TAILQ_HEAD(, net_packet) packets;

	unsigned int loss, duplication;	/* per cent */
	unsigned int jitter;		/* milliseconds, on top of the latency */
	struct ip_address ue_address;	/* the only one at which the UE is reached */
	uint16_t nat_offset;		/* not 0: a NAT adds it to the UE's ports */
	/* Optional: sees each packet as it is sent, may change it, and drops it with false. */
	bool (*filter)(struct net *net, struct net_packet *packet);
	unsigned int sent, keepalives;
	size_t largest;
	bool check_traffic;		/* abort if an end sends on a pair that the other lacks */
};

/*
 * EAP-only with a fast suite, ready to be adjusted. @seed also drives OpenSSL's
 * random numbers, so that a run can be repeated.
 */
struct net *net_new(uint64_t seed);
void net_free(struct net *net);
uint32_t net_random(struct net *net, uint32_t bound);
struct ip_address net_address(const char *text);
void net_selectors(struct ike_selectors *set, const char *prefix);
void net_proposals(struct net_host *host, enum ike_protocol protocol, const char *text);

struct net_session *net_connect(struct net *net);
/* Connects, and runs until the handshake has ended one way or the other. */
struct net_session *net_attach(struct net *net);
/* The gateway's newest session, or NULL. */
struct net_session *net_served(const struct net *net);
struct net_child *net_create_child(struct net_session *session);
/* Handles the next event, if there is one by @until. */
bool net_step(struct net *net, uint64_t until);
void net_run(struct net *net, uint64_t milliseconds);
/* Loses the host's state, as a crash would. */
void net_restart(struct net_host *host);

unsigned int net_children_up(const struct net_session *session);
/* Whether each child of either is the other's too, with one pair and the same keys. */
bool net_agree(const struct net_session *a, const struct net_session *b);

/* For the simulation's own memory. A test that makes allocations fail spares these. */
extern atomic_bool net_allocating;
void *net_alloc(size_t size);

/* Between ike_net.c and ike_owner.c */
extern const struct ike_ops net_ops;
extern const struct ike_extras net_private_extras;
void net_send(void *context, const struct ike_path *path, struct bytes datagram);
struct net_session *net_session_new(struct net_host *host);
struct net_child *net_child_new(struct net_session *session);
void net_answer(struct net_session *session);

#define net_require(condition) net_require_at((condition), #condition, __FILE__, __LINE__)
void net_require_at(bool condition, const char *text, const char *file, int line);

#endif
