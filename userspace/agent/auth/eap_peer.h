/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The peer of one EAP-AKA, EAP-AKA' or EAP-SIM exchange: packets in, packets out. */
#ifndef N3AN_AUTH_EAP_PEER_H
#define N3AN_AUTH_EAP_PEER_H

#include "wire/eap.h"
#include "wire/simaka_3gpp.h"

#define EAP_PEER_METHODS 3

struct eap_peer;
struct ue_state;
struct usim;

/* All zero is a working configuration. The strings outlive the peer. */
struct eap_peer_config {
	/* Best first; the first shapes the NAI. None: EAP-AKA, then EAP-AKA'. */
	enum eap_type methods[EAP_PEER_METHODS];
	/* NULL: nai.epc.mncNNN.mccNNN.3gppnetwork.org (TS 23.003 19.3.2). */
	const char *realm;
	/* If set, the only identity: no NAI is built and no temporary one is used. */
	const char *identity;
	/* Keep and use the temporary identities that the network hands out. */
	bool pseudonyms;
	bool fast_reauth;
	/* Take up the offer of a protected result (RFC 4187 6.2). */
	bool protected_result;
	/* EAP-AKA' fails on an access network with another name. NULL: any. */
	const char *network_name;
	/* IMEI (15 digits) or IMEISV (16), told on request. NULL: none. */
	const char *device_identity;
	/* Mobility protocols to indicate; needs protected_result. */
	enum ipms_indication ipms;
};

enum eap_peer_status {
	EAP_PEER_RESPOND,	/* send the response and wait for the next packet */
	EAP_PEER_SUCCESS,	/* see eap_peer_msk() */
	EAP_PEER_FAILURE,	/* nothing to send; see eap_peer_failure() */
};

/* What the network said under AT_MAC (TS 24.302 8.2); zero or "" if nothing. */
struct eap_network_info {
	enum access_trust trust;
	enum ipms_result ipms;
	char full_name[NETWORK_NAME_SIZE];	/* printable UTF-8 */
	char short_name[NETWORK_NAME_SIZE];
};

/* One for each attempt to attach. @usim and @state outlive it. NULL: no memory. */
struct eap_peer *eap_peer_new(const struct eap_peer_config *config,
			      struct usim *usim, struct ue_state *state);
void eap_peer_free(struct eap_peer *peer);

/* The NAI for IDi: permanent, a pseudonym or a re-authentication identity. */
const char *eap_peer_identity(const struct eap_peer *peer);

/* On EAP_PEER_RESPOND, @response is valid until the next call. */
enum eap_peer_status eap_peer_receive(struct eap_peer *peer, struct bytes packet,
				      struct bytes *response);

/* True once the server has proved that it has the subscriber's keys. */
bool eap_peer_network_authenticated(const struct eap_peer *peer);

/* EAP_MSK_LEN octets; empty before EAP_PEER_SUCCESS. */
struct bytes eap_peer_msk(const struct eap_peer *peer);

/* EAP_MSK_LEN octets; empty until the network is authenticated, and after a failure. */
struct bytes eap_peer_emsk(const struct eap_peer *peer);

/*
 * A sentence with the cause and what to check, or NULL if nothing went wrong.
 * It is set as soon as the exchange is lost, often a round before
 * EAP_PEER_FAILURE, so prefer it to whatever error the gateway sends next.
 */
const char *eap_peer_failure(const struct eap_peer *peer);

/*
 * True if a failure may not recur: a temporary identity was refused and has been
 * dropped, the card could not be reached, or the network said "temporarily denied".
 */
bool eap_peer_may_retry(const struct eap_peer *peer);

/* The AT_NOTIFICATION code that came under a valid AT_MAC, or -1. */
int eap_peer_notification(const struct eap_peer *peer);

/* The method in use, or EAP_TYPE_NONE. */
enum eap_type eap_peer_method(const struct eap_peer *peer);
const struct eap_network_info *eap_peer_network_info(const struct eap_peer *peer);

#endif
