/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Between the EAP layer of the peer (eap_peer.c) and its methods (eap_peer_simaka.c). */
#ifndef N3AN_AUTH_EAP_PEER_INTERNAL_H
#define N3AN_AUTH_EAP_PEER_INTERNAL_H

#include <openssl/sha.h>

#include "auth/eap_identities.h"
#include "auth/simaka_exchange.h"
#include "text.h"

enum peer_phase {
	PEER_UNAUTHENTICATED,
	PEER_AWAITS_RESULT,	/* a protected result was agreed */
	PEER_AWAITS_SUCCESS,
	PEER_SUCCEEDED,
	PEER_LOST,		/* the last response said so */
	PEER_FAILED,
};

struct eap_peer {
	struct eap_peer_config config;
	struct usim *usim;
	struct eap_identities ids;
	struct simaka_exchange x;
	char outer_identity[NAI_SIZE];
	enum nai_kind outer_kind;

	enum peer_phase phase;
	struct error failure;
	bool network_authenticated;
	bool usim_failed;
	bool notified;
	int notification;
	struct eap_network_info network;

	unsigned int requests;
	uint8_t last_request[SHA256_DIGEST_LENGTH];
	uint8_t refused_method;

	unsigned int identity_rounds;
	enum simaka_attribute identity_request;	/* the last */
	bool challenged;
	bool resynchronised;
	/* EAP-SIM: versions_len is 0 until a Start round has prepared a full authentication. */
	struct sim_start start;
	/* EAP-AKA': the AT_KDF list that any further challenge must have. */
	uint16_t kdfs[SIMAKA_KDFS_MAX + 1];
	size_t kdf_count;
};

/* Builds the response in peer->x.out. */
void eap_peer_simaka_receive(struct eap_peer *peer, const struct eap_packet *packet);

#endif
