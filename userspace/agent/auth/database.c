// SPDX-License-Identifier: GPL-2.0-or-later
#include "auth/database.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "log.h"

#define PRIVATE_MODE	0600
#define BUSY_TIMEOUT_MS	5000

static void log_failure(sqlite3 *db)
{
	log_error("%s: %s", sqlite3_db_filename(db, "main"), sqlite3_errmsg(db));
}

static int bind_one(sqlite3_stmt *statement, int at, char type, va_list *values)
{
	struct bytes blob;

	if (type == 'i')
		return sqlite3_bind_int64(statement, at, va_arg(*values, int64_t));
	if (type == 't')
		return sqlite3_bind_text(statement, at, va_arg(*values, const char *), -1,
					 SQLITE_STATIC);
	blob = va_arg(*values, struct bytes);
	if (!blob.len)
		return sqlite3_bind_zeroblob(statement, at, 0);
	return sqlite3_bind_blob64(statement, at, blob.data, blob.len, SQLITE_STATIC);
}

sqlite3_stmt *database_prepare(sqlite3 *db, const char *sql, const char *types, ...)
{
	sqlite3_stmt *statement;
	va_list values;
	int status;

	status = sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
	va_start(values, types);
	for (int i = 0; status == SQLITE_OK && types[i]; i++)
		status = bind_one(statement, i + 1, types[i], &values);
	va_end(values);
	if (status == SQLITE_OK)
		return statement;
	log_failure(db);
	sqlite3_finalize(statement);
	return NULL;
}

int database_step(sqlite3_stmt *statement)
{
	if (!statement)
		return -EIO;
	switch (sqlite3_step(statement)) {
	case SQLITE_ROW:
		return 0;
	case SQLITE_DONE:
		return -ENOENT;
	case SQLITE_CONSTRAINT_PRIMARYKEY:
		return -EEXIST;
	default:
		log_failure(sqlite3_db_handle(statement));
		return -EIO;
	}
}

int database_run(sqlite3_stmt *statement)
{
	int err;

	do {
		err = database_step(statement);
	} while (!err);
	sqlite3_finalize(statement);
	return err == -ENOENT ? 0 : err;
}

int database_integer(sqlite3_stmt *statement, int64_t *value)
{
	int err = database_step(statement);

	if (err) {
		sqlite3_finalize(statement);
		return err;
	}
	*value = sqlite3_column_int64(statement, 0);
	/* A change is committed only by the last step. */
	return database_run(statement);
}

struct bytes database_column(sqlite3_stmt *statement, int column)
{
	const void *data = sqlite3_column_blob(statement, column);

	return BYTES(data, data ? sqlite3_column_bytes(statement, column) : 0);
}

int database_begin(sqlite3 *db)
{
	return database_run(database_prepare(db, "BEGIN IMMEDIATE", ""));
}

int database_end(sqlite3 *db, int err)
{
	if (!err)
		err = database_run(database_prepare(db, "COMMIT", ""));
	if (!sqlite3_get_autocommit(db))
		database_run(database_prepare(db, "ROLLBACK", ""));
	return err;
}

static bool execute(sqlite3 *db, const char *sql, struct error *error)
{
	if (sqlite3_exec(db, sql, NULL, NULL, NULL) != SQLITE_OK)
		return fail(error, "%s", sqlite3_errmsg(db));
	return true;
}

/* Reads only. An empty file has version 0. */
static bool identify(sqlite3 *db, const struct database_schema *schema, int *version,
		     struct error *error)
{
	static const char sql[] =
		"SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)\n"
		"FROM pragma_application_id, pragma_user_version";
	sqlite3_stmt *statement;
	int id, objects;

	if (sqlite3_prepare_v2(db, sql, -1, &statement, NULL) != SQLITE_OK ||
	    sqlite3_step(statement) != SQLITE_ROW) {
		fail(error, "%s", sqlite3_errmsg(db));
		sqlite3_finalize(statement);
		return false;
	}
	id = sqlite3_column_int(statement, 0);
	*version = sqlite3_column_int(statement, 1);
	objects = sqlite3_column_int(statement, 2);
	sqlite3_finalize(statement);

	if (!id && !*version && !objects)
		return true;
	if (id != schema->application_id || *version < 1)
		return fail(error, "it is some other database; check the path");
	if (*version > schema->version)
		return fail(error, "it has version %d and this n3an knows only %d; upgrade n3an",
			    *version, schema->version);
	return true;
}

static bool migrate(sqlite3 *db, const struct database_schema *schema, struct error *error)
{
	char stamp[96];
	int version;

	/* Asked again under the lock: another process may have been first. */
	if (!execute(db, "BEGIN IMMEDIATE", error) || !identify(db, schema, &version, error))
		return false;
	for (; version < schema->version; version++)
		if (!execute(db, schema->steps[version], error))
			return false;
	snprintf(stamp, sizeof(stamp), "PRAGMA application_id = %d; PRAGMA user_version = %d",
		 schema->application_id, version);
	return execute(db, stamp, error) && execute(db, "COMMIT", error);
}

/* SQLite gives its -wal and -shm files the mode of the database. */
static bool make_private(const char *path, struct error *error)
{
	struct stat status;

	if (stat(path, &status))
		return fail(error, "%s", strerror(errno));
	if (status.st_mode & 0077 && chmod(path, PRIVATE_MODE))
		return fail(error, "others can read it, and chmod failed: %s", strerror(errno));
	return true;
}

static bool set_up(sqlite3 *db, const char *path, const struct database_schema *schema,
		   struct error *error)
{
	static const char settings[] =
		"PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;\n"
		"PRAGMA secure_delete = ON; PRAGMA foreign_keys = ON";
	int version;

	sqlite3_extended_result_codes(db, true);
	sqlite3_busy_timeout(db, BUSY_TIMEOUT_MS);
	if (!identify(db, schema, &version, error)) {
		/* Not even a pending log is folded into a file that is refused. */
		sqlite3_db_config(db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true, NULL);
		return false;
	}
	if (sqlite3_db_readonly(db, "main"))
		return fail(error, "it is read-only; check its owner and mode");
	if (path && !make_private(path, error))
		return false;
	return execute(db, settings, error) &&
	       (version == schema->version || migrate(db, schema, error));
}

/* The absolute name keeps SQLite from taking it for a URI or for ":memory:". */
static bool create_file(const char *path, char absolute[PATH_MAX], struct error *error)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, PRIVATE_MODE);
	struct stat status;

	if (fd >= 0)
		close(fd);
	else if (errno != EEXIST)
		return fail(error, "%s; check that its directory exists and is writable",
			    strerror(errno));
	if (!realpath(path, absolute) || stat(absolute, &status))
		return fail(error, "%s", strerror(errno));
	if (!S_ISREG(status.st_mode))
		return fail(error, "it is not a regular file");
	return true;
}

sqlite3 *database_open(const char *path, const struct database_schema *schema,
		       struct error *error)
{
	char name[PATH_MAX] = ":memory:";
	sqlite3 *db = NULL;

	if (path && !create_file(path, name, error))
		goto failed;
	if (sqlite3_open_v2(name, &db, SQLITE_OPEN_READWRITE, NULL) != SQLITE_OK) {
		fail(error, "%s", sqlite3_errmsg(db));
		goto failed;
	}
	if (set_up(db, path ? name : NULL, schema, error))
		return db;
failed:
	sqlite3_close(db);
	fail(error, "cannot use %s as the %s: %s", path ? path : "memory", schema->name,
	     error->text);
	return NULL;
}
