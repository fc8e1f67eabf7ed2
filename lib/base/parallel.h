/* Shares numbered tasks out among threads. Work stays repeatable if each task has its own random numbers and
 * its own place for results, and the caller reads those in order. */
#pragma once

#include "base/termination.h"

typedef struct {
    int threads;                /* The caller's included; 0 is one for each processor. */
    kf_termination termination; /* Only the caller's thread asks it about cancellation. */
} kf_parallel_options;

/* Those in the affinity mask, which taskset and a container's cpuset narrow. */
int kf_processor_count(void);

/* `termination` is a copy of the options' condition that any thread may use. */
typedef void kf_task(void *context, int index, const kf_termination *termination);

/* Returns false if it was terminated, and then some tasks may not have run. */
bool kf_run_tasks(kf_parallel_options parallel, int count, kf_task *task, void *context);
