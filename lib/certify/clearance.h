/* A proved lower bound on how near a path comes to any obstacle. */
#pragma once

#include "certify/certify.h"

/* Any greater clearance is reported as this one, m. */
#define KF_MOST_CLEARANCE 10.0

typedef struct {
    int edges;       /* How many from the first on are certified clear, with at least the least clearance. */
    double distance; /* They all keep this far from every obstacle, m. */
} kf_clearance;

/* Seeks the greatest clearance from `least` to `most` that the edges keep, to within 0.5 mm or 1%. It
 * settles for less where the path runs along an obstacle for long. The world's own clearance and tapers are
 * ignored. */
kf_clearance kf_certify_clearance(const kf_world *world, kf_isa isa, const kf_edges *edges, double least,
                                  double most, const kf_termination *termination);

/* The clearance that it tries to prove for a distance that was measured, m. */
double kf_provable_below(double distance);
