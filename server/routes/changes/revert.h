/* The changes that lead back to an earlier state. Each function returns them as a request would list them, in
 * the request's arena, or NULL after an error. */
#pragma once

#include "app/request_context.h"

/* Those that undo an entry of the history. */
json_t *changes_to_undo(request_context *c, const resource *subject, kf_field entry);

/* Those that give a skill the constraints, edits, demos and settings that a model was built from. */
json_t *changes_to_restore(request_context *c, const resource *skill, kf_field version);
