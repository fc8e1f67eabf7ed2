/* The steps of a plan in order: search, shorten, round and time, verify. */
#include "plan/plan.h"

#include "base/clock.h"
#include "base/error.h"
#include "plan/route.h"
#include "plan/timing.h"
#include "plan/verify.h"

enum { MOST_ATTEMPTS = 3 };

/* How far rounding may cut a corner that a demonstrator made, as a joint distance. */
static const double SKILL_DEVIATION = 0.05;

/* Adds the time since *since to a total, and restarts *since. */
static void clock_off(double *since, double *total)
{
    double now = kf_now();
    *total += now - *since;
    *since = now;
}

static void describe_legs(const kf_course *course, kf_arrival *const *arrivals, const kf_stretch *stretches,
                          kf_plan *plan)
{
    plan->segments.count = plan->skipped_keyframes.count = 0;
    for (int leg = 0; leg < course->leg_count; leg++) {
        const kf_constraint_set *set = &course->legs[leg].set;
        *KF_APPEND(plan->arena, plan->segments) =
            (kf_segment){set->bits, leg ? stretches[leg - 1].last_point : 0, stretches[leg].last_point};
        plan->widened_distances |= set->widened_distances;
        plan->widened_angles |= set->widened_angles;
        for (int i = 0; i < arrivals[leg]->skipped.count; i++)
            *KF_APPEND(plan->arena, plan->skipped_keyframes) = arrivals[leg]->skipped.items[i];
    }
}

/* Returns false with neither an error nor the plan's failure if its motion did not pass the verifier. */
static bool attempt(kf_planner *planner, const kf_model *model, kf_plan *plan, kf_error *fault,
                    kf_error *error)
{
    double since = kf_now();
    kf_course course;
    plan->warnings.count = 0;
    if (!kf_course_lay(planner, model, plan->constraints, &course, plan, error))
        return false;
    kf_arrival **arrivals = KF_NEW(planner->arena, kf_arrival *, course.leg_count);
    bool found = kf_route_find(planner, &course, arrivals, plan);
    clock_off(&since, &plan->metrics.search_time);
    if (!found)
        return false;

    kf_stretch *stretches = KF_NEW(planner->arena, kf_stretch, course.leg_count);
    for (int leg = 0; leg < course.leg_count; leg++) {
        stretches[leg] = (kf_stretch){.path = &arrivals[leg]->path, .set = &course.legs[leg].set};
        kf_shorten(planner, stretches[leg].set, &arrivals[leg]->style, &arrivals[leg]->path);
    }
    clock_off(&since, &plan->metrics.shortening_time);
    if (planner->cancelled)
        return KF_FAIL(&plan->failure, "cancelled", "the plan was cancelled");

    kf_curve curve =
        kf_curve_through(planner, stretches, course.leg_count, model ? SKILL_DEVIATION : INFINITY);
    plan->trajectory = kf_time_curve(plan->arena, planner, &curve);
    describe_legs(&course, arrivals, stretches, plan);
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

static void measure(const kf_kinematics *kinematics, kf_plan *plan)
{
    kf_vec3 before = {0};
    for (int point = 0; point < plan->trajectory.count; point++) {
        const double *q = KF_ROW(plan->trajectory.positions, point, plan->dof);
        kf_vec3 tip = kf_link_pose(kinematics, q, kinematics->tip, NULL).p;
        if (point > 0) {
            plan->metrics.joint_length += kf_joints_distance(plan->dof, q - plan->dof, q);
            plan->metrics.tip_length += kf_distance(before, tip);
        }
        before = tip;
    }
}

static bool is_share(double value)
{
    return value > 0 && value <= 1;
}

static bool is_sound(const kf_plan_request *request, kf_error *error)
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
    if (!is_sound(request, error))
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
    solve(&planner, request->model, plan, error);
    kf_arena_free(planner.arena);
    if (error->code) {
        kf_plan_free(plan);
        return NULL;
    }
    measure(kinematics, plan);
    plan->metrics.iterations = planner.iterations;
    plan->metrics.planning_time = kf_now() - began;
    return plan;
}
