/* /v1/skills/{skill}/models and previews */
#pragma once

#include "app/load.h"

handler post_model, get_keyframes, post_preview;

/* Takes over `origin`: the demos and edits that it was built from, and when. */
void save_model(request_context *c, resource *r, const kf_model *model, json_t *origin);
