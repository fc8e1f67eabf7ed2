#include "store/blobs.h"

#include "store/sqlite.h"

static blob open_blob(transaction *t, const resource *r, const char *role, bool writes)
{
    blob b = {.t = t};
    sqlite3_stmt *statement =
        query(t, "SELECT rowid FROM attachments WHERE resource = ? AND role = ?", "it", r->id, role);
    int64_t row = run(t, statement);
    if (row == 0 || t->error->code)
        return b;
    b.sqlite = sqlite3_db_handle(statement);
    check_sqlite(b.sqlite,
                 sqlite3_blob_open(b.sqlite, "main", "attachments", "bytes", row, writes, &b.handle),
                 t->error);
    return b;
}

blob create_blob(transaction *t, const resource *r, const char *role, size_t size)
{
    run(t, query(t, "INSERT OR REPLACE INTO attachments VALUES (?, ?, zeroblob(?))", "iti", r->id, role,
                 (int64_t)size));
    return open_blob(t, r, role, true);
}

void write_blob(void *context, const char *bytes, size_t size)
{
    blob *b = context;
    if (b->handle && !b->t->error->code)
        check_sqlite(b->sqlite, sqlite3_blob_write(b->handle, bytes, (int)size, (int)b->offset), b->t->error);
    b->offset += size;
}

void close_blob(blob *b)
{
    if (b->handle)
        check_sqlite(b->sqlite, sqlite3_blob_close(b->handle), b->t->error);
    b->handle = NULL;
}

const char *load_blob(transaction *t, kf_arena *arena, const resource *r, const char *role, size_t *size)
{
    blob b = open_blob(t, r, role, false);
    *size = 0;
    if (!b.handle)
        return NULL;
    int count = sqlite3_blob_bytes(b.handle);
    char *bytes = KF_NEW(arena, char, count + 1);
    check_sqlite(b.sqlite, sqlite3_blob_read(b.handle, bytes, count, 0), t->error);
    close_blob(&b);
    if (t->error->code)
        return NULL;
    *size = (size_t)count;
    return bytes;
}
