#include "store/migrate.h"

#include <stdio.h>
#include <string.h>

#include "base/arena.h"
#include "base/error.h"
#include "runtime/embedded.h"
#include "store/sqlite.h"

enum {
    APPLICATION_ID = 0x4b455946 /* "KEYF" */,
    OLDEST_SQLITE = 3037000,
    FIRST_SQLITE_WITH_ARROWS = 3038000
};

/* The index of format 1 uses the operator ->>. An SQLite that lacks it can neither run migration 1 nor read a
 * database of that format, so it is given the same condition as a function. Migration 2 replaces the index,
 * and so a database ends up the same whichever SQLite has made or upgraded it. */
#define WITH_ARROW "document ->> 'status'"
#define WITHOUT_ARROW "json_extract(document, '$.status')"

static bool lacks_arrows(void)
{
    return sqlite3_libversion_number() < FIRST_SQLITE_WITH_ARROWS;
}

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

/* With a writable schema, SQLite passes over the entries that it cannot parse. */
static bool execute_on_writable_schema(sqlite3 *sqlite, const char *sql, kf_error *error)
{
    execute_sql(sqlite, "PRAGMA writable_schema = ON", error);
    execute_sql(sqlite, sql, error);
    sqlite3_exec(sqlite, "PRAGMA writable_schema = RESET", NULL, NULL, NULL);
    return !error->code;
}

bool set_pragmas(sqlite3 *sqlite, const char *pragmas, kf_error *error)
{
    if (lacks_arrows())
        return execute_on_writable_schema(sqlite, pragmas, error);
    return execute_sql(sqlite, pragmas, error);
}

/* Within a transaction. Both conditions select the same rows, so the index stays valid. */
static void reword_stored_index(sqlite3 *sqlite, kf_error *error)
{
    char *sql = kf_allocated(
        sqlite3_mprintf("UPDATE sqlite_schema SET sql = replace(sql, %Q, %Q) WHERE name = 'unfinished_plans'",
                        WITH_ARROW, WITHOUT_ARROW));
    execute_on_writable_schema(sqlite, sql, error);
    sqlite3_free(sql);
}

static void run_migration(sqlite3 *sqlite, const char *sql, kf_error *error)
{
    const char *arrow = strstr(sql, WITH_ARROW);
    if (!arrow || !lacks_arrows()) {
        execute_sql(sqlite, sql, error);
        return;
    }
    char *reworded = kf_allocated(
        sqlite3_mprintf("%.*s%s%s", (int)(arrow - sql), sql, WITHOUT_ARROW, arrow + strlen(WITH_ARROW)));
    execute_sql(sqlite, reworded, error);
    sqlite3_free(reworded);
}

static int note_verdict(void *is_whole, int count, char **values, char **names)
{
    (void)count, (void)names;
    *(bool *)is_whole = values[0] && strcmp(values[0], "ok") == 0;
    return 0;
}

static bool check_integrity(sqlite3 *sqlite, kf_error *error)
{
    /* As a statement: from SQLite 3.46, the table-valued function takes the 1 for the name of a table. */
    bool is_whole = false;
    int result = sqlite3_exec(sqlite, "PRAGMA integrity_check(1)", note_verdict, &is_whole, NULL);
    return check_sqlite(sqlite, result, error) &&
           (is_whole || KF_FAIL(error, "storage_failed", CORRUPT_DATABASE));
}

bool check_database(sqlite3 *sqlite, migration_source *migration_to, kf_error *error)
{
    if (sqlite3_libversion_number() < OLDEST_SQLITE)
        return KF_FAIL(error, "storage_failed", "it needs SQLite 3.37 or later, and this is %s",
                       sqlite3_libversion());
    int version = version_of(sqlite, error);
    int64_t owner = ask_sql(sqlite, "PRAGMA application_id", error);
    bool is_blank =
        owner == 0 && version == 0 && ask_sql(sqlite, "SELECT count(*) FROM sqlite_schema", error) == 0;
    if (error->code)
        return false;
    if (!is_blank && owner != APPLICATION_ID)
        return KF_FAIL(error, "storage_failed", "it is another program's database");
    if (!is_blank && !migration_to(version))
        return KF_FAIL(error, "storage_failed", "its format, %d, is from a newer keyframed", version);
    if (version != 1 || !lacks_arrows())
        return check_integrity(sqlite, error);

    /* The rewording stays in memory, and is undone. */
    execute_sql(sqlite, "PRAGMA cache_spill = OFF; BEGIN", error);
    reword_stored_index(sqlite, error);
    if (!error->code)
        check_integrity(sqlite, error);
    sqlite3_exec(sqlite, "ROLLBACK; PRAGMA cache_spill = ON", NULL, NULL, NULL);
    return !error->code;
}

bool migrate(sqlite3 *sqlite, migration_source *migration_to, kf_error *error)
{
    int version = version_of(sqlite, error);
    if (!migration_to(version + 1))
        return !error->code;
    execute_sql(sqlite, "BEGIN IMMEDIATE", error);
    if (version == 1 && lacks_arrows())
        reword_stored_index(sqlite, error);
    while (migration_to(version + 1))
        run_migration(sqlite, migration_to(++version), error);
    char finish[128];
    snprintf(finish, sizeof finish, "PRAGMA user_version = %d; PRAGMA application_id = %d; COMMIT", version,
             APPLICATION_ID);
    if (!execute_sql(sqlite, finish, error))
        sqlite3_exec(sqlite, "ROLLBACK", NULL, NULL, NULL);
    return !error->code;
}
