#include "store/sizes.h"

stored_size size_of_attachments(transaction *t, const resource *r, const char *role)
{
    if (!r || !r->id)
        return (stored_size){0};
    sqlite3_stmt *row =
        query(t,
              "SELECT sum(length(bytes)), max(length(bytes)) FROM attachments WHERE role = ?2 "
              "AND resource IN (SELECT ?1 UNION ALL SELECT id FROM resources WHERE parent = ?1 AND "
              "kind NOT LIKE 'deleted %')",
              "it", r->id, role);
    if (!next_row(t, row))
        return (stored_size){0};
    return (stored_size){sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1)};
}
