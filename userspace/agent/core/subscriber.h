/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The local core's subscribers, in SQLite. It is their authentication centre too. */
#ifndef N3AN_CORE_SUBSCRIBER_H
#define N3AN_CORE_SUBSCRIBER_H

#include "auth/eap_server.h"
#include "auth/milenage.h"

#define SUBSCRIBER_APNS_MAX 32

struct subscriber_db;

struct subscriber {
	const char *imsi;
	uint16_t amf;
	uint64_t sqn;	/* the last one used */
	/* None allows every APN. */
	const char *apns[SUBSCRIBER_APNS_MAX];
	size_t apn_count;
};

/* Letters, digits and hyphens, in labels that dots separate (TS 23.003 9.1). */
bool apn_valid(const char *name);

/* Aliases for re-authentication are valid only under the @network_name that they were made for. */
struct subscriber_db *subscriber_db_open(const char *path, const char *network_name,
					 struct error *error);
void subscriber_db_close(struct subscriber_db *db);

/* Each of these returns 0, -EIO, or what its comment names. */

/*
 * -EEXIST. An IMSI's sequence number outlives its subscriber, and goes on from
 * where it was unless @set_sqn.
 */
int subscriber_add(struct subscriber_db *db, const struct subscriber *subscriber,
		   const struct milenage_key *key, bool set_sqn);
/* -ENOENT */
int subscriber_delete(struct subscriber_db *db, const char *imsi);

/* Visits one subscriber or, for NULL, all in order. Stops at the first result that is not 0. */
int subscriber_each(struct subscriber_db *db, const char *imsi,
		    int (*visit)(void *context, const struct subscriber *subscriber),
		    void *context);

/* -ENOENT, or -EACCES if the APN is not subscribed. */
int subscriber_may_use(struct subscriber_db *db, const char *imsi, const char *apn);

/*
 * The sequence number is on disk before a vector has it. -ENOENT, -ENOMEM,
 * -EBADMSG for a wrong AUTS, or -ERANGE if the numbers are used up.
 */
int subscriber_vectors(struct subscriber_db *db, const struct eap_vector_request *request,
		       union eap_vectors *vectors);

const struct eap_alias_store *subscriber_aliases(struct subscriber_db *db);

#endif
