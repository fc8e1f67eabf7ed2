#include "codec/bag/sqlite_rows.h"

#include <string.h>

#include "base/error.h"
#include "codec/bag/sqlite_file.h"

enum { TABLE_LEAF = 0x0D }; /* The first byte of such a page. */

/* SQLite finds the length and the type of a blob without loading it, so images are not read. */
static const char MESSAGES[] =
    "SELECT rowid, topic_id, timestamp, length(data), CASE WHEN needs(topic_id, length(data)) THEN data END, "
    "typeof(topic_id) = 'integer' AND typeof(timestamp) = 'integer' AND typeof(data) = 'blob' "
    "FROM messages NOT INDEXED";

typedef struct {
    const kf_bag_query *query;
    kf_arena *arena;
    kf_sqlite_file *file;
    int64_t row_count, last_rowid;
    kf_error *error;
} bag_scan;

/* SQLite's own message is not given, since it may quote any bytes of the file. */
static bool refuse(const bag_scan *s, int result)
{
    if (s->file->is_past_sound)
        return KF_FAIL(s->error, "invalid_bag", "the bag was cut short before its first message");
    if (result == SQLITE_ERROR)
        return KF_FAIL(
            s->error, "invalid_bag",
            "this SQLite database is not a ROS 2 bag, which has the tables `topics` and `messages`; if "
            "the recorder crashed, give the bag's whole folder, with its -wal file");
    return KF_FAIL(s->error, "invalid_bag", "the bag is damaged after %lld messages: %s",
                   (long long)s->row_count, sqlite3_errstr(result));
}

static void finalize(void *statement)
{
    sqlite3_finalize(statement);
}

static sqlite3_stmt *prepare(const bag_scan *s, const char *sql)
{
    sqlite3_stmt *statement = NULL;
    int result = sqlite3_prepare_v2(s->file->connection, sql, -1, &statement, NULL);
    if (result != SQLITE_OK)
        refuse(s, result);
    return kf_arena_defer(s->arena, finalize, statement);
}

/* The first column of the first row, or -1. */
static int64_t select_number(const bag_scan *s, const char *sql)
{
    sqlite3_stmt *statement = prepare(s, sql);
    int64_t number =
        statement && sqlite3_step(statement) == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : -1;
    sqlite3_reset(statement);
    return number;
}

/* A generated column is an expression of the file's own, which selecting it would run. */
static bool has_plain_columns(const bag_scan *s, const char *table)
{
    enum { HIDDEN = 6 };
    sqlite3_stmt *columns = prepare(s, kf_arena_format(s->arena, "PRAGMA table_xinfo(%s)", table));
    while (columns && sqlite3_step(columns) == SQLITE_ROW)
        if (sqlite3_column_int(columns, HIDDEN) != 0)
            return refuse(s, SQLITE_ERROR);
    return columns != NULL;
}

static bool copy_name(sqlite3_stmt *row, int column, kf_bag_name name)
{
    const unsigned char *text = sqlite3_column_text(row, column);
    int size = sqlite3_column_bytes(row, column);
    return text && size <= KF_LONGEST_BAG_NAME && memcpy(name, text, (size_t)size + 1);
}

static bool read_topics(const bag_scan *s)
{
    sqlite3_stmt *rows = prepare(s, "SELECT id, name, type, serialization_format FROM topics NOT INDEXED");
    if (!rows)
        return false;
    int result;
    while ((result = sqlite3_step(rows)) == SQLITE_ROW) {
        kf_topic_row topic = {.id = sqlite3_column_int64(rows, 0)};
        if (!copy_name(rows, 1, topic.name) || !copy_name(rows, 2, topic.type) ||
            !copy_name(rows, 3, topic.encoding))
            return refuse(s, SQLITE_CORRUPT);
        if (!s->query->take_topic(s->query->context, &topic))
            return false;
    }
    return result == SQLITE_DONE || refuse(s, result);
}

static void answer_needs(sqlite3_context *call, int count, sqlite3_value **arguments)
{
    (void)count;
    const kf_bag_query *query = ((const bag_scan *)sqlite3_user_data(call))->query;
    sqlite3_result_int(call, query->needs(query->context, sqlite3_value_int64(arguments[0]),
                                          sqlite3_value_int64(arguments[1])));
}

/* Returns SQLITE_DONE once all rows are taken. With `must_follow_on`, their rowids may leave no gap. */
static int take_rows(bag_scan *s, sqlite3_stmt *rows, bool must_follow_on)
{
    int result;
    while ((result = sqlite3_step(rows)) == SQLITE_ROW) {
        int64_t rowid = sqlite3_column_int64(rows, 0);
        /* Rowids only rise, unless the tree leads to a page twice. */
        if (!sqlite3_column_int(rows, 5) || rowid <= s->last_rowid ||
            (must_follow_on && rowid - 1 != s->last_rowid))
            return SQLITE_CORRUPT;
        kf_message_row row = {.topic_id = sqlite3_column_int64(rows, 1),
                              .timestamp = sqlite3_column_int64(rows, 2),
                              .size = sqlite3_column_int64(rows, 3)};
        const void *bytes = sqlite3_column_blob(rows, 4);
        if (!bytes && row.size > 0 && s->query->needs(s->query->context, row.topic_id, row.size))
            return SQLITE_NOMEM;
        if (!s->query->take_message(s->query->context, &row, bytes ? bytes : ""))
            return SQLITE_ABORT;
        s->last_rowid = rowid;
        s->row_count++;
    }
    return result;
}

/* An inner page of the table's B-tree is written after the hundreds of leaves that it points to, so a cut
 * leaves whole leaves that nothing leads to. Each leaf of the file is therefore shown to SQLite in place of
 * the table's root. A recorder only appends, so the leaves that continue the rowids are the table's. */
static void salvage_leaves(bag_scan *s, sqlite3_stmt *rows)
{
    kf_sqlite_file *f = s->file;
    f->replaced_page = f->replacement =
        select_number(s, "SELECT rootpage FROM sqlite_master WHERE name = 'messages'");
    if (s->row_count == 0)
        s->last_rowid = 0;
    for (int64_t page = 2; f->replaced_page > 1 && page <= f->database.size / f->page_size; page++) {
        uint8_t kind = 0;
        if (s->error->code || !kf_source_read(&f->database, (page - 1) * f->page_size, &kind, 1, s->error))
            return;
        if (kind != TABLE_LEAF)
            continue;
        sqlite3_reset(rows);
        sqlite3_db_release_memory(f->connection);
        f->replacement = page;
        take_rows(s, rows, true);
    }
}

static bool read_messages(bag_scan *s)
{
    kf_sqlite_file *f = s->file;
    sqlite3_create_function(f->connection, "needs", 2, SQLITE_UTF8 | SQLITE_DIRECTONLY, s, answer_needs, NULL,
                            NULL);
    sqlite3_stmt *rows = prepare(s, MESSAGES);
    int result = rows ? take_rows(s, rows, false) : SQLITE_ABORT;
    if (s->error->code || (result != SQLITE_DONE && !f->is_past_sound))
        return refuse(s, result);
    bool has_loose_end = result != SQLITE_DONE || f->is_unfinished;
    *s->query->is_cut = has_loose_end || f->log.size > 0;
    if (has_loose_end && f->log.size == 0)
        salvage_leaves(s, rows);
    if (*s->query->is_cut)
        return !s->error->code;
    /* SQLite counts in the index of timestamps, which is a second witness. */
    int64_t indexed = select_number(s, "SELECT count(*) FROM messages");
    return indexed <= s->row_count ||
           KF_FAIL(s->error, "invalid_bag",
                   "the bag is damaged: it has %lld messages, and its index has %lld",
                   (long long)s->row_count, (long long)indexed);
}

bool kf_query_bag(const kf_bag_query *query, kf_error *error)
{
    bag_scan s = {.query = query, .arena = kf_arena_new(), .last_rowid = INT64_MIN, .error = error};
    s.file = kf_sqlite_open(s.arena, &query->database, &query->log, error);
    bool is_read = s.file && has_plain_columns(&s, "topics") && has_plain_columns(&s, "messages") &&
                   read_topics(&s) && read_messages(&s);
    kf_arena_free(s.arena);
    return is_read && !error->code;
}
