/* The joints between two bodies, each with a Lipschitz bound on how fast it can move one against the
 * other. Every certificate of a motion rests on these; see docs/bounds.md. */
#pragma once

#include "robot/kinematics.h"

typedef struct {
    int body; /* The body whose joint this is. */
    kf_dual_precision
        gain; /* Its speed for unit speed of its planned joint; negated on the way up the tree. */
    kf_dual_precision
        motion_bound; /* The most that the target moves for unit motion of it, in any configuration, m. */
} kf_chain_link;

typedef struct {
    int count;
    kf_chain_link *links; /* In order, from the observer to the target. */
} kf_chain;

/* The chain that moves a ball fixed in body `to`, as seen from body `from`. */
kf_chain kf_chain_between(kf_arena *arena, const kf_kinematics *kinematics, int from, int to, kf_vec3 centre,
                          double radius);
