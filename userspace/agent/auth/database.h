/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SQLite files that hold secrets: private, versioned, and on disk at each commit. */
#ifndef N3AN_AUTH_DATABASE_H
#define N3AN_AUTH_DATABASE_H

#include <sqlite3.h>

#include "text.h"

struct database_schema {
	const char *name;		/* for messages */
	int application_id;
	/* steps[n] takes a file from version n to n + 1. A released step never changes. */
	const char *const *steps;
	int version;
};

/* A NULL @path is a database in memory. Close it with sqlite3_close(). */
sqlite3 *database_open(const char *path, const struct database_schema *schema,
		       struct error *error);

/*
 * @types has a letter for each parameter: t for a string, i for an int64_t and
 * b for a struct bytes. They must outlive the statement. NULL on failure.
 */
sqlite3_stmt *database_prepare(sqlite3 *db, const char *sql, const char *types, ...);

/* These take a statement or NULL, and log SQLite's reason for any -EIO. */

/* 0 for a row, -ENOENT at the end, or -EIO. */
int database_step(sqlite3_stmt *statement);
/* Runs and frees the statement. 0, -EEXIST for a duplicate key, or -EIO. */
int database_run(sqlite3_stmt *statement);
/* The same, for one that yields an integer. 0, -ENOENT or -EIO. */
int database_integer(sqlite3_stmt *statement, int64_t *value);

/* Valid until the next step. */
struct bytes database_column(sqlite3_stmt *statement, int column);

int database_begin(sqlite3 *db);
/* Commits if @err is 0, and otherwise rolls back. Returns the first error. */
int database_end(sqlite3 *db, int err);

#endif
