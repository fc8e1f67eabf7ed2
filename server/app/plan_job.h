/* A plan as a job: it plans a snapshot, here or on a remote worker, and stores what came of it. One that is
 * interrupted stores nothing, and so stays queued for the next start. */
#pragma once

#include "app/services.h"
#include "jobs/snapshot.h"
#include "store/resources.h"

/* `queued` is the plan as it is stored so far, and has the seed. The job shares the snapshot. request_id may
 * be NULL. */
void submit_plan(const services *all, const resource *queued, snapshot *s, const char *request_id);

/* Queues a plan that cannot be made, so that this is stored as any other outcome is. */
void submit_failure(const services *all, const resource *queued, const kf_error *failure);
