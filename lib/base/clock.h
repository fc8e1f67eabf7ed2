#pragma once

#include <time.h>

/* Seconds on the monotonic clock. */
static inline double kf_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Adds the time since *since to a total, and restarts *since. */
static inline void kf_clock_off(double *since, double *total)
{
    double now = kf_now();
    *total += now - *since;
    *since = now;
}
