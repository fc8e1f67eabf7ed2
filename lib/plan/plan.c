/* The steps of a plan in order: search, shorten, round and time, verify. */
#include "plan/plan.h"

#include "base/clock.h"
#include "base/error.h"
#include "plan/measure.h"
#include "plan/route.h"
#include "plan/timing.h"
#include "plan/verify.h"

enum { MOST_ATTEMPTS = 3 };

/* How far rounding may cut a corner that a demonstrator made, as a joint distance. */
static const double SKILL_DEVIATION = 0.05, KEYFRAME_DEVIATION = 0.005;

/* Adds the time since *since to a total, and restarts *since. */
static void clock_off(double *since, double *total)
{
    double now = kf_now();
    *total += now - *since;
    *since = now;
}

typedef KF_LIST(kf_stretch) stretch_list;

/* A stretch for each leg. A gate with a constraint that neither side has gets one too, of no length. */
static stretch_list list_stretches(const kf_planner *planner, const kf_course *course,
                                   kf_arrival *const *arrivals)
{
    stretch_list stretches = {0};
    const kf_path *nothing = KF_NEW(planner->arena, kf_path, 1);
    for (int leg = 0; leg <= course->leg_count; leg++) {
        kf_constraint_bits before = leg > 0 ? course->legs[leg - 1].set.bits : 0,
                           after = leg < course->leg_count ? course->legs[leg].set.bits : 0;
        if (course->gates[leg].set.bits & ~(before | after))
            *KF_APPEND(planner->arena, stretches) =
                (kf_stretch){.path = nothing, .set = &course->gates[leg].set};
        if (leg < course->leg_count)
            *KF_APPEND(planner->arena, stretches) =
                (kf_stretch){.path = &arrivals[leg]->path, .set = &course->legs[leg].set};
    }
    return stretches;
}

static void add_segments(const stretch_list *stretches, kf_plan *plan)
{
    for (int i = 0; i < stretches->count; i++) {
        const kf_stretch *stretch = &stretches->items[i];
        *KF_APPEND(plan->arena, plan->segments) =
            (kf_segment){stretch->set->bits, i ? stretch[-1].last_point : 0, stretch->last_point};
        plan->widened_distances |= stretch->set->widened_distances;
        plan->widened_angles |= stretch->set->widened_angles;
    }
}

/* Returns false with neither an error nor the plan's failure if its motion did not pass the verifier. */
static bool attempt(kf_planner *planner, const kf_model *model, kf_plan *plan, kf_error *fault,
                    kf_error *error)
{
    double since = kf_now();
    kf_course course;
    plan->warnings.count = plan->segments.count = plan->skipped_keyframes.count = 0;
    if (!kf_course_lay(planner, model, plan->constraints, &course, plan, error))
        return false;
    kf_arrival **arrivals = KF_NEW(planner->arena, kf_arrival *, course.leg_count);
    bool found = kf_route_find(planner, &course, arrivals, plan);
    clock_off(&since, &plan->metrics.search_time);
    if (!found)
        return false;

    for (int leg = 0; leg < course.leg_count; leg++) {
        kf_shorten(planner, &course.legs[leg].set, &arrivals[leg]->style, &arrivals[leg]->path);
        for (int i = 0; i < arrivals[leg]->skipped.count; i++)
            *KF_APPEND(plan->arena, plan->skipped_keyframes) = arrivals[leg]->skipped.items[i];
    }
    clock_off(&since, &plan->metrics.shortening_time);
    if (planner->cancelled)
        return KF_FAIL(&plan->failure, "cancelled", "the plan was cancelled");

    stretch_list stretches = list_stretches(planner, &course, arrivals);
    double deviation =
        planner->options.reconstruction == KF_RECONSTRUCTION_KEYFRAMES ? KEYFRAME_DEVIATION : SKILL_DEVIATION;
    kf_curve curve =
        kf_curve_through(planner, stretches.items, stretches.count, model ? deviation : INFINITY);
    plan->trajectory = kf_time_curve(plan->arena, planner, &curve);
    add_segments(&stretches, plan);
    clock_off(&since, &plan->metrics.timing_time);

    *fault = (kf_error){0};
    bool verified = kf_verify(&planner->world, planner->isa, &planner->options, plan, fault);
    clock_off(&since, &plan->metrics.verification_time);
    return verified;
}

static void solve(kf_planner *planner, const kf_model *model, kf_plan *plan, kf_error *error)
{
    kf_error fault = {0};
    for (int attempts = 0; attempts < MOST_ATTEMPTS && !plan->failure.code && !error->code; attempts++)
        if (attempt(planner, model, plan, &fault, error))
            return;
    if (!plan->failure.code)
        plan->failure = fault;
    plan->trajectory.count = plan->segments.count = plan->skipped_keyframes.count = 0;
}

static bool is_share(double value)
{
    return value > 0 && value <= 1;
}

bool kf_plan_request_is_sound(const kf_plan_request *request, kf_error *error)
{
    const kf_plan_options *options = &request->options;
    const kf_kinematics *kinematics = &request->robot->kinematics;
    if (!(options->time_limit > 0) || !(options->bias == 0 || is_share(options->bias)) ||
        !is_share(options->velocity_scale) || !is_share(options->acceleration_scale))
        return KF_FAIL(error, "invalid_value",
                       "time_limit must be positive, bias from 0 to 1, and the scales above 0 and at most 1");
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
    kf_plan *plan = KF_NEW(arena, kf_plan, 1);
    *plan = (kf_plan){
        .arena = arena,
        .dof = kinematics->dof,
        .joint_names = kf_joint_names(arena, kinematics),
        .constraints = kf_constraints_owned_by(
            arena, kf_constraints_copy(request->model ? request->model->constraints : request->constraints)),
        .blame.keyframe = -1,
        .metrics.isa = request->isa,
    };
    kf_planner planner = kf_planner_new(kf_arena_new(), kf_world_of(request->robot, request->scene),
                                        request->isa, &request->options);
    planner.on_progress = request->on_progress;
    solve(&planner, request->model, plan, error);
    kf_arena_free(planner.arena);
    if (error->code) {
        kf_plan_free(plan);
        return NULL;
    }
    kf_plan_measure(kinematics, plan);
    plan->metrics.iterations = planner.iterations;
    plan->metrics.planning_time = kf_now() - began;
    return plan;
}
