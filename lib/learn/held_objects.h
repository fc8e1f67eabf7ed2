/* What the gripper took hold of in the demonstrations. */
#pragma once

#include "learn/request.h"
#include "learn/segmentation.h"

/* By slot: the obstacle of the request's scene that the gripper at the tip holds from there on, or NULL. It
 * comes from the skill's own carries, or else from where the fingers close. `path` is the first branch's,
 * with a keyframe point for each slot. */
const char **kf_held_objects(kf_arena *arena, const kf_learn_request *request,
                             const kf_segmentation *segmentation, const kf_demo_path *path);

/* By obstacle of the request's scene: its pose as the leader of the first branch began. */
kf_transform *kf_demonstrated_poses(kf_arena *arena, const kf_learn_request *request);

/* The constraints that name an object which the fingers have taken with no carry to say so, or have such a
 * part. Only a plan finds where that object is from then on. `held` may be NULL. */
kf_constraint_bits kf_constraints_on_held(const kf_constraints *constraints, const char *held);
