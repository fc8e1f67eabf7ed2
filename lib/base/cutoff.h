/* When even a proof is abandoned. Absurd sizes can make a single edge take hours. */
#pragma once

#include <stdbool.h>

#include "base/clock.h"

/* Batches of a kernel between two looks at the clock. */
enum { KF_CUTOFF_PERIOD = 64 };

typedef struct {
    double deadline; /* A time of kf_now(). */
    bool (*is_cancelled)(void *context);
    void *context;
} kf_cutoff;

/* NULL is one that never comes. */
static inline bool kf_is_cut_off(const kf_cutoff *cutoff)
{
    return cutoff &&
           (kf_now() > cutoff->deadline || (cutoff->is_cancelled && cutoff->is_cancelled(cutoff->context)));
}
