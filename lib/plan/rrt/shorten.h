/* Shortening that keeps the demonstrator's style: a shortcut must still pass every via region, in order. */
#pragma once

#include "plan/common/context.h"

/* A ball round a keyframe that the path goes through. */
typedef struct {
    const double *centre;
    double radius; /* In `units`. */
} kf_via_region;

typedef struct {
    KF_LIST(kf_via_region) regions;
    double units[KF_MAX_JOINTS]; /* What counts as 1 for each joint. */
} kf_via_regions;

/* The path keeps its ends, gets no longer, and is certified as far as the context's certify_policy asks. */
void kf_shorten(kf_planning_context *planning, const kf_validity_space *space, const kf_via_regions *via,
                kf_path *path);
