#include "store/migrate.h"

#include <stdio.h>

#include "base/error.h"
#include "embedded.h"
#include "store/sqlite.h"

enum { APPLICATION_ID = 0x4b455946 /* "KEYF" */ };

const char *embedded_migration(int version)
{
    char prefix[32];
    snprintf(prefix, sizeof prefix, "migrations/%04d_", version);
    const embedded_file *file = find_embedded(prefix);
    return file ? file->text : NULL;
}

static int version_of(sqlite3 *sqlite, kf_error *error)
{
    return (int)ask_sql(sqlite, "PRAGMA user_version", error);
}

bool check_database(sqlite3 *sqlite, migration_source *migration_to, kf_error *error)
{
    kf_error fault = {0};
    int version = version_of(sqlite, &fault);
    int64_t owner = ask_sql(sqlite, "PRAGMA application_id", &fault);
    bool is_blank =
        ask_sql(sqlite, "SELECT count(*) FROM sqlite_schema", &fault) == 0 && owner == 0 && version == 0;
    if (!fault.code && !is_blank && owner != APPLICATION_ID)
        return KF_FAIL(error, "storage_failed", "it is another program's database");
    if (!fault.code && !is_blank && !migration_to(version))
        return KF_FAIL(error, "storage_failed", "its format, %d, is from a newer keyframed", version);
    bool is_whole = ask_sql(sqlite, "SELECT integrity_check = 'ok' FROM pragma_integrity_check(1)", &fault);
    if (fault.code)
        return KF_FAIL(error, fault.code, "%s", fault.detail);
    return is_whole || KF_FAIL(error, "storage_failed", CORRUPT_DATABASE);
}

bool migrate(sqlite3 *sqlite, migration_source *migration_to, kf_error *error)
{
    int version = version_of(sqlite, error);
    if (!migration_to(version + 1))
        return !error->code;
    execute_sql(sqlite, "BEGIN IMMEDIATE", error);
    while (migration_to(version + 1))
        execute_sql(sqlite, migration_to(++version), error);
    char finish[128];
    snprintf(finish, sizeof finish, "PRAGMA user_version = %d; PRAGMA application_id = %d; COMMIT", version,
             APPLICATION_ID);
    if (!execute_sql(sqlite, finish, error))
        sqlite3_exec(sqlite, "ROLLBACK", NULL, NULL, NULL);
    return !error->code;
}
