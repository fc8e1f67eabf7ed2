#include "executions/replanner.h"

#include <stdlib.h>

#include "runtime/stack.h"

typedef struct {
    order_kind kind;
    live_plan *plan;
    plan_place from;
} order;

struct replanner {
    execution *execution;
    pthread_t thread;
    atomic_bool is_cancelled; /* The order that is being worked on. It is set with the lock held. */

    monitor monitor; /* Guards all that follows. */
    order next;
    plan_verdict verdict;
    bool has_order, has_verdict, is_stopping;
};

static bool is_cancelled(void *context)
{
    const replanner *r = context;
    return r->is_cancelled;
}

static plan_verdict carry_out(replanner *r, const order *o)
{
    execution_task *task = r->execution->task;
    kf_termination termination = {INFINITY, is_cancelled, r};
    if (!o->plan)
        return plan_task(task, &termination);
    kf_arena *scratch = kf_arena_new();
    const char *name = name_of_plan(r->execution, scratch, o->plan->number);
    plan_verdict verdict = o->kind == ORDER_CHECK ? check_rest(task, o->plan, name, o->from)
                                                  : plan_rest(task, o->plan, name, o->from, &termination);
    kf_arena_free(scratch);
    return verdict;
}

/* Returns false if the thread is to end. */
static bool await_order(replanner *r, order *o)
{
    monitor_enter(&r->monitor);
    while (!r->has_order && !r->is_stopping)
        monitor_wait(&r->monitor, INFINITY);
    bool has_order = r->has_order;
    *o = r->next;
    r->next.plan = NULL;
    r->has_order = false;
    r->is_cancelled = false;
    monitor_leave(&r->monitor);
    return has_order;
}

static void *work(void *context)
{
    replanner *r = context;
    for (order o; await_order(r, &o);) {
        plan_verdict verdict = carry_out(r, &o);
        monitor_enter(&r->monitor);
        bool is_wanted = r->has_verdict = !r->is_cancelled;
        if (is_wanted)
            r->verdict = verdict;
        monitor_leave(&r->monitor);
        if (is_wanted)
            wake_driver(r->execution->driver);
        else
            release_verdict(&verdict);
        release_live_plan(o.plan);
    }
    return NULL;
}

static void free_replanner(replanner *r)
{
    monitor_destroy(&r->monitor);
    free(r);
}

replanner *replanner_start(execution *e)
{
    replanner *r = kf_allocated(calloc(1, sizeof *r));
    r->execution = e;
    monitor_init(&r->monitor);
    if (start_thread(&r->thread, work, r))
        return r;
    free_replanner(r);
    return NULL;
}

/* With the lock held. */
static void drop_order(replanner *r)
{
    release_live_plan(r->next.plan);
    r->next.plan = NULL;
    if (r->has_verdict)
        release_verdict(&r->verdict);
    r->has_order = r->has_verdict = false;
    r->is_cancelled = true;
}

void replanner_stop(replanner *r)
{
    monitor_enter(&r->monitor);
    drop_order(r);
    r->is_stopping = true;
    monitor_wake_all(&r->monitor);
    monitor_leave(&r->monitor);
    pthread_join(r->thread, NULL);
    free_replanner(r);
}

void give_order(replanner *r, order_kind kind, live_plan *plan, plan_place from)
{
    monitor_enter(&r->monitor);
    drop_order(r);
    r->next = (order){kind, share_live_plan(plan), from};
    r->has_order = true;
    monitor_wake_all(&r->monitor);
    monitor_leave(&r->monitor);
}

void cancel_order(replanner *r)
{
    monitor_enter(&r->monitor);
    drop_order(r);
    monitor_leave(&r->monitor);
}

bool take_verdict(replanner *r, plan_verdict *verdict)
{
    monitor_enter(&r->monitor);
    bool has_verdict = r->has_verdict;
    if (has_verdict)
        *verdict = r->verdict;
    r->has_verdict = false;
    monitor_leave(&r->monitor);
    return has_verdict;
}
