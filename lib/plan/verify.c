#include "plan/verify.h"

#include "base/error.h"
#include "constraint/evaluate.h"
#include "plan/certify.h"
#include "plan/measure.h"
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

static bool verify_inside(kf_worlds *worlds, kf_isa isa, const kf_cutoff *cutoff, const kf_plan *plan,
                          const kf_segment *segment, kf_error *fault)
{
    kf_constraint_set set;
    if (!kf_constraint_set_compile(worlds->arena, &worlds->bare.robot->kinematics, plan->constraints,
                                   segment->constraints, isa, &set, fault))
        return false;
    const double *points = KF_ROW(plan->trajectory.positions, segment->first, plan->dof);
    int edges = segment->last - segment->first;
    int proved = kf_excess(&set, points) <= KF_EXCESS_ROUNDING
                     ? kf_certify_inside(&set, points, edges, KF_EFFORT_FINAL(cutoff))
                     : -1;
    return proved == edges || KF_FAIL(fault, UNPROVED, "the constraints are not proved from point %d on",
                                      segment->first + kf_max_int(proved, 0));
}

static bool verify_segments(kf_worlds *worlds, kf_isa isa, const kf_cutoff *cutoff, const kf_plan *plan,
                            kf_error *fault)
{
    int covered = 0;
    for (const kf_segment *segment = plan->segments.items;
         segment < plan->segments.items + plan->segments.count; segment++) {
        if (segment->first != covered || segment->last < covered || segment->last >= plan->trajectory.count)
            return KF_FAIL(fault, UNPROVED, "the segments do not join at point %d", covered);
        if (!verify_inside(worlds, isa, cutoff, plan, segment, fault))
            return false;
        covered = segment->last;
    }
    return covered == plan->trajectory.count - 1 ||
           KF_FAIL(fault, UNPROVED, "the segments end at point %d", covered);
}

static bool verify_clear(kf_worlds *worlds, kf_isa isa, const kf_cutoff *cutoff, const kf_plan *plan,
                         kf_segment span, kf_error *fault)
{
    kf_world world;
    if (!kf_world_under(worlds, span.constraints, &world, fault))
        return false;
    /* A sweep shows that no surfaces cross. That nothing starts inside something else is tested apart. */
    const double *points = KF_ROW(plan->trajectory.positions, span.first, plan->dof);
    kf_contact contact;
    if (kf_find_contact(&world, points, &contact))
        return KF_FAIL(fault, UNPROVED, "'%s' touches '%s' at point %d", contact.first, contact.second,
                       span.first);
    int proved =
        span.first + kf_certify_clear(&world, isa, points, span.last - span.first, KF_EFFORT_FINAL(cutoff));
    return proved == span.last ||
           KF_FAIL(fault, UNPROVED, "the motion is not proved clear from point %d on", proved);
}

bool kf_verify(kf_worlds *worlds, kf_isa isa, const kf_plan_options *options, const kf_cutoff *cutoff,
               const kf_plan *plan, kf_error *fault)
{
    for (int point = 0; point < plan->trajectory.count; point++)
        if (!verify_point(&worlds->bare.robot->kinematics, options, &plan->trajectory, point, fault))
            return false;
    if (!verify_segments(worlds, isa, cutoff, plan, fault))
        return false;
    kf_segment span = {0};
    for (int next = 0; next < plan->segments.count;) {
        kf_constraint_bits before = span.constraints;
        span = kf_next_carrying(plan, &next);
        /* An object may not leap: some segment must have its old carrier and its new one together. */
        if ((before & ~span.constraints) && (span.constraints & ~before))
            return KF_FAIL(fault, UNPROVED, "an object changes its carrier without a handover at point %d",
                           span.first);
        if (!verify_clear(worlds, isa, cutoff, plan, span, fault))
            return false;
    }
    return true;
}
