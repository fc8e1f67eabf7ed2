/* A request of `steps` in the API's JSON. */
#pragma once

#include "codec/plan/request.h"

enum { KF_MAX_STEPS = 32 };

/* Whether the body has `steps`. An empty list beside another task is removed, since Unity writes one. */
bool kf_has_steps(const kf_field *body);

/* Comes first. Checks the form of such a body, and refuses each field that is out of place. A step is written
 * as a request, so it may state fields of the whole plan; those are moved to the top. */
bool kf_gather_plan_fields(const kf_field *body);

/* What one step names. Both are NULL for a single motion. */
typedef struct {
    const kf_model *model;
    const char *demo; /* A native recording of objects. */
} kf_step_inputs;

/* Stands in for kf_read_plan_request. `inputs` has an item for each step. */
bool kf_read_steps(kf_arena *arena, const kf_field *body, const kf_step_inputs *inputs,
                   kf_plan_request *request);
