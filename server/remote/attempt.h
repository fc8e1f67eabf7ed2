/* A worker's try at one ticket: it claims it, fetches the inputs that it lacks, plans, and returns the
 * outcome. */
#pragma once

#include "remote/broker.h"
#include "runtime/cache.h"

/* What the threads of a worker share. */
typedef struct {
    broker broker;
    cache *cache; /* Compiled inputs, by their hashes. */
    const char *name;
    atomic_bool is_stopping, is_refused;
} worker_state;

typedef struct {
    worker_state *worker;
    kf_arena *arena;
    const char *id, *daemon; /* The second is a subject. */
    int64_t ticket;
    _Atomic double progress;
    int unanswered;      /* Beats in a row that no daemon was there for. */
    atomic_bool is_lost; /* The daemon no longer wants it. */
} attempt;

/* The head of a request, as a new reference. */
json_t *head_for(const attempt *a, const char *verb);

/* Whether a reply says yes. A refusal is logged, and stops the worker. */
bool is_yes(worker_state *worker, message reply);

/* Returns false if the job is left for another worker. */
bool make_attempt(attempt *a);
