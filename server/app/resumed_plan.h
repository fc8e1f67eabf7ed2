/* The stored plan that a request's `resume` names. */
#pragma once

#include "app/load.h"
#include "plan/resume.h"

/* Gives the body the fields that it inherits from that plan, and returns the plan. NULL if the body resumes
 * none, or after an error. */
const resource *take_resumed_plan(request_context *c, const kf_field *body, json_t *warnings);

/* `request` has been read from such a body. The result lives in `holder`; it is NULL after an error. */
const kf_resumption *load_resumption(request_context *c, kf_arena *holder, const kf_field *body,
                                     const kf_plan_request *request);
