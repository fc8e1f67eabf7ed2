/* Local motion inside a constraint set: CBiRRT2's constrained extension. */
#pragma once

#include "plan/planner.h"

typedef enum {
    KF_STEER_TO,      /* The target is valid, and is to be reached exactly. */
    KF_STEER_TOWARDS, /* The target is only a direction, and gets projected like the points before it. */
} kf_steering;

/* Extends path from its last point for as long as it can, and returns whether it got all the way. The new
 * edges are proved inside the set. They are only sampled for collision, unless the planner is careful. */
bool kf_steer(const kf_planner *planner, const kf_constraint_set *set, const double *target,
              kf_steering steering, kf_path *path);
