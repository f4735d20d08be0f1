/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The engine's inside; nothing outside this directory includes it.
 *
 * Ops may call back into the engine, so nothing that the owner can reach is
 * freed on the spot. Closing only sets a flag, and ike_sa_run() cleans up.
 */
#ifndef N3AN_IKE_ENGINE_H
#define N3AN_IKE_ENGINE_H

#include <errno.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/queue.h>
#include <uv/tree.h>

#include "ike/dh.h"
#include "ike/ike.h"
#include "ike/keys.h"
#include "ike/proposal.h"
#include "wire/ike_message.h"

#define IKE_NONCE_SIZE		32
#define IKE_MAX_COOKIE		64
#define IKE_SECOND		1000ULL

/* A received message, parsed and, after IKE_SA_INIT, decrypted. */
struct ike_message {
	struct ike_header header;
	struct ike_path path;
	struct bytes raw;		/* as received */
	struct bytes chain;		/* the payloads in clear */
	uint8_t first;
	struct ike_channel *channel;
	struct ike_payloads payloads;
};

/*
 * One IKE SA as RFC 7296 counts them: SPIs, keys and two windows of one. An
 * ike_sa gets a new channel with each rekey. The old one is "retired": it lives
 * on for a while, to finish its deletion and to repeat its last response.
 */
struct ike_channel {
	RB_ENTRY(ike_channel) by_spi;
	LIST_ENTRY(ike_channel) siblings;
	struct ike_sa *sa;
	uint64_t local_spi, remote_spi;
	bool initiator;			/* we started the exchange that made it */
	bool keyed;
	bool retired;
	struct ike_keys keys;
	uint64_t sealed;		/* messages so far; the next AEAD IV */
	uint64_t expire_at;		/* retired: freed; successor: adopted */
	uint64_t farewell_at;		/* retired: when to send a Delete */

	uint32_t request_id;		/* of the request in flight, or of the next one */
	uint8_t request_exchange;
	unsigned int tries;
	uint64_t retransmit_at;
	struct bytes request;		/* datagrams; empty unless one is in flight */

	uint32_t expected_id;		/* of the peer's next request */
	uint8_t unanswered;		/* the exchange of its last one, until we respond */
	struct bytes response;

	struct ike_reassembly *reassembly[2];	/* of a request, of a response */
};

enum ike_pair_state {
	IKE_PAIR_FREE,
	IKE_PAIR_RESERVED,	/* only the inbound SPI exists */
	IKE_PAIR_CURRENT,
	IKE_PAIR_STANDBY,	/* the peer rekeyed; current once it deletes the old pair */
	IKE_PAIR_REPLACED,	/* its deletion is awaited */
	IKE_PAIR_DELETED,	/* kept a moment for packets in flight */
};

struct ike_pair {
	enum ike_pair_state state;
	uint32_t spi_in, spi_out;
	bool deleting;		/* our Delete is queued or in flight */
	uint64_t rekey_at, expire_at;
	uint64_t wait_until;	/* when a state after CURRENT ends by itself */
};

/* A reason, with storage for what it points to. */
struct ike_ending {
	struct ike_reason reason;
	struct ike_extras *extras;
	char gateway[IKE_MAX_GATEWAY];
	char text[1280];
};

struct ike_child {
	TAILQ_ENTRY(ike_child) siblings;
	struct ike_sa *sa;
	void *owner;
	const struct ike_proposals *proposals;
	const struct ike_algorithm *group;	/* for the next exchange */
	struct ike_selector *selectors;		/* local ones, then remote ones */
	uint8_t local_count, remote_count;
	bool transport;
	bool known;				/* the owner expects child_closed */
	bool deleting;
	bool closed;
	struct ike_ending *ending;
	struct ike_pair pairs[IKE_MAX_PAIRS];
};

/* A kind of request that an established SA can make. */
struct ike_task;
struct ike_task_type {
	const char *stage;
	uint8_t exchange;
	/* False if there turns out to be nothing to send. */
	bool (*build)(struct ike_sa *sa, struct ike_task *task, struct ike_builder *b);
	/* Optional. */
	void (*finish)(struct ike_sa *sa, struct ike_task *task,
		       const struct ike_message *response);
};

struct ike_task {
	TAILQ_ENTRY(ike_task) queue;
	const struct ike_task_type *type;
	struct ike_child *child;	/* NULL once the child is gone */
	struct ike_extras *extras;
	void *tag;
	uint64_t not_before;
	unsigned int retries;
	bool again;			/* finish() wants it queued once more */
	uint32_t spi;			/* inbound: of the new pair, or of the one to delete */
	uint32_t old_spi;		/* inbound, of the pair being rekeyed */
	struct ike_channel *channel;	/* the next one, until it is keyed */
	const struct ike_algorithm *group;	/* for it, if the peer has demanded one */
	uint8_t nonce[IKE_NONCE_SIZE];	/* also serves as COOKIE2 */
	struct bytes rival_nonce;	/* the lower one of a colliding exchange */
	struct ike_dh dh;
};

/* What only the initial exchanges need. The handshake owns all its struct bytes. */
struct ike_handshake {
	struct bytes init_request, init_response;
	struct bytes nonce_i, nonce_r;
	struct bytes id_i, id_r;	/* payload bodies */
	unsigned int peer_hashes;
	bool owner_turn;		/* an op awaits its answer */
	bool introduced;		/* the first IKE_AUTH response has been sent or received */
	bool eap_only;
	bool multiple_auth;
	bool has_msk;
	uint8_t auth_key[IKE_MAX_DIGEST];

	/* Responder */
	struct bytes first_chain;	/* the first IKE_AUTH request */
	uint8_t first_payload;

	/* Initiator */
	struct ike_dh dh;
	struct bytes cookie;
	struct bytes second_id, certificate_id;
	struct ike_extras *extras;
	struct ip_address redirected_from;
	uint16_t remote_nat_port;
	bool initial_contact;
	unsigned int restarts;
	uint16_t refusal, refusal_group;	/* an unprotected error, not yet believed */
};

enum ike_state {
	IKE_STATE_NEW,		/* initiator: nothing has been sent */
	IKE_STATE_INIT,		/* initiator: in IKE_SA_INIT */
	IKE_STATE_IDENTIFY,	/* in the IKE_AUTH exchange that carries IDi */
	IKE_STATE_EAP,
	IKE_STATE_CONFIRM,	/* in the exchange of AUTH payloads that follows EAP */
	IKE_STATE_ESTABLISHED,
};

struct ike_sa {
	RB_ENTRY(ike_sa) by_deadline;
	uint64_t deadline;
	struct ike_engine *engine;
	void *owner;
	enum ike_state state;
	uint8_t auth_round;
	bool initiator;			/* of the first channel, whoever rekeys */
	bool known;			/* the owner expects closed */
	bool authenticated;
	bool deleting;			/* our Delete is queued or in flight */
	bool closed;
	bool silent;			/* closed, and nothing more is sent */

	bool fragmentation, mobike, redirects, nat_traversal;	/* as negotiated */
	bool behind_nat, peer_behind_nat;
	bool encap;
	bool update_due;		/* initiator: UPDATE_SA_ADDRESSES is to be sent */
	bool check_due;			/* responder: the peer's new address is to be tried */
	struct ike_path path;
	struct ike_path esp_path;	/* follows @path once MOBIKE has confirmed it */
	uint8_t mapping[SHA_DIGEST_LENGTH];	/* our endpoint as the peer last saw it */

	uint64_t rekey_at, expire_at;	/* in the handshake, @expire_at is its deadline */
	uint64_t heard_at, sent_at;
	unsigned int liveness;

	struct ike_channel *channel;
	struct ike_channel *successor;	/* the peer rekeyed, and has yet to delete @channel */
	LIST_HEAD(, ike_channel) channels;
	TAILQ_HEAD(, ike_child) children;
	TAILQ_HEAD(, ike_task) tasks;
	struct ike_task *task;		/* in flight on @channel */
	const struct ike_message *serving;	/* what child_request is to answer */
	struct ike_builder *reply;		/* what informational may add to */
	struct ike_handshake *handshake;
	struct ike_half_open *half_open;
	struct ike_ending *ending;
};

struct ike_engine {
	const struct ike_config *config;
	const struct ike_ops *ops;
	void *context;
	struct ike_stats stats;

	RB_HEAD(ike_sa_tree, ike_sa) sas;
	RB_HEAD(ike_channel_tree, ike_channel) channels;
	RB_HEAD(ike_half_open_tree, ike_half_open) half_open;
	TAILQ_HEAD(, ike_half_open) unproven;	/* those without IKE_AUTH, oldest first */
	bool busy;			/* set_timer waits until input or run returns */
	uint64_t announced_deadline;
	uint8_t cookie_secret[SHA256_DIGEST_LENGTH];
	char redirect[IKE_MAX_GATEWAY];
	uint64_t log_second;
	unsigned int log_lines;
};

struct ike_notify_text {
	char text[192];
};

/* engine.c */
uint64_t ike_now(const struct ike_sa *sa);
/* A random time from @min to @max milliseconds from now. */
uint64_t ike_jitter(const struct ike_sa *sa, uint64_t min, uint64_t max);
void ike_set_lifetime(const struct ike_sa *sa, unsigned int seconds, uint64_t *rekey_at,
		      uint64_t *expire_at);
void ike_engine_add(struct ike_sa *sa);
void ike_engine_remove(struct ike_sa *sa);
/* To be called last by whatever may have changed an SA. */
void ike_sa_schedule(struct ike_sa *sa);

/* copy.c */
/* Replaces *@slot with a copy of @bytes. */
bool ike_keep(struct bytes *slot, struct bytes bytes);
void ike_forget(struct bytes *slot);
/* Keeps @id as a payload body; nothing if its type is IKE_ID_NONE. */
bool ike_keep_id(struct bytes *slot, const struct ike_id *id);
/* One allocation, for free(). NULL stays NULL. */
bool ike_keep_extras(struct ike_extras **slot, const struct ike_extras *extras);

/* reason.c */
/* Records why an SA or a child ends. Only the first call counts. @message may be NULL. */
__printf(4, 5) void ike_sa_explain(struct ike_sa *sa, enum ike_cause cause,
				   const struct ike_message *message, const char *format, ...);
__printf(4, 5) void ike_child_explain(struct ike_child *child, enum ike_cause cause,
				      const struct ike_message *message, const char *format, ...);
void ike_sa_explain_timeout(struct ike_sa *sa);
void ike_sa_explain_redirect(struct ike_sa *sa, const struct ike_message *message,
			     const char *gateway);
/* Why @theirs has nothing in common with @terms, and what to change. */
void ike_mismatch_text(char *text, size_t size, const struct ike_terms *terms, struct bytes theirs);
/* The name of an error, and what to check. */
struct ike_notify_text ike_refusal_text(const struct ike_sa *sa, uint16_t notify);
const struct ike_reason *ike_reason_of(const struct ike_ending *ending);
void ike_ending_free(struct ike_ending **ending);
/* For failures that no owner hears of. Anyone can cause them, so their rate is limited. */
void ike_log_failure(struct ike_engine *engine, const struct ike_path *path, const char *text);

/* sa.c */
enum ike_parting {
	IKE_PART_SILENTLY,
	IKE_PART_LINGERING,	/* keep repeating the last response */
	IKE_PART_DELETING,	/* and send a Delete */
	IKE_PART_DELETING_LATER, /* once the peer has had time to read that response */
};

struct ike_sa *ike_sa_new(struct ike_engine *engine, const struct ike_path *path, bool initiator);
void ike_sa_establish(struct ike_sa *sa);
bool ike_sa_is_up(const struct ike_sa *sa);
void ike_sa_close(struct ike_sa *sa, enum ike_parting parting);
void ike_sa_out_of_memory(struct ike_sa *sa);
void ike_sa_receive(struct ike_sa *sa, const struct ike_message *message);
void ike_sa_receive_malformed(struct ike_sa *sa, const struct ike_message *message, uint16_t error);
uint64_t ike_sa_deadline(const struct ike_sa *sa);
/* Does what is due. May free @sa. */
void ike_sa_run(struct ike_sa *sa);
/* Only for an SA that the owner does not know. */
void ike_sa_free(struct ike_sa *sa);

/* channel.c */
struct ike_channel *ike_channel_new(struct ike_sa *sa, bool initiator);
void ike_channel_free(struct ike_channel *channel);
struct ike_channel *ike_channel_find(struct ike_engine *engine, const struct ike_header *header);
uint64_t ike_channel_spi_i(const struct ike_channel *channel);
uint64_t ike_channel_spi_r(const struct ike_channel *channel);
bool ike_channel_derive(struct ike_channel *channel, const struct ike_suite *suite,
			const struct ike_channel *old, const struct ike_seed *seed);
void ike_channel_retire(struct ike_channel *channel, uint64_t farewell_at);
/* How long a request may go unanswered. */
uint64_t ike_exchange_timeout(const struct ike_config *config);
/* These close the SA if they fail. */
bool ike_channel_request(struct ike_channel *channel, uint8_t exchange,
			 const struct ike_builder *b);
bool ike_channel_respond(struct ike_channel *channel, const struct ike_path *path,
			 const struct ike_builder *b);
/* A response with nothing but @notify; with nothing at all if that is 0. */
void ike_respond_notify(const struct ike_message *request, uint16_t notify, struct bytes data);
void ike_refuse(const struct ike_message *request, uint16_t notify);
/* Sends channel->request, and starts its retransmissions afresh. */
void ike_channel_transmit(struct ike_channel *channel);
void ike_channel_input(struct ike_channel *channel, struct ike_message *message);
uint64_t ike_channel_deadline(const struct ike_channel *channel);
/* May free a retired channel. */
void ike_channel_run(struct ike_channel *channel, uint64_t now);

/* datagram.c: "datagrams" are IKE messages back to back, each behind a non-ESP marker. */
/* The datagram of an unprotected message; empty if it does not fit in @w. */
struct bytes ike_plain_datagram(struct writer *w, struct ike_header header,
				const struct ike_builder *b);
/* Protects @b, in fragments if need be, and keeps the datagrams in *@slot. */
bool ike_seal_datagrams(struct ike_channel *channel, struct ike_header header,
			const struct ike_builder *b, struct bytes *slot);
void ike_send_datagrams(struct ike_engine *engine, const struct ike_path *path,
			struct bytes datagrams);
/* The first message, without its marker. */
struct bytes ike_datagram_message(struct bytes datagrams);

/* reassembly.c */
/* Takes the fragment in @plain. True once @plain and @first are those of the whole message. */
bool ike_reassemble(struct ike_reassembly **slot, const struct ike_encrypted *fragment,
		    struct writer *plain, uint8_t *first, uint64_t expire_at);
uint64_t ike_reassembly_deadline(const struct ike_reassembly *reassembly);
void ike_reassembly_free(struct ike_reassembly **slot);

/* task.c */
/* Appends to the queue. NULL if memory is short. */
struct ike_task *ike_task_queue(struct ike_sa *sa, const struct ike_task_type *type,
				struct ike_child *child, const struct ike_extras *extras);
/* From finish(): asks for another go. False if there have been too many. */
bool ike_task_retry(struct ike_task *task, uint64_t not_before);
/* Forgets the task in flight. */
void ike_task_cancel(struct ike_sa *sa);
void ike_task_finish(struct ike_sa *sa, const struct ike_message *response);
void ike_tasks_forget_child(struct ike_child *child);
void ike_tasks_free(struct ike_sa *sa);
uint64_t ike_tasks_deadline(const struct ike_sa *sa);
void ike_tasks_run(struct ike_sa *sa, uint64_t now);
/* RFC 7296 2.8.1: the peer's exchange, with these nonces, collides with @task. */
void ike_task_collide(struct ike_sa *sa, struct ike_task *task, const struct ike_seed *rival);
/* Whether what @task made, with these nonces, is the redundant one of two. */
bool ike_task_lost(const struct ike_task *task, const struct ike_seed *own);

/* half_open.c */
/* Whether an IKE_SA_INIT request is new and may create state; if not, it has been dealt with. */
bool ike_half_open_admit(struct ike_engine *engine, const struct ike_message *request);
bool ike_half_open_add(struct ike_sa *sa, const struct ike_message *request);
/* The initiator has shown that it has the keys. */
void ike_half_open_proven(struct ike_sa *sa);
void ike_half_open_remove(struct ike_sa *sa);

/* init_responder.c */
/* A response that leaves no state behind. */
void ike_init_refuse(struct ike_engine *engine, const struct ike_message *request, uint16_t notify,
		     struct bytes data);
void ike_init_request(struct ike_engine *engine, const struct ike_message *request);

/* init_initiator.c */
void ike_init_start(struct ike_sa *sa);
void ike_init_response(struct ike_sa *sa, const struct ike_message *response);
void ike_init_explain_refusal(struct ike_sa *sa);

/* auth.c */
void ike_handshake_free(struct ike_sa *sa);
/* Notes what the peer's IKE_SA_INIT message says it can do. */
void ike_note_capabilities(struct ike_sa *sa, const struct ike_message *message);
/* What an end signs (RFC 7296 2.15), to be released with ike_forget(). */
bool ike_signed_octets(const struct ike_sa *sa, bool of_initiator, struct bytes *octets);
/* The AUTH payloads that follow EAP (RFC 7296 2.16). */
void ike_add_eap_auth(struct ike_builder *b, const struct ike_sa *sa);
bool ike_check_eap_auth(const struct ike_sa *sa, const struct ike_payloads *peer);
struct ike_seed ike_handshake_seed(const struct ike_sa *sa);
/* Takes the turn that an op gave to the owner. False if it has none. */
bool ike_take_turn(struct ike_sa *sa);

/* auth_initiator.c */
void ike_auth_start(struct ike_sa *sa);
void ike_auth_response(struct ike_sa *sa, const struct ike_message *response);
bool ike_initiator_eap(struct ike_sa *sa, struct bytes packet, const struct ike_extras *extras);
bool ike_initiator_confirm(struct ike_sa *sa, const struct ike_extras *extras);
void ike_initiator_reject(struct ike_sa *sa, uint16_t notify, const struct ike_extras *extras);

/* auth_responder.c */
void ike_auth_request(struct ike_sa *sa, const struct ike_message *request);
bool ike_responder_eap(struct ike_sa *sa, struct bytes packet, const struct ike_extras *extras);
void ike_responder_reject(struct ike_sa *sa, uint16_t notify, struct bytes packet,
			  const struct ike_extras *extras);

/* child.c */
struct ike_child *ike_child_new(struct ike_sa *sa);
bool ike_child_configure(struct ike_child *child, const struct ike_child_params *params);
struct ike_child_params ike_child_params_of(const struct ike_child *child);
size_t ike_child_count(const struct ike_sa *sa);
struct ike_pair *ike_pair_in_state(const struct ike_child *child, enum ike_pair_state state);
/* Finds a pair of an open child by either of its SPIs; pass 0 for the other. */
struct ike_pair *ike_pair_find(const struct ike_sa *sa, uint32_t spi_in, uint32_t spi_out,
			       struct ike_child **child);
struct ike_pair *ike_pair_reserve(struct ike_child *child);
void ike_pair_remove(struct ike_child *child, struct ike_pair *pair);
/* Sends on @pair from now on; the pair that was current is then REPLACED. */
void ike_pair_promote(struct ike_child *child, struct ike_pair *pair);
/* Moves to STANDBY, REPLACED or DELETED, and starts that state's timer. */
void ike_pair_set_waiting(struct ike_child *child, struct ike_pair *pair,
			  enum ike_pair_state state);
/* Asks the peer to delete it. */
void ike_pair_delete(struct ike_child *child, struct ike_pair *pair);
/* When the child is to be rekeyed. */
uint64_t ike_child_rekey_time(const struct ike_child *child);
uint64_t ike_child_deadline(const struct ike_child *child);
/* May free @child. */
void ike_child_run(struct ike_child *child, uint64_t now);

/* child_setup.c: what IKE_AUTH and CREATE_CHILD_SA have in common. */
struct ike_setup {
	struct ike_child *child;
	struct ike_pair *pair;
	bool initiator;				/* of this exchange */
	const struct ike_payloads *peer;
	struct ike_choice choice;
	struct ike_child_params params;		/* narrowed */
	char problem[1100];
};

/* SA, Nonce and KE (if @dh), TSi, TSr and the mode, as the initiator of an exchange sends them. */
void ike_add_child_request(struct ike_builder *b, const struct ike_child *child, uint32_t spi,
			   struct bytes nonce, const struct ike_dh *dh);
void ike_add_child_response(struct ike_builder *b, const struct ike_setup *setup,
			    struct bytes nonce, const struct ike_dh *dh);
/* What @peer asks for. */
struct ike_child_params ike_child_wanted(const struct ike_payloads *peer);
/* Agrees on algorithms, selectors and mode. Returns 0, or an error notify with ->problem set. */
uint16_t ike_setup_negotiate(struct ike_setup *setup, bool in_auth);
/* Hands the keys to the owner. The child's first pair becomes current. */
bool ike_setup_install(struct ike_setup *setup, const struct ike_seed *seed,
		       const struct ike_extras *extras);
enum ike_cause ike_setup_cause(uint16_t notify);

/* child_initiator.c */
extern const struct ike_task_type ike_rekey_child_task;
/* Whether the peer may already have a pair that we have yet to hear of. */
bool ike_awaits_pair(const struct ike_sa *sa);

/* child_responder.c */
void ike_child_request(struct ike_sa *sa, const struct ike_message *request);
/* Answers INVALID_KE_PAYLOAD unless @request has a KE payload in @group. */
bool ike_insist_on_group(const struct ike_message *request, const struct ike_algorithm *group);
/* The group that an INVALID_KE_PAYLOAD asks for, or 0. */
uint16_t ike_demanded_group(const struct ike_notify *notify);

/* rekey.c */
extern const struct ike_task_type ike_rekey_task;
void ike_rekey_request(struct ike_sa *sa, const struct ike_message *request);
/* Makes sa->successor the channel in use. */
void ike_adopt_successor(struct ike_sa *sa, uint64_t farewell_at);
/* When to try a rekey again that the peer has refused with @notify. */
uint64_t ike_rekey_retry_time(const struct ike_sa *sa, uint16_t notify);
void ike_log_rekey_refusal(struct ike_sa *sa, const char *what, uint16_t notify);

/* informational.c */
/* Queues a request whose response is of no interest. */
int ike_queue_notice(struct ike_sa *sa, const struct ike_extras *extras);
extern const struct ike_task_type ike_liveness_task;
void ike_informational_request(struct ike_sa *sa, const struct ike_message *request);
/*
 * Whether a Delete may have overtaken the response that grants the pair it
 * names. It is then left for the peer to repeat.
 */
bool ike_delete_is_early(const struct ike_sa *sa, const struct ike_payloads *request);
/* Queues a Delete for a pair that may no longer exist here. */
void ike_delete_spi(struct ike_sa *sa, uint32_t spi_in);
/* Queues a Delete for the SA, which closes once that is answered. */
void ike_queue_delete(struct ike_sa *sa, const struct ike_extras *extras);

/* path.c */
extern const struct ike_task_type ike_update_task, ike_check_task;
void ike_add_nat_detection(struct ike_builder *b, const struct ike_channel *channel,
			   const struct ike_path *path);
void ike_detect_nat(struct ike_sa *sa, const struct ike_message *message);
/* Whether the NAT in front of us has changed our endpoint since ike_detect_nat(). */
bool ike_mapping_changed(const struct ike_sa *sa, const struct ike_message *response);
bool ike_needs_encap(const struct ike_sa *sa);
/* Learns from where a new, authentic message came from. */
void ike_follow_peer(struct ike_sa *sa, const struct ike_message *message);
/* Acts on the MOBIKE notifies of an INFORMATIONAL request, and adds those of the response. */
void ike_mobike_request(struct ike_sa *sa, const struct ike_message *request,
			struct ike_builder *b);
uint64_t ike_keepalive_deadline(const struct ike_sa *sa);
void ike_send_keepalive(struct ike_sa *sa);

/* redirect.c */
void ike_add_redirect_offer(struct ike_builder *b, const struct ike_sa *sa);
bool ike_offers_redirects(const struct ike_message *request);
/* Answers an IKE_SA_INIT request with a redirect, if one is set and the peer follows it. */
bool ike_redirect_init(struct ike_engine *engine, const struct ike_message *request);
/* Closes the SA if @message redirects it. @nonce is what it must repeat. */
bool ike_follow_redirect(struct ike_sa *sa, const struct ike_message *message, struct bytes nonce,
			 enum ike_parting parting);

#endif
