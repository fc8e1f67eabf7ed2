/* Inference, and planning with what it proposes. */
#pragma once

#include "infer/infer.h"
#include "support/fixtures.h"

/* With its proposals named. `error` may be NULL if it must succeed. */
kf_inference inference_of(kf_infer_request infer_request, kf_error *error);

/* The constraints, with those of a reply's lists that `keys` names, by way of JSON as a client has them. */
const kf_constraints *with_proposals(const kf_constraints *constraints, const json_t *reply,
                                     const char *keys);

/* A generated recording of `count` poses, evenly from a share of 0 to 1, with a jitter of 0.5 mm and 5 mrad.
 */
const kf_recording *poses_along(kf_transform (*pose_at)(double share), int count);

json_t *reply_for(const kf_inference *inference);
