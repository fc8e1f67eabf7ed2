#include "executions/upkeep.h"

#include "executions/registry.h"
#include "store/executions.h"

/* Old executions in one transaction, so that no other writer waits long. */
enum { MOST_DELETED = 16 };

/* Its last entry's time stands in for that of the crash, which is not known. */
static void interrupt(transaction *t, resource *stored)
{
    static const char DETAIL[] =
        "the daemon ended while it ran, and nothing has been taken up again; a driver that "
        "loses its daemon brakes on the path; a plan that was sent in the last instant may be missing from "
        "'plans'";
    json_t *document = json_incref(stored->document), *log = json_object_get(document, "log");
    double time = json_number_value(json_object_get(json_array_get(log, json_array_size(log) - 1), "time"));
    json_array_append_new(log, log_entry(time, "failed", DETAIL));
    json_t *failure = KF_OBJECT(KF_PAIR("code", "interrupted"), KF_PAIR("detail", DETAIL));
    end_document(document, kf_json_owned_by(t->arena, outcome_of("failed", failure)));
    const char *key = find_key_of_execution(t, stored);
    save_resource(t, stored, document);
    if (key)
        add_use(t, stored, NULL, IDEMPOTENCY_KEY, key);
}

static void name_last_executions(services *all, transaction *t)
{
    driver_list drivers = hold_drivers(t->arena, all->drivers);
    for (int i = 0; i < drivers.count; i++) {
        driver *d = drivers.items[i];
        resource_list newest = list_executions(t, d->settings.name, true, 0, 1);
        monitor_enter(&d->monitor);
        if (newest.count > 0 && !d->last_execution && !d->is_claimed)
            d->last_execution = json_integer_value(kf_json_owned_by(t->arena, number_of(newest.items)));
        monitor_leave(&d->monitor);
    }
}

void settle_executions(services *all)
{
    transaction t = {.db = all->db, .arena = kf_arena_new(), .error = &(kf_error){0}};
    begin_reading(&t);
    name_last_executions(all, &t);
    if (list_unfinished_executions(&t).count > 0) {
        begin_writing(&t);
        resource_list unfinished = list_unfinished_executions(&t);
        for (int i = 0; i < unfinished.count; i++)
            if (!hold_execution(t.arena, all->executions, unfinished.items[i].name))
                interrupt(&t, &unfinished.items[i]);
    }
    all->has_unsettled_executions = !end_transaction(&t);
    kf_arena_free(t.arena);
}

bool tidy_executions(services *all, kf_error *error)
{
    if (all->has_unsettled_executions)
        settle_executions(all);
    int kept = all->settings->keep_executions;
    transaction t = {.db = all->db, .arena = kf_arena_new(), .error = error};
    begin_reading(&t);
    if (kept > 0 && count_resources(&t, NULL, "execution") > kept) {
        begin_writing_lazily(&t);
        resource_list old = list_old_executions(&t, kept, MOST_DELETED);
        for (int i = 0; i < old.count; i++)
            delete_resource(&t, &old.items[i]);
    }
    end_transaction(&t);
    kf_arena_free(t.arena);
    return !error->code;
}
