#include "plan/common/ends.h"

#include "constraint/evaluate.h"
#include "plan/common/failure.h"
#include "plan/common/overload.h"

const kf_end_kind KF_START = {"start", "start_out_of_limits", "start_in_collision",
                              "start_violates_constraint"};
const kf_end_kind KF_GOAL = {"goal", "goal_out_of_limits", "goal_in_collision", "goal_violates_constraint"};

int kf_admit_to_limits(const kf_kinematics *kinematics, const kf_end_kind *kind, double *q, kf_error *error)
{
    for (int j = 0; j < kinematics->dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        if (isfinite(q[j]) && q[j] >= joint->lower - KF_LIMIT_SLACK && q[j] <= joint->upper + KF_LIMIT_SLACK)
            continue;
        kf_error_set(error, kind->out_of_limits,
                     "the %s has joint '%s' at %g, outside its limits of %g to %g", kind->name, joint->name,
                     q[j], joint->lower, joint->upper);
        return j;
    }
    kf_clamp_to_limits(kinematics, q);
    return -1;
}

const double *kf_admit_end(kf_planning_context *planning, const kf_end_kind *kind, const double *given,
                           const kf_validity_space *space, kf_plan *plan)
{
    double *q = KF_COPY(planning->arena, given, planning->dof);
    int outside = kf_admit_to_limits(planning->kinematics, kind, q, &plan->failure);
    if (outside >= 0) {
        plan->failure_info.joint = plan->joint_names[outside];
        return NULL;
    }
    const char *where = kf_arena_format(planning->arena, "at the %s", kind->name);
    if (kf_fail_on_contact(plan, &space->world, q, kind->in_collision, where) ||
        kf_task_is_overloaded(planning, &space->world, q, where, plan))
        return NULL;
    return q;
}

bool kf_is_at_end(const kf_kinematics *kinematics, const double *given, const double *q, bool may_turn)
{
    static const double ROUNDING = 1e-9; /* rad or m */
    for (int j = 0; given && j < kinematics->dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        double wanted = kf_clamp(given[j], joint->lower, joint->upper);
        if (!(fabs((may_turn && joint->wraps ? kf_angle_near(wanted, q[j]) : wanted) - q[j]) <= ROUNDING))
            return false;
    }
    return true;
}

bool kf_end_is_inside(const kf_end_kind *kind, const kf_constraint_set *set, const double *q, kf_plan *plan)
{
    kf_constraint_bits violated = kf_violated(set, q);
    if (!violated)
        return true;
    const char *names = kf_report_constraints(plan, violated);
    return KF_FAIL(&plan->failure, kind->violates_constraint, "the %s is outside %s, by %.3g", kind->name,
                   names, kf_violation(set, q));
}
