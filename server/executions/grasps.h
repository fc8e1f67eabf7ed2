/* Whether a gripper that has closed has closed on something. */
#pragma once

#include "executions/execution.h"

/* Bit i is set if the closing that i more closings follow takes an object, in the plan or in its skill's
 * demonstrations. Counted from the end, a closing has the same bit in all plans of an execution. */
uint64_t grasps_of_plan(const execution_task *task, const live_plan *plan);

typedef struct {
    const live_plan *plan;
    const kf_gripper_command *command; /* One of its own, that closes. */
    uint64_t expected_grasps;          /* grasps_of_plan, for all plans so far. */
    double width;                      /* As the driver reports it afterwards, m; or NAN. */
    const kf_scene *scene_after;       /* If the scene has changed while the fingers closed, it; or NULL. */
} closing;

/* Returns a `grasp_failed` failure, or NULL. What cannot be told becomes a warning of the execution. */
json_t *judge_grasp(execution *e, const closing *done);
