/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The IKEv2 engine, for both roles. It is fed datagrams and time, and acts
 * through a table of ops. The initiator authenticates by EAP, whose packets
 * the engine only carries; the responder by certificate, by EAP, or by both.
 *
 *   initiator's owner                      responder's owner
 *   ike_sa_connect()           ------->    op auth_request
 *   op eap                     <-------    ike_sa_eap()
 *   ike_sa_eap()               ------->    op eap
 *   op eap (EAP-Success)       <-------    ike_sa_eap_success()
 *   ike_sa_eap_success()       ------->    op authenticated
 *   op child_install           <-------    ike_sa_accept(): op child_install
 *   op established                         op established
 *
 * The owner may answer auth_request, eap and authenticated from inside the op
 * or at any later time; retransmissions are absorbed meanwhile. In place of any
 * answer it may call ike_sa_reject().
 *
 * Rules:
 * - Ops may call every function but ike_engine_input(), _run() and _free().
 * - closed and child_closed are called only from ike_engine_run() and _free(),
 *   once for each SA and child that the owner has seen, children first (the
 *   first child counts from ike_sa_connect() or ike_sa_accept()). A handle is
 *   valid, and the same across rekeys, until that op returns.
 * - Whatever an op is given is valid during that op. The engine copies whatever
 *   it is given, except the ops, the configuration and proposal lists.
 * - "extras" that the owner passes may be NULL; those passed to an op never are,
 *   and hold every notify of the message, including the engine's own.
 * - Functions that return int give 0 or a negative errno. -EINVAL means that the
 *   SA is in no state for the call, for instance because it is about to close.
 *   An answer that cannot be sent closes the SA, so its result may be ignored.
 */
#ifndef N3AN_IKE_IKE_H
#define N3AN_IKE_IKE_H

#include "ike/config.h"
#include "wire/ike.h"

#define IKE_NEVER	UINT64_MAX

struct ike_engine;
struct ike_sa;
struct ike_child;

struct ike_path {
	struct ip_endpoint local, remote;
};

enum ike_cause {
	IKE_CAUSE_LOCAL,	/* the owner deleted, aborted or rejected it */
	IKE_CAUSE_DELETED,	/* the peer deleted it */
	IKE_CAUSE_REFUSED,	/* the peer sent an error notify */
	IKE_CAUSE_TIMEOUT,	/* the peer is silent, or the handshake took too long */
	IKE_CAUSE_NO_PROPOSAL,	/* no algorithms in common, whichever end noticed */
	IKE_CAUSE_AUTH,		/* the peer's certificate or AUTH payload is not acceptable */
	IKE_CAUSE_PROTOCOL,	/* the peer broke the protocol */
	IKE_CAUSE_REDIRECTED,	/* the peer named another gateway */
	IKE_CAUSE_EXPIRED,	/* its lifetime ended before it could be rekeyed */
	IKE_CAUSE_INTERNAL,	/* no memory, or an op failed */
};

/* Why an SA or a child ended. A child that ends with its SA has the SA's reason. */
struct ike_reason {
	enum ike_cause cause;
	uint16_t notify;		/* the peer's error notify, or 0 */
	bool authenticated;		/* the peer had proved its identity by then */
	bool with_sa;			/* child_closed: the whole SA is closing */
	const char *text;		/* the stage, the cause and what to check */
	const char *gateway;		/* IKE_CAUSE_REDIRECTED: an address or a host name */
	const struct ike_extras *extras; /* of the peer's message that ended it; may be empty */
};

/* A child SA as one end asks for it or grants it. */
struct ike_child_params {
	struct ike_selectors local;	/* traffic at our end, whoever asks */
	struct ike_selectors remote;
	bool transport;			/* transport mode; granted only if both ends say so */
	const struct ike_proposals *proposals;	/* NULL: those of the configuration */
	void *owner;
};

/* One direction of an ESP SA. */
struct ike_esp_keys {
	uint32_t spi;			/* host order, like every SPI here */
	struct bytes encr;		/* an AEAD's key is followed by its 4-byte salt */
	struct bytes integ;		/* empty with an AEAD */
};

/* A pair of ESP SAs to install. */
struct ike_esp {
	struct ike_esp_keys in, out;
	uint16_t encr;			/* enum ike_encr_id */
	uint16_t integ;			/* enum ike_integ_id */
	bool esn;
	bool transport;
	bool encap;			/* in UDP, between the ports of @path */
	bool rekey;			/* keep sending on the old pair until child_switch */
	struct ike_path path;
	const struct ike_selectors *local, *remote;	/* as negotiated */
	const char *wireshark_encr, *wireshark_integ;	/* names in Wireshark's esp_sa table */
};

/* The columns of Wireshark's ikev2_decryption_table. */
struct ike_key_log {
	uint64_t spi_i, spi_r;		/* print as %016 PRIx64 */
	struct bytes sk_ei, sk_er, sk_ai, sk_ar;
	const char *wireshark_encr, *wireshark_integ;	/* NULL if Wireshark lacks it */
};

/* What an initiator asks for in IKE_AUTH. */
struct ike_auth_request {
	unsigned int round;		/* 1, or 2 for a second authentication (RFC 4739) */
	struct ike_id id;		/* IDi of this round */
	struct ike_id responder_id;	/* IDr; of type IKE_ID_NONE if it sent none */
	bool initial_contact;		/* once it is authenticated, drop its older SAs */
	struct ike_child_params child;
	const struct ike_extras *extras;	/* of its first IKE_AUTH request */
	const struct ike_extras *latest;	/* of the request that awaits the answer */
};

/* Ops for a role or a feature that the owner does not use may be NULL. */
struct ike_ops {
	/* Milliseconds on a clock that never goes back. */
	uint64_t (*now)(void *context);
	/* One UDP payload, with the non-ESP marker if it needs one. */
	void (*send)(void *context, const struct ike_path *path, struct bytes datagram);
	/* Optional: ike_engine_deadline() has changed. It may already be due. */
	void (*set_timer)(void *context, uint64_t deadline);
	/* Optional: the name of a private notify, for messages, or NULL. */
	const char *(*notify_name)(uint16_t type);
	/* Optional: new IKE keys exist. A responder's SA may be unknown to the owner yet. */
	void (*log_keys)(void *context, const struct ike_key_log *keys);

	/*
	 * Responder: an initiator wants to authenticate; in round 1, this is the
	 * first that the owner sees of @sa. Answer with ike_sa_eap().
	 */
	void (*auth_request)(void *context, struct ike_sa *sa,
			     const struct ike_auth_request *request);
	/*
	 * An EAP packet. Answer with ike_sa_eap() or ike_sa_eap_success(); an
	 * initiator answers EAP-Failure with ike_sa_reject(). If EAP-Failure comes
	 * with an error notify, the SA closes with IKE_CAUSE_REFUSED instead.
	 */
	void (*eap)(struct ike_sa *sa, struct bytes packet, const struct ike_extras *extras);
	/* Responder: the initiator's last AUTH is good. Answer with ike_sa_accept(). */
	void (*authenticated)(struct ike_sa *sa, const struct ike_auth_request *request);
	/* The SA and its first child are up. @extras are those of the peer's last message. */
	void (*established)(struct ike_sa *sa, struct ike_child *child,
			    const struct ike_extras *extras);
	void (*closed)(struct ike_sa *sa, const struct ike_reason *reason);

	/*
	 * An INFORMATIONAL request with a Configuration payload or a private
	 * notify. Answer with ike_sa_reply() before returning, or the response is empty.
	 */
	void (*informational)(struct ike_sa *sa, const struct ike_extras *extras);
	/* The response to ike_sa_inform(). Not called if the SA closes first. */
	void (*informed)(struct ike_sa *sa, void *tag, const struct ike_extras *extras);
	/* The outer addresses of the SA, and so of each installed pair, have changed. */
	void (*moved)(struct ike_sa *sa, const struct ike_path *path, bool encap);
	/* Optional: when ESP last arrived for any child, on the clock of now(); 0 if never. */
	uint64_t (*last_received)(struct ike_sa *sa);

	/*
	 * The peer asks for a further child. Call ike_child_accept() or
	 * ike_child_reject() before returning; the default is NO_ADDITIONAL_SAS.
	 * Only a child for which ike_child_accept() was called gets child_closed.
	 */
	void (*child_request)(struct ike_sa *sa, struct ike_child *child,
			      const struct ike_child_params *request,
			      const struct ike_extras *extras);
	/* A further child, asked for by either end, is up. @extras are the peer's. */
	void (*child_established)(struct ike_child *child, const struct ike_extras *extras);
	/* The child is gone, or was never granted. Its pairs have been removed. */
	void (*child_closed)(struct ike_child *child, const struct ike_reason *reason);

	/* Reserve an inbound SPI. Each success is matched by one child_remove. */
	int (*child_spi)(struct ike_child *child, uint32_t *spi);
	/*
	 * Add both SAs of a pair and accept what arrives on it. @extras are those
	 * of the peer's message, such as the CFG_REPLY. A child has at most
	 * IKE_MAX_PAIRS at a time. On failure, leave nothing but the reserved SPI.
	 */
	int (*child_install)(struct ike_child *child, const struct ike_esp *esp,
			     const struct ike_extras *extras);
	/* From now on, send on this pair, which was installed with @rekey. */
	void (*child_switch)(struct ike_child *child, uint32_t spi_in, uint32_t spi_out);
	/* Remove a pair. @spi_out is 0 if @spi_in was only reserved. */
	void (*child_remove)(struct ike_child *child, uint32_t spi_in, uint32_t spi_out);
};

#define IKE_MAX_PAIRS	3

struct ike_stats {
	uint64_t sas;			/* at present, with half-open and closing ones */
	uint64_t half_open;		/* at present, as responder */
	uint64_t malformed;		/* the rest count datagrams */
	uint64_t unknown_spi;
	uint64_t bad_integrity;
	uint64_t unexpected;		/* outside the window, or wrong for the state */
	uint64_t cookies_sent;
	uint64_t over_limit;		/* dropped by the half-open limit */
	uint64_t retransmissions;
};

/* @config and @ops must outlive the engine. NULL if out of memory. */
struct ike_engine *ike_engine_new(const struct ike_config *config, const struct ike_ops *ops,
				  void *context);
/* Closes the remaining SAs, without telling their peers. */
void ike_engine_free(struct ike_engine *engine);
/* A UDP payload as it was received. Keep-alives and ESP are ignored. */
void ike_engine_input(struct ike_engine *engine, const struct ike_path *path,
		      struct bytes datagram);
/* When ike_engine_run() is next due, or IKE_NEVER. Any call may change it. */
uint64_t ike_engine_deadline(const struct ike_engine *engine);
void ike_engine_run(struct ike_engine *engine);
const struct ike_stats *ike_engine_stats(const struct ike_engine *engine);
/*
 * Sends new initiators that follow redirects (RFC 5685) to @gateway, an address
 * or a host name; NULL stops that.
 */
int ike_engine_redirect(struct ike_engine *engine, const char *gateway);

struct ike_connect {
	struct ike_path path;		/* a real local address; both ports are usually 500 */
	uint16_t remote_nat_port;	/* 0 for 4500 */
	struct ike_id id;		/* IDi */
	struct ike_id responder_id;	/* IDr to ask for, or of type IKE_ID_NONE */
	struct ike_id second_id;	/* IDi of a second authentication, or IKE_ID_NONE */
	/*
	 * The host name or address that the certificate must have. If NULL, it
	 * must have the IDr that we asked for or, failing that, the one we get.
	 */
	const char *certificate_name;
	bool initial_contact;
	bool follow_redirects;
	const struct ip_address *redirected_from;	/* the gateway that sent us here, or NULL */
	struct ike_child_params child;
	const struct ike_extras *extras;	/* for the first IKE_AUTH request */
	void *owner;
};

/* NULL if out of memory. No op is called before the next ike_engine_run(), but set_timer. */
struct ike_sa *ike_sa_connect(struct ike_engine *engine, const struct ike_connect *params);

/*
 * Responder: chooses IDr, before the first answer. The default is the IDr that
 * the initiator asked for, else the certificate's first host name or its subject.
 */
int ike_sa_set_id(struct ike_sa *sa, const struct ike_id *id);
/* Sends the next EAP packet. */
int ike_sa_eap(struct ike_sa *sa, struct bytes packet, const struct ike_extras *extras);
/*
 * EAP succeeded. A responder sends @packet, the EAP-Success; an initiator
 * ignores it and sends its AUTH, with @extras. @msk is empty if the method
 * makes no key, which EAP-only authentication does not allow.
 */
int ike_sa_eap_success(struct ike_sa *sa, struct bytes packet, struct bytes msk,
		       const struct ike_extras *extras);
/*
 * Responder: grants the SA and its first child, whose selectors are narrowed to
 * what both ends allow. On success, child_install and established have been
 * called. On failure the SA closes; after -EINVAL or -ENOMEM there was no child.
 */
int ike_sa_accept(struct ike_sa *sa, const struct ike_child_params *child,
		  const struct ike_extras *extras);
/*
 * Ends a handshake that awaits the owner's answer, with the error @notify
 * (0 for none), or @packet (responder only: an EAP-Failure), or both. A
 * responder still proves its identity if it can, so that the initiator may
 * believe the cause. @why goes into the reason's text.
 */
int ike_sa_reject(struct ike_sa *sa, uint16_t notify, struct bytes packet,
		  const struct ike_extras *extras, const char *why);
/*
 * Responder: sends the initiator to @gateway, in place of ike_sa_accept() or
 * once established, and closes. -EOPNOTSUPP if it does not follow redirects.
 */
int ike_sa_redirect(struct ike_sa *sa, const char *gateway);

/* Queues an INFORMATIONAL request. @tag is handed to informed. */
int ike_sa_inform(struct ike_sa *sa, const struct ike_extras *extras, void *tag);
/* Only from inside informational. */
int ike_sa_reply(struct ike_sa *sa, const struct ike_extras *extras);
/* Rekeys the IKE SA now. */
int ike_sa_rekey(struct ike_sa *sa);
/*
 * Initiator: moves to another local address (RFC 4555); -EOPNOTSUPP without
 * MOBIKE. In any state, naming the address last asked for does nothing.
 */
int ike_sa_move(struct ike_sa *sa, const struct ip_address *local);
/*
 * Authentic ESP in UDP has come from @remote. If the peer's NAT explains that,
 * the SA follows it there, and moved is called.
 */
void ike_sa_remap(struct ike_sa *sa, const struct ip_endpoint *remote);
/* Overrides the configured liveness period. */
void ike_sa_set_liveness(struct ike_sa *sa, unsigned int seconds);
/*
 * Deletes the SA, in any state. An established one closes when the peer has
 * answered or has failed to; a handshake closes at once.
 */
void ike_sa_delete(struct ike_sa *sa, const struct ike_extras *extras);
/* Closes the SA without a word to the peer. */
void ike_sa_abort(struct ike_sa *sa);

void ike_sa_set_owner(struct ike_sa *sa, void *owner);
void *ike_sa_owner(const struct ike_sa *sa);
/* Where ESP goes. During a move, that is still the old path. */
const struct ike_path *ike_sa_path(const struct ike_sa *sa);
/* Whether the peer has proved its identity, by signature or by the AUTH after EAP. */
bool ike_sa_peer_authenticated(const struct ike_sa *sa);
/* 1, or 2 during and after a second authentication. */
unsigned int ike_sa_auth_round(const struct ike_sa *sa);
/* Writes the negotiated algorithms as a proposal, and returns @text. */
const char *ike_sa_suite(const struct ike_sa *sa, char *text, size_t size);

/*
 * Queues a request for a further child; child_established or child_closed
 * follows. NULL if the SA is not established, has too many, or memory is short.
 */
struct ike_child *ike_child_create(struct ike_sa *sa, const struct ike_child_params *params,
				   const struct ike_extras *extras);
/*
 * Only from inside child_request. On success, child_install and
 * child_established have been called; on failure child_closed follows.
 */
int ike_child_accept(struct ike_child *child, const struct ike_child_params *params,
		     const struct ike_extras *extras);
void ike_child_reject(struct ike_child *child, uint16_t notify, const struct ike_extras *extras);
/* Rekeys the child now, unless that is already under way. */
void ike_child_rekey(struct ike_child *child);
/* Deletes the child, in any state. The IKE SA stays, even without children. */
void ike_child_delete(struct ike_child *child, const struct ike_extras *extras);

void ike_child_set_owner(struct ike_child *child, void *owner);
void *ike_child_owner(const struct ike_child *child);
struct ike_sa *ike_child_sa(const struct ike_child *child);
/* The SPIs of the pair in use, or 0 while there is none. */
uint32_t ike_child_spi_in(const struct ike_child *child);
uint32_t ike_child_spi_out(const struct ike_child *child);
/* The child that sends, or sent until its last rekey, to the peer's SPI; or NULL. */
struct ike_child *ike_child_find(const struct ike_sa *sa, uint32_t spi_out);

#endif
