/* The steps of a plan in order: search, shorten, blend, time and smooth, verify. */
#include "plan/plan.h"

#include "base/clock.h"
#include "base/error.h"
#include "plan/builder.h"
#include "plan/common/goal_set.h"
#include "plan/common/tolerance.h"
#include "plan/manipulation/manipulation.h"
#include "plan/manipulation/mode_sequence.h"
#include "plan/manipulation/verify_attachments.h"
#include "plan/rrt/tighten.h"
#include "plan/sequence/adherence.h"
#include "plan/sequence/branch_search.h"
#include "plan/sequence/clearance.h"
#include "plan/sequence/demo_distance.h"
#include "plan/sequence/path_segments.h"
#include "plan/sequence/via_points.h"
#include "plan/timed_motion.h"

enum { MOST_ATTEMPTS = 4 };

/* They take the place of KF_SKILL_DEVIATION and KF_SMOOTH_DEVIATION where the path goes from one keyframe to
 * the next. */
static const double KEYFRAME_DEVIATION = 0.005, SMOOTH_KEYFRAME_DEVIATION = 0.02;

static void shorten(kf_planning_context *planning, kf_segment_sequence *sequence, int index, kf_plan *plan)
{
    kf_segment_problem *segment = &sequence->segments[index];
    kf_partial_path *part = sequence->solution[index];
    /* Where keyframes show the way, there is no other to take. */
    if (part->waypoints.count > 0) {
        kf_shorten_via_points(planning, sequence, segment, part);
        return;
    }
    kf_shorten(planning, &segment->space, &(kf_via_regions){0}, &part->path);
    if (kf_tighten_tapers(planning, &segment->space, &part->path, (const kf_path *[2]){NULL}, plan))
        kf_shorten(planning, &segment->space, &(kf_via_regions){0}, &part->path);
}

static bool find_path_segments(kf_planning_context *planning, kf_worlds *worlds,
                               const kf_plan_request *request, kf_segment_sequence *sequence,
                               kf_path_segments *path_segments, kf_plan *plan, kf_error *error)
{
    double since = kf_now();
    bool found = kf_search_branches(planning, request, worlds, sequence, plan, error) &&
                 (planning->options.clearance == 0 || kf_replan_with_clearance(planning, sequence, plan));
    kf_clock_off(&since, &plan->metrics.search_time);
    if (!found)
        return false;
    for (int segment = 0; segment < sequence->segment_count; segment++)
        shorten(planning, sequence, segment, plan);
    *path_segments = kf_path_segments_of(planning, sequence);
    kf_clock_off(&since, &plan->metrics.shortening_time);
    return true;
}

typedef struct {
    const kf_plan_request *request;
    const kf_manipulation_problem *problem; /* NULL unless it is a pick-and-place. */
} task;

/* If the motion does not pass the verifier, returns false and sets only `fault`, so that the caller may
 * try again. */
static bool attempt(kf_planning_context *planning, kf_worlds *worlds, task t, kf_plan *plan, kf_error *fault,
                    kf_error *error)
{
    kf_path_segments path_segments = {0};
    *fault = (kf_error){0};
    plan->failure_info = (kf_failure_info){.keyframe = -1};
    /* Each attempt at a manipulation problem makes carries of its own. */
    worlds->made.count = t.problem ? 0 : worlds->made.count;
    kf_segment_sequence sequence;
    if (t.problem && !kf_plan_manipulation(planning, t.problem, &path_segments, plan, fault))
        return false;
    if (!t.problem &&
        !find_path_segments(planning, worlds, t.request, &sequence, &path_segments, plan, error))
        return false;
    if (planning->cancelled)
        return KF_FAIL(&plan->failure, "cancelled", "the plan was cancelled");

    kf_motion_request motion = {planning, worlds, path_segments, INFINITY, INFINITY};
    if (t.request->model && !t.problem) {
        bool is_closest = planning->options.reconstruction == KF_RECONSTRUCTION_KEYFRAMES;
        motion.blend_deviation = is_closest ? KEYFRAME_DEVIATION : KF_SKILL_DEVIATION;
        motion.most_deviation = is_closest ? SMOOTH_KEYFRAME_DEVIATION : KF_SMOOTH_DEVIATION;
    }
    if (!kf_make_timed_motion(&motion, plan, fault) || !kf_verify_pose_goal(planning, plan, fault))
        return false;

    double since = kf_now();
    bool does_task = t.problem ? kf_verify_attachments(t.problem, plan, fault)
                               : kf_verify_adherence(planning, &sequence, plan, fault);
    if (does_task && !t.problem && sequence.model && sequence.model->name)
        kf_report_demo_distance(planning, &sequence, plan);
    kf_clock_off(&since, &plan->metrics.verification_time);
    return does_task;
}

static void solve(kf_planning_context *planning, kf_worlds *worlds, task t, kf_plan *plan, kf_error *error)
{
    kf_error fault = {0}, overload = {0};
    kf_failure_info overload_info = {0};
    int warnings = plan->warnings.count;
    /* Samples often miss that a path comes a little too near. */
    if (planning->options.clearance > 0)
        planning->certify_policy = KF_CERTIFY_PATHS;
    for (int attempts = 0; attempts < MOST_ATTEMPTS && !plan->failure.code && !error->code; attempts++) {
        plan->warnings.count = warnings;
        if (attempt(planning, worlds, t, plan, &fault, error))
            return;
        if (fault.code && strcmp(fault.code, "effort_exceeded") == 0) {
            overload = fault;
            overload_info = plan->failure_info;
        }
        planning->avoids_overload = planning->options.effort_scale > 0;
        if (kf_should_terminate(&planning->termination) && kf_must_stop(planning))
            kf_error_set(&plan->failure, planning->cancelled ? "cancelled" : "timed_out",
                         planning->cancelled
                             ? "the plan was cancelled"
                             : "a motion was found, but not proved in time; try a longer time_limit");
        planning->certify_policy =
            planning->certify_policy == KF_CERTIFY_AT_THE_END ? KF_CERTIFY_PATHS : planning->certify_policy;
    }
    if (!plan->failure.code)
        plan->failure = fault;
    /* A search that avoids overload cannot tell that from any other obstacle. */
    if (overload.code && !planning->cancelled) {
        plan->failure = overload;
        plan->failure_info = overload_info;
    }
    plan->close_approaches.count = plan->visits.count = plan->gripper_commands.count = 0;
    plan->trajectory.count = plan->segments.count = plan->skipped_keyframes.count = plan->events.count = 0;
}

static void solve_pick_place(kf_planning_context *planning, kf_worlds *worlds, const kf_plan_request *request,
                             kf_plan *plan, kf_error *error)
{
    kf_manipulation_problem problem;
    if (!kf_manipulation_problem_make(planning->arena, request, &problem, plan))
        return;
    solve(planning, worlds, (task){request, &problem}, plan, error);
    if (!plan->failure.code)
        kf_mode_sequence_finish(&problem, plan);
}

kf_plan *kf_plan_make(const kf_plan_request *request, kf_error *error)
{
    *error = (kf_error){0};
    if (!kf_plan_request_is_sound(request, error))
        return NULL;
    double began = kf_now();
    kf_plan_builder builder;
    kf_plan_builder_begin(request, &builder);
    if (request->pick_place)
        solve_pick_place(&builder.planning, &builder.worlds, &builder.request, builder.plan, error);
    else
        solve(&builder.planning, &builder.worlds, (task){&builder.request, NULL}, builder.plan, error);
    kf_plan *plan = kf_plan_builder_end(&builder, error);
    if (plan) {
        plan->metrics.iterations = builder.planning.iterations;
        plan->metrics.roadmap_nodes = builder.planning.roadmap_nodes;
        plan->metrics.planning_time = kf_now() - began;
    }
    return plan;
}
