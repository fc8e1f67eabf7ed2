#include "world/world.h"

int kf_robot_joint_count(const kf_robot *robot)
{
    return robot->kinematics.dof;
}

const char *kf_robot_joint_name(const kf_robot *robot, int joint)
{
    return robot->kinematics.joints[joint].name;
}

void kf_robot_free(kf_robot *robot)
{
    kf_arena_free(robot ? robot->arena : NULL);
}

static void narrow(kf_joint *joint, double start, double goal)
{
    double lowest = fmin(fmin(start, goal), joint->soft_lower),
           highest = fmax(fmax(start, goal), joint->soft_upper);
    /* An end beyond the hard limits is refused, by a message that must name those limits. */
    if (lowest < joint->lower - KF_LIMIT_SLACK || highest > joint->upper + KF_LIMIT_SLACK)
        return;
    joint->lower = fmax(lowest, joint->lower);
    joint->upper = fmin(highest, joint->upper);
}

const kf_robot *kf_within_soft_limits(kf_arena *arena, const kf_robot *robot, const double *start,
                                      const double *goal)
{
    const kf_kinematics *kinematics = &robot->kinematics;
    bool has_any = false;
    for (const kf_joint *joint = kinematics->joints; joint < kinematics->joints + kinematics->dof; joint++)
        has_any |= joint->soft_lower > joint->lower || joint->soft_upper < joint->upper;
    if (!has_any)
        return robot;
    kf_robot *limited = KF_COPY(arena, robot, 1);
    limited->kinematics.joints = KF_COPY(arena, kinematics->joints, kinematics->dof);
    /* fmin and fmax pass over a NaN. */
    for (int j = 0; j < kinematics->dof; j++)
        narrow(&limited->kinematics.joints[j], start ? start[j] : NAN, goal ? goal[j] : NAN);
    return limited;
}

kf_world kf_world_of(const kf_robot *robot, const kf_scene *scene)
{
    static const kf_scene EMPTY;
    return (kf_world){.robot = robot,
                      .scene = scene ? scene : &EMPTY,
                      .allowed_groups = scene ? scene->allowed_groups : NULL};
}

void kf_middle_posture(const kf_robot *robot, double *q)
{
    for (int j = 0; j < robot->kinematics.dof; j++) {
        const kf_joint *joint = &robot->kinematics.joints[j];
        double middle = (joint->soft_lower + joint->soft_upper) / 2;
        q[j] = isfinite(middle) ? middle : 0;
    }
}

void kf_neutral_posture(const kf_robot *robot, double *q)
{
    kf_middle_posture(robot, q);
    for (int j = 0; robot->home && j < robot->kinematics.dof; j++)
        q[j] = robot->home[j];
}
