/* Anyone's trajectory, and the verdict on it, in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "codec/plan/given_motion.h"

/* Reads the body's `joint_names`, `points` and `constraints`. The scene may be NULL. */
bool kf_read_given_points(kf_arena *arena, const kf_field *body, const kf_robot *robot, const kf_scene *scene,
                          kf_given_motion *motion);

/* Both return a new reference. */
json_t *kf_fault_to_json(const kf_robot *robot, const kf_constraints *constraints, const kf_fault *fault);
json_t *kf_verdict_to_json(const kf_given_motion *motion, const kf_check_result *result);
