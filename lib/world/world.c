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

kf_scene *kf_scene_new(void)
{
    kf_arena *arena = kf_arena_new();
    kf_scene *scene = KF_NEW(arena, kf_scene, 1);
    scene->arena = arena;
    return scene;
}

void kf_scene_add(kf_scene *scene, const char *name, kf_shape primitive)
{
    *KF_APPEND(scene->arena, scene->obstacles) = (kf_obstacle){
        .name = kf_arena_text(scene->arena, name),
        .shape = primitive,
        .from_root = kf_twin_transform_of(kf_inverse(primitive.pose)),
        .half = kf_twin_vec3_of(primitive.half),
        .radius = kf_twin_of(primitive.radius),
        .magnitude = kf_twin_of(kf_norm(primitive.pose.p) + kf_norm(primitive.half) + primitive.radius),
    };
}

void kf_scene_free(kf_scene *scene)
{
    kf_arena_free(scene ? scene->arena : NULL);
}

kf_world kf_world_of(const kf_robot *robot, const kf_scene *scene)
{
    return (kf_world){robot, scene ? scene->obstacles.items : NULL, scene ? scene->obstacles.count : 0};
}
