/* Where objects are, as a list of {name, pose}. */
#pragma once

#include "codec/json/field.h"
#include "world/object_pose.h"

/* Item i of the result is item i of the list, which may be absent. A position or an orientation that is left
 * out is the identity's. The names go into arena. */
kf_object_poses kf_read_object_poses(kf_arena *arena, kf_field list);

/* Reads a pose that keeps the position or the orientation of `own` where it gives none. */
kf_transform kf_read_pose_over(kf_field pose, kf_transform own);

/* Whether they differ by no more than writing one as text may make them: a micrometre, or a microradian. */
bool kf_is_same_pose(const kf_transform *a, const kf_transform *b);

/* Returns a new reference. */
json_t *kf_object_poses_to_json(const kf_object_poses *poses);
