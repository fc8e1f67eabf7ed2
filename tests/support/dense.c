#include "support/dense.h"

#include "constraint/evaluate.h"
#include "verify/gripper_states.h"
#include "world/collision.h"

static const double PLAN_SPACING = 0.004;

/* Of each quintic. */
enum { STEPS = 4 };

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

void point_on_spline(const kf_plan *plan, int edge, double share, double *q)
{
    kf_point a = kf_plan_point(plan, edge), b = kf_plan_point(plan, edge + 1);
    double h = b.time - a.time, s = share, r = 1 - share;
    /* The quintic Hermite basis. */
    for (int j = 0; j < plan->dof; j++)
        q[j] = a.positions[j] + s * s * s * (10 - 15 * s + 6 * s * s) * (b.positions[j] - a.positions[j]) +
               h * s * r * (r * r * (1 + 3 * s) * a.velocities[j] - s * s * (1 + 3 * r) * b.velocities[j]) +
               h * h * s * s * r * r * (r * a.accelerations[j] + s * b.accelerations[j]) / 2;
}

/* A finite difference is a mean of the derivative, so it keeps the same limit. */
static const char *timing_fault(const kf_plan_request *request, const kf_plan *plan, int edge)
{
    const kf_plan_options *options = &request->options;
    double step = (plan->trajectory.times[edge + 1] - plan->trajectory.times[edge]) / STEPS,
           q[STEPS + 1][KF_MAX_JOINTS];
    if (!(step > 0))
        return quoted("point %d is out of order", edge + 1);
    for (int i = 0; i <= STEPS; i++)
        point_on_spline(plan, edge, (double)i / STEPS, q[i]);
    for (int j = 0; j < plan->dof; j++) {
        const kf_joint *joint = &request->robot->kinematics.joints[j];
        const double limits[] = {joint->max_velocity * options->velocity_scale,
                                 joint->max_acceleration * options->acceleration_scale,
                                 joint->max_jerk * options->acceleration_scale};
        for (int i = 0; i <= STEPS; i++)
            if (q[i][j] < joint->lower - 1e-12 || q[i][j] > joint->upper + 1e-12)
                return quoted("%s is out of limits after point %d", joint->name, edge);
        for (int order = 1; order <= KF_COUNT(limits); order++) {
            for (int i = 0; i + order <= STEPS; i++) {
                q[i][j] = (q[i + 1][j] - q[i][j]) / step;
                if (fabs(q[i][j]) > 1.0001 * limits[order - 1])
                    return quoted("derivative %d of %s is over its limit after point %d", order, joint->name,
                                  edge);
            }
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
    kf_constraints constraints = *plan->constraints;
    constraints.scene = request->scene;
    int covered = 0;
    for (const kf_segment *segment = plan->segments.items;
         segment < plan->segments.items + plan->segments.count; segment++) {
        kf_constraint_set set;
        kf_constraint_set_compile_in(scratch(), &request->robot->kinematics, &constraints,
                                     segment->constraints, segment->state, KF_ISA_EXACT, &set,
                                     &(kf_error){0});
        if (segment->first != covered)
            return "the segments do not join";
        for (int i = segment->first; i <= segment->last; i++) {
            kf_world world;
            kf_world_at(&worlds, plan, segment, i, &world, &(kf_error){0});
            const double *a = kf_plan_point(plan, i).positions,
                         *b = kf_plan_point(plan, kf_min_int(i + 1, segment->last)).positions;
            if (!is_densely_clear(&world, a, b, PLAN_SPACING) || !is_densely_inside(&set, a, b, PLAN_SPACING))
                return quoted("the motion collides or breaks a constraint after point %d", i);
            for (int step = 1; step < STEPS && i < segment->last; step++) {
                double q[KF_MAX_JOINTS];
                point_on_spline(plan, i, (double)step / STEPS, q);
                if (kf_find_contact(&world, q, &(kf_contact){0}) ||
                    kf_violation(&set, q) > KF_VIOLATION_ROUNDING)
                    return quoted("the spline collides or breaks a constraint after point %d", i);
            }
            const char *fault = i < segment->last ? timing_fault(request, plan, i) : NULL;
            if (fault)
                return fault;
        }
        covered = segment->last;
    }
    return covered == plan->trajectory.count - 1 ? NULL : "the segments end early";
}
