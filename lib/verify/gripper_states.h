/* Where a plan's gripper commands have the fingers, and what they hold, at each of its points. */
#pragma once

#include "trajectory/result.h"
#include "verify/worlds.h"

/* A joint that is not at rest in one place from the point `first` to `last`, or -1. */
int kf_joint_that_moves(const kf_plan *plan, int first, int last);

/* Of the gripper at the tip, after each command that has ended by this point. */
kf_gripper_state kf_gripper_state_at(const kf_plan *plan, int point);

/* Whether both are open, both are closed, or one is not known. */
static inline bool kf_may_be_same_grip(kf_gripper_state a, kf_gripper_state b)
{
    return !a.is_known || !b.is_known || a.is_closed == b.is_closed;
}

/* The segment's state as the motion leaves one of its points. Fingers that close as a segment ends hold their
 * object from then on, so it then has the parents of the handover that follows. */
kf_scene_state kf_scene_state_at(kf_arena *arena, const kf_plan *plan, const kf_segment *segment, int point);

/* The world at that point, with the fingers where they are after each command that has ended by then. */
bool kf_world_at(kf_worlds *worlds, const kf_plan *plan, const kf_segment *segment, int point,
                 kf_world *world, kf_error *error);
