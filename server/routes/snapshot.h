/* From a plan's request to all that it is made from. */
#pragma once

#include "jobs/plan_job.h"
#include "routes/load.h"

/* A request's snapshot, held by the arena that its job will own, and the names of what is in it. */
typedef struct {
    kf_arena *arena;
    kf_plan_request request;
    plan_bodies bodies;
    const resource *robot, *scene, *skill, *model, *demo;
} snapshot;

/* Fills a snapshot that has only its arena. */
bool take_snapshot(call *c, const kf_field *body, snapshot *s);

/* Queues again the plans that the database has as unfinished. None may be in the queue. Returns how many. */
int resume_plans(services *all, kf_error *error);
