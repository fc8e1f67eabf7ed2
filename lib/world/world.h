/* A robot among obstacles. */
#pragma once

#include "world/geometry.h"
#include "world/scene.h"

struct kf_robot {
    kf_arena *arena;
    kf_kinematics kinematics;
    kf_geometry geometry;
};

typedef struct {
    const kf_robot *robot;
    const kf_scene *scene;
    const bool
        *is_taken; /* Unless NULL, by obstacle: the robot carries it, so it is not where the scene has it. */
    double
        clearance; /* Tests at rest take anything nearer than this, times its mobility, for a collision, m. */
} kf_world;

/* scene may be NULL. */
kf_world kf_world_of(const kf_robot *robot, const kf_scene *scene);

static inline bool kf_is_taken(const kf_world *world, const kf_node *node)
{
    return world->is_taken && node->kind != KF_NODE_BOUND && world->is_taken[node->obstacle];
}
