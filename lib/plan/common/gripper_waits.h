/* The gripper commands at the end of a path segment, and how long the arm waits for each. */
#pragma once

#include "trajectory/curve.h"
#include "verify/worlds.h"

/* What holds on one side of a transition. */
typedef struct {
    kf_scene_state state;
    kf_gripper_state at_tip;
} kf_grip;

/* Appends a wait for each gripper that changes from `before` to `after`: the one at the tip by its state, and
 * any other by taking or giving up an object. Grippers close before others open, so that an object is always
 * held. `recorded_time` is what the tip's gripper took in the demonstrations, or 0; no wait is shorter than
 * the speed limits of its fingers allow. Nothing is added while the tip's state is unknown. */
void kf_add_gripper_waits(kf_worlds *worlds, kf_grip before, kf_grip after, double recorded_time,
                          kf_path_segment *segment);

/* Whether that is its gripper_at_start, but for rounding. */
bool kf_starts_with_gripper(const kf_plan *plan, kf_gripper_state state);

/* Whether the plan has the commands of these path segments and no others, each at the end of its segment and
 * for long enough. The plan has a segment for each of them. */
bool kf_has_gripper_commands_of(const kf_plan *plan, const kf_path_segments *path_segments);
