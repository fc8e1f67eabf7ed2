/* One step as an ordinary request, which begins where the step before it ends. The planner and the check of a
 * remote worker's plan both make their steps here, so that they agree. */
#pragma once

#include "plan/common/gripper_waits.h"
#include "plan/common/merged_constraints.h"
#include "plan/task/task.h"

/* How the robot and the objects are between two steps. */
typedef struct {
    const double *q; /* NULL before a skill that begins the plan, if the request has no start. */
    kf_grip grip;
    /* Where objects were last put down. One that is held has not moved for the keyframes that are anchored to
     * it, which would otherwise follow the hand that follows them. Nor has one that was only shifted off its
     * support. */
    kf_scene_state resting;
} kf_step_start;

typedef struct {
    kf_planning_task task;
    int step;
    kf_constraint_map map; /* Into the constraints of the whole plan. */
    bool is_approach;      /* It only brings the open hand to where its step begins with an object in it. */
    const double *posture; /* See kf_step_choice. */
    kf_step_start before, after;
    int first_segment; /* Of the whole plan. */
} kf_step_task;

typedef KF_LIST(kf_step_task *) kf_step_tasks;

/* How a step is to be planned. All zeros means as its request says. */
typedef struct {
    const double *goal; /* Of an approach; or the posture that meets the step's pose goal. */
    const char *branch;
    bool is_approach;
    const double *posture; /* Unless NULL, the step is to end in this one, for the sake of later steps. */
} kf_step_choice;

/* The gripper at the tip as it was left, but open if it has closed on nothing. */
kf_gripper_state kf_gripper_for_approach(kf_plan_builder *whole, kf_grip left);

/* The task's memory is the whole plan's. Its own plan has a failure if it cannot begin. */
kf_step_task *kf_step_task_new(kf_plan_builder *whole, int step, const kf_step_start *before,
                               kf_step_choice choice);

/* Once the task has its path segments, sets what it leaves if it ends at q. Fails if that is not its goal. */
bool kf_step_task_end(kf_step_task *t, const double *q, kf_error *fault);

/* The gripper at the tip after a path segment's commands. */
kf_gripper_state kf_gripper_after(const kf_path_segment *segment, kf_gripper_state before);

/* Adds a warning about a step to the whole plan, unless it has that one. */
void kf_warn_of_step(kf_plan *plan, int step, const char *format, ...) __attribute__((format(printf, 3, 4)));

/* Adds the task's own warnings so, but for those that the plan gives for all steps, as about the robot. */
void kf_pass_on_warnings(const kf_step_task *t, kf_plan *plan);

/* Fails the whole plan because of a step. Returns false. */
bool kf_fail_on_step(kf_plan *plan, int step, const char *code, const char *detail);
