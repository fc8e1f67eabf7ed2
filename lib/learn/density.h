/* A Gaussian kernel density over joint space, with a bandwidth for each joint. */
#pragma once

#include "base/arena.h"
#include "base/joints.h"
#include "base/random.h"

typedef struct {
    int dof, count;
    double *points;
    double bandwidth[KF_MAX_JOINTS];
} kf_density;

/* Copies the points. Each bandwidth is `scale` times Scott's rule, or times least[j] if that is more. */
kf_density kf_density_fit(kf_arena *arena, int dof, const double *points, int count, const double *least,
                          double scale);

/* Draws q, with the kernels `widen` times as wide as they are. */
void kf_density_sample(const kf_density *density, kf_random *random, double widen, double *q);

/* The logarithm of the density at each of `count` configurations. */
void kf_density_log(const kf_density *density, const double *q, int count, double *out);

/* The total variation distance, from 0 (the same) to 1 (no overlap), estimated from draws of both. Unlike
 * the thesis's sum of differences, it does not depend on units or on the number of draws. */
double kf_density_distance(const kf_density *a, const kf_density *b, kf_random *random);
