#include "plan/steps/step_results.h"

#include "base/error.h"
#include "plan/common/warnings.h"
#include "plan/steps/junctions.h"
#include "trajectory/plan_states.h"

/* Gives the task's own plan the whole trajectory, and its segments and gripper commands in that. */
static kf_segment take_part(const kf_plan *plan, const kf_step_task *t)
{
    kf_plan *own = t->task.builder.plan;
    const kf_segment *timed = plan->segments.items + t->first_segment;
    kf_segment span = {.first = timed->first, .last = timed[t->task.path_segments.count - 1].last};
    own->trajectory = plan->trajectory;
    own->segments.count = own->gripper_commands.count = 0;
    for (int i = 0; i < t->task.path_segments.count; i++) {
        const kf_constraint_set *set = &t->task.path_segments.items[i].space->set;
        *KF_APPEND(own->arena, own->segments) =
            (kf_segment){set->bits, timed[i].first, timed[i].last, kf_state_copy(own->arena, set->state)};
    }
    for (int i = 0; i < plan->gripper_commands.count; i++)
        if (plan->gripper_commands.items[i].point >= span.first &&
            plan->gripper_commands.items[i].point < span.last)
            *KF_APPEND(own->arena, own->gripper_commands) = plan->gripper_commands.items[i];
    return span;
}

static bool does_task(const kf_plan *plan, kf_step_task *t, kf_error *fault)
{
    kf_segment span = take_part(plan, t);
    kf_error own = {0};
    if (!kf_passes_through_junction(plan, span.last, t->after.q))
        return KF_FAIL(fault, "verification_failed", "the motion does not pass through the end of step %d",
                       t->step);
    return kf_task_is_done(&t->task, &own) || KF_FAIL(fault, own.code, "step %d: %s", t->step, own.detail);
}

static void add_warnings(kf_plan *plan, kf_step_task *t)
{
    kf_warn_of_inputs(&t->task.builder.request, t->task.builder.plan);
    kf_pass_on_warnings(t, plan);
    if (t->posture)
        kf_warn_of_step(
            plan, t->step,
            "it ends in another posture than it would by itself, so that the later steps can go on");
}

static void add_objects(const kf_kinematics *kinematics, const kf_step_task *t, kf_plan *plan)
{
    const kf_plan *own = t->task.builder.plan;
    for (int i = 0; i < own->events.count; i++)
        *KF_APPEND(plan->arena, plan->events) = own->events.items[i];
    for (int i = 0; i < own->objects.count; i++) {
        bool is_tracked = false;
        for (int k = 0; k < plan->objects.count; k++)
            is_tracked |= strcmp(plan->objects.items[k].name, own->objects.items[i].name) == 0;
        if (!is_tracked)
            kf_track_object(kinematics, own->objects.items[i].name, plan);
    }
    /* A check compares these with the scene, where an object that an earlier step has moved no longer is. */
    for (int i = 0; i < own->anchored_objects.count; i++) {
        const kf_object_pose *anchor = &own->anchored_objects.items[i];
        if (!kf_find_object_pose(&plan->anchored_objects, anchor->name) &&
            !kf_parent_of(t->before.resting, anchor->name))
            *KF_APPEND(plan->arena, plan->anchored_objects) = *anchor;
    }
}

/* What the gripper does between two steps counts to the later one. */
static void add_step(kf_plan *plan, const kf_step_task *t)
{
    kf_plan *own = t->task.builder.plan;
    own->constraints->scene = NULL; /* The plan may outlive the scene. */
    kf_plan_step step = {.first = plan->steps.count > 0 ? plan->steps.items[plan->steps.count - 1].last : 0,
                         .last = own->segments.items[own->segments.count - 1].last,
                         .plan = own,
                         .start = t->before.q ? KF_COPY(plan->arena, t->before.q, plan->dof) : NULL,
                         .end = KF_COPY(plan->arena, t->after.q, plan->dof),
                         .posture = t->posture ? KF_COPY(plan->arena, t->posture, plan->dof) : NULL};
    *KF_APPEND(plan->arena, plan->steps) = step;
}

bool kf_verify_steps(kf_plan_builder *whole, const kf_step_tasks *tasks, kf_error *fault)
{
    kf_plan *plan = whole->plan;
    for (int i = 0; i < tasks->count; i++)
        if (!does_task(plan, tasks->items[i], fault))
            return false;
    plan->steps.count = plan->anchored_objects.count = 0;
    kf_warn_of_inputs(&whole->request, plan);
    for (int i = 0; i < tasks->count; i++) {
        kf_step_task *t = tasks->items[i];
        add_warnings(plan, t);
        add_objects(whole->planning.kinematics, t, plan);
        if (!t->is_approach)
            add_step(plan, t);
    }
    return true;
}
