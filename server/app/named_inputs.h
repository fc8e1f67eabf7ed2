/* The stored inputs that a request for a plan names, itself or through its skills. */
#pragma once

#include "app/load.h"
#include "jobs/snapshot.h"

/* Returns a model that is not stored, and lives as long as the request; or NULL for the stored one. `request`
 * is the part of the body that names the skill. */
typedef const kf_model *model_source(request_context *c, const resource *skill, const kf_field *request,
                                     void *context);

/* Each is NULL where the request has none. */
typedef struct sources {
    const resource *skill, *inputs[INPUT_COUNT];
    KF_LIST(struct sources) steps;                 /* They have no robot and no scene of their own. */
    json_t *provenance, *warnings, *moved_objects; /* For the plan's document. The request owns them. */
    model_source *make_draft;
    void *draft_context;
    const kf_model *draft; /* It takes the place of a stored model. */
} sources;

/* Checks the body's keys, and sets the skill, the inputs, the steps and the provenance. `from` has its list
 * of warnings, and any source of drafts. With `has_own_constraints`, a pick-and-place does not use its
 * skill's. */
bool find_named_inputs(request_context *c, const kf_field *body, bool has_own_constraints, sources *from);
