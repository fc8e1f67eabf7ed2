#include "plan/steps/step_task.h"

#include <stdio.h>

#include "base/error.h"
#include "plan/common/ends.h"
#include "plan/common/warnings.h"

kf_gripper_state kf_gripper_for_approach(kf_plan_builder *whole, kf_grip left)
{
    int tip = whole->planning.kinematics->tip;
    bool must_open = left.at_tip.is_closed && !kf_held_by(whole->request.robot, left.state, tip);
    return must_open ? kf_implied_gripper(&whole->worlds, left.state, tip) : left.at_tip;
}

static kf_plan_request request_of(kf_plan_builder *whole, int step, const kf_step_start *before,
                                  kf_step_choice choice)
{
    const kf_plan_request *all = &whole->request;
    kf_plan_request request = all->steps.items[step];
    if (choice.is_approach) {
        request = (kf_plan_request){.robot = request.robot, .options = request.options};
        request.options.pace = KF_PACE_FASTEST;
    }
    /* The scene of a resumed step has the objects as that step found them. */
    request.scene = before->resting.count > 0 && step > all->first_step
                        ? kf_scene_in_state(whole->planning.arena, all->scene, whole->planning.kinematics,
                                            before->resting, before->q)
                        : all->scene;
    request.start_state = before->grip.state;
    request.start_gripper =
        choice.is_approach ? kf_gripper_for_approach(whole, before->grip) : before->grip.at_tip;
    request.part.branch = choice.branch ? choice.branch : request.part.branch;
    request.follows_step = step > 0;
    request.precedes_step = step < all->steps.count - 1;
    request.isa = all->isa;
    request.threads = all->threads;

    kf_plan_options *options = &request.options;
    options->start = before->q;
    options->goal = choice.goal ? choice.goal : options->goal;
    if (choice.posture && request.pose_goal)
        options->goal = choice.posture;
    else
        request.end_posture = choice.posture;
    /* As by itself, a pick-and-place returns to where it began. */
    if (request.pick_place && !options->goal && !request.pose_goal)
        options->goal = before->q;
    options->seed = all->options.seed;
    options->time_limit = all->options.time_limit;
    options->is_cancelled = all->options.is_cancelled;
    options->context = all->options.context;
    return request;
}

kf_step_task *kf_step_task_new(kf_plan_builder *whole, int step, const kf_step_start *before,
                               kf_step_choice choice)
{
    kf_plan_request request = request_of(whole, step, before, choice);
    kf_step_task *t = KF_NEW(whole->planning.arena, kf_step_task, 1);
    *t = (kf_step_task){
        .step = step, .is_approach = choice.is_approach, .posture = choice.posture, .before = *before};
    kf_task_begin(&request, &t->task);
    kf_planning_context *planning = &t->task.builder.planning;
    kf_arena_adopt(whole->planning.arena, planning->arena);
    kf_arena_adopt(whole->plan->arena, t->task.builder.plan->arena);
    planning->deadline = whole->planning.deadline;
    planning->termination = whole->planning.termination;
    planning->certify_policy = whole->planning.certify_policy;
    planning->avoids_overload = whole->planning.avoids_overload;
    /* They are all in the list already, so this only finds them there. */
    kf_merge_constraints(whole->plan->constraints, step, request.model, request.constraints, &t->map,
                         &(kf_error){0});
    return t;
}

static bool is_goal(const kf_step_task *t, const double *q)
{
    const kf_plan_request *request = &t->task.builder.request;
    const kf_kinematics *kinematics = &request->robot->kinematics;
    return kf_is_at_end(kinematics, request->options.goal, q, true) &&
           (!request->pose_goal || kf_meets_pose_goal(kinematics, request->pose_goal, q));
}

kf_gripper_state kf_gripper_after(const kf_path_segment *segment, kf_gripper_state before)
{
    for (const kf_wait *wait = segment->waits.items; wait < segment->waits.items + segment->waits.count;
         wait++)
        before = wait->command && !wait->command->gripper ? wait->command->state : before;
    return before;
}

/* Whether the task has put an object down on this parent, or moves it along on a tray. */
static bool is_new_place(const kf_step_task *t, const kf_parent *parent)
{
    const kf_robot *robot = t->task.builder.request.robot;
    return kf_gripper_of_parent(robot, parent) < 0 &&
           (kf_is_on_robot(&robot->kinematics, parent) ||
            !kf_has_parent(t->task.path_segments.items->space->set.state, parent));
}

bool kf_step_task_end(kf_step_task *t, const double *q, kf_error *fault)
{
    if (!is_goal(t, q))
        return KF_FAIL(fault, "verification_failed", "step %d does not end at its goal", t->step);
    const kf_plan_builder *builder = &t->task.builder;
    kf_arena *arena = builder->planning.arena;
    kf_step_start *after = &t->after;
    *after = (kf_step_start){q, {t->before.grip.state, builder->plan->gripper_at_start}, t->before.resting};
    for (int i = 0; i < t->task.path_segments.count; i++) {
        const kf_path_segment *segment = &t->task.path_segments.items[i];
        kf_scene_state state = kf_state_after(arena, after->grip.state, segment->space->set.state);
        after->grip = (kf_grip){state, kf_gripper_after(segment, after->grip.at_tip)};
        for (const kf_parent *parent = state.items; parent < state.items + state.count; parent++)
            if (is_new_place(t, parent))
                after->resting =
                    kf_state_with(arena, kf_state_without(arena, after->resting, parent->object), *parent);
    }
    return true;
}

void kf_warn_of_step(kf_plan *plan, int step, const char *format, ...)
{
    char text[1024];
    int length = snprintf(text, sizeof text, "step %d: ", step);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + length, sizeof text - (size_t)length, format, arguments);
    va_end(arguments);
    kf_warn_once(plan, text);
}

static bool has_warning(const kf_plan *plan, const char *text)
{
    for (int i = 0; i < plan->warnings.count; i++)
        if (strcmp(plan->warnings.items[i], text) == 0)
            return true;
    return false;
}

void kf_pass_on_warnings(const kf_step_task *t, kf_plan *plan)
{
    const kf_warnings *own = &t->task.builder.plan->warnings;
    for (int i = 0; i < own->count; i++)
        if (!has_warning(plan, own->items[i]))
            kf_warn_of_step(plan, t->step, "%s", own->items[i]);
}

bool kf_fail_on_step(kf_plan *plan, int step, const char *code, const char *detail)
{
    plan->failure_info.has_step = true;
    plan->failure_info.step = step;
    return KF_FAIL(&plan->failure, code, "step %d: %s", step, detail);
}
