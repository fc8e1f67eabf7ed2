/* Covers a shape with a few spheres, for the broad phase of collision. */
#pragma once

#include "world/shape.h"

enum { KF_MAX_COVER = 8 };

typedef struct {
    kf_ball outer;       /* In the frame that carries the shape. Together they hold all of it. */
    double inner_radius; /* If positive, a ball this size about the same centre is wholly inside it. */
} kf_cover_sphere;

/* Fills spheres and returns how many. */
int kf_cover_shape(const kf_shape *shape, kf_cover_sphere spheres[KF_MAX_COVER]);
