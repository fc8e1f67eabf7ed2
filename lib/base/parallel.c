#include "base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

#include "base/joints.h"

enum { MOST_THREADS = 32, POLLING_NANOSECONDS = 10000000, NANOSECONDS = 1000000000 };

typedef struct {
    const kf_termination *callers;
    kf_termination shared;
    pthread_t caller;
    atomic_bool is_cancelled;
    atomic_int next;
    int count;
    kf_task *task;
    void *context;
} task_group;

static bool is_cancelled(void *context)
{
    task_group *s = context;
    if (pthread_equal(pthread_self(), s->caller) && kf_should_terminate(s->callers))
        s->is_cancelled = true;
    return s->is_cancelled;
}

static void *work(void *context)
{
    task_group *s = context;
    for (int index = s->next++; index < s->count && !kf_should_terminate(&s->shared); index = s->next++)
        s->task(s->context, index, &s->shared);
    return NULL;
}

static void join(task_group *s, pthread_t thread)
{
    for (;; is_cancelled(s)) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += (until.tv_nsec + POLLING_NANOSECONDS) / NANOSECONDS;
        until.tv_nsec = (until.tv_nsec + POLLING_NANOSECONDS) % NANOSECONDS;
        if (pthread_timedjoin_np(thread, NULL, &until) == 0)
            return;
    }
}

int kf_processor_count(void)
{
    cpu_set_t mask;
    if (sched_getaffinity(0, sizeof mask, &mask) == 0)
        return CPU_COUNT(&mask);
    return kf_max_int((int)sysconf(_SC_NPROCESSORS_ONLN), 1);
}

bool kf_run_tasks(kf_parallel_options parallel, int count, kf_task *task, void *context)
{
    task_group s = {.callers = &parallel.termination,
                    .shared = {parallel.termination.deadline, is_cancelled, &s},
                    .caller = pthread_self(),
                    .count = count,
                    .task = task,
                    .context = context};
    int wanted = parallel.threads ? parallel.threads : kf_processor_count(), started = 0;
    pthread_t helpers[MOST_THREADS];
    /* If the system has no more threads, fewer do the same work. */
    while (started + 1 < kf_min_int(kf_min_int(wanted, count), MOST_THREADS) &&
           pthread_create(&helpers[started], NULL, work, &s) == 0)
        started++;
    work(&s);
    for (int i = 0; i < started; i++)
        join(&s, helpers[i]);
    return !kf_should_terminate(&s.shared);
}
