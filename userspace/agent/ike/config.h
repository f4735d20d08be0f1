/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What an IKEv2 engine is set up with. */
#ifndef N3AN_IKE_CONFIG_H
#define N3AN_IKE_CONFIG_H

#include "text.h"
#include "wire/ike.h"

#define IKE_MAX_PROPOSALS	8

struct ike_proposals {
	size_t count;
	struct ike_proposal list[IKE_MAX_PROPOSALS];
};

/*
 * Parses proposals written as in strongSwan, most wanted first:
 * "aes128gcm16-prfsha256-x25519, aes256-sha256-modp2048". A NULL @text gives
 * the defaults. Groups 2 and 5 need @legacy, which also adds them to the
 * defaults.
 */
bool ike_proposals_parse(struct ike_proposals *proposals, enum ike_protocol protocol,
			 const char *text, bool legacy, struct error *error);

/* A certificate, the intermediates that follow it in its file, and its private key. */
struct ike_credential;

struct ike_credential *ike_credential_load(const char *certificate_file, const char *key_file,
					   struct error *error);
void ike_credential_free(struct ike_credential *credential);

/* Trust anchors and CRLs. Once there is a CRL, the CRL of each issuer that has one is checked. */
struct ike_trust;

/* @crl_file may be NULL. Either file may hold several PEM objects. */
struct ike_trust *ike_trust_load(const char *anchor_file, const char *crl_file,
				 struct error *error);
void ike_trust_free(struct ike_trust *trust);

/* Whether EAP alone may authenticate the responder (RFC 5998). */
enum ike_eap_only {
	IKE_EAP_ONLY_NEVER,		/* a certificate is required */
	IKE_EAP_ONLY_NEGOTIATED,	/* if the initiator offers it */
	IKE_EAP_ONLY_FORCED,		/* even if it was not negotiated */
};

/* Times are in seconds unless their name says otherwise. */
struct ike_config {
	struct ike_proposals ike_proposals;
	struct ike_proposals esp_proposals;

	const struct ike_credential *credential;	/* responder; NULL leaves only EAP-only */
	const struct ike_trust *trust;			/* initiator; NULL trusts nobody */
	enum ike_eap_only eap_only;
	bool sha1_signatures;		/* RSA with SHA-1, for peers without RFC 7427 */
	bool multiple_auth;		/* responder: offer RFC 4739 */

	bool responder;			/* answer IKE_SA_INIT requests */
	uint16_t nat_port;		/* the local port that uses the non-ESP marker */
	bool force_encap;		/* pretend to be behind a NAT */
	bool mobike;
	unsigned int fragment_size;	/* largest IP packet; 0 turns RFC 7383 off */

	/* An SA is rekeyed at 80 to 90 % of its lifetime and deleted at its end. 0: never. */
	unsigned int ike_lifetime;
	unsigned int child_lifetime;
	unsigned int liveness;		/* silence before a check; 0: never */
	unsigned int keepalive;		/* between NAT keep-alives; 0: never */
	unsigned int handshake_timeout;	/* from IKE_SA_INIT to established */
	unsigned int retransmit_ms;	/* first wait for a response; doubles up to 8 times this */
	unsigned int retransmit_tries;	/* retransmissions before giving up */

	/* An SA is half open from IKE_SA_INIT until it is established. */
	unsigned int cookie_threshold;	/* half-open SAs from which cookies are demanded */
	unsigned int half_open_limit;
	unsigned int child_limit;	/* children of one IKE SA */
};

/* Fills in every default, the proposals (without legacy groups) included. */
void ike_config_init(struct ike_config *config);

#endif
