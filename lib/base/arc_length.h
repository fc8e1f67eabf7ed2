/* Resampling a polyline by arc length. The caller says how far apart its points are, and interpolates them.
 */
#pragma once

#include "base/arena.h"

typedef double kf_point_distance(void *context, int from, int to);

/* The arc length at each of `count` points. It advances only when a point is more than `deadband` from the
 * last one that advanced it, so that jitter during a pause adds nothing. `from` is always that point. */
double *kf_arc_lengths(kf_arena *arena, int count, kf_point_distance *distance, void *context,
                       double deadband);

/* A place on the polyline: `share` of the way from one point to another. */
typedef struct {
    int before, after;
    double share;
} kf_polyline_place;

static inline int kf_nearer_point(kf_polyline_place place)
{
    return place.share < 0.5 ? place.before : place.after;
}

/* `samples` places at even steps of arc length. The last is always the last point. */
kf_polyline_place *kf_resample_evenly(kf_arena *arena, const double *lengths, int count, int samples);
