/* Attachments that are too large to copy: SQLite would hold a second copy of a bound or selected blob. */
#pragma once

#include "store/resources.h"

typedef struct {
    transaction *t;
    sqlite3 *sqlite;
    sqlite3_blob *handle; /* NULL after an error. */
    size_t offset;
} blob;

/* Makes an attachment of exactly this size, to be filled by write_blob. Always close it. */
blob create_blob(transaction *t, const resource *r, const char *role, size_t size);

/* Takes a blob, and appends to what has been written. */
void write_blob(void *context, const char *bytes, size_t size);

void close_blob(blob *b);

/* Like load_attachment, into `arena`. */
const char *load_blob(transaction *t, kf_arena *arena, const resource *r, const char *role, size_t *size);
