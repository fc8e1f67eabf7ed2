/* A model as it is stored and sent to workers: the keyframes reply, with all else that planning needs. It
 * reads back exactly. */
#pragma once

#include "codec/json/field.h"
#include "learn/model.h"

/* A new reference. A model that was read in format 1 is written in that. */
json_t *kf_model_to_json(const kf_model *model);
kf_model *kf_model_from_json(kf_field field);
