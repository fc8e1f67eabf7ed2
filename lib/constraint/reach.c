#include "constraint/reach.h"

#include "constraint/evaluate.h"

kf_reacher kf_reacher_for(kf_arena *arena, const kf_kinematics *kinematics, kf_link tool, kf_link base,
                          double tolerance)
{
    const kf_link *carrier = &kinematics->links[kf_link_on(kinematics, tool.body)];
    kf_constraint pinned = {.type = KF_TSR,
                            .frame = carrier->name,
                            .relative_to = kinematics->links[kf_link_on(kinematics, base.body)].name,
                            .offset = kf_compose(kf_inverse(carrier->pose), tool.pose),
                            .origin = KF_IDENTITY};
    for (int i = 0; i < KF_MAX_RANGES; i++) {
        double half = tolerance * (i < 3 ? KF_DISTANCE_TOLERANCE : KF_ANGLE_TOLERANCE);
        pinned.ranges[i] = (kf_range){-half, half};
    }
    kf_reacher reacher = {.tool = tool, .base = base};
    kf_constraint_set_compile(arena, kinematics, &(kf_constraints){.list = {&pinned, 1, 1}}, KF_BIT(0),
                              KF_ISA_EXACT, &reacher.set, &(kf_error){0});
    return reacher;
}

kf_transform kf_tool_pose(const kf_reacher *reacher, const double *q)
{
    kf_transform bodies[KF_MAX_BODIES];
    kf_body_frames(reacher->set.kinematics, q, bodies);
    return kf_compose(kf_inverse(kf_compose(bodies[reacher->base.body], reacher->base.pose)),
                      kf_compose(bodies[reacher->tool.body], reacher->tool.pose));
}

bool kf_reach(const kf_reacher *reacher, kf_transform pose, double *q)
{
    kf_constraint_set set = reacher->set;
    kf_term terms[] = {set.terms[0], set.terms[1]};
    terms[1].origin = kf_dual_precision_transform_of(kf_compose(reacher->base.pose, pose));
    set.terms = terms;
    bool is_there = false;
    kf_project(&set, q, 1, &is_there);
    return is_there;
}
