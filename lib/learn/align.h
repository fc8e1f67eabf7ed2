/* Dynamic time warping of all tracks onto one timeline (the thesis's Algorithm 1). */
#pragma once

#include "learn/track.h"

typedef struct {
    int length;
    int lead;                        /* The track that the others were warped onto. */
    int *samples;                    /* A row for each moment: the sample of each track that belongs to it. */
    kf_constraint_bits *constraints; /* By moment: the union of what those samples name. */
    double *progress;                /* By moment: the mean share of their way that the tracks have gone. */
} kf_timeline;

kf_timeline kf_align(kf_arena *arena, const kf_tracks *tracks);

/* The mean distance from the rows of a to those of b that the best warp matches them with. */
double kf_warping_distance(int width, const double *a, int a_count, const double *b, int b_count);
