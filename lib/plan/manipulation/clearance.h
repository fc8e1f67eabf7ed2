/* Gives a pick-and-place plan its clearance. The grasps and placements are chosen without it, since they are
 * where the robot must come near things. The paths between them are then planned again. */
#pragma once

#include "plan/manipulation/forest.h"

/* Returns false and sets `fault` if a path was not found. Other grasps may have one. */
bool kf_replan_mode_paths(kf_planning_context *planning, kf_mode_paths *mode_paths, kf_plan *plan,
                          kf_error *fault);
