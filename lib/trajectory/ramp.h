/* How long the acceleration takes to build up between two stops. Smoothing lasts one ramp or two, and adds
 * that to the duration. So it is often quicker to stay below the acceleration limit, and have a shorter ramp.
 */
#pragma once

#include "trajectory/curve.h"
#include "trajectory/rate_limits.h"

/* The time between points for which corners are slowed down, s. It may be longer where they are slower still.
 */
#define KF_FINE_PERIOD 0.01

/* The spans between two stops, from `first` up to, but not including, `end`. */
typedef struct {
    const kf_curve *curve;
    const kf_rate_limits *rates;
    int first, end;
} kf_run_of_spans;

/* The best ramp if corners may be cut freely, s. */
double kf_free_ramp(const kf_run_of_spans *run);

/* How long a single moving average would be that cuts corners as much as all the smoothing does, s. */
double kf_smoothing_time(double ramp);

/* The ramp, at most `longest`, that should give the quickest motion. `windows` are by span, as in
 * corner_cutting.h, and `caps` bound (ds/dt)^2 in each span. */
double kf_quickest_ramp(kf_arena *arena, const kf_run_of_spans *run, const double *windows,
                        const double *caps, double longest);
