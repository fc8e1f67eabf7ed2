/* The planning functions of keyframe.h. */
#include "plan/plan.h"

static kf_plan_request request_for(const kf_robot *robot, const kf_scene *scene,
                                   const kf_plan_options *options)
{
    kf_plan_request request = {.robot = robot, .scene = scene, .options = *options, .isa = kf_isa_best()};
    /* A program that is older than this option may have zeroed the reserved room that it is in. */
    if (options->time_scale == 0)
        request.options.time_scale = 1;
    return request;
}

kf_plan *kf_plan_skill(const kf_robot *robot, const kf_scene *scene, const kf_model *model,
                       const kf_plan_options *options, kf_error *error)
{
    kf_plan_request request = request_for(robot, scene, options);
    request.model = model;
    return kf_plan_make(&request, error);
}

kf_plan *kf_plan_motion(const kf_robot *robot, const kf_scene *scene, const kf_constraints *constraints,
                        const kf_plan_options *options, kf_error *error)
{
    kf_plan_request request = request_for(robot, scene, options);
    request.constraints = constraints;
    return kf_plan_make(&request, error);
}

const kf_error *kf_plan_failure(const kf_plan *plan)
{
    return plan->failure.code ? &plan->failure : NULL;
}

int kf_plan_point_count(const kf_plan *plan)
{
    return plan->trajectory.count;
}

kf_point kf_plan_point(const kf_plan *plan, int index)
{
    const kf_trajectory *t = &plan->trajectory;
    return (kf_point){t->times[index], KF_ROW(t->positions, index, plan->dof),
                      KF_ROW(t->velocities, index, plan->dof), KF_ROW(t->accelerations, index, plan->dof)};
}

int kf_plan_gripper_action_count(const kf_plan *plan)
{
    return plan->failure.code || !plan->gripper_at_start.is_known ? 0 : 1 + plan->gripper_commands.count;
}

kf_gripper_action kf_plan_gripper_action(const kf_plan *plan, int index)
{
    kf_gripper_command command = {-1, plan->gripper_at_start, NULL};
    if (index > 0)
        command = plan->gripper_commands.items[index - 1];
    return (kf_gripper_action){command.point, command.state.is_closed,
                               command.state.has_width ? command.state.width : -1, command.gripper};
}

void kf_plan_free(kf_plan *plan)
{
    kf_arena_free(plan ? plan->arena : NULL);
}
