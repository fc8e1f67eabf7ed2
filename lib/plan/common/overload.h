/* Configurations in which gravity alone is too much for a joint, so that no timing can keep its effort limit.
 */
#pragma once

#include "plan/common/context.h"
#include "trajectory/result.h"

/* If the options bound efforts and q cannot be held, fails with `effort_exceeded`, names the joint in the
 * plan's failure_info, and returns true. `where` begins the message. */
bool kf_fail_if_overloaded(const kf_planning_context *planning, const kf_world *world, const double *q,
                           const char *where, kf_plan *plan, kf_error *failure);

/* The same for a configuration that the task needs, so it fails the plan. If q can be held, later searches
 * may use at least as much of the limits as that takes. */
bool kf_task_is_overloaded(kf_planning_context *planning, const kf_world *world, const double *q,
                           const char *where, kf_plan *plan);
