#include "robot/dynamics.h"

#include "base/error.h"

/* A force, and its moment about a body's origin, both in the root's frame. */
typedef struct {
    kf_vec3 force, moment;
} wrench;

/* The motion of the point at `position`, in the root's frame, that is fixed in the carrier. */
static inline void carry_point(const kf_frame_motion *carrier, kf_vec3 position, kf_twist *velocity,
                               kf_twist *acceleration)
{
    kf_vec3 arm = kf_sub(position, carrier->pose.p), spin = carrier->velocity.angular;
    kf_vec3 swing = kf_cross(spin, arm);
    kf_vec3 turning = kf_add(kf_cross(carrier->acceleration.angular, arm), kf_cross(spin, swing));
    *velocity = (kf_twist){kf_add(carrier->velocity.linear, swing), spin};
    *acceleration = (kf_twist){kf_add(carrier->acceleration.linear, turning), carrier->acceleration.angular};
}

void kf_body_motions(const kf_kinematics *kinematics, const double *q, const double *qd, const double *qdd,
                     kf_frame_motion *bodies)
{
    kf_transform frames[KF_MAX_BODIES];
    kf_body_frames(kinematics, q, frames);
    bodies[0] = (kf_frame_motion){.pose = frames[0]};
    for (int b = 1; b < kinematics->body_count; b++) {
        const kf_body *body = &kinematics->bodies[b];
        kf_twist *velocity = &bodies[b].velocity, *acceleration = &bodies[b].acceleration;
        bodies[b].pose = frames[b];
        carry_point(&bodies[body->parent], frames[b].p, velocity, acceleration);

        /* Add the joint's own motion, along an axis that turns with the parent. */
        kf_vec3 axis = kf_scale(frames[b].z, body->multiplier.exact);
        kf_vec3 rate = kf_scale(axis, qd ? qd[body->joint] : 0),
                change = kf_scale(axis, qdd ? qdd[body->joint] : 0);
        kf_vec3 turning = kf_cross(velocity->angular, rate);
        if (body->slides) {
            velocity->linear = kf_add(velocity->linear, rate);
            acceleration->linear = kf_add(acceleration->linear, kf_add(change, kf_scale(turning, 2)));
        } else {
            velocity->angular = kf_add(velocity->angular, rate);
            acceleration->angular = kf_add(acceleration->angular, kf_add(change, turning));
        }
    }
}

kf_frame_motion kf_motion_at(const kf_frame_motion *carrier, kf_transform pose)
{
    kf_frame_motion motion = {.pose = kf_compose(carrier->pose, pose)};
    carry_point(carrier, motion.pose.p, &motion.velocity, &motion.acceleration);
    return motion;
}

kf_frame_motion kf_motion_relative_to(const kf_frame_motion *frame, const kf_frame_motion *observer)
{
    kf_twist carried_velocity, carried_acceleration;
    carry_point(observer, frame->pose.p, &carried_velocity, &carried_acceleration);
    kf_vec3 spin = observer->velocity.angular;
    kf_vec3 linear = kf_sub(frame->velocity.linear, carried_velocity.linear),
            angular = kf_sub(frame->velocity.angular, spin);
    kf_vec3 coriolis = kf_scale(kf_cross(spin, linear), 2);
    kf_vec3 linear_change = kf_sub(frame->acceleration.linear, kf_add(carried_acceleration.linear, coriolis)),
            angular_change = kf_sub(frame->acceleration.angular,
                                    kf_add(carried_acceleration.angular, kf_cross(spin, angular)));
    const kf_transform *axes = &observer->pose;
    return (kf_frame_motion){
        .pose = kf_compose(kf_inverse(*axes), frame->pose),
        .velocity = {kf_unrotate(axes, linear), kf_unrotate(axes, angular)},
        .acceleration = {kf_unrotate(axes, linear_change), kf_unrotate(axes, angular_change)},
    };
}

kf_inertia *kf_inertias_of(kf_arena *arena, const kf_kinematics *kinematics)
{
    return KF_COPY(arena, kinematics->inertias, kinematics->body_count);
}

void kf_add_load(kf_inertia *inertias, const kf_link *link, kf_inertia load)
{
    inertias[link->body] = kf_inertia_add(inertias[link->body], kf_inertia_transform(&link->pose, load));
}

/* Newton's and Euler's equations for one body, in its own frame, where its inertia is constant. Gravity
 * counts as an upward acceleration. */
static wrench net_wrench(const kf_inertia *inertia, const kf_frame_motion *motion, double gravity)
{
    const kf_transform *axes = &motion->pose;
    kf_vec3 spin = kf_unrotate(axes, motion->velocity.angular),
            spin_change = kf_unrotate(axes, motion->acceleration.angular),
            felt = kf_unrotate(axes, kf_add(motion->acceleration.linear, (kf_vec3){0, 0, gravity}));
    kf_vec3 h = inertia->first_moment;
    kf_vec3 force = kf_add(kf_scale(felt, inertia->mass),
                           kf_add(kf_cross(spin_change, h), kf_cross(spin, kf_cross(spin, h))));
    kf_vec3 gyroscopic = kf_cross(spin, kf_tensor_times(&inertia->rotational, spin));
    kf_vec3 moment =
        kf_add(kf_tensor_times(&inertia->rotational, spin_change), kf_add(gyroscopic, kf_cross(h, felt)));
    return (wrench){kf_rotate(axes, force), kf_rotate(axes, moment)};
}

void kf_efforts_of_motion(const kf_kinematics *kinematics, const kf_inertia *inertias,
                          const kf_frame_motion *bodies, double gravity, double *efforts)
{
    wrench through_joint[KF_MAX_BODIES];
    through_joint[0] = (wrench){0};
    for (int b = 1; b < kinematics->body_count; b++)
        through_joint[b] = net_wrench(&inertias[b], &bodies[b], gravity);
    memset(efforts, 0, (size_t)kinematics->dof * sizeof *efforts);
    for (int b = kinematics->body_count - 1; b > 0; b--) {
        const kf_body *body = &kinematics->bodies[b];
        wrench own = through_joint[b], *parent = &through_joint[body->parent];
        efforts[body->joint] +=
            body->multiplier.exact * kf_dot(bodies[b].pose.z, body->slides ? own.force : own.moment);
        kf_vec3 arm = kf_sub(bodies[b].pose.p, bodies[body->parent].pose.p);
        parent->force = kf_add(parent->force, own.force);
        parent->moment = kf_add(parent->moment, kf_add(own.moment, kf_cross(arm, own.force)));
    }
}

void kf_inverse_dynamics(const kf_kinematics *kinematics, const kf_inertia *inertias, const double *q,
                         const double *qd, const double *qdd, double gravity, double *efforts)
{
    kf_frame_motion bodies[KF_MAX_BODIES];
    kf_body_motions(kinematics, q, qd, qdd, bodies);
    kf_efforts_of_motion(kinematics, inertias, bodies, gravity, efforts);
}

bool kf_has_mass(const kf_kinematics *kinematics)
{
    for (int body = 1; body < kinematics->body_count; body++)
        if (kinematics->inertias[body].mass > 0)
            return true;
    return false;
}

bool kf_has_dynamics(const kf_kinematics *kinematics, kf_error *error)
{
    bool has_limit = false;
    for (int j = 0; j < kinematics->dof; j++)
        has_limit |= isfinite(kinematics->joints[j].max_effort);
    if (!kf_has_mass(kinematics))
        return KF_FAIL(error, "missing_dynamics",
                       "torques cannot be found, since no moving link has a mass; add <inertial> elements "
                       "to the URDF");
    return has_limit || KF_FAIL(error, "missing_dynamics",
                                "torques cannot be bounded, since no planned joint has an effort limit; "
                                "give max_effort in the robot's joint_limits");
}
