#include "executions/registry.h"

#include <stdlib.h>

#include "base/clock.h"
#include "executions/archiver.h"
#include "executions/supervisor.h"
#include "runtime/stack.h"

/* How long a daemon that is stopping waits for its arms to come to rest, s. */
static const double LONGEST_SHUTDOWN = 5;

struct execution_registry {
    pthread_mutex_t admitting;
    monitor monitor; /* Guards what follows. It is taken before a driver's lock, and an execution's. */
    execution *first;
    int threads;    /* Archivers, which use the daemon's services until they end. */
    bool is_ending; /* An execution that is registered from now on is stopped before it moves. */
};

execution_registry *execution_registry_new(void)
{
    execution_registry *all = kf_allocated(calloc(1, sizeof *all));
    pthread_mutex_init(&all->admitting, NULL);
    monitor_init(&all->monitor);
    return all;
}

void execution_registry_free(execution_registry *all)
{
    pthread_mutex_destroy(&all->admitting);
    monitor_destroy(&all->monitor);
    free(all);
}

void begin_admitting(execution_registry *all)
{
    pthread_mutex_lock(&all->admitting);
}

void end_admitting(execution_registry *all)
{
    pthread_mutex_unlock(&all->admitting);
}

void register_execution(execution *e)
{
    execution_registry *all = e->services->executions;
    monitor_enter(&all->monitor);
    e->next = all->first;
    all->first = share_execution(e);
    if (all->is_ending)
        ask_to_stop(e, STOP_FOR_SHUTDOWN);
    monitor_leave(&all->monitor);
}

void unregister_execution(execution *e)
{
    execution_registry *all = e->services->executions;
    monitor_enter(&all->monitor);
    execution **link = &all->first;
    while (*link != e)
        link = &(*link)->next;
    *link = e->next;
    monitor_leave(&all->monitor);
    release_execution(e);
}

static void count_thread(execution_registry *all, int change)
{
    monitor_enter(&all->monitor);
    all->threads += change;
    monitor_wake_all(&all->monitor);
    monitor_leave(&all->monitor);
}

/* The archiver's thread, which outlives the other two. */
static void *run_execution(void *context)
{
    execution *e = context;
    execution_registry *all = e->services->executions;
    pthread_t supervisor;
    bool is_supervised = e->is_startable && start_thread(&supervisor, supervise, e);
    if (!is_supervised)
        fail_unstarted(e);
    archive_execution(e);
    /* In this order, so that a client which has waited for the end can at once delete it, or restore. */
    unregister_execution(e);
    publish_outcome(e);
    if (is_supervised)
        pthread_join(supervisor, NULL);
    release_execution(e);
    count_thread(all, -1);
    return NULL;
}

void launch_execution(execution *e)
{
    execution_registry *all = e->services->executions;
    count_thread(all, 1);
    pthread_t thread;
    e->is_startable = true;
    if (start_thread(&thread, run_execution, share_execution(e))) {
        pthread_detach(thread);
        return;
    }
    e->is_startable = false;
    e->is_abandoned = true;
    run_execution(e);
}

static void release(void *e)
{
    release_execution(e);
}

/* The first that has that name, or else that driver. */
static execution *hold_first(kf_arena *arena, execution_registry *all, const char *name, const driver *d)
{
    monitor_enter(&all->monitor);
    execution *e = all->first;
    while (e && (name ? strcmp(e->name, name) != 0 : e->driver != d))
        e = e->next;
    if (e)
        kf_arena_defer(arena, release, share_execution(e));
    monitor_leave(&all->monitor);
    return e;
}

execution *hold_execution(kf_arena *arena, execution_registry *all, const char *name)
{
    return hold_first(arena, all, name, NULL);
}

execution *hold_execution_on(kf_arena *arena, execution_registry *all, const driver *d)
{
    return hold_first(arena, all, NULL, d);
}

int count_executions(execution_registry *all)
{
    int count = 0;
    monitor_enter(&all->monitor);
    for (const execution *e = all->first; e; e = e->next)
        count++;
    monitor_leave(&all->monitor);
    return count;
}

void note_scene_write(services *all, double began)
{
    all->scene_written_at = began;
    all->scene_writes++;
    monitor_enter(&all->executions->monitor);
    for (const execution *e = all->executions->first; e; e = e->next)
        wake_driver(e->driver);
    monitor_leave(&all->executions->monitor);
}

static void stop_for_shutdown(execution_registry *all)
{
    monitor_enter(&all->monitor);
    all->is_ending = true;
    for (execution *e = all->first; e; e = e->next)
        ask_to_stop(e, STOP_FOR_SHUTDOWN);
    monitor_leave(&all->monitor);
}

void end_executions(execution_registry *all)
{
    stop_for_shutdown(all);
    /* Once this lock is free, one that was being admitted has its thread too. That may take seconds. */
    begin_admitting(all);
    end_admitting(all);
    double deadline = kf_now() + LONGEST_SHUTDOWN;
    monitor_enter(&all->monitor);
    while (all->threads > 0 && monitor_wait(&all->monitor, deadline)) {
    }
    for (execution *e = all->first; e; e = e->next) {
        e->is_abandoned = true;
        wake_driver(e->driver);
    }
    while (all->threads > 0)
        monitor_wait(&all->monitor, INFINITY);
    monitor_leave(&all->monitor);
}
