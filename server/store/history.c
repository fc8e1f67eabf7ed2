#include "store/history.h"

#include <string.h>

#include "codec/json/json_merge.h"
#include "runtime/log.h"

/* For each skill and each scene. The newest entry stays, whatever its size. */
enum { MOST_ENTRIES = 1000, MOST_BYTES = 128 << 20 };

#define ENTRY_COLUMNS "SELECT entry, at, undoes, change FROM history "

/* Takes the two subjects, `after` and `limit` of a history_page. */
#define IS_ON_PAGE                                                                                           \
    "WHERE entry IN (SELECT DISTINCT entry FROM history WHERE subject IN (?, ?) AND entry > ? AND size > 0 " \
    "ORDER BY entry LIMIT ?) "

static int64_t take_numbers(transaction *t, int64_t count)
{
    return run(t, query(t,
                        "UPDATE collections SET last_number = last_number + ? WHERE parent = 0 AND kind = "
                        "'history' RETURNING last_number",
                        "i", count));
}

static void drop_old_entries(transaction *t, int64_t subject)
{
    run(t,
        query(
            t,
            "DELETE FROM history WHERE entry IN (SELECT entry FROM (SELECT entry, row_number() OVER "
            "newest_first AS place, sum(sum(size)) OVER newest_first AS bytes FROM history WHERE subject = ? "
            "GROUP BY entry WINDOW newest_first AS (ORDER BY entry DESC)) WHERE place > 1 AND (place > ? OR "
            "bytes > ?))",
            "iii", subject, (int64_t)MOST_ENTRIES, (int64_t)MOST_BYTES));
}

static void insert_row(transaction *t, int64_t subject, difference row)
{
    history_entry *entry = &t->entry;
    if (!entry->number)
        entry->number = take_numbers(t, 1);
    size_t size = (row.change ? strlen(row.change) : 0) + (row.whole ? strlen(row.whole) : 0);
    json_t *now = timestamp();
    run(t, query(t, "INSERT INTO history VALUES (NULL, ?, ?, ?, ?, ?, ?, nullif(?, 0), ?, ?)", "iiittiitt",
                 entry->number, subject, (int64_t)size, json_string_value(now), entry->key, entry->digest,
                 entry->undoes, row.change, row.whole));
    json_decref(now);
}

void record_differences(transaction *t, const resource *subject, const difference *rows, int count)
{
    for (int i = 0; i < count; i++)
        insert_row(t, subject->id, rows[i]);
    /* This reads the subject's whole history, so it is not repeated for each change of a large entry. */
    if (count > 0 && t->entry.trimmed_subject != subject->id) {
        drop_old_entries(t, subject->id);
        t->entry.trimmed_subject = subject->id;
    }
}

void record_member_change(transaction *t, const resource *r, json_t *before, json_t *after)
{
    if (kf_json_same(before, after))
        return;
    difference row = member_difference(t->arena, r->kind, r->name, before, after);
    record_differences(t, r->parent ? r->parent : r, &row, 1);
}

void begin_entry(transaction *t, history_entry entry)
{
    t->entry = entry;
}

int64_t end_entry(transaction *t, const resource *subject)
{
    if (!t->entry.number)
        record_differences(t, subject, &(difference){0}, 1);
    int64_t number = t->entry.number;
    t->entry = (history_entry){0};
    return number;
}

int64_t find_entry_by_key(transaction *t, const char *key, int64_t *digest)
{
    sqlite3_stmt *row = query(t, "SELECT entry, digest FROM history WHERE key = ?", "t", key);
    if (!next_row(t, row))
        return 0;
    *digest = sqlite3_column_int64(row, 1);
    return sqlite3_column_int64(row, 0);
}

static json_t *id_to_json(int64_t entry)
{
    return entry ? json_sprintf("%lld", (long long)entry) : NULL;
}

/* Takes ENTRY_COLUMNS, ordered by entry. */
static json_t *read_entries(transaction *t, sqlite3_stmt *rows)
{
    json_t *entries = kf_json_owned_by(t->arena, json_array()), *changes = NULL;
    for (int64_t number = 0; next_row(t, rows);) {
        if (sqlite3_column_int64(rows, 0) != number) {
            number = sqlite3_column_int64(rows, 0);
            changes = json_array();
            json_array_append_new(entries,
                                  KF_OBJECT(KF_PAIR("id", id_to_json(number)),
                                            KF_PAIR("at", (const char *)sqlite3_column_text(rows, 1)),
                                            KF_PAIR("undoes", id_to_json(sqlite3_column_int64(rows, 2))),
                                            KF_PAIR("changes", changes)));
        }
        if (sqlite3_column_type(rows, 3) != SQLITE_NULL)
            json_array_append(changes, column_json(t, rows, 3));
    }
    return entries;
}

static sqlite3_stmt *query_page(transaction *t, const char *sql, const history_page *page)
{
    return query(t, sql, "iiii", page->subject->id, (page->other ? page->other : page->subject)->id,
                 page->after, (int64_t)page->limit);
}

json_t *list_entries(transaction *t, const history_page *page)
{
    return read_entries(t, query_page(t, ENTRY_COLUMNS IS_ON_PAGE "ORDER BY entry, id", page));
}

int64_t size_of_page(transaction *t, const history_page *page)
{
    return run(t, query_page(t, "SELECT sum(length(change)) FROM history " IS_ON_PAGE, page));
}

json_t *load_entry(transaction *t, int64_t entry)
{
    return json_array_get(read_entries(t, query(t, ENTRY_COLUMNS "WHERE entry = ? ORDER BY id", "i", entry)),
                          0);
}

entry_size size_of_entry(transaction *t, int64_t entry)
{
    sqlite3_stmt *row =
        query(t, "SELECT sum(length(change)), sum(size) FROM history WHERE entry = ?", "i", entry);
    if (!next_row(t, row))
        return (entry_size){0};
    return (entry_size){sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1)};
}

json_t *load_whole_changes(transaction *t, int64_t entry, const resource *subject)
{
    sqlite3_stmt *rows =
        query(t,
              "SELECT subject = ?2 OR (kind = 'scene' AND ?3 = 'skill'), coalesce(whole, change) "
              "FROM history h JOIN resources r ON r.id = subject WHERE entry = ?1 ORDER BY h.id",
              "iit", entry, subject->id, subject->kind);
    json_t *changes = NULL;
    while (next_row(t, rows)) {
        if (!sqlite3_column_int(rows, 0))
            return NULL;
        if (!changes)
            changes = kf_json_owned_by(t->arena, json_array());
        if (sqlite3_column_type(rows, 1) != SQLITE_NULL)
            json_array_append(changes, column_json(t, rows, 1));
    }
    return changes;
}

obstacle_deletion find_obstacle_deletion(transaction *t, const resource *scene, const char *name)
{
    sqlite3_stmt *row =
        query(t,
              "SELECT id, size FROM history WHERE subject = ? AND json_extract(change, '$.name') = ? "
              "AND json_extract(change, '$.action') = 'delete' ORDER BY entry DESC LIMIT 1",
              "it", scene->id, name);
    if (!next_row(t, row))
        return (obstacle_deletion){0};
    return (obstacle_deletion){sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1)};
}

json_t *load_deleted_obstacle(transaction *t, obstacle_deletion deletion)
{
    sqlite3_stmt *row =
        query(t, "SELECT coalesce(whole, change) FROM history WHERE id = ?", "i", deletion.row);
    return next_row(t, row) ? json_object_get(column_json(t, row, 0), "before") : NULL;
}

void imply_history(transaction *t, const resource *skill)
{
    run(t, query(t, "DELETE FROM history WHERE subject = ?", "i", skill->id));
    run(t,
        query(t,
              "INSERT INTO history (entry, subject, size, at, change) SELECT ? + row_number() OVER (ORDER BY "
              "at, resource), subject, length(change), at, change FROM implied_history WHERE subject = ?",
              "ii", take_numbers(t, 0), skill->id));
    take_numbers(t, run(t, query(t, "SELECT count(*) FROM history WHERE subject = ?", "i", skill->id)));
}
