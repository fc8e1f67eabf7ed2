#include "runtime/metrics.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"

static const double BUCKETS[] = {0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 10, 60}; /* s */
static const char *const PLAN_STATUSES[] = {"solved", "failed", "infeasible", "cancelled"};

typedef struct {
    long long at_most[KF_COUNT(BUCKETS)], count;
    double sum;
} histogram;

typedef struct {
    const char *method, *route;
    unsigned status;
    long long count;
} request_count;

struct metrics {
    kf_arena *arena;
    pthread_mutex_t lock;
    KF_LIST(request_count) requests;
    long long plans[KF_COUNT(PLAN_STATUSES)];
    histogram request_times, planning_times;
};

metrics *metrics_new(void)
{
    kf_arena *arena = kf_arena_new();
    metrics *m = KF_NEW(arena, metrics, 1);
    m->arena = arena;
    pthread_mutex_init(&m->lock, NULL);
    return m;
}

void metrics_free(metrics *m)
{
    pthread_mutex_destroy(&m->lock);
    kf_arena_free(m->arena);
}

static void observe(histogram *h, double seconds)
{
    for (int i = 0; i < KF_COUNT(BUCKETS); i++)
        h->at_most[i] += seconds <= BUCKETS[i];
    h->count++;
    h->sum += seconds;
}

static request_count *series_of(metrics *m, request_count key)
{
    for (int i = 0; i < m->requests.count; i++) {
        request_count *r = &m->requests.items[i];
        if (r->status == key.status && strcmp(r->method, key.method) == 0 && strcmp(r->route, key.route) == 0)
            return r;
    }
    request_count *added = KF_APPEND(m->arena, m->requests);
    *added = key;
    return added;
}

void count_request(metrics *m, const char *method, const char *route, unsigned status, double seconds)
{
    pthread_mutex_lock(&m->lock);
    series_of(m, (request_count){method, route, status, 0})->count++;
    observe(&m->request_times, seconds);
    pthread_mutex_unlock(&m->lock);
}

void count_plan(metrics *m, const char *status, double seconds)
{
    pthread_mutex_lock(&m->lock);
    for (int i = 0; i < KF_COUNT(PLAN_STATUSES); i++)
        m->plans[i] += strcmp(status, PLAN_STATUSES[i]) == 0;
    observe(&m->planning_times, seconds);
    pthread_mutex_unlock(&m->lock);
}

static void print_heading(FILE *out, const char *name, const char *type, const char *help)
{
    fprintf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

void print_metric(FILE *out, const char *name, const char *type, const char *help, double value)
{
    print_heading(out, name, type, help);
    fprintf(out, "%s %.15g\n", name, value);
}

static void print_histogram(FILE *out, const char *name, const char *help, const histogram *h)
{
    print_heading(out, name, "histogram", help);
    for (int i = 0; i < KF_COUNT(BUCKETS); i++)
        fprintf(out, "%s_bucket{le=\"%g\"} %lld\n", name, BUCKETS[i], h->at_most[i]);
    fprintf(out, "%s_bucket{le=\"+Inf\"} %lld\n%s_sum %.9g\n%s_count %lld\n", name, h->count, name, h->sum,
            name, h->count);
}

void print_counts(metrics *m, FILE *out)
{
    pthread_mutex_lock(&m->lock);
    print_heading(out, "keyframed_requests_total", "counter", "Requests answered.");
    for (int i = 0; i < m->requests.count; i++) {
        const request_count *r = &m->requests.items[i];
        fprintf(out, "keyframed_requests_total{method=\"%s\",route=\"%s\",status=\"%u\"} %lld\n", r->method,
                r->route, r->status, r->count);
    }
    print_histogram(out, "keyframed_request_seconds", "From a request's head to its reply, with any waiting.",
                    &m->request_times);
    print_heading(out, "keyframed_plans_total", "counter", "Plans finished.");
    for (int i = 0; i < KF_COUNT(PLAN_STATUSES); i++)
        fprintf(out, "keyframed_plans_total{status=\"%s\"} %lld\n", PLAN_STATUSES[i], m->plans[i]);
    print_histogram(out, "keyframed_planning_seconds", "A worker's time for a plan.", &m->planning_times);
    pthread_mutex_unlock(&m->lock);
}
