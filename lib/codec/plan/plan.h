/* Plans in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "trajectory/result.h"

/* Returns a new reference. Its points, its margins' values and its objects' poses are empty: see points.h. */
json_t *kf_plan_to_json(const kf_plan *plan);

/* Reads what kf_plan_to_json wrote, into an empty plan that has its tip, but for what follows from the motion
 * and the request. The ids are those of `constraints`. It checks the form, and not whether the plan is valid.
 */
bool kf_read_plan(const kf_field *summary, const kf_constraints *constraints, kf_plan *plan);

/* That part of kf_read_plan. The plan has its segments, and the spans must lie in order within them. */
void kf_read_close_approaches(const kf_field *summary, kf_plan *plan);

/* Of a solved plan that has its trajectory. Each step gets its points, its branch and its keyframes. */
void kf_read_steps_of_plan(const kf_field *summary, kf_plan *plan);
