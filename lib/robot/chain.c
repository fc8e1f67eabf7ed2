#include "robot/chain.h"

/* The farthest that a body's origin slides from where it is at position 0. */
static double slide_length(const kf_kinematics *kinematics, const kf_body *body)
{
    if (!body->slides)
        return 0;
    const kf_joint *joint = &kinematics->joints[body->joint];
    return kf_max(fabs(body->multiplier.exact * joint->lower + body->offset.exact),
                  fabs(body->multiplier.exact * joint->upper + body->offset.exact));
}

static kf_chain_link link_of(const kf_kinematics *kinematics, int index, double sign, double from_axis)
{
    const kf_body *body = &kinematics->bodies[index];
    return (kf_chain_link){index, kf_dual_precision_of(sign * body->multiplier.exact),
                           kf_dual_precision_of(body->slides ? 1 : from_axis)};
}

kf_chain kf_chain_between(kf_arena *arena, const kf_kinematics *kinematics, int from, int to, kf_vec3 centre,
                          double radius)
{
    int up[KF_MAX_BODIES], down[KF_MAX_BODIES], up_count = 0, down_count = 0;
    while (from != to) {
        if (from > to) {
            up[up_count++] = from;
            from = kinematics->bodies[from].parent;
        } else {
            down[down_count++] = to;
            to = kinematics->bodies[to].parent;
        }
    }
    kf_chain chain = {up_count + down_count, KF_NEW(arena, kf_chain_link, up_count + down_count)};

    /* Walks back from the ball, bounding its distance from each body's origin and from its z axis. */
    double from_origin = kf_norm(centre) + radius, from_axis = hypot(centre.x, centre.y) + radius;
    for (int i = 0; i < down_count; i++) {
        const kf_body *body = &kinematics->bodies[down[i]];
        chain.links[chain.count - 1 - i] = link_of(kinematics, down[i], 1, from_axis);
        from_origin += slide_length(kinematics, body);
        from_axis = from_origin + hypot(body->origin.p.x, body->origin.p.y);
        from_origin += kf_norm(body->origin.p);
    }
    for (int i = up_count - 1; i >= 0; i--) {
        const kf_body *body = &kinematics->bodies[up[i]];
        from_origin += kf_norm(body->origin.p) + slide_length(kinematics, body);
        chain.links[i] = link_of(kinematics, up[i], -1, from_origin);
    }
    return chain;
}
