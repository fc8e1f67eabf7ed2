/* A plan as a job: it plans a snapshot, and stores what came of it. One that is interrupted stores nothing,
 * and so stays queued for the next start. */
#pragma once

#include "plan/plan.h"
#include "services.h"
#include "store/resources.h"

/* The robot and the scene as JSON, for a certificate. NULL unless a proof is sought. */
typedef struct {
    const char *robot, *scene;
} plan_bodies;

/* The request and the bodies must live in arena, which the job takes over. `queued` is the plan as it is
 * stored so far. request_id may be NULL. */
void submit_plan(const services *all, kf_arena *arena, const resource *queued, const kf_plan_request *request,
                 plan_bodies bodies, const char *request_id);

/* Queues a plan that cannot be made, so that this is stored as any other outcome is. */
void submit_failure(const services *all, const resource *queued, const kf_error *failure);
