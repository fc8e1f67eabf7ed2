/* A plan as a job: it plans a snapshot, here or on a remote worker, and stores what came of it. One that is
 * interrupted stores nothing, and so stays queued for the next start. */
#pragma once

#include "app/request_context.h"
#include "codec/plan/stored_plan.h"
#include "jobs/snapshot.h"
#include "store/resources.h"

/* `queued` is the plan as it is stored so far, and has the seed. The job shares the snapshot. request_id may
 * be NULL. */
void submit_plan(const services *all, const resource *queued, snapshot *s, const char *request_id);

/* Queues a plan that cannot be made, so that this is stored as any other outcome is. */
void submit_failure(const services *all, const resource *queued, const kf_error *failure);

/* Plans on the request's own thread, until its client has gone, and stores, logs and announces nothing. Takes
 * over the document of the plan as queued. Returns the finished plan as the text of a reply, or NULL after an
 * error. No transaction may be open. */
const char *plan_unstored(request_context *c, snapshot *s, json_t *document);

/* The same for an execution, until `caller` terminates. `made` has the document of the plan as queued, and
 * gets the finished one, with its points. These and the result live as long as the snapshot, which nobody
 * else may allocate from meanwhile. Returns NULL if there is only the document's failure. */
const kf_plan *plan_in_memory(const services *all, snapshot *s, const kf_termination *caller,
                              kf_stored_plan *made);
