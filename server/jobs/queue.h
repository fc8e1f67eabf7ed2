/* Work that waits for a pool of threads: first come first served, but the jobs of batches after all others.
 * Times are those of kf_now(). */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

typedef struct job {
    const char *batch; /* NULL unless it is a trial. */
    const char *name;  /* Within its batch. */
    /* Runs even if it is cancelled before its turn. If it returns false, the job has stalled, and is run
     * again shortly. */
    bool (*run)(struct job *job);
    void (*release)(struct job *job);
    atomic_bool is_cancelled;
    atomic_bool is_interrupted; /* Cancelled because the daemon is stopping. */
    atomic_bool is_unclaimed;   /* It has a thread, but waits for a remote worker. */
    /* The rest is the queue's, under its lock. These flags are not next to the atomic ones, because gcc
     * would read both kinds with one load of the whole word. */
    struct job *next;
    double retry_at;
    bool is_running, has_stalled;
} job;

typedef enum { JOB_ABSENT, JOB_WAITING, JOB_RUNNING, JOB_STALLED } job_state;

typedef struct {
    int waiting, running;
    int trials; /* Among both. */
} job_counts;

/* One job; or without a name, all of a batch, whose state is that of the first that is left. */
typedef struct {
    const char *batch, *name;
} job_key;

typedef struct job_queue job_queue;

/* Returns NULL if the threads cannot be started. */
job_queue *queue_start(int workers);

/* Interrupts the jobs that run, and drops the others, now and later. Returns when none is left. */
void queue_stop(job_queue *queue);
void queue_free(job_queue *queue);

job_counts queue_counts(job_queue *queue);

/* Takes the job over. */
void queue_submit(job_queue *queue, job *submitted);

/* Returns when the job is absent or has stalled, or at the deadline. */
job_state queue_wait(job_queue *queue, job_key key, double deadline);

/* Returns when the job is absent or has stalled. */
job_state queue_cancel(job_queue *queue, job_key key);
