/* The planning functions of keyframe.h. */
#include "plan/plan.h"

kf_plan *kf_plan_skill(const kf_robot *robot, const kf_scene *scene, const kf_model *model,
                       const kf_plan_options *options, kf_error *error)
{
    return kf_plan_make(
        &(kf_plan_request){
            .robot = robot, .scene = scene, .model = model, .options = *options, .isa = kf_isa_best()},
        error);
}

kf_plan *kf_plan_motion(const kf_robot *robot, const kf_scene *scene, const kf_constraints *constraints,
                        const kf_plan_options *options, kf_error *error)
{
    return kf_plan_make(&(kf_plan_request){.robot = robot,
                                           .scene = scene,
                                           .constraints = constraints,
                                           .options = *options,
                                           .isa = kf_isa_best()},
                        error);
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

void kf_plan_free(kf_plan *plan)
{
    kf_arena_free(plan ? plan->arena : NULL);
}
