/* The inertia of an obstacle, for the torques of a robot that carries it. */
#pragma once

#include "robot/inertia.h"
#include "world/obstacle.h"

/* In the obstacle's own frame, with its `mass` spread evenly through its shape. A mesh, which need not be
 * closed, counts as its convex hull. A flat mesh or a cloud has an equal share at each of its points. */
kf_inertia kf_obstacle_inertia(const kf_obstacle *obstacle);
