/* How far the robot is from the nearest obstacle, at one configuration. This measures; no proof rests on it.
 */
#pragma once

#include "world/world.h"

/* A distance may be measured this much too large, m. */
#define KF_MEASURING_ERROR 3e-5

typedef struct {
    double distance; /* 0 if they overlap, m. */
    /* A link or a carried object, and an obstacle or an object at rest. Both are NULL if nothing is in range.
     */
    const char *bodies[2];
} kf_nearest_obstacle;

/* Of all moving bodies. If nothing is nearer than `range` (m), that is the distance. */
kf_nearest_obstacle kf_find_nearest_obstacle(const kf_world *world, const double *q, double range);

/* Of one body. `frames` are those of all bodies. */
kf_nearest_obstacle kf_nearest_obstacle_to(const kf_world *world, const kf_transform *frames, int body,
                                           double range);

/* Whether a configuration that does not collide keeps `clearance`, with a few micrometres to spare for a
 * proof. This is finer than a measured distance. */
bool kf_keeps_clearance(const kf_world *world, const double *q, double clearance);
