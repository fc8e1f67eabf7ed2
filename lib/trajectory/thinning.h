/* One tight corner makes all the points of a motion close together, and each costs the verifier time. So
 * wherever one quintic does as well as several, the points between them are dropped. */
#pragma once

#include "trajectory/rate_limits.h"
#include "trajectory/smooth.h"

typedef struct {
    const kf_kinematics *kinematics;
    const kf_curve *curve;
    const kf_rate_limits *limits;
    int segment_count;
    double period;        /* The longest time between two points, s. */
    const bool *is_dense; /* By span: whether the points near it must all stay. */
} kf_thinning;

/* Works in place. The ends of segments, and points at rest, stay. */
void kf_thin_motion(const kf_thinning *thinning, kf_smooth_motion *motion);
