/* Dynamic time warping (DTW) of all demos onto one timeline, as in Algorithm 1 of Mueller's thesis. A
 * phase is an index into that timeline. */
#pragma once

#include "learn/resampled_demo.h"

typedef struct {
    int length;
    int reference;                   /* The demo that the others were warped onto. */
    int *samples;                    /* A row for each phase: the sample of each demo that belongs to it. */
    kf_constraint_bits *constraints; /* By phase: the union of what those samples name. */
    /* By phase: the mean share of their arc length that the demos have covered. */
    double *progress;
} kf_timeline;

kf_timeline kf_align(kf_arena *arena, const kf_resampled_demos *demos);

/* The frame of a demo's recording that is at a phase. */
static inline int kf_frame_at_phase(const kf_resampled_demos *demos, const kf_timeline *timeline, int demo,
                                    int phase)
{
    return demos->items[demo].frames[KF_ROW(timeline->samples, phase, demos->count)[demo]];
}

/* The mean distance from the rows of a to those of b that the best warp matches them with. */
double kf_warping_distance(int width, const double *a, int a_count, const double *b, int b_count);
