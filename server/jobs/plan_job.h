/* A plan as a job: it plans a snapshot, and stores what came of it. */
#pragma once

#include "jobs/queue.h"
#include "plan/plan.h"
#include "store/resources.h"

/* The request must live in arena, which the job takes over. `queued` is the plan as it is stored so far. */
job *plan_job_new(kf_arena *arena, database *db, events *log, const resource *queued,
                  const kf_plan_request *request);

/* Fails the plans that a daemon left unfinished when it was killed. */
bool fail_unfinished_plans(database *db, kf_error *error);
