#include "store/prune.h"

#include "store/resources.h"
#include "store/retired.h"

/* Plans in one transaction, so that no other writer waits long. */
enum { BATCH = 256 };

/* Returns whether there may be more. */
static bool prune_some(transaction *t, int kept, int64_t *seen)
{
    begin_reading(t);
    int64_t revision = find_collection(t, NULL, "plan").revision;
    if (revision == *seen)
        return false;
    resource_list old = kept > 0 && count_resources(t, NULL, "plan") > kept ? list_old_plans(t, kept, BATCH)
                                                                            : (resource_list){0};
    for (int i = 0; i < old.count; i++) {
        begin_writing_lazily(t);
        /* A client or a restore may have changed the plan since it was listed. */
        const resource *plan = find_resource(t, NULL, "plan", old.items[i].name);
        if (plan->revision == old.items[i].revision && !is_used(t, plan))
            delete_resource(t, plan);
    }
    prune_retired(t);
    if (end_transaction(t))
        *seen = revision;
    return old.count == BATCH;
}

bool prune(database *db, int kept, int64_t *seen, kf_error *error)
{
    for (bool has_more = true; has_more && !error->code;) {
        transaction t = {.db = db, .arena = kf_arena_new(), .error = error};
        has_more = prune_some(&t, kept, seen);
        end_transaction(&t);
        kf_arena_free(t.arena);
    }
    return !error->code;
}
