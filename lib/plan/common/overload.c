#include "plan/common/overload.h"

#include "base/error.h"
#include "trajectory/dynamic_limits.h"

bool kf_fail_if_overloaded(const kf_planning_context *planning, const kf_world *world, const double *q,
                           const char *where, kf_plan *plan, kf_error *failure)
{
    kf_static_load load = kf_static_load_at(world, &planning->options, q);
    if (load.share < 1)
        return false;
    const kf_joint *joint = &planning->kinematics->joints[load.joint];
    const char *unit = joint->slides ? "N" : "N m";
    plan->failure_info.joint = plan->joint_names[load.joint];
    plan->failure_info.q = KF_COPY(plan->arena, q, planning->dof);
    kf_error_set(
        failure, "effort_exceeded",
        "%s, joint '%s' needs %.4g %s against gravity alone, and may use %.4g %s; lighten the load, or "
        "keep it nearer to that joint",
        where, joint->name, load.effort, unit, planning->options.effort_scale * joint->max_effort, unit);
    return true;
}

bool kf_task_is_overloaded(kf_planning_context *planning, const kf_world *world, const double *q,
                           const char *where, kf_plan *plan)
{
    double share = kf_static_load_at(world, &planning->options, q).share;
    planning->gravity_share = kf_max(planning->gravity_share, (share + 1) / 2);
    return kf_fail_if_overloaded(planning, world, q, where, plan, &plan->failure);
}
