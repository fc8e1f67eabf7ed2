/* Edits in JSON. Functions named to_json return a new reference. */
#pragma once

#include "codec/json/field.h"
#include "learn/model.h"

/* The members of a request for an edit. */
#define KF_EDIT_FIELDS                                                                                      \
    "action constraint offset object follows free_yaw object_pose model first_keyframe last_keyframe from " \
    "to"

/* Its names go into arena. */
kf_landmark kf_read_landmark(kf_arena *arena, kf_field field);
json_t *kf_landmark_to_json(const kf_landmark *landmark);

/* Reads a request's action, its constraint or offset, and its range of the model's keyframes. Adds to it the
 * landmarks `from` and `to`, which make it a stored edit. */
bool kf_add_landmarks(kf_field request, const kf_model *model);

/* The same for a request that brings its landmarks, and so needs no model. */
bool kf_check_landmarks(kf_arena *arena, kf_field request);

/* Reads a stored edit. Its texts go into arena. */
kf_edit kf_read_edit(kf_arena *arena, kf_field stored);

/* The constraint that a stored edit applies or removes; NULL for the other actions. */
const char *kf_edit_constraint(const json_t *stored);
