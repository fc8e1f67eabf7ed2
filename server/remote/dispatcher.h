/* The daemon's side of the queue: it hands plans to remote workers, and verifies what they return. */
#pragma once

#include "codec/json/json.h"
#include "jobs/snapshot.h"
#include "runtime/settings.h"

typedef struct dispatcher dispatcher;

/* NULL if the queue cannot be reached or set up. */
dispatcher *dispatcher_start(const daemon_settings *s, kf_error *error);

/* When no plan is under way. Accepts NULL. */
void dispatcher_stop(dispatcher *d);

bool dispatcher_is_connected(const dispatcher *d);

typedef struct {
    const kf_plan_request *request; /* Its callbacks are called on this thread. */
    const json_t *body;             /* The same request as JSON. */
    const input_contents *inputs;
    void (*on_claim)(void *context, bool is_claimed); /* With the options' context. */
} remote_job;

/* Stands in for kf_plan_make, and waits for as long as that takes. After a cancellation it returns NULL.
 * *worker gets a new reference to the name of the one that made it. */
kf_plan *plan_remotely(dispatcher *d, const remote_job *order, json_t **worker, kf_error *error);
