#include "jobs/queue.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "base/clock.h"
#include "monitor.h"

enum { STACK_SIZE = 4 << 20, NICENESS = 10 };
static const double RETRY_PERIOD = 0.5; /* s */

struct job_queue {
    monitor monitor;
    job *jobs; /* Waiting and running, oldest first. */
    int job_count, running_count, worker_count;
    bool is_stopped;
    pthread_t workers[];
};

static job **link_to(job_queue *queue, const char *name)
{
    job **link = &queue->jobs;
    while (*link && (!name || strcmp((*link)->name, name) != 0))
        link = &(*link)->next;
    return link;
}

static void remove_job(job_queue *queue, job *removed)
{
    *link_to(queue, removed->name) = removed->next;
    queue->job_count--;
    kf_arena_free(removed->arena);
}

/* Called inside the monitor, which it leaves meanwhile. */
static void run_job(job_queue *queue, job *taken)
{
    taken->is_running = true;
    queue->running_count++;
    monitor_leave(&queue->monitor);
    bool is_done = taken->run(taken);
    monitor_enter(&queue->monitor);
    queue->running_count--;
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
    /* On Linux this is the thread's own. Requests, and above all teleoperation, then get a core at once. */
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + NICENESS);
    monitor_enter(&queue->monitor);
    while (!queue->is_stopped) {
        /* Nothing passes a job that has stalled: the next would stall too, and each holds its result. */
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
    job_counts counts = {queue->job_count - queue->running_count, queue->running_count};
    monitor_leave(&queue->monitor);
    return counts;
}

void queue_submit(job_queue *queue, job *submitted)
{
    monitor_enter(&queue->monitor);
    *link_to(queue, NULL) = submitted;
    queue->job_count++;
    if (queue->is_stopped)
        remove_job(queue, submitted);
    monitor_wake_all(&queue->monitor);
    monitor_leave(&queue->monitor);
}

static job_state state_of(const job *j)
{
    return !j ? JOB_ABSENT : j->has_stalled ? JOB_STALLED : j->is_running ? JOB_RUNNING : JOB_WAITING;
}

job_state queue_wait(job_queue *queue, const char *name, double deadline)
{
    monitor_enter(&queue->monitor);
    job_state state = state_of(*link_to(queue, name));
    for (; (state == JOB_WAITING || state == JOB_RUNNING) && kf_now() < deadline;
         state = state_of(*link_to(queue, name)))
        monitor_wait(&queue->monitor, deadline);
    monitor_leave(&queue->monitor);
    return state;
}

job_state queue_cancel(job_queue *queue, const char *name)
{
    monitor_enter(&queue->monitor);
    job *found = *link_to(queue, name);
    if (found)
        found->is_cancelled = true;
    /* One that is still waiting has nothing to do but say so, and need not wait for a worker. */
    if (found && !found->is_running)
        run_job(queue, found);
    monitor_leave(&queue->monitor);
    return queue_wait(queue, name, INFINITY);
}
