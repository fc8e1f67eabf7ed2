#include "plan/manipulation/manipulation.h"

#include "base/clock.h"
#include "plan/common/ends.h"
#include "plan/common/failure.h"
#include "plan/manipulation/clearance.h"
#include "plan/manipulation/mode_search.h"
#include "plan/manipulation/mode_sequence.h"
#include "plan/manipulation/simplify.h"

/* The mode at the start or at the goal, if the objects can be there. */
static const kf_mode *mode_at(kf_planning_context *planning, const kf_manipulation_problem *problem,
                              const kf_end_kind *kind, kf_plan *plan)
{
    kf_attachment *attachments = KF_NEW(planning->arena, kf_attachment, problem->objects.count);
    for (int i = 0; i < problem->objects.count; i++)
        attachments[i] = kind == &KF_GOAL ? problem->objects.items[i].goal : problem->objects.items[i].start;
    const kf_mode *mode = kf_mode_new(planning, problem, attachments, -1, NULL);
    if (!mode) {
        kf_error_set(&plan->failure, "invalid_mesh", "an object's mesh has no convex hull");
        return NULL;
    }
    for (int i = 0; i < problem->objects.count; i++) {
        const char *blocker = kf_blocker_of(planning->arena, problem, mode, i);
        if (!blocker)
            continue;
        kf_fail_on_object(plan, &problem->objects.items[i], "object_in_collision",
                          kf_arena_format(planning->arena, "touches '%s' at its %s", blocker, kind->name));
        plan->failure_info.bodies[0] = plan->failure_info.object;
        plan->failure_info.bodies[1] = kf_arena_text(plan->arena, blocker);
        return NULL;
    }
    return mode;
}

/* Replaces the start in the context's options by the configuration that was admitted. */
static const kf_mode *admit_start(kf_planning_context *planning, const kf_manipulation_problem *problem,
                                  kf_plan *plan)
{
    const kf_mode *mode = mode_at(planning, problem, &KF_START, plan);
    const double *q =
        mode ? kf_admit_end(planning, &KF_START, planning->options.start, &mode->space, plan) : NULL;
    if (!q || !kf_end_is_inside(&KF_START, &mode->space.set, q, plan))
        return NULL;
    planning->options.start = q;
    return mode;
}

static kf_goal_set *admit_goal(kf_planning_context *planning, const kf_manipulation_problem *problem,
                               kf_plan *plan)
{
    const kf_mode *mode = mode_at(planning, problem, &KF_GOAL, plan);
    kf_goal_set *set = mode ? kf_goal_set_new(planning, &mode->space, planning->options.start, plan) : NULL;
    return set && kf_end_is_inside(&KF_GOAL, &mode->space.set, set->nearby.points, plan) ? set : NULL;
}

bool kf_plan_manipulation(kf_planning_context *planning, const kf_manipulation_problem *problem,
                          kf_path_segments *path_segments, kf_plan *plan, kf_error *fault)
{
    double since = kf_now();
    /* Objects pass within a millimetre of their supports, which samples would miss. */
    planning->certify_policy = KF_CERTIFY_EDGES;
    const kf_mode *first = admit_start(planning, problem, plan);
    kf_goal_set *goal_set = first ? admit_goal(planning, problem, plan) : NULL;
    kf_mode_paths mode_paths;
    bool found = goal_set && kf_search_modes(planning, problem, first, goal_set, &mode_paths, plan);
    kf_clock_off(&since, &plan->metrics.search_time);
    if (!found)
        return false;
    kf_simplify_mode_paths(planning, problem, &mode_paths);
    kf_clock_off(&since, &plan->metrics.shortening_time);
    found = planning->options.clearance == 0 || kf_replan_mode_paths(planning, &mode_paths, plan, fault);
    kf_clock_off(&since, &plan->metrics.search_time);
    /* With no time for other grasps, this is why the plan fails. */
    if (!found && kf_must_stop(planning) && !kf_fail_if_cancelled(planning, plan))
        plan->failure = *fault;
    return found && kf_mode_sequence_make(planning, problem, &mode_paths, path_segments, plan);
}
