/* Which pinned keyframes a request must hit, and which may give way. The answers depend on no search, so the
 * daemon finds the same as a remote worker. */
#pragma once

#include "plan/common/request.h"

/* Unless it must be visited, a pin gives way to a joint's limit, or to a guide that has moved. An end also
 * does if it is invalid in `space` as it was demonstrated. */
bool kf_keeps_pin(const kf_planning_context *planning, const kf_plan *plan, const kf_reacher *tip,
                  const kf_keyframe *pin, const kf_validity_space *space);

/* Whether a pause or a reversal no longer applies at all, since the guides there have moved away. */
bool kf_is_passed_by(const kf_planning_context *planning, const kf_plan *plan, const kf_keyframe *pin,
                     const kf_validity_space *space);
