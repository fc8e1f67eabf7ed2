/* Some makers give each link a second, coarser one, which stands for the capsules that the robot's controller
 * keeps apart. Those are larger than the robot, and reach into the table that it stands on. */
#pragma once

#include "codec/robot/urdf.h"
#include "world/collision_rules.h"
#include "world/world.h"

/* Fills the description's `coarse`, and records a diagnostic for each link that will ignore obstacles.
 *
 * A coarse link has only primitives, no looks and no mass. It carries nothing, and is fixed to a link that
 * has shapes of its own. So is a guard that is meant to keep obstacles away, so it must also be named as that
 * link with `_sc` or `_self_collision`. */
void kf_find_coarse_links(kf_arena *arena, kf_urdf *urdf, const kf_collision_rules *rules);

/* A parent may have only a token shape, such as a small ball at its joint. Its coarse link is then all that
 * says how large it is, so every plan warns. The meshes must have been built. */
void kf_warn_of_oversized_coarse_links(const kf_urdf *urdf, kf_robot *robot);
