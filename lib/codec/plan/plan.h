/* Plans in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "trajectory/result.h"

/* Returns a new reference. Its points, its margins' values and its objects' poses are empty: see points.h. */
json_t *kf_plan_to_json(const kf_plan *plan);
