/* From a request to a blank plan, which is then made here, or filled in from elsewhere and audited. */
#pragma once

#include "plan/common/request.h"
#include "verify/worlds.h"

/* Whether its parts fit together. */
bool kf_plan_request_is_sound(const kf_plan_request *request, kf_error *error);

typedef struct {
    kf_plan_request request; /* Its robot has the soft limits as its limits. */
    bool has_soft_limits;
    kf_plan *plan;
    kf_planning_context planning;
    kf_worlds worlds;
} kf_plan_builder;

/* The request must be sound. End the builder whether or not this worked. */
bool kf_plan_builder_begin(const kf_plan_request *request, kf_plan_builder *builder, kf_error *error);

/* Returns the plan, measured; or after an error NULL. */
kf_plan *kf_plan_builder_end(kf_plan_builder *builder, const kf_error *error);
