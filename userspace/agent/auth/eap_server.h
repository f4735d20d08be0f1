/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The server of one EAP-AKA, EAP-AKA' or EAP-SIM exchange. It does no I/O: it
 * stops to ask for vectors, and its owner may take its time to fetch them.
 */
#ifndef N3AN_AUTH_EAP_SERVER_H
#define N3AN_AUTH_EAP_SERVER_H

#include "auth/nai.h"
#include "auth/simaka_keys.h"
#include "text.h"
#include "wire/simaka_3gpp.h"

#define EAP_SERVER_METHODS 3

/* All zero is a working configuration. */
struct eap_server_config {
	/*
	 * Best first; an identity that names one of them gets that one.
	 * None: EAP-AKA, then EAP-AKA'.
	 */
	enum eap_type methods[EAP_SERVER_METHODS];
	bool pseudonyms;
	/* Fast re-authentications allowed after a full one; 0: none. */
	uint16_t fast_reauth_limit;
	/* Offer a protected result (RFC 4187 6.2). */
	bool protected_result;
	/* The access network's identity, for EAP-AKA'. NULL: "WLAN". */
	const char *network_name;

	/* TS 24.302 8.2. Zero or NULL leaves the attribute out. */
	enum access_trust trust;
	const char *full_name;
	const char *short_name;
	bool request_device_identity;
};

/* A pseudonym or a re-authentication identity, and what it stands for. */
struct eap_alias {
	enum nai_kind kind;
	enum eap_type method;
	char username[NAI_SIZE];
	char imsi[IMSI_MAX_LEN + 1];
	struct simaka_context context;	/* NAI_REAUTH */
};

struct eap_alias_store {
	/* Completes @alias, whose kind, method and username are set. */
	bool (*find)(void *context, struct eap_alias *alias);
	void (*add)(void *context, const struct eap_alias *alias);
	void (*remove)(void *context, const char *username);
	void *context;
};

struct eap_vector_request {
	char imsi[IMSI_MAX_LEN + 1];
	enum eap_type method;
	/* The USIM has answered @rand with @auts. */
	bool resynchronise;
	uint8_t rand[AKA_RAND_LEN];
	uint8_t auts[AKA_AUTS_LEN];
};

union eap_vectors {
	struct aka_vector aka;	/* for EAP-AKA', with the AMF separation bit */
	struct gsm_triplet gsm[SIM_RANDS_MAX];
};

enum eap_server_status {
	EAP_SERVER_REQUEST,	/* send eap_server_packet(), and pass the response on */
	EAP_SERVER_NEEDS_VECTORS, /* call eap_server_challenge() or eap_server_refuse() */
	EAP_SERVER_SUCCESS,	/* the packet is EAP-Success */
	EAP_SERVER_FAILURE,	/* the packet is EAP-Failure */
};

struct eap_server;

bool eap_server_config_check(const struct eap_server_config *config, struct error *error);

/* @config and @aliases outlive the server. NULL when out of memory. */
struct eap_server *eap_server_new(const struct eap_server_config *config,
				  const struct eap_alias_store *aliases);
void eap_server_free(struct eap_server *server);

/* @identity is from IDi or EAP-Response/Identity; @last_id is the EAP identifier used so far. */
enum eap_server_status eap_server_start(struct eap_server *server, struct bytes identity,
					uint8_t last_id);
enum eap_server_status eap_server_receive(struct eap_server *server, struct bytes packet);

/* Its IMSI is "" while unknown, and is proved only by EAP_SERVER_SUCCESS. */
const struct eap_vector_request *eap_server_subject(const struct eap_server *server);
enum eap_server_status eap_server_challenge(struct eap_server *server,
					    const union eap_vectors *vectors);
enum eap_server_status eap_server_refuse(struct eap_server *server, const char *why);

/* Valid until the next step. */
struct bytes eap_server_packet(const struct eap_server *server);
/* Empty before EAP_SERVER_SUCCESS. */
struct bytes eap_server_msk(const struct eap_server *server);
/* The IMEI or IMEISV that the peer gave, or "". */
const char *eap_server_device_identity(const struct eap_server *server);
/* The cause and what to check, as soon as the exchange is lost; otherwise NULL. */
const char *eap_server_failure(const struct eap_server *server);

#endif
