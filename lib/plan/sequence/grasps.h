/* A skill's grasps in one scene. A recording says only when the gripper closes; which object that takes hold
 * of depends on where the scene has its objects, so it is found for each plan. */
#pragma once

#include "learn/model.h"
#include "world/world.h"

/* Returns the chain with carries for each object that its gripper closes on: at rest until the grasp, held
 * until the gripper opens, and then where it was put down. The carries are appended to the chain's
 * constraints. A closing during which the skill's own carry has the gripper hold something is left alone.
 *
 * If no gripper was recorded, the keyframes get the states that the skill's own handovers imply.
 *
 * Each change of the gripper must be where a stage ends. The result is the chain itself, or a shallow copy in
 * `arena`; warnings live in `lasting`. */
const kf_model *kf_model_with_grasps(kf_arena *arena, const kf_world *bare, const kf_model *chain,
                                     kf_arena *lasting, kf_warnings *warnings);
