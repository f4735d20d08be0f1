/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The identities that a peer has for one method, and their place in the state file. */
#ifndef N3AN_AUTH_EAP_IDENTITIES_H
#define N3AN_AUTH_EAP_IDENTITIES_H

#include "auth/eap_peer.h"
#include "auth/nai.h"
#include "auth/simaka_keys.h"

/* Whole NAIs; "" for one that the peer does not have. */
struct eap_identities {
	const struct eap_peer_config *config;
	struct ue_state *state;
	const struct usim *usim;
	enum eap_type method;

	char permanent[NAI_SIZE];
	char pseudonym[NAI_SIZE];
	char reauth[NAI_SIZE];
	struct simaka_context context;	/* of reauth */

	/* From the network, for the next exchange. The pseudonym has no realm. */
	char next_pseudonym[NAI_SIZE];
	char next_reauth[NAI_SIZE];
};

/* A re-authentication identity is used once, so this takes it out of the file. */
void eap_identities_load(struct eap_identities *ids, enum eap_type method);

/* The most private one that answers @request, which may be AT_NONE. */
enum nai_kind eap_identities_choose(const struct eap_identities *ids,
				    enum simaka_attribute request);
const char *eap_identities_get(const struct eap_identities *ids, enum nai_kind kind);

/* Notes those in a verified message. */
void eap_identities_learn(struct eap_identities *ids, const struct simaka_message *message);
/* Stores them, once the exchange has succeeded. */
void eap_identities_save(struct eap_identities *ids, const struct simaka_context *context);
void eap_identities_forget_pseudonym(const struct eap_identities *ids, enum eap_type method);

#endif
