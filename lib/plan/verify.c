#include "plan/verify.h"

#include "base/error.h"
#include "constraint/evaluate.h"
#include "plan/certify.h"
#include "world/collision.h"

#define UNPROVED "verification_failed"

/* On speeds and accelerations, for rounding. */
static const double RATE_SLACK = 1 + 1e-6;

/* The limits are a box, so a line is inside them if its ends are. Every test is false for a NaN. */
static bool verify_point(const kf_kinematics *kinematics, const kf_plan_options *options,
                         const kf_trajectory *t, int point, kf_error *fault)
{
    int dof = kinematics->dof, before = kf_max_int(point - 1, 0);
    double elapsed = t->times[point] - t->times[before];
    if (!isfinite(t->times[point]) || (point > 0 && !(elapsed > 0)))
        return KF_FAIL(fault, UNPROVED, "time does not advance at point %d", point);
    for (int j = 0; j < dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        double position = KF_ROW(t->positions, point, dof)[j],
               velocity = KF_ROW(t->velocities, point, dof)[j];
        double fastest = RATE_SLACK * joint->max_velocity * options->velocity_scale,
               hardest = RATE_SLACK * joint->max_acceleration * options->acceleration_scale;
        if (!(isfinite(position) && position >= joint->lower && position <= joint->upper))
            return KF_FAIL(fault, UNPROVED, "joint '%s' is outside its limits at point %d", joint->name,
                           point);
        if (!(fabs(velocity) <= fastest &&
              fabs(position - KF_ROW(t->positions, before, dof)[j]) <= fastest * elapsed + 1e-12))
            return KF_FAIL(fault, UNPROVED, "joint '%s' is too fast at point %d", joint->name, point);
        if (!(fabs(KF_ROW(t->accelerations, point, dof)[j]) <= hardest &&
              fabs(velocity - KF_ROW(t->velocities, before, dof)[j]) <= hardest * elapsed + 1e-9))
            return KF_FAIL(fault, UNPROVED, "joint '%s' accelerates too hard at point %d", joint->name,
                           point);
    }
    return true;
}

static bool verify_segments(kf_arena *scratch, const kf_kinematics *kinematics, kf_isa isa,
                            const kf_plan *plan, kf_error *fault)
{
    int covered = 0;
    for (const kf_segment *segment = plan->segments.items;
         segment < plan->segments.items + plan->segments.count; segment++) {
        int edges = segment->last - segment->first;
        if (segment->first != covered || edges < 0 || segment->last >= plan->trajectory.count)
            return KF_FAIL(fault, UNPROVED, "the segments do not join at point %d", covered);
        kf_constraint_set set;
        if (!kf_constraint_set_compile(scratch, kinematics, plan->constraints, segment->constraints, isa,
                                       &set, fault))
            return false;
        const double *points = KF_ROW(plan->trajectory.positions, segment->first, kinematics->dof);
        int proved = kf_excess(&set, points) <= KF_EXCESS_ROUNDING
                         ? kf_certify_inside(&set, points, edges, KF_EFFORT_FINAL)
                         : -1;
        if (proved < edges)
            return KF_FAIL(fault, UNPROVED, "the constraints are not proved from point %d on",
                           segment->first + kf_max_int(proved, 0));
        covered = segment->last;
    }
    return covered == plan->trajectory.count - 1 ||
           KF_FAIL(fault, UNPROVED, "the segments end at point %d", covered);
}

bool kf_verify(const kf_world *world, kf_isa isa, const kf_plan_options *options, const kf_plan *plan,
               kf_error *fault)
{
    const kf_kinematics *kinematics = &world->robot->kinematics;
    const kf_trajectory *trajectory = &plan->trajectory;
    for (int point = 0; point < trajectory->count; point++)
        if (!verify_point(kinematics, options, trajectory, point, fault))
            return false;

    /* A sweep shows that no surfaces cross. That nothing starts inside something else is tested apart. */
    kf_contact contact;
    if (kf_find_contact(world, trajectory->positions, &contact))
        return KF_FAIL(fault, UNPROVED, "'%s' touches '%s' at point 0", contact.first, contact.second);
    int proved = kf_certify_clear(world, isa, trajectory->positions, trajectory->count - 1, KF_EFFORT_FINAL);
    if (proved < trajectory->count - 1)
        return KF_FAIL(fault, UNPROVED, "the motion is not proved clear from point %d on", proved);

    kf_arena *scratch = kf_arena_new();
    bool inside = verify_segments(scratch, kinematics, isa, plan, fault);
    kf_arena_free(scratch);
    return inside;
}
