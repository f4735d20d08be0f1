// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/ue_state.h"

#include <errno.h>
#include <stdlib.h>

#include "auth/aka.h"
#include "auth/database.h"

struct ue_state {
	sqlite3 *db;
};

static const char *const steps[] = {
	"CREATE TABLE sequence (\n"
	"  imsi TEXT NOT NULL, ind INTEGER NOT NULL, sqn INTEGER NOT NULL,\n"
	"  PRIMARY KEY (imsi, ind)) WITHOUT ROWID;\n"
	"CREATE TABLE record (\n"
	"  owner TEXT NOT NULL, name TEXT NOT NULL, value BLOB NOT NULL,\n"
	"  PRIMARY KEY (owner, name)) WITHOUT ROWID",
};

static const struct database_schema schema = {
	.name = "UE's state file",
	.application_id = 0x6e337565,	/* "n3ue" */
	.steps = steps,
	.version = ARRAY_SIZE(steps),
};

struct ue_state *ue_state_open(const char *path, struct error *error)
{
	struct ue_state *state = malloc(sizeof(*state));

	if (!state) {
		fail(error, "out of memory");
		return NULL;
	}
	state->db = database_open(path, &schema, error);
	if (state->db)
		return state;
	free(state);
	return NULL;
}

void ue_state_close(struct ue_state *state)
{
	if (!state)
		return;
	sqlite3_close(state->db);
	free(state);
}

int ue_state_highest_sqn(struct ue_state *state, const char *imsi, uint64_t *sqn)
{
	static const char sql[] = "SELECT ifnull(max(sqn), 0) FROM sequence WHERE imsi = ?";
	int64_t value = 0;
	int err;

	err = database_integer(database_prepare(state->db, sql, "t", imsi), &value);
	*sqn = value & AKA_SQN_MAX;
	return err;
}

int ue_state_accept_sqn(struct ue_state *state, const char *imsi, uint64_t sqn)
{
	/* One statement, so that two processes cannot both accept a number. */
	static const char sql[] =
		"INSERT INTO sequence VALUES (?1, ?2, ?3)\n"
		"ON CONFLICT DO UPDATE SET sqn = ?3 WHERE sqn < ?3";
	int64_t ind = sqn & AKA_IND_MASK;

	if (database_run(database_prepare(state->db, sql, "tii", imsi, ind, (int64_t)sqn)))
		return -EIO;
	return sqlite3_changes(state->db) ? 0 : -ESTALE;
}

ssize_t ue_state_get(struct ue_state *state, const char *owner, const char *name, void *value,
		     size_t size)
{
	static const char sql[] = "SELECT value FROM record WHERE owner = ? AND name = ?";
	sqlite3_stmt *statement = database_prepare(state->db, sql, "tt", owner, name);
	ssize_t result = database_step(statement);

	if (!result) {
		struct writer w = writer_of(value, size);

		write_bytes(&w, database_column(statement, 0));
		result = w.failed ? -EMSGSIZE : (ssize_t)w.len;
	}
	sqlite3_finalize(statement);
	return result;
}

int ue_state_put(struct ue_state *state, const char *owner, const char *name, struct bytes value)
{
	static const char sql[] = "REPLACE INTO record VALUES (?, ?, ?)";

	return database_run(database_prepare(state->db, sql, "ttb", owner, name, value));
}

int ue_state_delete(struct ue_state *state, const char *owner, const char *name)
{
	static const char sql[] = "DELETE FROM record WHERE owner = ? AND name = ?";

	return database_run(database_prepare(state->db, sql, "tt", owner, name));
}
