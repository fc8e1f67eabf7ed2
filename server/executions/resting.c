#include "executions/resting.h"

#include "base/clock.h"

/* A search that has run for this long is begun again if the scene changes, since the way may have cleared.
 * The time doubles whenever that happens, so that a scene that never stops changing does not starve it, s. */
static const double FIRST_PATIENCE = 0.25;

/* How long an arm may rest without a plan before the execution is said to be waiting, s. */
static const double UNNOTICED_REST = 0.05;

static void say_waiting(const run_state *r, const json_t *failure)
{
    kf_arena *scratch = kf_arena_new();
    const char *cause = detail_of(r->obstruction);
    const char *rest = "another plan is being searched for";
    if (failure && strcmp(detail_of(failure), cause) == 0)
        rest = "there is no other plan";
    else if (failure)
        rest = kf_arena_format(scratch, "there is no other plan: %s", detail_of(failure));
    set_status(r->execution, "waiting", kf_arena_format(scratch, "%s; %s", cause, rest));
    kf_arena_free(scratch);
}

/* Returns false, with no verdict, if the scene has changed after `patience` or the run may not go on. */
static bool search(run_state *r, double patience, bool is_first, plan_verdict *verdict)
{
    double began = kf_now();
    order_for_changes(r, ORDER_PLAN, r->plan, r->place);
    if (await_verdict(r, began + UNNOTICED_REST, verdict))
        return true;
    if (is_first && may_go_on(r))
        say_waiting(r, NULL);
    if (await_verdict(r, began + patience, verdict))
        return true;
    while (may_go_on(r) && r->changed_at == 0) {
        if (take_verdict(r->replanner, verdict))
            return true;
        watch(r, INFINITY);
    }
    return false;
}

/* A plan for a scene that has changed during its search is checked before the arm sets off. Takes the plan
 * over, and returns NULL if it does not hold. */
static live_plan *if_still_valid(run_state *r, live_plan *plan)
{
    note_changes(r);
    if (r->changed_at == 0)
        return plan;
    plan_verdict verdict = {0};
    order_for_changes(r, ORDER_CHECK, plan, (plan_place){0});
    release_live_plan(plan);
    if (await_verdict(r, INFINITY, &verdict) && !verdict.failure)
        return verdict.plan;
    release_verdict(&verdict);
    return NULL;
}

/* A resume fails so, with two bodies, if they touch where the arm rests. For a pick-and-place it may also
 * mean that they touch later on. The way may clear just because the arm has pushed the obstacle aside. */
static void warn_of_contact(const run_state *r, const json_t *failure)
{
    const json_t *bodies = json_object_get(failure, "bodies");
    if (bodies && r->plan->plan->objects.count == 0 &&
        strcmp(json_string_value(json_object_get(failure, "code")), "cannot_resume") == 0)
        add_warning(r->execution, "as the arm rested, the scene had '%s' touching '%s'",
                    json_string_value(json_array_get(bodies, 0)),
                    json_string_value(json_array_get(bodies, 1)));
}

static void go_on_with(run_state *r, live_plan *plan)
{
    set_status(r->execution, "running", "there is a way again");
    if (keep_plan_instead_of(r, plan))
        return;
    list_new_plan(r, plan, false);
    adopt_plan(r, plan);
}

static void await_change(run_state *r)
{
    while (may_go_on(r) && r->changed_at == 0)
        watch(r, INFINITY);
    r->ordered_change_at = 0;
}

static void await_new_plan(run_state *r)
{
    double patience = FIRST_PATIENCE;
    for (bool is_first = true; may_go_on(r) && r->obstruction; is_first = false) {
        plan_verdict verdict;
        if (!search(r, patience, is_first, &verdict)) {
            patience *= 2;
            r->ordered_change_at = 0;
        } else if (verdict.failure) {
            warn_of_contact(r, verdict.failure);
            say_waiting(r, verdict.failure);
            release_verdict(&verdict);
            patience = FIRST_PATIENCE;
            await_change(r);
        } else if ((verdict.plan = if_still_valid(r, verdict.plan))) {
            go_on_with(r, verdict.plan);
        } else if (is_first) {
            say_waiting(r, NULL);
        }
    }
}

bool await_clear_way(run_state *r)
{
    plan_verdict verdict;
    note_changes(r);
    if (!r->obstruction && r->changed_at > 0 && may_go_on(r)) {
        order_for_changes(r, ORDER_CHECK, r->plan, r->place);
        if (await_verdict(r, INFINITY, &verdict))
            accept_check(r, verdict);
    }
    await_new_plan(r);
    return may_go_on(r);
}
