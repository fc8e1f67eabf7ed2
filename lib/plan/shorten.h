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

/* Takes a proved path, and leaves a proved one with the same ends that is no longer. */
void kf_shorten(kf_planner *planner, const kf_constraint_set *set, const kf_style *style, kf_path *path);
