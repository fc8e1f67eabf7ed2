/* /v1/skills/{skill}/models */
#pragma once

#include "app/load.h"

handler post_model, get_keyframes;

/* Takes over `version`. */
void reply_with_keyframes(request_context *c, const resource *skill, const kf_robot *robot,
                          const kf_model *model, json_t *version);

/* Takes over `origin`: the demos and edits that it was built from, and when. */
void save_model(request_context *c, resource *r, const kf_model *model, json_t *origin);
