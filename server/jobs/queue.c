#include "jobs/queue.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "monitor.h"

enum { MOST_JOBS = 4096, STACK_SIZE = 4 << 20 };

struct job_queue {
    monitor monitor;
    job *jobs; /* Waiting and running, oldest first. */
    int job_count, worker_count;
    bool is_draining;
    pthread_t workers[];
};

static job **link_to(job_queue *queue, const char *name)
{
    job **link = &queue->jobs;
    while (*link && (!name || strcmp((*link)->name, name) != 0))
        link = &(*link)->next;
    return link;
}

/* Called inside the monitor, which it leaves meanwhile. */
static void run_job(job_queue *queue, job *taken)
{
    taken->is_running = true;
    monitor_leave(&queue->monitor);
    taken->run(taken);
    monitor_enter(&queue->monitor);
    *link_to(queue, taken->name) = taken->next;
    queue->job_count--;
    monitor_wake_all(&queue->monitor);
    kf_arena_free(taken->arena);
}

static void *work(void *context)
{
    job_queue *queue = context;
    monitor_enter(&queue->monitor);
    for (;;) {
        job *next = queue->jobs;
        while (next && next->is_running)
            next = next->next;
        if (next)
            run_job(queue, next);
        else if (queue->is_draining)
            break;
        else
            monitor_wait(&queue->monitor, INFINITY);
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
    queue_drain(queue);
    queue_free(queue);
    return NULL;
}

static void interrupt(job *j)
{
    j->is_interrupted = !j->is_cancelled;
    j->is_cancelled = true;
}

void queue_drain(job_queue *queue)
{
    monitor_enter(&queue->monitor);
    queue->is_draining = true;
    for (job *j = queue->jobs; j; j = j->next)
        interrupt(j);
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

bool queue_is_full(job_queue *queue)
{
    monitor_enter(&queue->monitor);
    bool is_full = queue->job_count >= MOST_JOBS;
    monitor_leave(&queue->monitor);
    return is_full;
}

void queue_submit(job_queue *queue, job *submitted)
{
    monitor_enter(&queue->monitor);
    *link_to(queue, NULL) = submitted;
    queue->job_count++;
    monitor_wake_all(&queue->monitor);
    if (queue->is_draining) {
        interrupt(submitted);
        run_job(queue, submitted);
    }
    monitor_leave(&queue->monitor);
}

bool queue_is_running(job_queue *queue, const char *name)
{
    monitor_enter(&queue->monitor);
    const job *found = *link_to(queue, name);
    bool is_running = found && found->is_running;
    monitor_leave(&queue->monitor);
    return is_running;
}

void queue_wait(job_queue *queue, const char *name, double deadline)
{
    monitor_enter(&queue->monitor);
    while (*link_to(queue, name) && monitor_wait(&queue->monitor, deadline)) {
    }
    monitor_leave(&queue->monitor);
}

void queue_cancel(job_queue *queue, const char *name)
{
    monitor_enter(&queue->monitor);
    job *found = *link_to(queue, name);
    if (found)
        found->is_cancelled = true;
    /* One that is still waiting has nothing to do but say so, and need not wait for a worker. */
    if (found && !found->is_running)
        run_job(queue, found);
    monitor_leave(&queue->monitor);
    queue_wait(queue, name, INFINITY);
}
