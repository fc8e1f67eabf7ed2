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

kf_constraint_set kf_set_with_pose_goal(kf_arena *arena, const kf_kinematics *kinematics,
                                        const kf_pose_goal *goal, double tolerance,
                                        const kf_constraint_set *others)
{
    kf_constraint_set set =
        kf_reacher_for(arena, kinematics, kinematics->links[goal->link], KF_ROOT_FRAME, tolerance).set;
    kf_term pose = set.terms[1];
    pose.origin = kf_dual_precision_transform_of(goal->pose);
    for (int i = 0; i < KF_MAX_RANGES; i++) {
        if (i < 3 ? goal->has_position : goal->has_orientation)
            continue;
        pose.ranges[i].low = kf_dual_precision_of(-KF_UNBOUNDED);
        pose.ranges[i].high = kf_dual_precision_of(KF_UNBOUNDED);
    }
    int count = others ? others->term_count : 1;
    kf_term *terms = KF_NEW(arena, kf_term, count + 1);
    memcpy(terms, others ? others->terms : set.terms, (size_t)count * sizeof *terms);
    terms[count] = pose;
    terms[0].end = terms[count].end = set.term_count = count + 1;
    set.terms = terms;
    return set;
}
