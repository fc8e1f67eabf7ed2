/* The paths of all steps as one, in the worlds and with the constraints of the whole plan, so that it is
 * timed and verified as one motion. */
#pragma once

#include "plan/steps/step_task.h"

/* Sets the path segments, and the plan's gripper_at_start. Between each two tasks there is a segment
 * of no length, which has any commands to the gripper, and after it a handover if an object is picked up
 * there. Fails the plan if a step does not begin with the objects as they were left. */
bool kf_join_steps(kf_plan_builder *whole, const kf_step_tasks *tasks, kf_path_segments *path_segments);
