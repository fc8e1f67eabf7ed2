#include "store/checkpoint.h"

#include "store/sqlite.h"

enum { LARGE_LOG = 32 << 20, PATIENCE_MS = 1000, PAUSE = 5 };

void bound_log(database *db, int *pause)
{
    *pause -= *pause > 0;
    if (*pause > 0 || log_size(db) < LARGE_LOG)
        return;
    transaction t = {.db = db, .error = &(kf_error){0}};
    sqlite3 *sqlite = begin_owning(&t);
    sqlite3_busy_timeout(sqlite, PATIENCE_MS);
    if (sqlite3_wal_checkpoint_v2(sqlite, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL) != SQLITE_OK)
        *pause = PAUSE;
    sqlite3_busy_timeout(sqlite, BUSY_TIMEOUT_MS);
    end_transaction(&t);
}
