/* Local motion inside a constraint set: CBiRRT2's constrained extension. */
#pragma once

#include "plan/common/context.h"

typedef enum {
    KF_STEER_TO,      /* The target is valid, and is to be reached exactly. */
    KF_STEER_TOWARDS, /* The target is only a direction, and gets projected like the points before it. */
} kf_steering;

/* Extends path from its last point for as long as it can, and returns whether it got all the way. The new
 * edges are proved inside the set, and tested for collision as by kf_clear_edges. */
bool kf_steer(const kf_planning_context *planning, const kf_validity_space *space, const double *target,
              kf_steering steering, kf_path *path);

/* Steers from a node of a tree, adds the way to it, and moves *node to its end. */
bool kf_grow(kf_planning_context *planning, const kf_validity_space *space, kf_tree *tree, int *node,
             const double *target, kf_steering steering);

/* How many edges from the first on are clear: at samples, or under KF_CERTIFY_EDGES by certification. They
 * must also pass kf_may_hold. */
int kf_clear_edges(const kf_planning_context *planning, const kf_world *world, const double *points,
                   int edges);
