#include "store/history.h"

#include <string.h>

#include "codec/json/json_merge.h"
#include "codec/text/text.h"
#include "runtime/log.h"

/* For each skill and each scene. The newest entry stays, whatever its size. */
enum { MOST_ENTRIES = 1000, MOST_BYTES = 128 << 20 };

#define ENTRY_COLUMNS "SELECT entry, at, undoes, change FROM history "

static int64_t take_numbers(transaction *t, int64_t count)
{
    return run(t, query(t,
                        "UPDATE collections SET last_number = last_number + ? WHERE parent = 0 AND kind = "
                        "'history' RETURNING last_number",
                        "i", count));
}

static void drop_old_entries(transaction *t, int64_t subject)
{
    for (int64_t oldest = 0;
         (oldest =
              run(t, query(t,
                           "SELECT min(entry) FROM history WHERE subject = ? GROUP BY subject HAVING "
                           "min(entry) < ? AND (count(DISTINCT entry) > ? OR sum(size) > ?)",
                           "iiii", subject, t->entry.number, (int64_t)MOST_ENTRIES, (int64_t)MOST_BYTES)));)
        run(t, query(t, "DELETE FROM history WHERE entry = ?", "i", oldest));
}

static void insert_row(transaction *t, int64_t subject, const char *change, const char *whole)
{
    history_entry *entry = &t->entry;
    if (!entry->number)
        entry->number = take_numbers(t, 1);
    size_t size = (change ? strlen(change) : 0) + (whole ? strlen(whole) : 0);
    run(t, query(t, "INSERT INTO history VALUES (NULL, ?, ?, ?, ?, ?, ?, nullif(?, 0), ?, ?)", "iiittiitt",
                 entry->number, subject, (int64_t)size,
                 json_string_value(kf_json_owned_by(t->arena, timestamp())), entry->key, entry->digest,
                 entry->undoes, change, whole));
    drop_old_entries(t, subject);
}

const char *action_between(const json_t *before, const json_t *after)
{
    if (!before)
        return "add";
    return after ? "change" : "delete";
}

static json_t *new_change(const transaction *t, const char *kind, const char *name, json_t *before,
                          json_t *after)
{
    return kf_json_owned_by(t->arena,
                            KF_OBJECT(KF_PAIR("kind", kind), KF_PAIR("action", action_between(before, after)),
                                      KF_PAIR("name", name), KF_PAIR("before", json_copy(before)),
                                      KF_PAIR("after", json_copy(after))));
}

void record_member_change(transaction *t, const resource *r, json_t *before, json_t *after)
{
    if (!kf_json_same(before, after))
        insert_row(t, r->parent ? r->parent->id : r->id,
                   kf_json_dump(t->arena, new_change(t, r->kind, r->name, before, after)), NULL);
}

/* Removes the geometry data that `other` has too, or with NULL all of it. Returns whether any is left. */
static bool remove_geometry_data(json_t *obstacle, const json_t *other)
{
    bool is_any_left = false;
    const char *key = NULL;
    json_t *member = NULL;
    void *next = NULL;
    json_object_foreach_safe(obstacle, next, key, member) {
        if (!kf_is_among(key, GEOMETRY_DATA))
            continue;
        if (!other || kf_json_same(member, json_object_get(other, key)))
            json_object_del(obstacle, key);
        else
            is_any_left = true;
    }
    return is_any_left;
}

void record_obstacle_change(transaction *t, const resource *scene, int index, json_t *before, json_t *after)
{
    if (kf_json_same(before, after))
        return;
    const char *name = json_string_value(json_object_get(after ? after : before, "name"));
    json_t *change = new_change(t, "obstacle", name, before, after);
    json_object_update_new(change, KF_OBJECT(KF_PAIR("scene", scene->name), KF_PAIR("index", index)));
    json_t *was = json_object_get(change, "before"), *is = json_object_get(change, "after");
    /* An object that is moved thirty times keeps no thirty copies of its mesh. */
    json_t *nothing = kf_json_owned_by(t->arena, json_object());
    bool needs_whole = remove_geometry_data(was, after ? after : nothing);
    needs_whole |= remove_geometry_data(is, before ? before : nothing);
    const char *whole = needs_whole ? kf_json_dump(t->arena, change) : NULL;
    remove_geometry_data(was, NULL);
    remove_geometry_data(is, NULL);
    insert_row(t, scene->id, kf_json_dump(t->arena, change), whole);
}

void begin_entry(transaction *t, history_entry entry)
{
    t->entry = entry;
}

int64_t end_entry(transaction *t, const resource *subject)
{
    if (!t->entry.number)
        insert_row(t, subject->id, NULL, NULL);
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

json_t *list_entries(transaction *t, const resource *subject, const resource *other, int64_t after, int limit)
{
    return read_entries(
        t,
        query(t,
              ENTRY_COLUMNS "WHERE entry IN (SELECT DISTINCT entry FROM history WHERE subject IN (?, ?) AND "
                            "entry > ? AND size > 0 ORDER BY entry LIMIT ?) ORDER BY entry, id",
              "iiii", subject->id, other ? other->id : subject->id, after, (int64_t)limit));
}

json_t *load_entry(transaction *t, int64_t entry)
{
    return json_array_get(read_entries(t, query(t, ENTRY_COLUMNS "WHERE entry = ? ORDER BY id", "i", entry)),
                          0);
}

int64_t size_of_entry(transaction *t, int64_t entry)
{
    return run(t, query(t, "SELECT sum(size) FROM history WHERE entry = ?", "i", entry));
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

json_t *load_deleted_obstacle(transaction *t, const resource *scene, const char *name)
{
    sqlite3_stmt *row =
        query(t,
              "SELECT coalesce(whole, change) FROM history WHERE id = (SELECT max(id) FROM history "
              "WHERE subject = ? AND json_extract(change, '$.name') = ? AND "
              "json_extract(change, '$.action') = 'delete')",
              "it", scene->id, name);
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
