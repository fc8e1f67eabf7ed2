/* A plan in the scene of one moment, ready to be run. A change of scene gives a new one with the same motion.
 * Its monitor is for one thread at a time: the one that makes it, and then the supervisor. The rest does not
 * change once it has its number.
 *
 * As in plan/monitor.h, a `time` is on the slowed clock, and a `plan_time` on the plan's own. */
#pragma once

#include "executions/task.h"
#include "plan/monitor.h"

typedef struct {
    snapshot *snapshot; /* It holds all of this. */
    kf_stored_plan stored;
    const kf_plan *plan;
    kf_monitor *monitor;    /* NULL unless the plan is solved. */
    json_t *warnings;       /* About the scene. The plan's own are in its document. */
    json_t *displaced;      /* See displaced_objects.h. */
    int number;             /* Its place among the execution's plans, or -1 until it has one. */
    int64_t scene_revision; /* Of the scene that it was planned in, or 0. */
} live_plan;

/* What came of a check or a search. The caller owns both, and either may be NULL. */
typedef struct {
    live_plan *plan;
    json_t *failure;       /* Why the plan does not hold, or why there is none. */
    double collision_time; /* If a check has found a collision, when that is. Otherwise infinite. */
} plan_verdict;

/* Where on a plan the arm is, or will be. */
typedef struct {
    double time, plan_time;
    bool is_stopped; /* It has braked, and rests there. */
} plan_place;

/* Both accept NULL. */
live_plan *share_live_plan(live_plan *plan);
void release_live_plan(live_plan *plan);

void release_verdict(plan_verdict *verdict);

/* Puts a plan into the present scene, and checks it from that place on. `name` is for messages. */
plan_verdict check_rest(const execution_task *task, const live_plan *old, const char *name, plan_place from);

/* Plans the task's request. A plan that has failed is returned too. */
plan_verdict plan_task(execution_task *task, const kf_termination *termination);

/* Plans the rest of the task from that place. */
plan_verdict plan_rest(const execution_task *task, const live_plan *old, const char *name, plan_place from,
                       const kf_termination *termination);

/* An error, or a fault of a plan's motion, as the API's `failure`. Both return a new reference. */
json_t *failure_of_error(const kf_error *error);
json_t *failure_of_fault(const live_plan *plan, const kf_fault *fault);
