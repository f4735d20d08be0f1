// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/subscriber.h"

#include <errno.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "auth/database.h"
#include "auth/digest.h"

#define APN_MAX_LEN	99
#define LABEL_MAX_LEN	63
#define LABEL_CHARACTERS \
	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-"

/* A UE with several tunnels authenticates each, and may not keep the newest alias. */
#define ALIASES_KEPT	4

struct subscriber_db {
	sqlite3 *sqlite;
	const char *network_name;
	struct eap_alias_store aliases;
};

static const char *const steps[] = {
	"CREATE TABLE subscriber (\n"
	"  imsi TEXT PRIMARY KEY, k BLOB NOT NULL, opc BLOB NOT NULL, amf INTEGER NOT NULL\n"
	") WITHOUT ROWID;\n"
	"CREATE TABLE sequence (imsi TEXT PRIMARY KEY, sqn INTEGER NOT NULL) WITHOUT ROWID;\n"
	"CREATE TABLE apn (\n"
	"  imsi TEXT NOT NULL REFERENCES subscriber ON DELETE CASCADE,\n"
	"  name TEXT NOT NULL COLLATE NOCASE, PRIMARY KEY (imsi, name)) WITHOUT ROWID;\n"
	"CREATE TABLE alias (\n"
	"  id INTEGER PRIMARY KEY, username TEXT NOT NULL UNIQUE,\n"
	"  imsi TEXT NOT NULL REFERENCES subscriber ON DELETE CASCADE,\n"
	"  method INTEGER NOT NULL, network TEXT NOT NULL, context BLOB NOT NULL);\n"
	"CREATE INDEX alias_imsi ON alias (imsi)",
};

static const struct database_schema schema = {
	.name = "subscriber database",
	.application_id = 0x6e336777,	/* "n3gw" */
	.steps = steps,
	.version = ARRAY_SIZE(steps),
};

bool apn_valid(const char *name)
{
	if (strlen(name) > APN_MAX_LEN)
		return false;
	for (;;) {
		size_t len = strspn(name, LABEL_CHARACTERS);

		if (!len || len > LABEL_MAX_LEN)
			return false;
		if (name[len] != '.')
			return !name[len];
		name += len + 1;
	}
}

static int insert(sqlite3 *sqlite, const struct subscriber *subscriber,
		  const struct milenage_key *key, bool set_sqn)
{
	const char *imsi = subscriber->imsi;
	int err;

	err = database_run(database_prepare(sqlite, "INSERT INTO subscriber VALUES (?, ?, ?, ?)",
					    "tbbi", imsi, ARRAY_BYTES(key->k),
					    ARRAY_BYTES(key->opc), (int64_t)subscriber->amf));
	for (size_t i = 0; !err && i < subscriber->apn_count; i++)
		err = database_run(database_prepare(sqlite,
						    "INSERT OR IGNORE INTO apn VALUES (?, ?)", "tt",
						    imsi, subscriber->apns[i]));
	if (err)
		return err;
	return database_run(database_prepare(sqlite,
					     set_sqn ? "REPLACE INTO sequence VALUES (?, ?)" :
					     "INSERT OR IGNORE INTO sequence VALUES (?, ?)",
					     "ti", imsi, (int64_t)subscriber->sqn));
}

int subscriber_add(struct subscriber_db *db, const struct subscriber *subscriber,
		   const struct milenage_key *key, bool set_sqn)
{
	int err = database_begin(db->sqlite);

	return err ? err : database_end(db->sqlite, insert(db->sqlite, subscriber, key, set_sqn));
}

int subscriber_delete(struct subscriber_db *db, const char *imsi)
{
	static const char sql[] = "DELETE FROM subscriber WHERE imsi = ?";
	int err = database_run(database_prepare(db->sqlite, sql, "t", imsi));

	if (err)
		return err;
	if (!sqlite3_changes(db->sqlite))
		return -ENOENT;
	/* The log still has the keys. */
	sqlite3_wal_checkpoint_v2(db->sqlite, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
	return 0;
}

static int visit_row(sqlite3_stmt *row, int (*visit)(void *, const struct subscriber *),
		     void *context)
{
	const char *names = (const char *)sqlite3_column_text(row, 3);
	struct subscriber subscriber = {
		.imsi = (const char *)sqlite3_column_text(row, 0),
		.amf = sqlite3_column_int(row, 1),
		.sqn = sqlite3_column_int64(row, 2),
	};
	char *copy = names ? strdup(names) : NULL, *rest = copy;
	int err;

	if (!subscriber.imsi || (names && !copy)) {
		free(copy);
		return -ENOMEM;
	}
	while (rest && subscriber.apn_count < SUBSCRIBER_APNS_MAX)
		subscriber.apns[subscriber.apn_count++] = strsep(&rest, ",");
	err = visit(context, &subscriber);
	free(copy);
	return err;
}

int subscriber_each(struct subscriber_db *db, const char *imsi,
		    int (*visit)(void *context, const struct subscriber *subscriber),
		    void *context)
{
	static const char sql[] =
		"SELECT imsi, amf, sqn, (SELECT group_concat(name) FROM apn WHERE imsi = s.imsi)\n"
		"FROM subscriber s LEFT JOIN sequence USING (imsi)\n"
		"WHERE imsi BETWEEN ? AND ? ORDER BY imsi";
	sqlite3_stmt *statement = database_prepare(db->sqlite, sql, "tt", imsi ? imsi : "",
						   imsi ? imsi : "~");
	int err;

	do {
		err = database_step(statement);
		if (!err)
			err = visit_row(statement, visit, context);
	} while (!err);
	sqlite3_finalize(statement);
	return err == -ENOENT ? 0 : err;
}

int subscriber_may_use(struct subscriber_db *db, const char *imsi, const char *apn)
{
	static const char sql[] =
		"SELECT (SELECT ifnull(max(name = ?2), 1) FROM apn WHERE imsi = ?1)\n"
		"FROM subscriber WHERE imsi = ?1";
	int64_t allowed;
	int err;

	err = database_integer(database_prepare(db->sqlite, sql, "tt", imsi, apn), &allowed);
	if (err)
		return err;
	return allowed ? 0 : -EACCES;
}

static int read_key(sqlite3 *sqlite, const char *imsi, struct milenage_key *key, uint16_t *amf)
{
	static const char sql[] = "SELECT k, opc, amf FROM subscriber WHERE imsi = ?";
	sqlite3_stmt *statement = database_prepare(sqlite, sql, "t", imsi);
	int err = database_step(statement);

	if (!err) {
		struct reader k = reader_of(database_column(statement, 0));
		struct reader opc = reader_of(database_column(statement, 1));

		read_copy(&k, key->k, AKA_KEY_LEN);
		read_copy(&opc, key->opc, AKA_KEY_LEN);
		*amf = sqlite3_column_int(statement, 2);
		if (!reader_done(&k) || !reader_done(&opc))
			err = -EIO;
	}
	sqlite3_finalize(statement);
	return err;
}

/*
 * SEQ passes both its old value and the USIM's, so it never goes back. IND goes
 * round, so that a UE's concurrent challenges may arrive in any order (TS 33.102 C.1.2).
 */
static int advance_sqn(sqlite3 *sqlite, const char *imsi, uint64_t usim_sqn, uint64_t *sqn)
{
	static const char sql[] =
		"UPDATE sequence SET sqn = (max(sqn, ?2) | ?3) + 1 + ((sqn + 1) & ?3)\n"
		"WHERE imsi = ?1 AND (max(sqn, ?2) | ?3) < ?4 RETURNING sqn";
	int64_t value = 0;
	int err;

	err = database_integer(database_prepare(sqlite, sql, "tiii", imsi, (int64_t)usim_sqn,
						(int64_t)AKA_IND_MASK, (int64_t)AKA_SQN_MAX),
			       &value);
	*sqn = value;
	return err == -ENOENT ? -ERANGE : err;
}

static int make_vector(sqlite3 *sqlite, const struct eap_vector_request *request,
		       const struct milenage_key *key, uint16_t amf, struct aka_vector *vector)
{
	uint64_t sqn = 0;
	int err = 0;

	if (request->resynchronise)
		err = milenage_check_auts(key, request->rand, request->auts, &sqn);
	if (!err)
		err = advance_sqn(sqlite, request->imsi, sqn, &sqn);
	if (err)
		return err;
	if (RAND_bytes(vector->rand, AKA_RAND_LEN) != 1)
		return -EIO;
	if (request->method == EAP_TYPE_AKA_PRIME)
		amf |= AKA_AMF_SEPARATION;
	return milenage_make_vector(key, sqn, amf, vector);
}

static int make_triplets(const struct milenage_key *key, struct gsm_triplet *triplets)
{
	int err = 0;

	for (size_t i = 0; !err && i < SIM_RANDS_MAX; i++) {
		if (RAND_bytes(triplets[i].rand, AKA_RAND_LEN) != 1)
			return -EIO;
		err = milenage_make_triplet(key, &triplets[i]);
	}
	return err;
}

int subscriber_vectors(struct subscriber_db *db, const struct eap_vector_request *request,
		       union eap_vectors *vectors)
{
	struct milenage_key key;
	uint16_t amf;
	int err;

	err = read_key(db->sqlite, request->imsi, &key, &amf);
	if (!err && request->method == EAP_TYPE_SIM)
		err = make_triplets(&key, vectors->gsm);
	else if (!err)
		err = make_vector(db->sqlite, request, &key, amf, &vectors->aka);
	OPENSSL_cleanse(&key, sizeof(key));
	return err;
}

static const char *alias_network(const struct subscriber_db *db, const struct eap_alias *alias)
{
	return alias->kind == NAI_REAUTH && db->network_name ? db->network_name : "";
}

static bool find_alias(void *context, struct eap_alias *alias)
{
	static const char sql[] =
		"SELECT imsi, context FROM alias WHERE username = ? AND method = ? AND network = ?";
	struct subscriber_db *db = context;
	sqlite3_stmt *statement;
	bool found;

	statement = database_prepare(db->sqlite, sql, "tit", alias->username,
				     (int64_t)alias->method, alias_network(db, alias));
	found = !database_step(statement);
	if (found) {
		struct reader r = reader_of(database_column(statement, 1));
		struct writer imsi = WRITER(alias->imsi);

		write_bytes(&imsi, database_column(statement, 0));
		write_u8(&imsi, '\0');
		if (alias->kind == NAI_REAUTH)
			simaka_context_read(&r, &alias->context);
		found = !r.failed && !imsi.failed;
	}
	sqlite3_finalize(statement);
	return found;
}

/*
 * Aliases survive the process, but do not wait for the disk: one that a power
 * cut loses or brings back costs only a full authentication.
 */
static void set_durable(sqlite3 *sqlite, bool durable)
{
	database_run(database_prepare(sqlite, durable ? "PRAGMA synchronous = FULL" :
				      "PRAGMA synchronous = NORMAL", ""));
}

static void add_alias(void *context, const struct eap_alias *alias)
{
	static const char add[] = "INSERT INTO alias VALUES (NULL, ?, ?, ?, ?, ?)";
	static const char prune[] =
		"DELETE FROM alias WHERE id IN (SELECT id FROM alias\n"
		"  WHERE imsi = ? AND substr(username, 1, 1) = substr(?, 1, 1)\n"
		"  ORDER BY id DESC LIMIT -1 OFFSET ?)";
	struct subscriber_db *db = context;
	uint8_t keys[SIMAKA_CONTEXT_LEN];
	struct writer w = WRITER(keys);

	if (alias->kind == NAI_REAUTH)
		simaka_context_write(&w, &alias->context);
	set_durable(db->sqlite, false);
	database_run(database_prepare(db->sqlite, add, "ttitb", alias->username, alias->imsi,
				      (int64_t)alias->method, alias_network(db, alias),
				      writer_bytes(&w)));
	database_run(database_prepare(db->sqlite, prune, "tti", alias->imsi, alias->username,
				      (int64_t)ALIASES_KEPT));
	set_durable(db->sqlite, true);
	OPENSSL_cleanse(keys, sizeof(keys));
}

static void remove_alias(void *context, const char *username)
{
	static const char sql[] = "DELETE FROM alias WHERE username = ?";
	struct subscriber_db *db = context;

	set_durable(db->sqlite, false);
	database_run(database_prepare(db->sqlite, sql, "t", username));
	set_durable(db->sqlite, true);
}

const struct eap_alias_store *subscriber_aliases(struct subscriber_db *db)
{
	return &db->aliases;
}

struct subscriber_db *subscriber_db_open(const char *path, const char *network_name,
					 struct error *error)
{
	struct subscriber_db *db = malloc(sizeof(*db));

	if (!db) {
		fail(error, "out of memory");
		return NULL;
	}
	db->network_name = network_name;
	db->aliases = (struct eap_alias_store){ find_alias, add_alias, remove_alias, db };
	db->sqlite = database_open(path, &schema, error);
	if (db->sqlite)
		return db;
	free(db);
	return NULL;
}

void subscriber_db_close(struct subscriber_db *db)
{
	if (!db)
		return;
	sqlite3_close(db->sqlite);
	free(db);
}
