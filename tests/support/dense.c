#include "support/dense.h"

#include "constraint/evaluate.h"
#include "verify/worlds.h"
#include "world/collision.h"

static const double PLAN_SPACING = 0.004;

static bool holds_along(int dof, const double *a, const double *b, double spacing, const kf_world *world,
                        const kf_constraint_set *set)
{
    int steps = kf_piece_count(kf_joints_distance(dof, a, b), spacing, 1 << 20);
    for (int step = 0; step <= steps; step++) {
        double q[KF_MAX_JOINTS];
        kf_contact contact;
        kf_joints_between(dof, a, b, (double)step / steps, q);
        if (world ? kf_find_contact(world, q, &contact) : kf_violation(set, q) > KF_VIOLATION_ROUNDING)
            return false;
    }
    return true;
}

bool is_densely_clear(const kf_world *world, const double *a, const double *b, double spacing)
{
    return holds_along(world->robot->kinematics.dof, a, b, spacing, world, NULL);
}

bool is_densely_inside(const kf_constraint_set *set, const double *a, const double *b, double spacing)
{
    return holds_along(set->kinematics->dof, a, b, spacing, NULL, set);
}

static const char *timing_fault(const kf_plan_request *request, const kf_plan *plan)
{
    for (int j = 0; j < plan->dof; j++) {
        const kf_joint *joint = &request->robot->kinematics.joints[j];
        double speed = 0, period = 0;
        for (int i = 1; i <= plan->trajectory.count; i++) {
            kf_point a = kf_plan_point(plan, i - 1),
                     b = kf_plan_point(plan, kf_min_int(i, plan->trajectory.count - 1));
            double next_period = b.time - a.time,
                   next_speed = next_period > 0 ? (b.positions[j] - a.positions[j]) / next_period : 0;
            if (a.positions[j] < joint->lower || a.positions[j] > joint->upper ||
                (i < plan->trajectory.count && !(next_period > 0)))
                return quoted("point %d is out of limits, or out of order", i - 1);
            if (fabs(next_speed) > 1.0001 * joint->max_velocity * request->options.velocity_scale)
                return quoted("%s is too fast after point %d", joint->name, i - 1);
            if (fabs(next_speed - speed) > 1.001 * joint->max_acceleration *
                                               request->options.acceleration_scale * (period + next_period) /
                                               2)
                return quoted("%s accelerates too hard at point %d", joint->name, i - 1);
            speed = next_speed;
            period = next_period;
        }
    }
    return NULL;
}

const char *fault_in(const kf_plan_request *request, const kf_plan *plan)
{
    if (plan->failure.code)
        return plan->failure.detail;
    kf_worlds worlds = {.arena = scratch(),
                        .bare = kf_world_of(request->robot, request->scene),
                        .constraints = plan->constraints};
    int covered = 0;
    for (const kf_segment *segment = plan->segments.items;
         segment < plan->segments.items + plan->segments.count; segment++) {
        kf_constraint_set set;
        kf_constraint_set_compile(scratch(), &request->robot->kinematics, plan->constraints,
                                  segment->constraints, KF_ISA_EXACT, &set, &(kf_error){0});
        kf_world world;
        kf_world_under(&worlds, segment->constraints, &world, &(kf_error){0});
        if (segment->first != covered)
            return "the segments do not join";
        for (int i = segment->first; i <= segment->last; i++) {
            const double *a = kf_plan_point(plan, i).positions,
                         *b = kf_plan_point(plan, kf_min_int(i + 1, segment->last)).positions;
            if (!is_densely_clear(&world, a, b, PLAN_SPACING) || !is_densely_inside(&set, a, b, PLAN_SPACING))
                return quoted("the motion collides or breaks a constraint after point %d", i);
        }
        covered = segment->last;
    }
    return covered == plan->trajectory.count - 1 ? timing_fault(request, plan) : "the segments end early";
}
