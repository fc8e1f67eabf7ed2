/* The places where a robot comes near to obstacles or to itself. */
#pragma once

#include "world/world.h"

typedef struct {
    int bodies[2];     /* The root, for an obstacle. */
    kf_vec3 points[2]; /* Each in its body's frame. */
    kf_vec3 normal;    /* Towards the first, in the second's frame. */
    double width;      /* m */
    double mobility;   /* See kf_body_pair. */
    int obstacle;      /* Or -1. */
} kf_closest_points;

enum { KF_MAX_CLOSEST_POINTS = 96 };

typedef struct {
    int count;
    kf_closest_points items[KF_MAX_CLOSEST_POINTS];
} kf_closest_points_list;

/* Both add the pairs within `range` (m) times their mobility, one for each direction in which a body is
 * near something. The work is bounded, so in a very fine scene some are missed. `detail` is as in
 * kf_true_gap. */
void kf_find_near_obstacles(const kf_world *world, const double *q, double range, double detail,
                            kf_closest_points_list *found);
void kf_find_near_links(const kf_robot *robot, const double *q, double range, double detail,
                        kf_closest_points_list *found);
