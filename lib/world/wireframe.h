/* A convex solid as its corners and edges. Cutting one costs a pass over them, where a new hull would cost
 * many times more. */
#pragma once

#include "world/hull.h"

typedef struct {
    kf_vec3 from, to;
} kf_segment3;

typedef struct {
    KF_LIST(kf_vec3) points;
    KF_LIST(kf_segment3) edges; /* Every edge, and perhaps other segments within the solid. */
} kf_wireframe;

kf_wireframe kf_wireframe_of(kf_arena *arena, const kf_hull *hull);

/* Cuts it by the plane z = height of a frame whose origin is the solid's. halves[0] is the part above. */
void kf_wireframe_cut(kf_arena *arena, const kf_wireframe *whole, const kf_transform *frame, double height,
                      kf_wireframe halves[2]);
