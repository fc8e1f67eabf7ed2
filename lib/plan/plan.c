/* The steps of a plan in order: search, shorten, round and time, verify. */
#include "plan/plan.h"

#include "base/clock.h"
#include "base/error.h"
#include "plan/adherence.h"
#include "plan/measure.h"
#include "plan/objects/custody.h"
#include "plan/objects/itinerary.h"
#include "plan/objects/manipulate.h"
#include "plan/request.h"
#include "plan/route.h"
#include "plan/timing.h"
#include "plan/verify.h"

enum { MOST_ATTEMPTS = 4 };

/* Takes the place of KF_SKILL_DEVIATION where the path goes from one keyframe to the next. */
static const double KEYFRAME_DEVIATION = 0.005;

static void add_segments(const kf_stretches *stretches, kf_plan *plan)
{
    for (int i = 0; i < stretches->count; i++) {
        const kf_stretch *stretch = &stretches->items[i];
        *KF_APPEND(plan->arena, plan->segments) =
            (kf_segment){stretch->space->set.bits, i ? stretch[-1].last_point : 0, stretch->last_point};
        kf_note_tolerances(&stretch->space->set, plan);
    }
}

static bool find_stretches(kf_planner *planner, kf_worlds *worlds, const kf_model *model, kf_course *course,
                           kf_stretches *stretches, kf_plan *plan, kf_error *error)
{
    double since = kf_now();
    plan->warnings.count = plan->skipped_keyframes.count = 0;
    if (!kf_course_lay(planner, worlds, model, course, plan, error))
        return false;
    kf_clock_off(&since, &plan->metrics.verification_time);
    kf_arrival **arrivals = KF_NEW(planner->arena, kf_arrival *, course->leg_count);
    bool found = kf_route_find(planner, course, arrivals, plan);
    kf_clock_off(&since, &plan->metrics.search_time);
    if (!found)
        return false;

    for (int leg = 0; leg < course->leg_count; leg++) {
        kf_shorten(planner, &course->legs[leg].space, &arrivals[leg]->style, &arrivals[leg]->path);
        for (int i = 0; i < arrivals[leg]->skipped.count; i++)
            *KF_APPEND(plan->arena, plan->skipped_keyframes) = arrivals[leg]->skipped.items[i];
    }
    kf_clock_off(&since, &plan->metrics.shortening_time);
    *stretches = kf_course_stretches(planner, course, arrivals);
    return true;
}

/* A model or an agenda, or neither for a single motion. */
typedef struct {
    const kf_model *model;
    const kf_agenda *agenda;
} task;

/* Returns false with neither an error nor the plan's failure if its motion did not pass the verifier. */
static bool attempt(kf_planner *planner, kf_worlds *worlds, task t, kf_plan *plan, kf_error *fault,
                    kf_error *error)
{
    kf_stretches stretches = {0};
    plan->segments.count = 0;
    /* Each attempt at an agenda makes carries of its own. */
    worlds->made.count = t.agenda ? 0 : worlds->made.count;
    kf_course course;
    if (t.agenda && !kf_manipulate(planner, t.agenda, &stretches, plan))
        return false;
    if (!t.agenda && !find_stretches(planner, worlds, t.model, &course, &stretches, plan, error))
        return false;
    if (planner->cancelled)
        return KF_FAIL(&plan->failure, "cancelled", "the plan was cancelled");

    double since = kf_now();
    double deviation = planner->options.reconstruction == KF_RECONSTRUCTION_KEYFRAMES ? KEYFRAME_DEVIATION
                                                                                      : KF_SKILL_DEVIATION;
    kf_curve curve =
        kf_curve_through(planner, stretches.items, stretches.count, t.model ? deviation : INFINITY);
    plan->trajectory = kf_time_curve(plan->arena, planner, &curve);
    add_segments(&stretches, plan);
    kf_clock_off(&since, &plan->metrics.timing_time);

    *fault = (kf_error){0};
    bool verified = kf_verify(worlds, planner->isa, &planner->options, &planner->cutoff, plan, fault) &&
                    (!t.agenda || kf_verify_custody(t.agenda, plan, fault)) &&
                    (t.agenda || kf_verify_adherence(planner, &course, plan, fault));
    kf_clock_off(&since, &plan->metrics.verification_time);
    return verified;
}

static void solve(kf_planner *planner, kf_worlds *worlds, task t, kf_plan *plan, kf_error *error)
{
    kf_error fault = {0};
    for (int attempts = 0; attempts < MOST_ATTEMPTS && !plan->failure.code && !error->code; attempts++) {
        if (attempt(planner, worlds, t, plan, &fault, error))
            return;
        if (kf_is_cut_off(&planner->cutoff) && kf_planner_must_stop(planner))
            kf_error_set(&plan->failure, planner->cancelled ? "cancelled" : "timed_out",
                         planner->cancelled
                             ? "the plan was cancelled"
                             : "a motion was found, but not proved in time; try a longer time_limit");
        planner->rigour = planner->rigour == KF_PROVE_AT_THE_END ? KF_PROVE_PATHS : planner->rigour;
    }
    if (!plan->failure.code)
        plan->failure = fault;
    plan->trajectory.count = plan->segments.count = plan->skipped_keyframes.count = plan->events.count = 0;
}

static void solve_chore(kf_planner *planner, kf_worlds *worlds, const kf_plan_request *request, kf_plan *plan,
                        kf_error *error)
{
    kf_agenda agenda;
    if (!kf_agenda_make(planner->arena, request, &agenda, plan))
        return;
    solve(planner, worlds, (task){.agenda = &agenda}, plan, error);
    if (!plan->failure.code)
        kf_itinerary_finish(&agenda, plan);
}

kf_plan *kf_plan_make(const kf_plan_request *request, kf_error *error)
{
    *error = (kf_error){0};
    if (!kf_plan_request_is_sound(request, error))
        return NULL;
    double began = kf_now();
    kf_draft draft;
    if (kf_draft_begin(request, &draft, error) && request->chore)
        solve_chore(&draft.planner, &draft.worlds, &draft.request, draft.plan, error);
    else if (!error->code)
        solve(&draft.planner, &draft.worlds, (task){.model = request->model}, draft.plan, error);
    kf_plan *plan = kf_draft_end(&draft, error);
    if (plan) {
        plan->metrics.iterations = draft.planner.iterations;
        plan->metrics.roadmap_nodes = draft.planner.roadmap_nodes;
        plan->metrics.planning_time = kf_now() - began;
    }
    return plan;
}
