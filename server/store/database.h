/* The SQLite database: one connection that writes, and a pool of them that read. */
#pragma once

#include <sqlite3.h>

#include "codec/json/json.h"
#include "runtime/events.h"

typedef struct database database;
typedef struct connection connection;

/* Creates the file or brings it up to date. Refuses one that is not ours, is newer, is damaged or is in use.
 */
database *database_open(const char *path, events *log, kf_error *error);
void database_close(database *db);

const char *database_path(const database *db);
int64_t database_size(const database *db); /* Bytes, with its log. */
int64_t log_size(const database *db);

/* The entry of the history that a transaction's changes go into; see history.h. */
typedef struct {
    int64_t number;          /* 0 until its first change. */
    const char *key;         /* The request's idempotency key, or NULL. */
    int64_t digest;          /* Of what was asked for under that key. */
    int64_t undoes;          /* An earlier entry, or 0. */
    int64_t trimmed_subject; /* The last one whose old entries were dropped to make room for this one. */
} history_entry;

/* Errors are sticky: after one, statements do nothing, and the commit fails. Results live in the arena. */
typedef struct {
    database *db;
    kf_arena *arena;
    kf_error *error;
    connection *connection; /* NULL unless it is open. */
    json_t *events;         /* Published if it commits. NULL unless it writes. */
    bool is_quiet;          /* Changes are no events meanwhile. */
    history_entry entry;
} transaction;

/* Both first end the open transaction, unless it is already of the kind that they would begin. There is
 * only one writer at a time, so do slow work before begin_writing. */
void begin_reading(transaction *t);
void begin_writing(transaction *t);

/* The same, but its commit does not wait for the disk. It gets there with the next one that does, so until
 * then nothing may be acknowledged on the strength of it. */
void begin_writing_lazily(transaction *t);

/* For store/: keeps other writers out, and returns their connection with no transaction open on it. */
sqlite3 *begin_owning(transaction *t);

/* Commits unless there was an error, and returns whether there was none. The data is then on the disk. */
bool end_transaction(transaction *t);

/* For store/. sql must be a constant. `types` has a letter for each parameter: i for an int64_t, t for text,
 * and b for bytes followed by their size. */
sqlite3_stmt *query(transaction *t, const char *sql, const char *types, ...);

/* Steps to the next row, and returns false if there is none. */
bool next_row(transaction *t, sqlite3_stmt *statement);

/* Runs a statement to its end, and returns the first value that it gave, or 0. */
int64_t run(transaction *t, sqlite3_stmt *statement);

/* A column of the present row, which must be JSON. The arena owns it. */
json_t *column_json(transaction *t, sqlite3_stmt *row, int column);
