#include "store/retired.h"

#include "base/error.h"
#include "codec/text/text.h"

/* `user` is the document of a plan, or of one of its steps. */
#define NAMES(user, copy)                                                                        \
    "CAST(json_extract(" user ", '$.' || json_extract(" copy ".document, '$.kind')) AS TEXT) = " \
    "json_extract(" copy ".document, '$.name') AND "                                             \
    "json_extract(" copy ".document, '$.skill') IN ('', json_extract(" user ", '$.skill'))"

#define NAMED_BY_A_STEP(copy) \
    "EXISTS (SELECT 1 FROM json_each(p.document, '$.steps') s WHERE " NAMES("s.value", copy) ")"

#define NEEDED_BY_A_PLAN(copy)                                                                \
    "EXISTS (SELECT 1 FROM resources p WHERE p.kind = 'plan' AND "                            \
    "json_extract(p.document, '$.status') = 'queued' AND p.revision > " copy ".revision AND " \
    "(" NAMES("p.document", copy) " OR " NAMED_BY_A_STEP(copy) "))"

static const char *identity(const transaction *t, const char *kind, const char *skill, const char *name)
{
    return kf_json_dump(t->arena,
                        kf_json_owned_by(t->arena, KF_OBJECT(KF_PAIR("kind", kind), KF_PAIR("skill", skill),
                                                             KF_PAIR("name", name))));
}

void retire(transaction *t, const resource *r)
{
    if (!r->id || !kf_is_among(r->kind, "robot scene model demo"))
        return;
    int64_t copy = run(
        t,
        query(
            t,
            "INSERT INTO resources (parent, kind, name, revision, document) SELECT 0, 'retired', "
            "CAST(revision AS TEXT), revision, document FROM (SELECT revision, ? AS document FROM resources "
            "WHERE id = ?) c WHERE " NEEDED_BY_A_PLAN("c") " RETURNING id",
            "ti", identity(t, r->kind, r->parent ? r->parent->name : "", r->name), r->id));
    if (copy)
        run(t, query(t, "INSERT INTO attachments SELECT ?, role, bytes FROM attachments WHERE resource = ?",
                     "ii", copy, r->id));
}

bool find_retired(transaction *t, const char *skill, int64_t before, resource *r)
{
    sqlite3_stmt *copy = query(t,
                               "SELECT id, revision FROM resources WHERE parent = 0 AND kind = 'retired' AND "
                               "document = ? AND revision < ? ORDER BY revision DESC LIMIT 1",
                               "ti", identity(t, r->kind, skill, r->name), before);
    if (!next_row(t, copy))
        return false;
    r->id = sqlite3_column_int64(copy, 0);
    r->revision = sqlite3_column_int64(copy, 1);
    return true;
}

void prune_retired(transaction *t)
{
    begin_reading(t);
    if (!run(t, query(t, "SELECT id FROM resources WHERE parent = 0 AND kind = 'retired' LIMIT 1", "")))
        return;
    begin_writing_lazily(t);
    run(t, query(t,
                 "DELETE FROM resources AS c WHERE parent = 0 AND kind = 'retired' AND NOT " NEEDED_BY_A_PLAN(
                     "c"),
                 ""));
}
