#include "trajectory/dynamic_limits.h"

static void add_payload(const kf_kinematics *kinematics, const kf_payload *payload, kf_inertia *inertias)
{
    if (!payload)
        return;
    kf_vec3 position = {payload->position[0], payload->position[1], payload->position[2]};
    kf_add_load(inertias, &kinematics->links[kinematics->tip], kf_point_mass(payload->mass, position));
}

kf_inertia *kf_loaded_inertias(kf_arena *arena, const kf_world *world, const kf_plan_options *options)
{
    kf_inertia *inertias = kf_inertias_of(arena, &world->robot->kinematics);
    add_payload(&world->robot->kinematics, options->payload, inertias);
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

kf_static_load kf_static_load_at(const kf_world *world, const kf_plan_options *options, const double *q)
{
    const kf_kinematics *kinematics = &world->robot->kinematics;
    kf_static_load worst = {0};
    if (options->effort_scale == 0)
        return worst;
    kf_inertia inertias[KF_MAX_BODIES];
    memcpy(inertias, kinematics->inertias, (size_t)kinematics->body_count * sizeof *inertias);
    add_payload(kinematics, options->payload, inertias);
    double efforts[KF_MAX_JOINTS];
    kf_inverse_dynamics(kinematics, inertias, q, NULL, NULL, KF_GRAVITY, efforts);
    for (int j = 0; j < kinematics->dof; j++) {
        double share = fabs(efforts[j]) / (options->effort_scale * kinematics->joints[j].max_effort);
        if (share > worst.share)
            worst = (kf_static_load){j, fabs(efforts[j]), share};
    }
    return worst;
}
