/* Turns a timed curve into a trajectory whose acceleration is continuous and whose jerk is within the limits.
 */
#pragma once

#include "trajectory/spline.h"
#include "trajectory/timing.h"

/* The farthest that the joints go between two points, as a joint distance. */
#define KF_LONGEST_EDGE 0.1

typedef struct {
    const kf_kinematics *kinematics;
    const kf_plan_options *options;
    const kf_curve *curve;
    const kf_span_timing *timing;
    const kf_path_segments *path_segments;
    double period; /* The longest time between two points, s; see kf_point_period. */
} kf_smoothing;

typedef struct {
    kf_trajectory trajectory;
    int *last_points;      /* By path segment: the point at which it ends, after its waits. */
    kf_index_range *spans; /* By edge: the spans of the curve that it is an average of; none for a wait. */
    bool *is_merged;       /* By edge: whether thinning has made it of several. */
} kf_smooth_motion;

/* The longest time between two points of a motion that takes so long, s. */
double kf_longest_period(double duration);

/* A time between points that gives about one for each span of the curve, and keeps its corners' deviations,
 * s. */
double kf_point_period(const kf_curve *curve, const kf_span_limits *limits, const kf_span_timing *timing);

/* The result keeps the joints' limits, stops where the curve does, and stays on it wherever that is straight.
 * It cuts a little inside the blends, so it needs a proof of its own. All its times are whole milliseconds.
 */
kf_smooth_motion kf_smooth(kf_arena *arena, const kf_smoothing *smoothing);
