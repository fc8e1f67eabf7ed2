/* Work that waits for a pool of threads, first come first served. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

#include "base/arena.h"

typedef struct job {
    kf_arena *arena; /* Holds the job, and is freed when it has run. */
    const char *name;
    void (*run)(struct job *job); /* Runs once, even if it is cancelled before its turn. */
    atomic_bool is_cancelled;
    atomic_bool is_interrupted; /* Cancelled because the daemon is stopping. */
    bool is_running;
    struct job *next;
} job;

typedef struct job_queue job_queue;

/* Returns NULL if the threads cannot be started. */
job_queue *queue_start(int workers);

/* Interrupts every job, now and later, and returns when none is left. */
void queue_drain(job_queue *queue);
void queue_free(job_queue *queue);

bool queue_is_full(job_queue *queue);

/* Takes the job over. */
void queue_submit(job_queue *queue, job *submitted);

bool queue_is_running(job_queue *queue, const char *name);

/* Returns when the job has run, or at the deadline, which is a time of kf_now(). */
void queue_wait(job_queue *queue, const char *name, double deadline);

/* Returns when the job has run. */
void queue_cancel(job_queue *queue, const char *name);
