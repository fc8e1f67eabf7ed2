#include "store/backup.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "runtime/process.h"
#include "store/migrate.h"
#include "store/sqlite.h"

#define SCRATCH "-scratch-"

static void remove_scratch_file(void *removed)
{
    const scratch_file *file = removed;
    unlink(file->path);
    close(file->descriptor);
}

static const scratch_file *scratch_file_at(kf_arena *arena, const char *prefix, kf_error *error)
{
    char *path = kf_arena_format(arena, "%s" SCRATCH "XXXXXX", prefix);
    scratch_file *file = KF_NEW(arena, scratch_file, 1);
    *file = (scratch_file){path, mkostemp(path, O_CLOEXEC)};
    if (file->descriptor >= 0)
        return kf_arena_defer(arena, remove_scratch_file, file);
    kf_error_set(error, storage_code(errno), "no scratch file can be made: %m");
    return NULL;
}

const scratch_file *new_scratch_file(const transaction *t)
{
    return scratch_file_at(t->arena, database_path(t->db), t->error);
}

void remove_scratch_files(const database *db)
{
    kf_arena *arena = kf_arena_new();
    const char *prefix = basename(kf_arena_format(arena, "%s" SCRATCH, database_path(db)));
    DIR *folder = opendir(dirname(kf_arena_text(arena, database_path(db))));
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (strncmp(entry->d_name, prefix, strlen(prefix)) == 0 &&
            strlen(entry->d_name) == strlen(prefix) + 6)
            unlinkat(dirfd(folder), entry->d_name, 0);
    if (folder)
        closedir(folder);
    kf_arena_free(arena);
}

static sqlite3 *open_file(const char *path, int access, kf_error *error)
{
    sqlite3 *sqlite = NULL;
    int result = sqlite3_open_v2(path, &sqlite, access, NULL);
    check_sqlite(sqlite, result, error);
    return sqlite;
}

static const scratch_file *copy_to(const transaction *t, const char *prefix, kf_error *error)
{
    kf_arena *arena = kf_arena_new();
    const scratch_file *file = scratch_file_at(arena, prefix, error);
    sqlite3 *source = open_file(database_path(t->db), SQLITE_OPEN_READONLY, error);
    char *sql = kf_allocated(
        sqlite3_mprintf("PRAGMA busy_timeout = %d; VACUUM INTO %Q", BUSY_TIMEOUT_MS, file ? file->path : ""));
    execute_sql(source, sql, error);
    sqlite3_free(sql);
    sqlite3_close(source);
    if (error->code) {
        kf_arena_free(arena);
        return NULL;
    }
    kf_arena_adopt(t->arena, arena);
    return file;
}

const scratch_file *back_up(transaction *t)
{
    const scratch_file *file = copy_to(t, database_path(t->db), &(kf_error){0});
    /* A full disk is just when a backup is wanted. */
    const char *folder = getenv("TMPDIR");
    return file
               ? file
               : copy_to(
                     t, kf_arena_format(t->arena, "%s/keyframed", folder && *folder == '/' ? folder : "/tmp"),
                     t->error);
}

/* With no journal, which would be a second file. It is thrown away if anything fails. */
static sqlite3 *open_backup(const char *backup, kf_error *error)
{
    sqlite3 *sqlite = open_file(backup, SQLITE_OPEN_READWRITE, error);
    set_pragmas(sqlite, "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = OFF", error);
    return sqlite;
}

static int append_row(void *text, int count, char **values, char **names)
{
    (void)count, (void)names;
    sqlite3_str_appendall(text, values[0]);
    return 0;
}

static char *schema_of(sqlite3 *sqlite)
{
    sqlite3_str *text = sqlite3_str_new(NULL);
    sqlite3_exec(
        sqlite,
        "SELECT sql FROM sqlite_schema WHERE sql NOT NULL AND name NOT LIKE 'sqlite_stat%' ORDER BY name",
        append_row, text, NULL);
    return sqlite3_str_finish(text);
}

static bool has_our_schema(sqlite3 *sqlite, kf_error *error)
{
    sqlite3 *blank = open_file(":memory:", SQLITE_OPEN_READWRITE, error);
    migrate(blank, embedded_migration, error);
    char *ours = schema_of(blank), *theirs = schema_of(sqlite);
    bool is_same = ours && theirs && strcmp(ours, theirs) == 0;
    sqlite3_free(ours);
    sqlite3_free(theirs);
    sqlite3_close(blank);
    return is_same || KF_FAIL(error, "storage_failed", "its tables have been altered");
}

bool prepare_backup(const char *backup, kf_error *error)
{
    kf_error fault = {0};
    sqlite3 *sqlite = open_backup(backup, &fault);
    /* The check may roll a small change back, which needs a journal. */
    set_pragmas(sqlite, "PRAGMA journal_mode = MEMORY", &fault);
    if (!fault.code && check_database(sqlite, embedded_migration, &fault) &&
        ask_sql(sqlite, "PRAGMA user_version", &fault) == 0)
        kf_error_set(&fault, "storage_failed", "it is empty");
    if (!fault.code && migrate(sqlite, embedded_migration, &fault))
        has_our_schema(sqlite, &fault);
    sqlite3_close(sqlite);
    return !fault.code ||
           KF_FAIL(error, strcmp(fault.code, "storage_full") == 0 ? fault.code : "invalid_backup",
                   "the backup cannot be used: %s", fault.detail);
}

/* json_each shows every `kind`, if a document has been given several. */
bool has_external_driver(const char *backup, kf_error *error)
{
    sqlite3 *sqlite = open_backup(backup, error);
    bool has_one = ask_sql(sqlite,
                           "SELECT EXISTS (SELECT 1 FROM resources, json_each(document) AS member "
                           "WHERE kind = 'driver' AND member.key = 'kind' AND member.value <> 'simulated')",
                           error);
    sqlite3_close(sqlite);
    return has_one;
}

/* Revisions and the numbers of plans, batches, executions and entries of the history go on from where they
 * are, so that no ETag, cache key or id gets a second meaning. */
static bool carry_on_from(sqlite3 *live, sqlite3 *backup, kf_error *error)
{
    static const char *const NUMBERED[] = {"plan", "batch", "execution", "history"};
    kf_arena *arena = kf_arena_new();
    long long revision = ask_sql(live, "SELECT revision FROM resources WHERE id = 0", error);
    execute_sql(backup,
                kf_arena_format(arena,
                                "UPDATE resources SET revision = revision + %lld; "
                                "UPDATE collections SET revision = revision + %lld",
                                revision, revision),
                error);
    for (int i = 0; i < KF_COUNT(NUMBERED); i++) {
        long long last = ask_sql(
            live,
            kf_arena_format(arena, "SELECT last_number FROM collections WHERE parent = 0 AND kind = '%s'",
                            NUMBERED[i]),
            error);
        execute_sql(
            backup,
            kf_arena_format(arena,
                            "INSERT INTO collections VALUES (0, '%s', %lld, %lld) ON CONFLICT DO UPDATE "
                            "SET last_number = max(last_number, excluded.last_number)",
                            NUMBERED[i], revision, last),
            error);
    }
    kf_arena_free(arena);
    return !error->code;
}

bool restore(transaction *t, const char *backup, bool may_replace)
{
    sqlite3 *live = begin_owning(t), *source = open_backup(backup, t->error);
    if (live && !may_replace &&
        ask_sql(live, "SELECT EXISTS (SELECT 1 FROM resources WHERE id > 0)", t->error))
        kf_error_set(t->error, "already_exists",
                     "restoring would delete all that the daemon holds; to do so, add ?replace=true, or "
                     "--replace in kfctl");
    if (live && !t->error->code && carry_on_from(live, source, t->error)) {
        /* One step is one transaction. */
        sqlite3_backup *copy = sqlite3_backup_init(live, "main", source, "main");
        int result = copy ? sqlite3_backup_step(copy, -1) : SQLITE_ERROR;
        sqlite3_backup_finish(copy);
        check_sqlite(live, result, t->error);
        json_array_append_new(t->events, KF_OBJECT(KF_PAIR("type", "reset")));
    }
    sqlite3_close(source);
    return end_transaction(t);
}
