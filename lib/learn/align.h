/* Dynamic time warping of all demos onto one timeline (the thesis's Algorithm 1). */
#pragma once

#include "learn/resampled_demo.h"

typedef struct {
    int length;
    int reference;                   /* The demo that the others were warped onto. */
    int *samples;                    /* A row for each phase: the sample of each demo that belongs to it. */
    kf_constraint_bits *constraints; /* By phase: the union of what those samples name. */
    double *progress;                /* By phase: the mean share of their way that the demos have gone. */
} kf_timeline;

kf_timeline kf_align(kf_arena *arena, const kf_resampled_demos *demos);

/* The mean distance from the rows of a to those of b that the best warp matches them with. */
double kf_warping_distance(int width, const double *a, int a_count, const double *b, int b_count);
