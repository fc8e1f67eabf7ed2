/* A robot among obstacles. */
#pragma once

#include "world/geometry.h"

struct kf_robot {
    kf_arena *arena;
    kf_kinematics kinematics;
    kf_geometry geometry;
};

typedef struct {
    const char *name;
    kf_shape shape; /* A primitive, posed in the root's frame. */
    kf_twin_transform from_root;
    kf_twin_vec3 half;
    kf_twin radius;
    kf_twin magnitude; /* The size of the numbers above, which scales their rounding error, m. */
} kf_obstacle;

struct kf_scene {
    kf_arena *arena;
    KF_LIST(kf_obstacle) obstacles;
};

kf_scene *kf_scene_new(void);
void kf_scene_add(kf_scene *scene, const char *name, kf_shape primitive);

typedef struct {
    const kf_robot *robot;
    const kf_obstacle *obstacles;
    int obstacle_count;
} kf_world;

/* scene may be NULL. */
kf_world kf_world_of(const kf_robot *robot, const kf_scene *scene);
