#include "learn/demo_arm.h"

const kf_kinematics *kf_demo_arm_from(kf_arena *arena, int dof, const kf_body *bodies, int count,
                                      kf_transform tip)
{
    kf_link link = {"", count - 1, tip};
    kf_kinematics arm = {.dof = dof,
                         .body_count = count,
                         .link_count = 1,
                         .bodies = KF_COPY(arena, bodies, count),
                         .links = KF_COPY(arena, &link, 1)};
    for (int b = 1; b < count; b++)
        arm.bodies[b].parent = b - 1;
    return KF_COPY(arena, &arm, 1);
}

const kf_kinematics *kf_demo_arm_of(kf_arena *arena, const kf_kinematics *kinematics)
{
    const kf_link *tip = &kinematics->links[kinematics->tip];
    kf_body bodies[KF_MAX_BODIES];
    int first = KF_MAX_BODIES;
    for (int b = tip->body; b > 0; b = kinematics->bodies[b].parent)
        bodies[--first] = kinematics->bodies[b];
    bodies[--first] = kinematics->bodies[0];
    return kf_demo_arm_from(arena, kinematics->dof, bodies + first, KF_MAX_BODIES - first, tip->pose);
}
