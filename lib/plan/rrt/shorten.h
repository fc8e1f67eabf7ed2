/* Shortening that keeps the demonstrator's style: a shortcut must still pass every via region, in order. */
#pragma once

#include "plan/common/context.h"
#include "plan/rrt/via_region.h"

/* The path keeps its ends, gets no longer, and is certified as far as the context's certify_policy asks. */
void kf_shorten(kf_planning_context *planning, const kf_validity_space *space, const kf_via_regions *via,
                kf_path *path);
