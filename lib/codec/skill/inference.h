/* Proposals in the API's JSON. */
#pragma once

#include "codec/json/json.h"
#include "infer/infer.h"

/* Gives each its frame, and an id under which `taken` has nothing, or the same. */
void kf_name_proposals(kf_arena *arena, kf_inference *inference, const kf_constraints *taken);

/* All of the reply but the edits, as a new reference. The proposals must be named. */
json_t *kf_inference_to_json(const kf_inference *inference);
