/* Models and their settings in JSON. Functions named to_json return a new reference. */
#pragma once

#include "codec/json/field.h"
#include "learn/model.h"

/* Changes the settings that the object names. It may be absent. */
bool kf_read_learn_settings(kf_field field, kf_learn_settings *settings);
json_t *kf_learn_settings_to_json(const kf_learn_settings *settings);

/* Runs of keyframes with constraints that cannot be met there. */
json_t *kf_conflicts_to_json(const kf_model *model);

/* What a client draws: each branch's keyframes and path, and the stages, constraints, conflicts and warnings.
 */
json_t *kf_keyframes_to_json(const kf_model *model);

/* Constraints, and the keyframes that have them. */
json_t *kf_span_to_json(const kf_model *model, kf_constraint_bits bits, int first, int last);
