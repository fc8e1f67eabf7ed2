/* A termination condition, as in OMPL: a deadline, and a callback for cancellation. Even certification has
 * one, since absurd sizes can make a single edge take hours. */
#pragma once

#include <stdbool.h>

#include "base/clock.h"

/* Batches of a kernel between two looks at the clock. */
enum { KF_TERMINATION_PERIOD = 64 };

typedef struct {
    double deadline; /* A time of kf_now(). */
    bool (*is_cancelled)(void *context);
    void *context;
} kf_termination;

/* A NULL condition never terminates. */
static inline bool kf_should_terminate(const kf_termination *termination)
{
    return termination && (kf_now() > termination->deadline ||
                           (termination->is_cancelled && termination->is_cancelled(termination->context)));
}
