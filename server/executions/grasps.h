/* Whether a gripper that has closed has closed on something. */
#pragma once

#include "executions/execution.h"

static inline bool is_visit_of_command(const kf_keyframe_visit *visit, const kf_gripper_command *command)
{
    return visit->point == command->point || visit->point == command->point + 1;
}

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

/* Call it as a command of the plan is sent, since the fingers finish that even after a stop. */
void remember_grasp(execution *e, const live_plan *plan, const kf_gripper_command *command);

/* If an earlier execution has left something in the gripper, and this plan does not begin with it, that is a
 * warning. Returns a `holds_object` failure where a real arm would drop it, and otherwise NULL. */
json_t *judge_held_object(execution *e, const live_plan *plan, double width);

/* Returns a `grasp_failed` failure, or NULL. What cannot be told becomes a warning of the execution. */
json_t *judge_grasp(execution *e, const closing *done);
