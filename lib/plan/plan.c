/* The pipeline in order: search, shorten, blend, time and smooth, verify. */
#include "plan/plan.h"

#include "base/clock.h"
#include "base/error.h"
#include "plan/common/goal_set.h"
#include "plan/soft_limits.h"
#include "plan/steps/join.h"
#include "plan/steps/step_results.h"
#include "plan/steps/step_search.h"
#include "plan/timed_motion.h"

enum { MOST_ATTEMPTS = 4 };

/* If the motion does not pass the verifier, returns false and sets only `fault`, so that the caller may
 * try again. */
static bool attempt(kf_planning_task *task, kf_error *fault, kf_error *error)
{
    kf_plan_builder *builder = &task->builder;
    kf_plan *plan = builder->plan;
    *fault = (kf_error){0};
    plan->failure_info = (kf_failure_info){.keyframe = -1};
    bool has_steps = builder->request.steps.count > 0;
    kf_step_tasks steps = {0};
    if (has_steps ? !kf_search_steps(builder, &steps) || !kf_join_steps(builder, &steps, &task->path_segments)
                  : !kf_task_find_path(task, fault, error))
        return false;
    if (builder->planning.cancelled)
        return KF_FAIL(&plan->failure, "cancelled", "the plan was cancelled");

    kf_task_deviations deviations = kf_deviations_of_task(task);
    kf_motion_request motion = {&builder->planning, &builder->worlds, task->path_segments,
                                deviations.of_blend, deviations.of_motion};
    if (!kf_make_timed_motion(&motion, plan, fault) || !kf_verify_pose_goal(&builder->planning, plan, fault))
        return false;

    double since = kf_now();
    bool is_done = has_steps ? kf_verify_steps(builder, &steps, fault) : kf_task_is_done(task, fault);
    kf_clock_off(&since, &plan->metrics.verification_time);
    return is_done;
}

static void solve(kf_planning_task *task, kf_error *error)
{
    kf_planning_context *planning = &task->builder.planning;
    kf_plan *plan = task->builder.plan;
    kf_error fault = {0}, overload = {0};
    kf_failure_info overload_info = {0};
    int warnings = plan->warnings.count;
    /* Samples often miss that a path comes a little too near. A second attempt would be late for a robot. */
    if (planning->options.clearance > 0 || planning->is_urgent)
        planning->certify_policy = KF_CERTIFY_PATHS;
    for (int attempts = 0; attempts < MOST_ATTEMPTS && !plan->failure.code && !error->code; attempts++) {
        plan->warnings.count = warnings;
        if (attempt(task, &fault, error))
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

static kf_plan *run_pipeline(const kf_plan_request *request, kf_error *error)
{
    *error = (kf_error){0};
    if (!kf_plan_request_is_sound(request, error))
        return NULL;
    double began = kf_now();
    kf_planning_task task;
    kf_task_begin(request, &task);
    solve(&task, error);
    kf_plan *plan = kf_plan_builder_end(&task.builder, error);
    if (plan) {
        plan->metrics.iterations = task.builder.planning.iterations;
        plan->metrics.roadmap_nodes = task.builder.planning.roadmap_nodes;
        plan->metrics.planning_time = kf_now() - began;
    }
    return plan;
}

kf_plan *kf_plan_make(const kf_plan_request *request, kf_error *error)
{
    return kf_plan_widening_soft_limits(request, run_pipeline, error);
}
