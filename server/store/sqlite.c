#include "store/sqlite.h"

#include <errno.h>
#include <string.h>

#include "base/error.h"
#include "runtime/process.h"

/* SQLite knows ENOSPC in a write for what it is, but not a quota, or ENOSPC anywhere else. After a failed
 * commit the connection has not always noted the errno. */
static bool is_out_of_room(sqlite3 *sqlite, int result)
{
    int numbers[] = {errno, sqlite3_system_errno(sqlite)};
    bool is_full = result == SQLITE_FULL;
    for (int i = 0; i < 2 && (result == SQLITE_IOERR || result == SQLITE_CANTOPEN); i++)
        is_full |= strcmp(storage_code(numbers[i]), "storage_full") == 0;
    return is_full;
}

bool check_sqlite(sqlite3 *sqlite, int result, kf_error *error)
{
    if (result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE)
        return true;
    if (result == SQLITE_TOOBIG)
        return KF_FAIL(error, "limit_exceeded", "one stored item may have at most %d bytes",
                       sqlite3_limit(sqlite, SQLITE_LIMIT_LENGTH, -1));
    if (result == SQLITE_CORRUPT)
        return KF_FAIL(error, "storage_failed", CORRUPT_DATABASE);
    if (is_out_of_room(sqlite, result))
        return KF_FAIL(error, "storage_full",
                       "the daemon's disk is full; nothing can be stored until there is room");
    return KF_FAIL(error, "storage_failed", "SQLite reports: %s", sqlite3_errmsg(sqlite));
}

bool execute_sql(sqlite3 *sqlite, const char *sql, kf_error *error)
{
    return !error->code && check_sqlite(sqlite, sqlite3_exec(sqlite, sql, NULL, NULL, NULL), error);
}

int64_t ask_sql(sqlite3 *sqlite, const char *sql, kf_error *error)
{
    sqlite3_stmt *statement = NULL;
    int result = sqlite3_prepare_v2(sqlite, sql, -1, &statement, NULL);
    result = result == SQLITE_OK ? sqlite3_step(statement) : result;
    int64_t answer =
        check_sqlite(sqlite, result, error) && result == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_finalize(statement);
    return answer;
}
