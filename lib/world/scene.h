/* Obstacles, in the root's frame: that of the robot's root link, or the one that its base pose is given in.
 */
#pragma once

#include "keyframe/keyframe.h"
#include "world/hierarchy.h"

/* The pose of its own frame. */
kf_transform kf_obstacle_pose(const kf_obstacle *obstacle);

struct kf_scene {
    kf_arena *arena;
    KF_LIST(kf_obstacle) obstacles;
    int node_count;
    const kf_node *nodes;
    /* By obstacle: the kf_collision_groups that may touch it. NULL if there are none. */
    const uint8_t *allowed_groups;
    double magnitude; /* Of the nodes' numbers, which scales their rounding error, m. */
};

kf_scene *kf_scene_new(void);

/* The triangles or points must live in the scene's arena. */
void kf_scene_add(kf_scene *scene, kf_obstacle obstacle);

/* Builds the nodes, once all obstacles are added. */
void kf_scene_finish(kf_scene *scene);

/* Returns an index, or -1. Accepts NULL. */
int kf_scene_find(const kf_scene *scene, const char *name);

/* Whether it has a movable object of that name. Accepts NULL. */
bool kf_scene_has_movable(const kf_scene *scene, const char *name);

/* The true shape of a node's element, or a bound's box. A triangle's needs `storage` to live. */
kf_shape kf_node_shape(const kf_scene *scene, const kf_node *node, kf_mesh *storage);
