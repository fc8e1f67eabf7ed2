#include "trajectory/dynamic_limits.h"

kf_inertia *kf_loaded_inertias(kf_arena *arena, const kf_world *world, const kf_plan_options *options)
{
    const kf_kinematics *kinematics = &world->robot->kinematics;
    kf_inertia *inertias = kf_inertias_of(arena, kinematics);
    if (options->payload) {
        const double *at = options->payload->position;
        kf_add_load(inertias, &kinematics->links[kinematics->tip],
                    kf_point_mass(options->payload->mass, (kf_vec3){at[0], at[1], at[2]}));
    }
    return inertias;
}

kf_dynamic_limits kf_dynamic_limits_of(kf_arena *arena, const kf_world *world, const kf_constraint_set *set,
                                       const kf_plan_options *options)
{
    const kf_kinematics *kinematics = &world->robot->kinematics;
    kf_dynamic_limits limits = {.kinematics = kinematics};
    if (options->effort_scale > 0) {
        limits.inertias = kf_loaded_inertias(arena, world, options);
        for (int j = 0; j < kinematics->dof; j++)
            limits.efforts[j] = options->effort_scale * kinematics->joints[j].max_effort;
    }
    if (options->max_tip_speed > 0)
        *KF_APPEND(arena, limits.speeds) =
            (kf_speed_bound){.constraint = -1,
                             .tool = kinematics->links[kinematics->tip],
                             .base = {.pose = KF_IDENTITY},
                             .most = {options->max_tip_speed, INFINITY, INFINITY}};
    kf_speed_bounds stated = set ? kf_speed_bounds_of(arena, set) : (kf_speed_bounds){0};
    for (int i = 0; i < stated.count; i++)
        *KF_APPEND(arena, limits.speeds) = stated.items[i];
    return limits;
}

kf_static_load kf_static_load_at(const kf_dynamic_limits *limits, const double *q)
{
    double efforts[KF_MAX_JOINTS];
    kf_inverse_dynamics(limits->kinematics, limits->inertias, q, NULL, NULL, KF_GRAVITY, efforts);
    kf_static_load worst = {0};
    for (int j = 0; j < limits->kinematics->dof; j++) {
        double share = fabs(efforts[j]) / limits->efforts[j];
        if (share > worst.share)
            worst = (kf_static_load){j, fabs(efforts[j]), share};
    }
    return worst;
}
