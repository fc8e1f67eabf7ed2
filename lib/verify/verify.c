#include "verify/verify.h"

#include "base/error.h"
#include "certify/certify.h"
#include "constraint/evaluate.h"
#include "trajectory/measure.h"
#include "world/collision.h"

#define UNPROVED "verification_failed"

/* On speeds and accelerations, for rounding. */
static const double RATE_SLACK = 1 + 1e-6;

/* The allowances for rounding: of a position, in rad or m; and of a speed that counts as rest, in rad/s or
 * m/s. */
static const double POSITION_SLACK = 1e-10, REST_SLACK = 1e-9;

/* The farthest that a joint gets in `elapsed`, from the velocity v0 to v1, with its speed at most `fastest`
 * and its acceleration at most `hardest`. It speeds up for as long as it can, and then brakes. */
static double farthest_travel(double v0, double v1, double elapsed, double fastest, double hardest)
{
    double peak = kf_min((v0 + v1 + hardest * elapsed) / 2, fastest);
    return peak * elapsed - (pow(peak - v0, 2) + pow(peak - v1, 2)) / (2 * hardest);
}

/* The limits are a box, so a line is inside them if its ends are. Every test is false for a NaN. */
static bool verify_point(const kf_kinematics *kinematics, const kf_plan_options *options,
                         const kf_trajectory *t, int point, kf_error *fault)
{
    int dof = kinematics->dof, before = kf_max_int(point - 1, 0);
    double elapsed = t->times[point] - t->times[before];
    /* Motion that is slowed down by time_scale keeps that much farther from the limits. */
    double speed_share = options->velocity_scale / options->time_scale,
           acceleration_share = options->acceleration_scale / pow(options->time_scale, 2);
    if (point == 0 && t->times[0] != 0)
        return KF_FAIL(fault, UNPROVED, "time does not begin at 0");
    if (!isfinite(t->times[point]) || (point > 0 && !(elapsed > 0)))
        return KF_FAIL(fault, UNPROVED, "time does not advance at point %d", point);
    for (int j = 0; j < dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        double position = KF_ROW(t->positions, point, dof)[j],
               moved = position - KF_ROW(t->positions, before, dof)[j],
               velocity = KF_ROW(t->velocities, point, dof)[j],
               earlier = KF_ROW(t->velocities, before, dof)[j];
        double fastest = RATE_SLACK * joint->max_velocity * speed_share,
               hardest = RATE_SLACK * joint->max_acceleration * acceleration_share;
        if (!(isfinite(position) && position >= joint->lower && position <= joint->upper))
            return KF_FAIL(fault, UNPROVED, "joint '%s' is outside its limits at point %d", joint->name,
                           point);
        if (!(fabs(velocity) <= fastest && fabs(moved) <= fastest * elapsed + 1e-12))
            return KF_FAIL(fault, UNPROVED, "joint '%s' is too fast at point %d", joint->name, point);
        if (!(fabs(KF_ROW(t->accelerations, point, dof)[j]) <= hardest &&
              fabs(velocity - earlier) <= hardest * elapsed + 1e-9))
            return KF_FAIL(fault, UNPROVED, "joint '%s' accelerates too hard at point %d", joint->name,
                           point);
        if (!(moved <= farthest_travel(earlier, velocity, elapsed, fastest, hardest) + POSITION_SLACK &&
              -moved <= farthest_travel(-earlier, -velocity, elapsed, fastest, hardest) + POSITION_SLACK))
            return KF_FAIL(
                fault, UNPROVED,
                "joint '%s' cannot reach point %d with the stated velocities, unless it accelerates too hard",
                joint->name, point);
    }
    return true;
}

static bool verify_rest(const kf_kinematics *kinematics, const kf_plan *plan, int point, kf_error *fault)
{
    for (int j = 0; j < plan->dof; j++)
        if (!(fabs(KF_ROW(plan->trajectory.velocities, point, plan->dof)[j]) <= REST_SLACK))
            return KF_FAIL(fault, UNPROVED, "joint '%s' is not at rest at point %d",
                           kinematics->joints[j].name, point);
    return true;
}

/* An object may not teleport. So one that has a carrier keeps one, and a new carrier only takes over after
 * a segment that has both carries, whose constraints make the two agree on its pose. */
static bool verify_handover(const kf_plan *plan, kf_constraint_bits before, kf_segment span, kf_error *fault)
{
    for (kf_constraint_bits left = before ^ span.constraints; left; left &= left - 1) {
        const char *object = plan->constraints->list.items[__builtin_ctzll(left)].object;
        if (!(before & span.constraints & kf_carries(plan->constraints, object)))
            return KF_FAIL(fault, UNPROVED, "'%s' changes its carrier without a handover at point %d", object,
                           span.first);
    }
    return true;
}

static bool verify_inside(kf_worlds *worlds, kf_isa isa, const kf_termination *termination,
                          const kf_plan *plan, const kf_segment *segment, kf_error *fault)
{
    kf_constraint_set set;
    if (!kf_constraint_set_compile(worlds->arena, &worlds->bare.robot->kinematics, plan->constraints,
                                   segment->constraints, isa, &set, fault))
        return false;
    const double *points = KF_ROW(plan->trajectory.positions, segment->first, plan->dof);
    int edges = segment->last - segment->first;
    int proved = kf_violation(&set, points) <= KF_VIOLATION_ROUNDING
                     ? kf_certify_inside(&set, points, edges, KF_BUDGET_FINAL(termination))
                     : -1;
    return proved == edges || KF_FAIL(fault, UNPROVED, "the constraints are not proved from point %d on",
                                      segment->first + kf_max_int(proved, 0));
}

static bool verify_segments(kf_worlds *worlds, kf_isa isa, const kf_termination *termination,
                            const kf_plan *plan, kf_error *fault)
{
    int covered = 0;
    for (const kf_segment *segment = plan->segments.items;
         segment < plan->segments.items + plan->segments.count; segment++) {
        if (segment->first != covered || segment->last < covered || segment->last >= plan->trajectory.count)
            return KF_FAIL(fault, UNPROVED, "the segments do not join at point %d", covered);
        if (!verify_inside(worlds, isa, termination, plan, segment, fault))
            return false;
        covered = segment->last;
    }
    return covered == plan->trajectory.count - 1 ||
           KF_FAIL(fault, UNPROVED, "the segments end at point %d", covered);
}

static bool verify_clear(kf_worlds *worlds, kf_isa isa, const kf_termination *termination,
                         const kf_plan *plan, kf_segment span, kf_error *fault)
{
    kf_world world;
    if (!kf_world_under(worlds, span.constraints, &world, fault))
        return false;
    /* A sweep shows that no surfaces cross. It cannot see one shape that is wholly inside another, so the
     * first point is tested for that. */
    const double *points = KF_ROW(plan->trajectory.positions, span.first, plan->dof);
    kf_contact contact;
    if (kf_find_contact(&world, points, &contact))
        return KF_FAIL(fault, UNPROVED, "'%s' touches '%s' at point %d", contact.first, contact.second,
                       span.first);
    int proved = span.first +
                 kf_certify_clear(&world, isa, points, span.last - span.first, KF_BUDGET_FINAL(termination));
    return proved == span.last ||
           KF_FAIL(fault, UNPROVED, "the motion is not proved clear from point %d on", proved);
}

bool kf_verify(kf_worlds *worlds, kf_isa isa, const kf_plan_options *options,
               const kf_termination *termination, const kf_plan *plan, kf_error *fault)
{
    const kf_kinematics *kinematics = &worlds->bare.robot->kinematics;
    if (plan->trajectory.count == 0 || plan->segments.count == 0)
        return KF_FAIL(fault, UNPROVED, "it has no points or no segments");
    for (int point = 0; point < plan->trajectory.count; point++)
        if (!verify_point(kinematics, options, &plan->trajectory, point, fault))
            return false;
    if (!verify_segments(worlds, isa, termination, plan, fault))
        return false;
    kf_segment span = {0};
    for (int next = 0; next < plan->segments.count;) {
        bool is_first = next == 0;
        kf_constraint_bits before = span.constraints;
        span = kf_next_carrying(plan, &next);
        if ((!is_first && !verify_handover(plan, before, span, fault)) ||
            !verify_rest(kinematics, plan, span.first, fault) ||
            !verify_clear(worlds, isa, termination, plan, span, fault))
            return false;
    }
    return verify_rest(kinematics, plan, span.last, fault);
}
