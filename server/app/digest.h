/* SHA-256 digests of what a plan is made from, in hex. Two inputs with one digest have the same content,
 * though they may be named or written differently. The texts live as long as the request. */
#pragma once

#include "app/request_context.h"
#include "jobs/snapshot.h"

/* Of a stored input, which is read once for each revision. Returns NULL after an error. */
const char *digest_of_input(request_context *c, const resource *input, input_role role);

/* Of a list whose order means nothing, such as obstacles or constraints. NULL is an empty list. */
const char *digest_of_set(kf_arena *arena, const json_t *items);
