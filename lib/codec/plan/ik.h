/* Requests for inverse kinematics, and their replies, in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "plan/common/ik.h"

#define KF_IK_KEYS "pose frame near scene object_poses max_solutions"

/* `scene` has the body's object_poses already, and may be NULL. Returns the solutions, in arena. If there are
 * none, `outcome` has the failure, unless the body is in error. `most` stands in for an absent max_solutions.
 */
kf_path kf_answer_ik_request(kf_arena *arena, const kf_field *body, const kf_robot *robot,
                             const kf_scene *scene, int most, kf_plan *outcome);

/* A new reference. */
json_t *kf_ik_to_json(const kf_robot *robot, const kf_path *solutions, const kf_plan *outcome);
