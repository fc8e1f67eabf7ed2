/* Some makers give each link a second, coarser one, which stands for the capsules that the robot's controller
 * keeps apart. Those are larger than the robot, and reach into the table that it stands on. */
#pragma once

#include "codec/robot/urdf.h"
#include "world/collision_rules.h"

/* Fills the description's `coarse`, and records a diagnostic for each link that will ignore obstacles.
 *
 * A coarse link has only primitives, no looks and no mass. It carries nothing, and is fixed to a link that
 * has shapes of its own. So is a guard that is meant to keep obstacles away, so it must also be named as that
 * link with `_sc` or `_self_collision`, or have its collisions disabled by default. */
void kf_find_coarse_links(kf_arena *arena, kf_urdf *urdf, const kf_collision_rules *rules);
