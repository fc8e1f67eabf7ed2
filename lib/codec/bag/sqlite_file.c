/* The offsets are those of sqlite.org/fileformat2.html. */
#include "codec/bag/sqlite_file.h"

#include <string.h>

#include "base/error.h"

enum { HEADER_SIZE = 100, PAGE_SIZE_AT = 16, CHANGE_COUNTER_AT = 24, PAGE_COUNT_AT = 28, VALID_FOR_AT = 92 };

/* SQLite refuses a file that is shorter than its header says, and any page beyond the header's count. So an
 * unfinished file is given this many pages, of which the missing ones fail only when they are read. */
enum { PRETENDED_PAGES = 1 << 29 };

typedef struct {
    sqlite3_file base;
    kf_sqlite_file *owner;
    bool is_log;
} open_file;

static int64_t big_endian(const uint8_t *bytes, int size)
{
    int64_t number = 0;
    for (int i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

static bool is_all_zero(const char *bytes, int size)
{
    return bytes[0] == 0 && memcmp(bytes, bytes + 1, (size_t)size - 1) == 0;
}

static int read_page(kf_sqlite_file *f, void *into, int size, int64_t offset)
{
    if (f->replaced_page && offset == (f->replaced_page - 1) * f->page_size)
        offset = (f->replacement - 1) * f->page_size;
    f->is_past_sound = offset + size > f->sound_size;
    if (offset + size > f->database.size ||
        !kf_source_read(&f->database, offset, into, (size_t)size, f->error))
        return SQLITE_IOERR_READ;
    if (!f->is_unfinished)
        return SQLITE_OK;
    if (offset == 0 && size >= HEADER_SIZE)
        for (int i = 0; i < 4; i++)
            ((uint8_t *)into)[PAGE_COUNT_AT + i] = (uint8_t)(PRETENDED_PAGES >> (24 - 8 * i));
    /* A page that was never written would pass for the end of a long message. */
    return f->is_past_sound && is_all_zero(into, size) ? SQLITE_IOERR_READ : SQLITE_OK;
}

static int read_bytes(sqlite3_file *file, void *into, int size, sqlite3_int64 offset)
{
    const open_file *opened = (open_file *)file;
    kf_sqlite_file *f = opened->owner;
    if (!opened->is_log)
        return read_page(f, into, size, offset);
    return kf_source_read(&f->log, offset, into, (size_t)size, f->error) ? SQLITE_OK : SQLITE_IOERR_READ;
}

static int get_size(sqlite3_file *file, sqlite3_int64 *size)
{
    const open_file *opened = (open_file *)file;
    const kf_sqlite_file *f = opened->owner;
    *size = opened->is_log     ? f->log.size
            : f->is_unfinished ? PRETENDED_PAGES * f->page_size
                               : f->database.size;
    return SQLITE_OK;
}

/* NOLINTBEGIN(misc-unused-parameters,clang-diagnostic-unused-parameter) */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-parameter"

static int do_nothing(sqlite3_file *file)
{
    return SQLITE_OK;
}

static int ignore_lock_or_sync(sqlite3_file *file, int kind)
{
    return SQLITE_OK;
}

static int refuse_write(sqlite3_file *file, const void *bytes, int size, sqlite3_int64 offset)
{
    return SQLITE_READONLY;
}

static int refuse_truncation(sqlite3_file *file, sqlite3_int64 size)
{
    return SQLITE_READONLY;
}

static int check_lock(sqlite3_file *file, int *is_reserved)
{
    *is_reserved = 0;
    return SQLITE_OK;
}

static int refuse_control(sqlite3_file *file, int operation, void *argument)
{
    return SQLITE_NOTFOUND;
}

static int refuse_deletion(sqlite3_vfs *vfs, const char *name, int syncs)
{
    return SQLITE_READONLY;
}

static int check_access(sqlite3_vfs *vfs, const char *name, int kind, int *exists)
{
    *exists = strcmp(name, "bag-wal") == 0 && ((kf_sqlite_file *)vfs)->log.size > 0;
    return SQLITE_OK;
}

static int copy_name(sqlite3_vfs *vfs, const char *name, int size, char *full_name)
{
    sqlite3_snprintf(size, full_name, "%s", name);
    return SQLITE_OK;
}

static int open_source(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags, int *granted)
{
    static const sqlite3_io_methods METHODS = {.iVersion = 1,
                                               .xClose = do_nothing,
                                               .xRead = read_bytes,
                                               .xWrite = refuse_write,
                                               .xTruncate = refuse_truncation,
                                               .xSync = ignore_lock_or_sync,
                                               .xFileSize = get_size,
                                               .xLock = ignore_lock_or_sync,
                                               .xUnlock = ignore_lock_or_sync,
                                               .xCheckReservedLock = check_lock,
                                               .xFileControl = refuse_control,
                                               .xSectorSize = do_nothing,
                                               .xDeviceCharacteristics = do_nothing};
    bool is_known = flags & (SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_WAL);
    *(open_file *)file =
        (open_file){{is_known ? &METHODS : NULL}, (kf_sqlite_file *)vfs, flags & SQLITE_OPEN_WAL};
    if (granted)
        *granted = flags;
    return is_known ? SQLITE_OK : SQLITE_CANTOPEN;
}

#pragma GCC diagnostic pop
/* NOLINTEND(misc-unused-parameters,clang-diagnostic-unused-parameter) */

/* Compares the file's size with what its header says. With a write-ahead log, they differ as a rule. */
static bool measure(kf_sqlite_file *f)
{
    uint8_t header[HEADER_SIZE];
    if (f->database.size < HEADER_SIZE)
        return KF_FAIL(f->error, "invalid_bag", "the bag was cut short before its first message");
    if (!kf_source_read(&f->database, 0, header, sizeof header, f->error))
        return false;
    f->page_size = big_endian(header + PAGE_SIZE_AT, 2) == 1 ? 65536 : big_endian(header + PAGE_SIZE_AT, 2);
    if (f->page_size < 512 || (f->page_size & (f->page_size - 1)) != 0)
        return KF_FAIL(f->error, "invalid_bag", "the bag is damaged: its header is malformed");
    int64_t stated = big_endian(header + PAGE_COUNT_AT, 4) * f->page_size;
    if (f->log.size > 0 || stated == 0 || memcmp(header + CHANGE_COUNTER_AT, header + VALID_FOR_AT, 4) != 0)
        stated = f->database.size;
    f->is_unfinished = stated != f->database.size;
    int64_t written = kf_source_without_zero_tail(&f->database).size;
    written = (written + f->page_size - 1) / f->page_size * f->page_size;
    f->sound_size = stated < written ? stated : written;
    if (f->sound_size > f->database.size)
        f->sound_size = f->database.size;
    return true;
}

static void close_file(void *file)
{
    kf_sqlite_file *f = file;
    sqlite3_close(f->connection);
    sqlite3_vfs_unregister(&f->vfs);
}

/* As sqlite.org/security.html advises for files from anyone. Nothing that the schema defines is run. */
static bool defend(sqlite3 *connection)
{
    static const int SETTINGS[][2] = {{SQLITE_DBCONFIG_DEFENSIVE, 1},
                                      {SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0},
                                      {SQLITE_DBCONFIG_ENABLE_VIEW, 0},
                                      {SQLITE_DBCONFIG_ENABLE_TRIGGER, 0},
                                      {SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1}};
    bool is_set = sqlite3_drop_modules(connection, NULL) == SQLITE_OK;
    for (int i = 0; i < KF_COUNT(SETTINGS); i++)
        is_set &= sqlite3_db_config(connection, SETTINGS[i][0], SETTINGS[i][1], NULL) == SQLITE_OK;
    sqlite3_limit(connection, SQLITE_LIMIT_SQL_LENGTH, 100000);
    sqlite3_limit(connection, SQLITE_LIMIT_EXPR_DEPTH, 20);
    /* In exclusive mode, the index of a write-ahead log is kept on the heap. */
    return is_set && sqlite3_exec(connection, "PRAGMA locking_mode = EXCLUSIVE; PRAGMA cell_size_check = ON",
                                  NULL, NULL, NULL) == SQLITE_OK;
}

kf_sqlite_file *kf_sqlite_open(kf_arena *arena, const kf_source *database, const kf_source *log,
                               kf_error *error)
{
    kf_sqlite_file *f = KF_NEW(arena, kf_sqlite_file, 1);
    *f = (kf_sqlite_file){.vfs = *sqlite3_vfs_find(NULL), .database = *database, .log = *log, .error = error};
    if (!measure(f))
        return NULL;
    f->vfs.zName = kf_arena_format(arena, "bag-%p", (void *)f);
    f->vfs.szOsFile = sizeof(open_file);
    f->vfs.xOpen = open_source;
    f->vfs.xDelete = refuse_deletion;
    f->vfs.xAccess = check_access;
    f->vfs.xFullPathname = copy_name;
    sqlite3_vfs_register(&f->vfs, 0);
    kf_arena_defer(arena, close_file, f);
    if (sqlite3_open_v2("bag", &f->connection, SQLITE_OPEN_READONLY | SQLITE_OPEN_NOMUTEX, f->vfs.zName) ==
            SQLITE_OK &&
        defend(f->connection))
        return f;
    kf_error_set(error, "invalid_bag", "the bag is damaged: %s",
                 sqlite3_errstr(sqlite3_errcode(f->connection)));
    return NULL;
}
