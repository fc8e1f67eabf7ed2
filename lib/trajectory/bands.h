/* Every limit on a motion along a curve, in the form that TOPP-RA takes.
 *
 * A span's parameter s accelerates evenly. Let x and y be (ds/dt)^2 at its two ends. Then each acceleration
 * and each effort at an end is linear in x and y, so its limits are a band in their plane. */
#pragma once

#include "trajectory/curve.h"

/* low <= y - slope * x <= high. Rest is always inside. */
typedef struct {
    double slope, low, high;
} kf_band;

typedef struct {
    double cap; /* On x and y alike. */
    /* `cap` begins as the lesser of these. One is from the limits on speed. The other keeps the corners'
     * deviations, if the points are KF_FINE_PERIOD apart. */
    double speed_cap, corner_cap;
    double pace_cap; /* It holds besides `cap`; see pace.h. */
    KF_LIST(kf_band) bands;
} kf_span_limits;

/* By span. Returns NULL if gravity alone takes all of a joint's effort, and then sets *overloaded to that
 * span. */
kf_span_limits *kf_limits_along(kf_arena *arena, const kf_plan_options *options, const kf_curve *curve,
                                const kf_path_segments *path_segments, int *overloaded);
