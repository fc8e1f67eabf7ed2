/* The steps of a plan in order: search, shorten, round and time, verify. */
#include "plan/plan.h"

#include "base/clock.h"
#include "base/error.h"
#include "plan/measure.h"
#include "plan/objects/custody.h"
#include "plan/objects/itinerary.h"
#include "plan/objects/manipulate.h"
#include "plan/refute.h"
#include "plan/route.h"
#include "plan/timing.h"
#include "plan/verify.h"

enum { MOST_ATTEMPTS = 4 };

/* How far rounding may cut a corner that a demonstrator made, as a joint distance. */
static const double SKILL_DEVIATION = 0.05, KEYFRAME_DEVIATION = 0.005;

/* A stretch for each leg. A gate with a constraint that neither side has, or with a handover, gets one too,
 * of no length. */
static kf_stretches list_stretches(const kf_planner *planner, const kf_course *course,
                                   kf_arrival *const *arrivals)
{
    kf_stretches stretches = {0};
    const kf_path *nothing = KF_NEW(planner->arena, kf_path, 1);
    for (int leg = 0; leg <= course->leg_count; leg++) {
        kf_constraint_bits before = leg > 0 ? course->legs[leg - 1].space.set.bits : 0,
                           after = leg < course->leg_count ? course->legs[leg].space.set.bits : 0;
        kf_constraint_bits here = course->gates[leg].space.set.bits;
        if ((here & ~(before | after)) ||
            ((before ^ after) & kf_carries(course->constraints, NULL) && leg > 0 && leg < course->leg_count))
            *KF_APPEND(planner->arena, stretches) =
                (kf_stretch){.path = nothing, .space = &course->gates[leg].space};
        if (leg < course->leg_count)
            *KF_APPEND(planner->arena, stretches) =
                (kf_stretch){.path = &arrivals[leg]->path, .space = &course->legs[leg].space};
    }
    return stretches;
}

static void add_segments(const kf_stretches *stretches, kf_plan *plan)
{
    for (int i = 0; i < stretches->count; i++) {
        const kf_stretch *stretch = &stretches->items[i];
        *KF_APPEND(plan->arena, plan->segments) =
            (kf_segment){stretch->space->set.bits, i ? stretch[-1].last_point : 0, stretch->last_point};
        plan->widened_distances |= stretch->space->set.widened_distances;
        plan->widened_angles |= stretch->space->set.widened_angles;
    }
}

static bool find_stretches(kf_planner *planner, kf_worlds *worlds, const kf_model *model,
                           kf_stretches *stretches, kf_plan *plan, kf_error *error)
{
    double since = kf_now();
    kf_course course;
    plan->warnings.count = plan->skipped_keyframes.count = 0;
    if (!kf_course_lay(planner, worlds, model, &course, plan, error))
        return false;
    kf_clock_off(&since, &plan->metrics.verification_time);
    kf_arrival **arrivals = KF_NEW(planner->arena, kf_arrival *, course.leg_count);
    bool found = kf_route_find(planner, &course, arrivals, plan);
    kf_clock_off(&since, &plan->metrics.search_time);
    if (!found)
        return false;

    for (int leg = 0; leg < course.leg_count; leg++) {
        kf_shorten(planner, &course.legs[leg].space, &arrivals[leg]->style, &arrivals[leg]->path);
        for (int i = 0; i < arrivals[leg]->skipped.count; i++)
            *KF_APPEND(plan->arena, plan->skipped_keyframes) = arrivals[leg]->skipped.items[i];
    }
    kf_clock_off(&since, &plan->metrics.shortening_time);
    *stretches = list_stretches(planner, &course, arrivals);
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
    if (!(t.agenda ? kf_manipulate(planner, t.agenda, &stretches, plan)
                   : find_stretches(planner, worlds, t.model, &stretches, plan, error)))
        return false;
    if (planner->cancelled)
        return KF_FAIL(&plan->failure, "cancelled", "the plan was cancelled");

    double since = kf_now();
    double deviation =
        planner->options.reconstruction == KF_RECONSTRUCTION_KEYFRAMES ? KEYFRAME_DEVIATION : SKILL_DEVIATION;
    kf_curve curve =
        kf_curve_through(planner, stretches.items, stretches.count, t.model ? deviation : INFINITY);
    plan->trajectory = kf_time_curve(plan->arena, planner, &curve);
    add_segments(&stretches, plan);
    kf_clock_off(&since, &plan->metrics.timing_time);

    *fault = (kf_error){0};
    bool verified = kf_verify(worlds, planner->isa, &planner->options, &planner->cutoff, plan, fault) &&
                    (!t.agenda || kf_verify_custody(t.agenda, plan, fault));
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
    plan->constraints->scene = request->scene;
    if (!kf_agenda_make(planner->arena, request, &agenda, plan))
        return;
    solve(planner, worlds, (task){.agenda = &agenda}, plan, error);
    if (!plan->failure.code)
        kf_itinerary_finish(&agenda, plan);
}

static bool is_share(double value)
{
    return value > 0 && value <= 1;
}

static const kf_constraints *constraints_of(const kf_plan_request *request)
{
    return request->model ? request->model->constraints : request->constraints;
}

static kf_constraint_bits bits_in_use(const kf_plan_request *request)
{
    kf_constraint_bits bits = request->model ? 0 : UINT64_MAX;
    for (int i = 0; request->model && i < request->model->keyframes.count; i++)
        bits |= request->model->keyframes.items[i].constraints;
    for (int i = 0; request->model && i < request->model->stages.count; i++)
        bits |= request->model->stages.items[i].constraints;
    return bits;
}

bool kf_plan_request_is_sound(const kf_plan_request *request, kf_error *error)
{
    const kf_plan_options *options = &request->options;
    const kf_kinematics *kinematics = &request->robot->kinematics;
    if (!(options->time_limit > 0) || !(options->bias == 0 || is_share(options->bias)) ||
        !is_share(options->velocity_scale) || !is_share(options->acceleration_scale))
        return KF_FAIL(error, "invalid_value",
                       "time_limit must be positive, bias from 0 to 1, and the scales above 0 and at most 1");
    if (request->chore && !kf_chore_fits(request, error))
        return false;
    if (constraints_of(request) && !request->chore &&
        !kf_scene_has_objects(request->scene, constraints_of(request), bits_in_use(request), error))
        return false;
    if (options->prove_infeasible && !kf_can_refute(request, error))
        return kf_error_within(error, "/prove_infeasible");
    if (!request->model)
        return (options->start && options->goal) ||
               KF_FAIL(error, "missing_field", "a single motion needs a start and a goal");
    return kf_has_joints(kinematics, request->model->joint_names, request->model->dof) ||
           KF_FAIL(error, "robot_mismatch",
                   "the model was learned for other joints than the robot's; build a new model");
}

kf_plan *kf_plan_make(const kf_plan_request *request, kf_error *error)
{
    *error = (kf_error){0};
    if (!kf_plan_request_is_sound(request, error))
        return NULL;
    double began = kf_now();
    const kf_kinematics *kinematics = &request->robot->kinematics;
    kf_arena *arena = kf_arena_new();
    kf_constraints *constraints =
        kf_constraints_owned_by(arena, kf_constraints_copy(constraints_of(request)));
    kf_plan *plan = KF_NEW(arena, kf_plan, 1);
    *plan = (kf_plan){
        .arena = arena,
        .dof = kinematics->dof,
        .joint_names = kf_joint_names(arena, kinematics),
        .tip = kf_arena_text(arena, kinematics->links[kinematics->tip].name),
        .constraints = constraints,
        .blame.keyframe = -1,
        .metrics.isa = request->isa,
    };
    kf_planner planner = kf_planner_new(kf_arena_new(), kinematics, request->isa, &request->options);
    planner.on_progress = request->on_progress;
    planner.sampler = request->sampler;
    planner.threads = request->threads;
    planner.omits_projection = request->omits_projection;
    kf_worlds worlds = {.arena = planner.arena,
                        .bare = kf_world_of(request->robot, request->scene),
                        .constraints = constraints};
    if (request->chore)
        solve_chore(&planner, &worlds, request, plan, error);
    else if (!request->model ||
             kf_add_resting(&worlds.bare, constraints, request->model->keyframes.items->constraints,
                            bits_in_use(request), &plan->resting, error))
        solve(&planner, &worlds, (task){.model = request->model}, plan, error);
    kf_arena_free(planner.arena);
    if (error->code) {
        kf_plan_free(plan);
        return NULL;
    }
    kf_plan_measure(kinematics, plan);
    constraints->scene = NULL; /* The plan may outlive it. */
    plan->metrics.iterations = planner.iterations;
    plan->metrics.roadmap_nodes = planner.roadmap_nodes;
    plan->metrics.planning_time = kf_now() - began;
    return plan;
}
