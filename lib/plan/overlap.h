/* Joins two motions without the stop between them, by beginning the second before the first has ended. The
 * two are added, so the acceleration stays continuous, and the corner at the stop is rounded. */
#pragma once

#include "verify/verify.h"

typedef struct {
    int first, stop, last; /* Points. The motion rests at `stop`, and may change between the other two. */
    bool keeps_shape;      /* The hand must stay near to its path, as in a skill. */
} kf_overlap_span;

/* `second` is the verified plan that the motion from the stop on is a copy of. Takes the longest overlap that
 * it finds to pass the verifier. Returns false if there is none, and then leaves the plan as it was. */
bool kf_overlap_stop(const kf_verifier *verifier, kf_overlap_span span, const kf_plan *second, kf_plan *plan);
