#include "app/waiting.h"

#include "base/clock.h"

static const double LONGEST_WAIT = 3600; /* s */

static job_key key_of(const request_context *c)
{
    return strcmp(c->kind, "batch") == 0 ? (job_key){c->name, NULL} : (job_key){c->batch, c->name};
}

static bool check_stalling(const request_context *c, job_state state)
{
    return state != JOB_STALLED || KF_FAIL(c->error, "storage_full",
                                           "%s %s has a result, but the daemon's disk is full or failing; "
                                           "it will be stored when that is mended",
                                           c->kind, c->name);
}

static bool wait_for_job(void *context, double until)
{
    const request_context *c = context;
    job_state state = queue_wait(c->services->queue, key_of(c), until);
    return !check_stalling(c, state) || state == JOB_ABSENT;
}

double read_deadline(request_context *c)
{
    double wait = query_number(c->x, "wait", 0, LONGEST_WAIT, 0);
    return wait > 0 ? kf_now() + wait : 0;
}

void await_job(request_context *c, double deadline)
{
    if (deadline > 0)
        wait_for_client(c->x, deadline, wait_for_job, c);
}

bool cancel_job(request_context *c)
{
    /* Once this lock is free, every plan that is stored is also in the queue. */
    pthread_mutex_lock(&c->services->admission);
    pthread_mutex_unlock(&c->services->admission);
    return check_stalling(c, queue_cancel(c->services->queue, key_of(c)));
}

bool check_room(const request_context *c, int trials)
{
    job_counts jobs = queue_counts(c->services->queue);
    const daemon_settings *s = c->services->settings;
    if (c->services->is_draining)
        return KF_FAIL(c->error, "stopping", "the daemon is stopping");
    if (trials > 0)
        return jobs.trials + trials <= s->max_trials ||
               KF_FAIL(c->error, "too_busy", "at most %d trials may be unfinished (max-trials), and %d are",
                       s->max_trials, jobs.trials);
    return jobs.waiting + jobs.running - jobs.trials < s->max_queue ||
           KF_FAIL(c->error, "too_busy",
                   "at most %d plans may be unfinished (max-queue); try again when some have finished",
                   s->max_queue);
}
