/* SHA-256 digests of what a plan is made from, in hex. Two inputs with one digest have the same content,
 * though they may be named or written differently. The texts live as long as the request. */
#pragma once

#include "app/request_context.h"
#include "jobs/snapshot.h"

/* Of a stored input, which is read once for each revision. Returns NULL after an error. */
const char *digest_of_input(request_context *c, const resource *input, input_role role);

/* Call once a scene is committed, to spare its first plan from parsing a scan again. */
void cache_digest_of_scene(request_context *c, const resource *scene, const json_t *body);

/* Of a list whose order means nothing, such as obstacles or constraints. NULL is an empty list. */
const char *digest_of_set(kf_arena *arena, const json_t *items);
