#include "plan/soft_limits.h"

#include "base/clock.h"

enum { MOST_HALVINGS = 3 };

static bool has_no_posture(const kf_plan *plan)
{
    const char *const codes[] = {"goal_out_of_reach", "goal_in_collision", "goal_violates_constraint"};
    for (int i = 0; plan->failure.code && i < KF_COUNT(codes); i++)
        if (strcmp(plan->failure.code, codes[i]) == 0)
            return true;
    return false;
}

/* The robot with its soft limits moved this share of the way to the hard ones. NULL if they are the same. */
static const kf_robot *widened(kf_arena *arena, const kf_robot *robot, double share)
{
    kf_robot *copy = KF_COPY(arena, robot, 1);
    kf_joint *joints = copy->kinematics.joints =
        KF_COPY(arena, robot->kinematics.joints, robot->kinematics.dof);
    bool has_any = false;
    for (kf_joint *joint = joints; joint < joints + robot->kinematics.dof; joint++) {
        if (joint->soft_lower == joint->lower && joint->soft_upper == joint->upper)
            continue;
        joint->soft_lower = kf_max(kf_lerp(joint->soft_lower, joint->lower, share), joint->lower);
        joint->soft_upper = kf_min(kf_lerp(joint->soft_upper, joint->upper, share), joint->upper);
        has_any = true;
    }
    return has_any ? copy : NULL;
}

/* Returns NULL unless it is solved by the deadline, a time of kf_now(). */
static kf_plan *solve_by(kf_plan_request request, double deadline, kf_planner *planner)
{
    request.options.time_limit = deadline - kf_now();
    kf_plan *plan =
        request.robot && request.options.time_limit > 0 ? planner(&request, &(kf_error){0}) : NULL;
    if (plan && !plan->failure.code)
        return plan;
    kf_plan_free(plan);
    return NULL;
}

/* Whether a posture can be used shows only in a whole plan: it depends on what is carried, and on the way
 * there. Returns NULL if none can. */
static const double *find_posture(kf_arena *arena, const kf_plan_request *request, double deadline,
                                  kf_planner *planner)
{
    const double *posture = NULL;
    kf_plan_request trial = *request;
    for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
        trial.robot = widened(arena, request->robot, ldexp(1, -halvings));
        kf_plan *plan = solve_by(trial, deadline, planner);
        if (!plan)
            break;
        posture = KF_COPY(arena, KF_ROW(plan->trajectory.positions, plan->trajectory.count - 1, plan->dof),
                          plan->dof);
        kf_plan_free(plan);
    }
    return posture;
}

kf_plan *kf_plan_widening_soft_limits(const kf_plan_request *request, kf_planner *planner, kf_error *error)
{
    double began = kf_now(), deadline = began + request->options.time_limit;
    kf_plan *plan = planner(request, error);
    if (!plan || !request->pose_goal || request->options.goal || !has_no_posture(plan))
        return plan;
    kf_arena *scratch = kf_arena_new();
    kf_plan_request chosen = *request;
    chosen.options.goal = find_posture(scratch, request, deadline, planner);
    kf_plan *beyond = chosen.options.goal ? solve_by(chosen, deadline, planner) : NULL;
    kf_arena_free(scratch);
    if (beyond) {
        kf_plan_free(plan);
        plan = beyond;
    }
    plan->metrics.planning_time = kf_now() - began;
    return plan;
}
