/* Time-optimal timing of a curve, from rest to rest. Its acceleration jumps; smooth.h mends that. */
#pragma once

#include "trajectory/bands.h"

typedef struct {
    double entry, exit; /* ds/dt at the span's two ends, 1/s. */
    double duration;    /* s */
} kf_span_timing;

/* By span. The joints' limits hold all along each span, not only at its ends. */
kf_span_timing *kf_time_curve(kf_arena *arena, const kf_curve *curve, const kf_span_limits *limits);

/* Tightens a span's limits, so that it takes about `factor` times as long as it did. */
void kf_slow_span(kf_span_limits *limits, const kf_span_timing *timing, double factor);

/* Of the spans from `first` up to, but not including, `end`, s. */
double kf_duration_of_spans(const kf_span_timing *timing, int first, int end);
