#include "app/resume.h"

#include <stdlib.h>

#include "app/sources.h"

/* A plan that is cut short this often may be what ends the daemon, by taking all its memory. */
enum { MOST_RESUMPTIONS = 10 };

/* Without a sync, and regardless of failure: a full disk must not stop the plan. */
static int count_resumption(const services *all, const resource *plan)
{
    transaction t = {.db = all->db, .arena = kf_arena_new(), .error = &(kf_error){0}};
    begin_writing_lazily(&t);
    const char *text = load_attachment(&t, plan, "resumptions", NULL);
    int count = 1 + (text ? (int)strtol(text, NULL, 10) : 0);
    save_text(&t, plan, "resumptions", kf_arena_format(t.arena, "%d", count));
    end_transaction(&t);
    kf_arena_free(t.arena);
    return count;
}

/* Uses the snapshot in *shared, or if that is NULL makes this plan's and leaves it there. */
static void resume(services *all, const resource *plan, bool was_running, snapshot **shared)
{
    kf_error cause = {0}, failure = {0};
    transaction t = {.db = all->db, .arena = kf_arena_new(), .error = &cause};
    request_context c = {.services = all, .arena = t.arena, .error = &cause, .t = &t};
    if (was_running && count_resumption(all, plan) > MOST_RESUMPTIONS)
        kf_error_set(&cause, "interrupted", "that has happened %d times", MOST_RESUMPTIONS + 1);
    if (!*shared)
        *shared = retake_snapshot(&c, plan);
    if (end_transaction(&t)) {
        submit_plan(all, plan, *shared, NULL);
    } else {
        kf_error_set(&failure, "interrupted", "the daemon stopped before the plan was finished, and %s",
                     cause.detail);
        submit_failure(all, plan, &failure);
    }
    kf_arena_free(t.arena);
}

/* Of one batch, or with NULL of none. `before` is how many have been queued already. */
static int resume_under(services *all, const resource *batch, int before, kf_error *error)
{
    transaction t = {.db = all->db, .arena = kf_arena_new(), .error = error};
    begin_reading(&t);
    resource_list plans = list_unfinished_plans(&t, batch);
    end_transaction(&t);
    size_t count = batch ? json_array_size(json_object_get(batch->document, "variations")) : 0;
    snapshot **shared = KF_NEW(t.arena, snapshot *, count + 1);
    for (int i = 0; i < plans.count; i++) {
        size_t place = (size_t)json_integer_value(json_object_get(plans.items[i].document, "variation"));
        snapshot *own = NULL;
        resume(all, &plans.items[i], !all->dispatcher && before + i < all->settings->workers,
               place < count ? &shared[place] : &own);
        release_snapshot(own);
    }
    for (size_t i = 0; i < count; i++)
        release_snapshot(shared[i]);
    kf_arena_free(t.arena);
    return plans.count;
}

int resume_plans(services *all, kf_error *error)
{
    transaction t = {.db = all->db, .arena = kf_arena_new(), .error = error};
    begin_reading(&t);
    resource_list batches = list_resources(&t, NULL, "batch", 0, -1);
    end_transaction(&t);
    int count = resume_under(all, NULL, 0, error);
    for (int i = 0; i < batches.count; i++)
        count += json_object_get(batches.items[i].document, "finished_at")
                     ? 0
                     : resume_under(all, &batches.items[i], count, error);
    kf_arena_free(t.arena);
    return count;
}
