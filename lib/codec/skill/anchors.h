/* A model's anchors in JSON. Functions named to_json return a new reference. */
#pragma once

#include "codec/json/field.h"
#include "learn/model.h"

#define KF_FOLLOWS_WORDS "pose position orientation"

/* Runs of keyframes that follow the same object in the same way. */
json_t *kf_anchors_to_json(const kf_model *model);
json_t *kf_suggested_anchors_to_json(const kf_model *model);

/* Gives the keyframes of a branch the anchors that kf_anchors_to_json has written. */
void kf_read_anchors(kf_field anchors, kf_model *branch);
void kf_read_suggested_anchors(kf_field suggestions, kf_model *model);
