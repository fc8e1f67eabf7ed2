/* From a plan's request to all that it is made from. */
#pragma once

#include "app/named_inputs.h"
#include "app/plan_job.h"

/* Returns NULL after an error. Fixes the model's version in the body, and gives one that resumes a plan
 * that plan's fields. */
snapshot *take_snapshot(request_context *c, const kf_field *body, sources *from);

/* The same for a preview, whose snapshot must not outlive the request. `draft` is asked for each skill that
 * is planned from its keyframes. */
snapshot *take_draft_snapshot(request_context *c, const kf_field *body, model_source *draft, void *context,
                              sources *from);

/* The same for a plan that is stored as queued, from its inputs as they were then. */
snapshot *retake_snapshot(request_context *c, const resource *plan);

/* The step of those that gives a snapshot its request, from inputs that have been found. */
void read_request_from(request_context *c, const kf_field *body, const sources *from, snapshot *s);

/* A plan's document until it is finished, as a new reference. */
json_t *queued_document(kf_arena *arena, const char *id, const snapshot *s, const sources *from,
                        json_t *body);
