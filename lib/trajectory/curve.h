/* A path with its corners rounded, so that the robot need not stop at each: lines and parabolas, cut into
 * short spans. The ends of the spans become the plan's points. */
#pragma once

#include "plan/common/context.h"

/* Within span i the curve is a parabola over a parameter from 0 to 1. */
typedef struct {
    kf_path points;
    kf_path leaving, arriving; /* By span: the derivative at its first point, and at its last. */
    KF_LIST(double)
    rate_ratio; /* By span: its parameter's first rate over the last rate of the span before; 0 for a stop. */
} kf_curve;

/* A path, and the space that it lies in. */
typedef struct {
    const kf_path *path;
    const kf_validity_space *space;
    int last_point; /* Set by kf_curve_through: where the path segment ends on the curve. */
} kf_path_segment;

typedef KF_LIST(kf_path_segment) kf_path_segments;

/* Joins path segments that each start where the one before ends. A corner is cut by at most `deviation`, a
 * joint distance, and only where the lines between the new points are proved; elsewhere the curve stops at
 * it. */
kf_curve kf_curve_through(const kf_planning_context *planning, kf_path_segment *path_segments, int count,
                          double deviation);
