/* Small moves of the tip that keep its orientation. A demonstration that touches a surface is often a
 * millimetre inside the scene's model of it, and a search would give up the whole stroke. */
#pragma once

#include "constraint/reach.h"
#include "plan/common/context.h"

#define KF_FARTHEST_NUDGE 0.016 /* m */

typedef struct {
    const kf_planning_context *planning;
    const kf_validity_space *space;
    const kf_reacher *tip;
} kf_nudger;

/* Makes q valid by about the shortest such move, of at most `farthest` metres. Returns false, and leaves q,
 * if none is found. */
bool kf_nudge(const kf_nudger *nudger, double farthest, double *q);
