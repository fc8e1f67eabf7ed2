/* The arm that a skill was shown on. A model keeps enough of it to give the tip's pose anywhere on its paths,
 * so that another robot can follow them. */
#pragma once

#include "base/arena.h"
#include "robot/kinematics.h"

/* Only the bodies from the root to the tip, in order, and the tip as the one link. It has no `joints`, and
 * serves only kf_link_pose. */
const kf_kinematics *kf_demo_arm_of(kf_arena *arena, const kf_kinematics *kinematics);

/* The same from its parts. `bodies` begins with the root, and `tip` is in the last one's frame. */
const kf_kinematics *kf_demo_arm_from(kf_arena *arena, int dof, const kf_body *bodies, int count,
                                      kf_transform tip);
