/* A skill's grasps in one scene. A recording says only when the gripper closes; which object that takes hold
 * of depends on where the scene has its objects, so it is found for each plan. */
#pragma once

#include "learn/model.h"
#include "world/world.h"

/* An object has this parent from the keyframe `first` to `last`, which may be beyond the chain. */
typedef struct {
    kf_parent parent;
    int first, last;
} kf_parent_span;

typedef KF_LIST(kf_parent_span) kf_parent_spans;

/* What earlier motion has left, and the keyframe from which it holds. All zeros if there was none. */
typedef struct {
    int keyframe;
    kf_scene_state state;
    kf_gripper_state gripper;
} kf_chain_start;

/* The parents of each object that the chain's gripper closes on: at rest until the grasp, held until the
 * gripper opens, and then where it was put down. A closing during which the skill's own carry has the gripper
 * hold something is left alone. An object of the start state begins on just the parent that it has there.
 *
 * Each change of the gripper must be where a stage ends. Warnings live in `lasting`. */
kf_parent_spans kf_find_grasps(kf_arena *arena, const kf_world *bare, const kf_model *chain,
                               const kf_chain_start *start, kf_arena *lasting, kf_warnings *warnings);
