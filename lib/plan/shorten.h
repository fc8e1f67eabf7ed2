/* Shortening that keeps the demonstrator's style: a shortcut must still pass every anchor, in order. */
#pragma once

#include "plan/planner.h"

/* A ball round a keyframe that the path goes through. */
typedef struct {
    const double *centre;
    double radius; /* In `units`. */
} kf_anchor;

typedef struct {
    KF_LIST(kf_anchor) anchors;
    double units[KF_MAX_JOINTS]; /* What counts as 1 for each joint. */
} kf_style;

/* Leaves a path with the same ends that is no longer, and as well proved as the planner's rigour asks. */
void kf_shorten(kf_planner *planner, const kf_space *space, const kf_style *style, kf_path *path);
