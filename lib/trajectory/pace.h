/* Keeps the demonstrated timing of a path.
 *
 * The demonstrated speed is one more limit on each span. Speeding up, slowing down and smoothing then add
 * time, so each segment's speeds are raised by a factor until its smooth motion takes as long as it should.
 * Time that a limit on speed costs is not made up for: the rest of the segment would have to rush. A
 * segment that such a limit makes much slower keeps the demonstrated speeds elsewhere. */
#pragma once

#include "trajectory/smooth.h"

typedef struct {
    double demonstrated; /* s, without waits. 0 if it was not demonstrated. */
    double wanted;       /* The same, with what the limits on speed add. */
    double factor;
} kf_segment_pace;

typedef struct {
    const kf_curve *curve;
    const kf_path_segments *path_segments;
    kf_span_limits *limits; /* Their pace_cap follows the factors. */
    double *rates;          /* By span: the demonstrated ds/dt. */
    kf_segment_pace *segments;
} kf_pacing;

kf_pacing kf_pacing_along(kf_arena *arena, const kf_curve *curve, const kf_path_segments *path_segments,
                          kf_span_limits *limits);

/* Corrects the factors, from a motion that was made with them. Returns whether any has changed. */
bool kf_adjust_pace(const kf_pacing *pacing, const kf_span_timing *timing, const kf_smooth_motion *motion);

/* The longest time between points, s, at which smoothing leaves room for the shortest segment. */
double kf_period_for_pace(const kf_pacing *pacing);

/* Warns if the motion is much slower than was demonstrated. `time_scale` is still to be applied to it. */
void kf_warn_of_pace(const kf_pacing *pacing, const kf_smooth_motion *motion, double time_scale,
                     kf_plan *plan);
