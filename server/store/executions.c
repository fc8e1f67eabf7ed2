#include "store/executions.h"

#define EXECUTIONS RESOURCE_COLUMNS "WHERE parent = 0 AND kind = 'execution' "
#define OF_DRIVER "AND (?1 = '' OR json_extract(document, '$.driver') = ?1) "
#define FINISHED_AT "json_extract(document, '$.finished_at') "

static resource_list read_executions(transaction *t, sqlite3_stmt *rows)
{
    return read_resources(t, rows, NULL, "execution");
}

resource *find_execution_by(transaction *t, const char *kind, const char *name)
{
    resource_list found = read_executions(
        t, query(t,
                 RESOURCE_COLUMNS
                 "WHERE id = (SELECT user FROM uses WHERE parent = 0 AND kind = ? AND name = ?)",
                 "tt", kind, name));
    return found.count > 0 ? found.items : NULL;
}

const char *find_key_of_execution(transaction *t, const resource *execution)
{
    sqlite3_stmt *row =
        query(t, "SELECT name FROM uses WHERE user = ? AND kind = ?", "it", execution->id, IDEMPOTENCY_KEY);
    return next_row(t, row) ? kf_arena_text(t->arena, (const char *)sqlite3_column_text(row, 0)) : NULL;
}

resource_list list_executions(transaction *t, const char *driver, bool is_newest_first, int64_t after,
                              int limit)
{
    const char *sql = EXECUTIONS OF_DRIVER "AND id > ?2 ORDER BY id LIMIT ?3";
    if (is_newest_first)
        sql = EXECUTIONS OF_DRIVER "AND (?2 = 0 OR id < ?2) ORDER BY id DESC LIMIT ?3";
    return read_executions(t, query(t, sql, "tii", driver ? driver : "", after, (int64_t)limit));
}

resource_list list_unfinished_executions(transaction *t)
{
    return read_executions(t, query(t, EXECUTIONS "AND " FINISHED_AT "IS NULL", ""));
}

resource_list list_old_executions(transaction *t, int kept, int limit)
{
    return read_executions(
        t, query(t, EXECUTIONS "AND " FINISHED_AT "IS NOT NULL ORDER BY revision DESC LIMIT ? OFFSET ?", "ii",
                 (int64_t)limit, (int64_t)kept));
}
