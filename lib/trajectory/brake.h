/* Brings a trajectory to rest early, along its own way. Its points keep their positions and only come later,
 * so the straight lines between them stay the same, and the quintics nearly so. */
#pragma once

#include "trajectory/rate_limits.h"
#include "trajectory/spline.h"

/* The motion begins to slow down at point `first`, and is at rest at point `stop`. If they are the same, it
 * is at rest there anyway. */
typedef struct {
    int first, stop;
} kf_brake;

/* A brake that keeps the limits and stops soon, but not before point `earliest`, which is at least 1. The
 * trajectory is next at rest at point `rest`, which is the last resort. */
kf_brake kf_find_brake(const kf_trajectory *trajectory, int dof, const kf_rate_limits *limits, int earliest,
                       int rest);

/* The points up to the stop. */
kf_trajectory kf_braked(kf_arena *arena, const kf_trajectory *trajectory, int dof, kf_brake brake);

/* The reverse of a brake: the same points, of which the first moved, and is now at rest. The motion up to the
 * next rest is also slowed down by `slowness`, which is at least 1. Returns false if no such start keeps the
 * limits. */
bool kf_start_from_rest(kf_arena *arena, const kf_trajectory *trajectory, int dof,
                        const kf_rate_limits *limits, double slowness, kf_trajectory *started);
