/* How a plan that ends early is continued by a new one, if the two agree on the gripper and the objects where
 * they meet. */
#pragma once

#include "plan/common/request.h"

/* Makes the plan end with each object on the parent that `next` begins with. An object that lies still need
 * not have a parent in both, nor the same one, and is then taken to be where `next` has it all along. Returns
 * an object for which that cannot be done, since one of them has it on the robot; or else NULL. */
const char *kf_match_objects(kf_plan *plan, const kf_plan *next, const kf_kinematics *kinematics);

/* Appends `next`, which must outlive the plan. Fails the plan if `next` does not begin with the gripper and
 * the objects as the plan leaves them. */
bool kf_continue_with(kf_plan *plan, const kf_plan *next, const kf_kinematics *kinematics);
