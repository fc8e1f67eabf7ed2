/* Obstacles, in the root's frame: that of the robot's root link, or the one that its base pose is given in.
 */
#pragma once

#include "keyframe/keyframe.h"
#include "world/mesh.h"
#include "world/surface.h"

/* What an obstacle may be tested against, as bits: the robot's own links, and what it carries. */
typedef enum { KF_LINKS = 1, KF_ATTACHED_BODIES = 2 } kf_collision_group;

/* In a grasp the gripper's frame is the handle's. The hand advances along its x. */
typedef struct {
    const char *name;
    kf_transform pose;
    double clearance;
} kf_handle;

/* It is made of elements: one primitive, or the triangles of a surface, or a ball round each point of a
 * cloud. */
typedef struct {
    const char *name;
    kf_shape shape; /* The primitive, or a cloud's ball. Every kind has its pose. */
    int element_count;
    const kf_triangle *triangles; /* These two are in the root's frame; NULL for the other kinds. */
    const kf_vec3 *points;
    const kf_transform *offset; /* The shape's pose in the obstacle's own frame, or NULL if they are one. */
    KF_LIST(kf_handle) handles; /* With any, it is a movable object. These two are in its own frame. */
    kf_surfaces surfaces;
    uint8_t allowed_groups; /* Groups. */
} kf_obstacle;

/* The pose of its own frame. */
kf_transform kf_obstacle_pose(const kf_obstacle *obstacle);

typedef enum { KF_NODE_BOUND, KF_NODE_ROUNDED_BOX, KF_NODE_CYLINDER, KF_NODE_TRIANGLE } kf_node_kind;

/* One element, or a box round those below it. Stored depth first, and in single precision so that a large
 * scene stays in the cache. A bound or a triangle is grown to make up for that; a primitive is only rounded.
 */
typedef struct {
    float from_root[4][3]; /* Axes, then origin. */
    float half[3], radius;
    float apex; /* A triangle has two corners at the low y of its box, and one at this x and the high y. */
    kf_node_kind kind;
    int end; /* The node after its last descendant. */
    int obstacle, element;
} kf_node;

struct kf_scene {
    kf_arena *arena;
    KF_LIST(kf_obstacle) obstacles;
    int node_count;
    const kf_node *nodes;
    const uint8_t *allowed_groups; /* By obstacle; NULL if none lets anything through. */
    double magnitude;              /* Of the nodes' numbers, which scales their rounding error, m. */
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
