/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An EAP peer and server face to face, with their stores in memory. Failures abort. */
#ifndef N3AN_TEST_EAP_RIG_H
#define N3AN_TEST_EAP_RIG_H

#include "auth/eap_peer_internal.h"
#include "auth/ue_state.h"
#include "auth/usim.h"
#include "core/subscriber.h"

#define RIG_IMSI	"001010123456789"
#define RIG_REALM	"@nai.epc.mnc001.mcc001.3gppnetwork.org"
#define RIG_K		"465b5ce8b199b49faa5f0a2ee238a6bc"
#define RIG_OP		"cdc202d5123e20f62b6d676ac72cb318"
#define RIG_OPC		"cd63cb71954a9f4e48a5994e37a02baf"

struct eap_rig {
	struct eap_peer_config peer_config;
	struct eap_server_config server_config;
	struct usim_config usim_config;
	const char *first_identity;	/* for the server; NULL: the peer's */
	/* May write a packet to be delivered in place of the @step'th. Even ones are requests. */
	void (*tamper)(struct eap_rig *rig, unsigned int step, struct bytes honest,
		       struct writer *instead);
	void *context;

	struct subscriber_db *db;
	struct ue_state *state;

	/* Of the last run. */
	struct usim *usim;
	struct eap_peer *peer;
	struct eap_server *server;
	union eap_vectors vectors;
	/* Requests and their responses: "challenge/auts challenge/challenge success". */
	char trace[512];
};

/* A software USIM, and its key, for RIG_IMSI. */
struct usim_config rig_usim_config(void);
struct milenage_key rig_key(void);

void rig_open(struct eap_rig *rig);
void rig_close(struct eap_rig *rig);

/* One exchange. True if both ends succeeded, which they must do with one MSK. */
bool rig_run(struct eap_rig *rig);

/* What a sender with the right keys could put in place of an honest message. */
struct forgery {
	enum simaka_attribute omit;
	struct bytes clear;	/* attributes to add */
	struct bytes secret;	/* if any, they replace the encrypted ones */
};

void rig_forge(const struct eap_rig *rig, struct bytes honest, const struct forgery *forgery,
	       struct writer *out);

#endif
