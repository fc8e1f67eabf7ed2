/* SQLite's results as errors, and SQL that is run only once. */
#pragma once

#include <sqlite3.h>

#include "keyframe/keyframe.h"

enum { BUSY_TIMEOUT_MS = 10000 };

#define CORRUPT_DATABASE "the database is corrupt"

bool check_sqlite(sqlite3 *sqlite, int result, kf_error *error);
bool execute_sql(sqlite3 *sqlite, const char *sql, kf_error *error);

/* The first value that a query gives, or 0. */
int64_t ask_sql(sqlite3 *sqlite, const char *sql, kf_error *error);
