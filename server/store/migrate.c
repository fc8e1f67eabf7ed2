#include "store/migrate.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "embedded.h"

enum { APPLICATION_ID = 0x4b455946 /* "KEYF" */ };

static bool fail(sqlite3 *sqlite, kf_error *error)
{
    return KF_FAIL(error, "storage_failed", "%s", sqlite3_errmsg(sqlite));
}

static bool execute(sqlite3 *sqlite, const char *sql, kf_error *error)
{
    return sqlite3_exec(sqlite, sql, NULL, NULL, NULL) == SQLITE_OK || fail(sqlite, error);
}

static int ask(sqlite3 *sqlite, const char *sql, kf_error *error)
{
    sqlite3_stmt *statement = NULL;
    bool answered = sqlite3_prepare_v2(sqlite, sql, -1, &statement, NULL) == SQLITE_OK &&
                    sqlite3_step(statement) == SQLITE_ROW;
    int answer = answered ? sqlite3_column_int(statement, 0) : fail(sqlite, error);
    sqlite3_finalize(statement);
    return answer;
}

/* The migration that leads from this format version to the next, or NULL. */
static const char *migration_from(int version)
{
    char prefix[32];
    snprintf(prefix, sizeof prefix, "migrations/%04d_", version + 1);
    const embedded_file *file = find_embedded(prefix);
    return file ? file->text : NULL;
}

bool migrate(sqlite3 *sqlite, kf_error *error)
{
    int version = ask(sqlite, "PRAGMA user_version", error),
        owner = ask(sqlite, "PRAGMA application_id", error);
    bool is_blank =
        ask(sqlite, "SELECT count(*) FROM sqlite_schema", error) == 0 && owner == 0 && version == 0;
    if (error->code || (!is_blank && owner != APPLICATION_ID))
        return KF_FAIL(error, "storage_failed", "it is another program's database");
    if (!is_blank && !migration_from(version - 1))
        return KF_FAIL(error, "storage_failed", "its format, %d, is from a newer keyframed", version);
    if (!execute(sqlite, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON",
                 error))
        return false;
    if (!migration_from(version))
        return true;

    bool migrated = execute(sqlite, "BEGIN IMMEDIATE", error);
    for (; migrated && migration_from(version); version++)
        migrated = execute(sqlite, migration_from(version), error);
    char finish[128];
    snprintf(finish, sizeof finish, "PRAGMA user_version = %d; PRAGMA application_id = %d; COMMIT", version,
             APPLICATION_ID);
    return migrated && execute(sqlite, finish, error);
}
