/* From a plan's request to all that it is made from. */
#pragma once

#include "app/load.h"
#include "app/plan_job.h"

/* Returns a model that is not stored, and lives as long as the request; or NULL for the stored one. `request`
 * is the part of the body that names the skill. */
typedef const kf_model *model_source(request_context *c, const resource *skill, const kf_field *request,
                                     void *context);

/* What a request names. Each is NULL where it has none. */
typedef struct {
    const resource *skill, *inputs[INPUT_COUNT];
    json_t *provenance, *warnings, *moved_objects; /* For the plan's document. The request owns them. */
    model_source *make_draft;
    void *draft_context;
    const kf_model *draft; /* It takes the place of a stored model. */
} sources;

/* Returns NULL after an error. Fixes the model's version in the body, and gives one that resumes a plan
 * that plan's fields. */
snapshot *take_snapshot(request_context *c, const kf_field *body, sources *from);

/* The same for a preview, whose snapshot must not outlive the request. `draft` is asked for each skill that
 * is planned from its keyframes. */
snapshot *take_draft_snapshot(request_context *c, const kf_field *body, model_source *draft, void *context,
                              sources *from);

/* The same for a plan that is stored as queued, from its inputs as they were then. */
snapshot *retake_snapshot(request_context *c, const resource *plan);

/* A plan's document until it is finished, as a new reference. */
json_t *queued_document(const request_context *c, const char *id, const snapshot *s, const sources *from,
                        json_t *body);
