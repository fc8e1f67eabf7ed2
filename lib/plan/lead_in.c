#include "plan/lead_in.h"

#include "certify/clearance.h"
#include "plan/splice.h"
#include "trajectory/brake.h"

/* The robot has no choice of where it brakes, so a lead-in that is nearer than the clearance is a close
 * approach. `distance` is what has been proved of it, and `listed` is the one that the old plan had there, or
 * NULL. */
static void list_close_approach(kf_resumer *r, double distance, const kf_close_approach *listed,
                                kf_error *error)
{
    kf_plan *plan = r->plan;
    double clearance = r->builder.planning.options.clearance;
    if (distance >= clearance)
        return;
    kf_close_approach near = {0, plan->trajectory.count - 1, {0}, kf_provable_below(distance)};
    if (listed && distance >= kf_provable_below(listed->distance)) {
        memcpy(near.bodies, listed->bodies, sizeof near.bodies);
    } else {
        kf_check_result result = kf_resumer_check(r, clearance, error);
        if (result.valid || !result.fault.bodies[0])
            return;
        for (int i = 0; i < 2; i++)
            near.bodies[i] = kf_arena_text(plan->arena, result.fault.bodies[i]);
    }
    *KF_APPEND(plan->arena, plan->close_approaches) = near;
    if (!listed)
        kf_resumer_warn(
            r, kf_arena_format(plan->arena,
                               "before the robot can stop, '%s' comes nearer to '%s' than the clearance; "
                               "see close_approaches",
                               near.bodies[0], near.bodies[1]));
}

bool kf_is_done_by(const kf_resumer *r, const kf_plan *remainder, int point)
{
    return point == remainder->trajectory.count - 1 && !r->has_new_end;
}

/* The robot cannot keep a constraint on an object that has moved away from under it. Returns whether the
 * fault is of that kind, and the lead-in now goes without the constraint. */
static bool give_up_constraints(const kf_resumer *r, const kf_fault *fault)
{
    kf_plan *plan = r->plan;
    kf_constraint_bits lost = kf_on_resting_objects(r->builder.planning.kinematics, plan->constraints,
                                                    fault->kind == KF_FAULT_CONSTRAINT ? fault->constraints
                                                                                       : 0) &
                              ~kf_carries(plan->constraints, NULL),
                       listed = 0;
    for (int i = 0; i < plan->segments.count; i++)
        listed |= plan->segments.items[i].constraints;
    if (!r->from->is_live || !r->moved_anchor || !(lost & listed))
        return false;
    for (int i = 0; i < plan->segments.count; i++)
        plan->segments.items[i].constraints &= ~lost;
    char names[256];
    kf_constraints_name(plan->constraints, lost, names, sizeof names);
    kf_resumer_warn(r,
                    kf_arena_format(plan->arena,
                                    "'%s' has moved, so the robot is outside %s until it has followed that",
                                    r->moved_anchor, names));
    return true;
}

/* Whether the robot rests, and a gripper command is to come before it moves, but has not begun. */
static bool waits_for_gripper(const kf_resumer *r, const kf_plan *remainder, int end_of_waits)
{
    const kf_plan *old = r->from->plan;
    int left = remainder->gripper_commands.count;
    return left > 0 && remainder->gripper_commands.items->point < end_of_waits &&
           r->from->time <=
               old->trajectory.times[old->gripper_commands.items[old->gripper_commands.count - left].point];
}

/* The point of the remainder at which the lead-in ends at the latest. */
static int latest_stop(const kf_resumer *r, const kf_plan *remainder, bool *ends_after_waits)
{
    const kf_trajectory *t = &remainder->trajectory;
    *ends_after_waits = false;
    if (!kf_is_at_rest(t, remainder->dof, 0))
        return r->from->is_stopped ? 0 : kf_next_rest(t, remainder->dof, 0);
    int end = 0;
    while (kf_is_wait(t, remainder->dof, end))
        end++;
    /* The fingers must not close where the object no longer is. */
    if (r->from->is_live &&
        (waits_for_gripper(r, remainder, end) || (r->from->is_stopped && r->moved_anchor)))
        return 0;
    *ends_after_waits = true;
    return end;
}

bool kf_make_lead_in(kf_resumer *r, const kf_plan *remainder, kf_error *error)
{
    const kf_trajectory *t = &remainder->trajectory;
    bool is_moving = !r->from->is_stopped && !kf_is_at_rest(t, remainder->dof, 0), ends_after_waits;
    int rest = latest_stop(r, remainder, &ends_after_waits);
    for (int earliest = is_moving ? 1 : rest;;) {
        kf_brake brake = kf_find_brake(t, remainder->dof, &r->limits, earliest, rest);
        kf_trajectory braked = kf_braked(r->plan->arena, t, remainder->dof, brake);
        for (int j = 0; j < remainder->dof && !is_moving; j++)
            braked.velocities[j] = braked.accelerations[j] = 0;
        *r->plan = *remainder;
        kf_end_early(r->plan, braked, ends_after_waits || kf_is_done_by(r, remainder, brake.stop));
        kf_check_result result = kf_resumer_check(r, 0, error);
        while (!result.valid && !error->code && give_up_constraints(r, &result.fault))
            result = kf_resumer_check(r, 0, error);
        if (error->code)
            return false;
        if (result.valid) {
            const kf_close_approach *first = remainder->close_approaches.items;
            list_close_approach(
                r, result.clearance,
                remainder->close_approaches.count > 0 && first->first <= brake.stop ? first : NULL, error);
            return true;
        }
        /* A gentler brake may mend a torque, or the acceleration of a frame, which the search does not see.
         */
        if (result.fault.excess == 0 || brake.stop == rest)
            return kf_resumer_fail(r, is_moving ? "cannot_stop" : "cannot_resume",
                                   is_moving ? "the robot cannot come to rest from its state at that time"
                                             : "the robot cannot go on from where it rests at that time",
                                   &result.fault);
        earliest = brake.stop + 1 + brake.stop / 4;
    }
}
