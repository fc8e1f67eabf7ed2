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

kf_world kf_world_of(const kf_robot *robot, const kf_scene *scene)
{
    static const kf_scene EMPTY;
    return (kf_world){robot, scene ? scene : &EMPTY, scene ? scene->lets_through : NULL, 0};
}
