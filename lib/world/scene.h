/* Obstacles, in the frame of the robot's root. */
#pragma once

#include "keyframe/keyframe.h"
#include "world/mesh.h"

/* It is made of elements: one primitive, or the triangles of a surface, or a ball round each point of a
 * cloud. */
typedef struct {
    const char *name;
    kf_shape shape; /* The primitive, or a cloud's ball. Every kind has its pose. */
    int element_count;
    const kf_triangle *triangles; /* These two are in the root's frame; NULL for the other kinds. */
    const kf_vec3 *points;
} kf_obstacle;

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
    double magnitude; /* Of the nodes' numbers, which scales their rounding error, m. */
};

kf_scene *kf_scene_new(void);

/* The triangles or points must live in the scene's arena. */
void kf_scene_add(kf_scene *scene, kf_obstacle obstacle);

/* Builds the nodes, once all obstacles are added. */
void kf_scene_finish(kf_scene *scene);

/* Returns an index, or -1. Accepts NULL. */
int kf_scene_find(const kf_scene *scene, const char *name);

/* The true shape of a node's element, or a bound's box. A triangle's needs `storage` to live. */
kf_shape kf_node_shape(const kf_scene *scene, const kf_node *node, kf_mesh *storage);
