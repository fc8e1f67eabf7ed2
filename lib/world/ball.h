/* Bounding spheres. */
#pragma once

#include "base/se3.h"

typedef struct {
    kf_vec3 centre;
    double radius;
} kf_ball;

/* A ball that holds all of them, and is near to the smallest that does. count must be positive. */
kf_ball kf_ball_around(const kf_ball *balls, int count);
