#pragma once

#include <sqlite3.h>

#include "keyframe/keyframe.h"

/* The SQL that leads to a format version from the one before, or NULL if there is no such version. */
typedef const char *migration_source(int version);

migration_source embedded_migration;

/* Runs pragmas on a database that may not be migrated yet, and whose schema this SQLite may not understand.
 */
bool set_pragmas(sqlite3 *sqlite, const char *pragmas, kf_error *error);

/* Whether it is blank, or else ours, whole, and of a known format. Reads all of it, and writes nothing. */
bool check_database(sqlite3 *sqlite, migration_source *migration_to, kf_error *error);

/* Runs the migrations that it has not had, all or none. */
bool migrate(sqlite3 *sqlite, migration_source *migration_to, kf_error *error);
