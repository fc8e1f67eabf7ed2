/* A plan's failure in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "trajectory/result.h"

/* Returns a new reference. */
json_t *kf_failure_to_json(const kf_plan *plan);

/* Sets the plan's failure and failure_info. The ids that it names are those of `constraints`. */
void kf_read_failure(const kf_field *failure, const kf_constraints *constraints, kf_plan *plan);

/* A number for each of the plan's joints, in its arena. */
const double *kf_read_positions(kf_field positions, const kf_plan *plan);
