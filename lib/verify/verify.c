#include "verify/verify.h"

#include "base/error.h"
#include "trajectory/plan_states.h"
#include "verify/gripper_states.h"

#define UNPROVED "verification_failed"

/* What rounding may do to a time that is shifted, s. */
static const double SAME_TIME = 1e-11;

/* Every test is false for a NaN. */
static bool verify_points(const kf_kinematics *kinematics, const kf_trajectory *t, kf_error *error)
{
    if (t->times[0] != 0)
        return KF_FAIL(error, UNPROVED, "time does not begin at 0");
    for (int point = 0; point < t->count; point++) {
        if (point > 0 && !(isfinite(t->times[point]) && t->times[point] > t->times[point - 1]))
            return KF_FAIL(error, UNPROVED, "time does not advance at point %d", point);
        /* The spline between them is allowed a rounding error, but the points themselves are not. */
        for (int j = 0; j < kinematics->dof; j++) {
            const kf_joint *joint = &kinematics->joints[j];
            double position = KF_ROW(t->positions, point, kinematics->dof)[j];
            if (!(isfinite(position) && position >= joint->lower && position <= joint->upper))
                return KF_FAIL(error, UNPROVED, "joint '%s' is outside its limits at point %d", joint->name,
                               point);
        }
    }
    return true;
}

static bool verify_segments(const kf_plan *plan, kf_error *error)
{
    int covered = 0;
    for (const kf_segment *segment = plan->segments.items;
         segment < plan->segments.items + plan->segments.count; segment++) {
        if (segment->first != covered || segment->last < covered || segment->last >= plan->trajectory.count)
            return KF_FAIL(error, UNPROVED, "the segments do not join at point %d", covered);
        covered = segment->last;
    }
    return covered == plan->trajectory.count - 1 ||
           KF_FAIL(error, UNPROVED, "the segments end at point %d", covered);
}

static bool verify_command_order(const kf_plan *plan, kf_error *error)
{
    for (int i = 0, least = 0; i < plan->gripper_commands.count; i++) {
        const kf_gripper_command *command = &plan->gripper_commands.items[i];
        if (command->point < least || command->point >= plan->trajectory.count - 1 ||
            !command->state.is_known)
            return KF_FAIL(error, UNPROVED, "the gripper command at point %d is out of order or range",
                           command->point);
        least = command->point + 1;
    }
    return true;
}

static bool verify_rest(const kf_kinematics *kinematics, const kf_plan *plan, int point, kf_error *error)
{
    int joint = kf_joint_that_moves(plan, point, point);
    return joint < 0 || KF_FAIL(error, UNPROVED, "joint '%s' is not at rest at point %d",
                                kinematics->joints[joint].name, point);
}

static bool keeps_a_parent(kf_scene_state before, kf_scene_state after, const char *object)
{
    for (int i = 0; i < before.count; i++)
        if (strcmp(before.items[i].object, object) == 0 && kf_has_parent(after, &before.items[i]))
            return true;
    return false;
}

/* An object may not teleport. So one that has a parent keeps one, and a new parent only takes over after a
 * segment that has both, in which the two must agree on its pose. */
static bool verify_handover(kf_scene_state before, kf_segment span, kf_error *error)
{
    for (int i = 0; i < before.count + span.state.count; i++) {
        const char *object =
            i < before.count ? before.items[i].object : span.state.items[i - before.count].object;
        if (!keeps_a_parent(before, span.state, object))
            return KF_FAIL(error, UNPROVED, "'%s' changes its parent without a handover at point %d", object,
                           span.first);
    }
    return true;
}

static bool verify_stops(const kf_verifier *verifier, const kf_plan *plan, kf_error *error)
{
    const kf_kinematics *kinematics = &verifier->worlds->bare.robot->kinematics;
    kf_segment span = {0};
    for (int next = 0; next < plan->segments.count;) {
        bool is_first = next == 0;
        kf_scene_state before = span.state;
        span = kf_next_state_span(plan, &next);
        if (is_first && verifier->starts_moving)
            continue;
        if ((!is_first && !verify_handover(before, span, error)) ||
            !verify_rest(kinematics, plan, span.first, error))
            return false;
    }
    return verify_rest(kinematics, plan, span.last, error);
}

kf_nearest_obstacle kf_nearness_of_task(const kf_plan *plan, int point, const kf_world *world,
                                        double clearance)
{
    const double *q = KF_ROW(plan->trajectory.positions, point, plan->dof);
    if ((point > 0 && kf_joint_that_moves(plan, point, point) >= 0) ||
        kf_keeps_clearance(world, q, clearance))
        return (kf_nearest_obstacle){.distance = clearance};
    return kf_find_nearest_obstacle(world, q, clearance + KF_MEASURING_ERROR);
}

/* Whether the task is too near at this point of a segment, and the point lies in the close approach. */
static bool is_forced_at(const kf_verifier *verifier, const kf_plan *plan, const kf_segment *segment,
                         int point, const kf_close_approach *near)
{
    kf_world world;
    return point >= near->first && point <= near->last &&
           kf_world_at(verifier->worlds, plan, segment, point, &world, &(kf_error){0}) &&
           kf_nearness_of_task(plan, point, &world, verifier->options->clearance).bodies[0];
}

static bool is_forced(const kf_verifier *verifier, const kf_plan *plan, const kf_close_approach *near)
{
    for (const kf_segment *s = plan->segments.items; s < plan->segments.items + plan->segments.count; s++) {
        if (is_forced_at(verifier, plan, s, s->first, near) || is_forced_at(verifier, plan, s, s->last, near))
            return true;
        for (int i = 0; i < plan->gripper_commands.count; i++) {
            int point = plan->gripper_commands.items[i].point;
            if (point >= s->first && point < s->last && is_forced_at(verifier, plan, s, point, near))
                return true;
        }
    }
    return false;
}

static bool verify_close_approaches(const kf_verifier *verifier, const kf_plan *plan, int checked_points,
                                    kf_error *error)
{
    int covered = 0;
    for (const kf_close_approach *near = plan->close_approaches.items;
         near < plan->close_approaches.items + plan->close_approaches.count; near++) {
        if (near->first < covered || near->last < near->first || near->last >= plan->trajectory.count ||
            !(near->distance >= 0 && near->distance <= verifier->options->clearance))
            return KF_FAIL(error, UNPROVED, "the close approach from point %d is out of order or range",
                           near->first);
        /* What forced the one in which a resumed plan begins may be in the past. */
        bool is_new = checked_points == 0 || near->first < checked_points;
        if (is_new && !(verifier->starts_moving && near->first == 0) && !is_forced(verifier, plan, near))
            return KF_FAIL(error, UNPROVED, "the task does not need the close approach from point %d",
                           near->first);
        covered = near->last;
    }
    return true;
}

static bool verify(const kf_verifier *verifier, kf_plan *plan, int checked_points, kf_faults *faults,
                   kf_error *error)
{
    const kf_kinematics *kinematics = &verifier->worlds->bare.robot->kinematics;
    kf_faults unwanted;
    faults = faults ? faults : &unwanted;
    *faults = (kf_faults){0};
    if (plan->trajectory.count == 0 || plan->segments.count == 0)
        return KF_FAIL(error, UNPROVED, "it has no points or no segments");
    kf_check_request request = {.worlds = verifier->worlds,
                                .isa = verifier->isa,
                                .options = verifier->options,
                                .termination = verifier->termination,
                                .plan = plan,
                                .straight_lines_too = true,
                                .checked_points = checked_points};
    if (!verify_points(kinematics, &plan->trajectory, error) || !verify_segments(plan, error) ||
        !verify_command_order(plan, error) || !verify_stops(verifier, plan, error) ||
        !kf_find_faults(&request, faults, &plan->metrics.clearance, error))
        return false;
    if (faults->count > 0)
        return KF_FAIL(error, UNPROVED, "at point %d, %s", faults->items->edge, faults->items->detail);
    return verify_close_approaches(verifier, plan, checked_points, error);
}

bool kf_verify(const kf_verifier *verifier, kf_plan *plan, kf_faults *faults, kf_error *error)
{
    return verify(verifier, plan, 0, faults, error);
}

/* Whether `plan` from point `first` on has the very points of `other` from `own` on, only later. */
static bool has_same_points(const kf_plan *plan, int first, const kf_plan *other, int own)
{
    const kf_trajectory *a = &plan->trajectory, *b = &other->trajectory;
    int dof = plan->dof;
    for (int i = 0; first + i < a->count; i++)
        if (!(fabs((a->times[first + i] - a->times[first]) - (b->times[own + i] - b->times[own])) <=
              SAME_TIME))
            return false;
    for (int i = first * dof, k = own * dof; i < a->count * dof; i++, k++)
        if (a->positions[i] != b->positions[k] || a->velocities[i] != b->velocities[k] ||
            a->accelerations[i] != b->accelerations[k])
            return false;
    return true;
}

bool kf_verify_ending_as(const kf_verifier *verifier, kf_plan *plan, const kf_plan *verified,
                         int shared_points)
{
    int first = plan->trajectory.count - shared_points, own = verified->trajectory.count - shared_points;
    if (!has_same_points(plan, first, verified, own) ||
        !kf_is_same_gripper_state(kf_gripper_state_at(plan, first), kf_gripper_state_at(verified, own)))
        return verify(verifier, plan, 0, NULL, &(kf_error){0});
    if (!verify(verifier, plan, first + 1, NULL, &(kf_error){0}))
        return false;
    plan->metrics.clearance = kf_min(plan->metrics.clearance, verified->metrics.clearance);
    return true;
}
