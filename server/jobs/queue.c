/* The queue of plans, and the pool of threads that runs them.
 *
 * There is one linked list, of waiting and running jobs in their turn. Single plans go before the trials
 * of batches, so a large batch does not delay an interactive request. A thread takes the first job that is
 * not running. A job stays in the list until its result is stored, so "absent from the queue" means
 * "finished in the database", and a request can wait for that.
 *
 * A job whose result cannot be stored, as on a full disk, stalls: it keeps its result, and is run again
 * shortly. No job passes it, since that one would stall too and hold more memory.
 *
 * One monitor guards the list and the queue's fields of each job. It is not held while a job runs. Every
 * change wakes all waiters, both threads and requests. Cancelling only sets an atomic flag, which the
 * planner polls. */
#include "jobs/queue.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/clock.h"
#include "runtime/monitor.h"

enum { STACK_SIZE = 4 << 20 };
static const double RETRY_PERIOD = 0.5; /* s */

struct job_queue {
    monitor monitor;
    job *jobs; /* Waiting and running, in their turn. */
    int job_count, trial_count, worker_count;
    bool is_stopped;
    pthread_t workers[];
};

static bool is_same(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool matches(const job *j, job_key key)
{
    return is_same(j->batch, key.batch) && (!key.name || is_same(j->name, key.name));
}

static job *find(const job_queue *queue, job_key key)
{
    job *j = queue->jobs;
    while (j && !matches(j, key))
        j = j->next;
    return j;
}

static void remove_job(job_queue *queue, job *removed)
{
    job **link = &queue->jobs;
    while (*link != removed)
        link = &(*link)->next;
    *link = removed->next;
    queue->job_count--;
    queue->trial_count -= removed->batch != NULL;
    removed->release(removed);
}

/* Called inside the monitor, which it leaves meanwhile. */
static void run_job(job_queue *queue, job *taken)
{
    taken->is_running = true;
    monitor_leave(&queue->monitor);
    bool is_done = taken->run(taken);
    monitor_enter(&queue->monitor);
    taken->is_running = false;
    taken->has_stalled = !is_done;
    taken->retry_at = kf_now() + RETRY_PERIOD;
    if (is_done || queue->is_stopped)
        remove_job(queue, taken);
    monitor_wake_all(&queue->monitor);
}

static void *work(void *context)
{
    job_queue *queue = context;
    monitor_enter(&queue->monitor);
    while (!queue->is_stopped) {
        /* No job passes one that has stalled. */
        job *next = queue->jobs;
        while (next && next->is_running)
            next = next->next;
        if (next && next->retry_at <= kf_now())
            run_job(queue, next);
        else
            monitor_wait(&queue->monitor, next ? next->retry_at : INFINITY);
    }
    monitor_leave(&queue->monitor);
    return NULL;
}

job_queue *queue_start(int workers)
{
    job_queue *queue = kf_allocated(calloc(1, sizeof *queue + (size_t)workers * sizeof(pthread_t)));
    monitor_init(&queue->monitor);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    while (queue->worker_count < workers &&
           pthread_create(&queue->workers[queue->worker_count], &attributes, work, queue) == 0)
        queue->worker_count++;
    pthread_attr_destroy(&attributes);
    if (queue->worker_count == workers)
        return queue;
    queue_stop(queue);
    queue_free(queue);
    return NULL;
}

void queue_stop(job_queue *queue)
{
    monitor_enter(&queue->monitor);
    queue->is_stopped = true;
    for (job *j = queue->jobs, *next = NULL; j; j = next) {
        next = j->next;
        j->is_interrupted = !j->is_cancelled;
        j->is_cancelled = true;
        if (!j->is_running)
            remove_job(queue, j);
    }
    monitor_wake_all(&queue->monitor);
    monitor_leave(&queue->monitor);
    while (queue->worker_count > 0)
        pthread_join(queue->workers[--queue->worker_count], NULL);
}

void queue_free(job_queue *queue)
{
    monitor_destroy(&queue->monitor);
    free(queue);
}

job_counts queue_counts(job_queue *queue)
{
    monitor_enter(&queue->monitor);
    job_counts counts = {.trials = queue->trial_count};
    for (const job *j = queue->jobs; j; j = j->next)
        counts.running += j->is_running && !j->is_unclaimed;
    counts.waiting = queue->job_count - counts.running;
    monitor_leave(&queue->monitor);
    return counts;
}

void queue_submit(job_queue *queue, job *submitted)
{
    monitor_enter(&queue->monitor);
    job **link = &queue->jobs;
    while (*link && (submitted->batch || !(*link)->batch || (*link)->is_running || (*link)->has_stalled))
        link = &(*link)->next;
    submitted->next = *link;
    *link = submitted;
    queue->trial_count += submitted->batch != NULL;
    queue->job_count++;
    if (queue->is_stopped)
        remove_job(queue, submitted);
    monitor_wake_all(&queue->monitor);
    monitor_leave(&queue->monitor);
}

static job_state state_of(const job *j)
{
    return !j                                  ? JOB_ABSENT
           : j->has_stalled                    ? JOB_STALLED
           : j->is_running && !j->is_unclaimed ? JOB_RUNNING
                                               : JOB_WAITING;
}

job_state queue_wait(job_queue *queue, job_key key, double deadline)
{
    monitor_enter(&queue->monitor);
    job_state state = state_of(find(queue, key));
    for (; (state == JOB_WAITING || state == JOB_RUNNING) && kf_now() < deadline;
         state = state_of(find(queue, key)))
        monitor_wait(&queue->monitor, deadline);
    monitor_leave(&queue->monitor);
    return state;
}

job_state queue_cancel(job_queue *queue, job_key key)
{
    monitor_enter(&queue->monitor);
    for (job *j = queue->jobs; j; j = j->next)
        j->is_cancelled = j->is_cancelled || matches(j, key);
    /* A job that is still waiting only has to store that it was cancelled, so it is run here and needs no
     * worker. */
    for (job *j = queue->jobs; j && !(matches(j, key) && j->has_stalled);) {
        bool is_due = matches(j, key) && !j->is_running;
        if (is_due)
            run_job(queue, j);
        j = is_due ? queue->jobs : j->next;
    }
    monitor_leave(&queue->monitor);
    return queue_wait(queue, key, INFINITY);
}
