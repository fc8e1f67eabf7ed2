/* Opens a source as a read-only SQLite database, through a VFS of its own. So SQLite opens no path, makes no
 * lock or shared-memory file beside the bag, and can read what a crash has left. */
#pragma once

#include <sqlite3.h>

#include "codec/common/source.h"

typedef struct {
    sqlite3_vfs vfs; /* First, since SQLite hands it back. */
    sqlite3 *connection;
    kf_source database, log;
    kf_error *error;
    int64_t page_size;
    bool is_unfinished; /* The file is not as long as its header says. */
    /* A fault in a page from here on is what a crash leaves, and one before it is damage. */
    int64_t sound_size;
    bool is_past_sound; /* The page that was read last. */
    /* Unless they are 0, reading the first of these pages gives the second. */
    int64_t replaced_page, replacement;
} kf_sqlite_file;

/* `log` is the write-ahead log, and may be empty. It is closed with the arena. Returns NULL on an error. */
kf_sqlite_file *kf_sqlite_open(kf_arena *arena, const kf_source *database, const kf_source *log,
                               kf_error *error);
