/* A tree of oriented boxes over a scene's elements. Round a flat patch such a box is thin, so a scanned wall
 * costs little more than one made of a single box. */
#pragma once

#include "base/joints.h"
#include "world/obstacle.h"

typedef enum { KF_NODE_BOUND, KF_NODE_ROUNDED_BOX, KF_NODE_CYLINDER, KF_NODE_TRIANGLE } kf_node_kind;

/* One element, or a box round those below it. Stored depth first, and in single precision so that a large
 * scene stays in the cache. A bound or a triangle is grown to make up for that; a primitive is only rounded.
 */
typedef struct {
    float from_root[4][3]; /* Axes, then origin. */
    float half[3], radius;
    float apex; /* A triangle has two corners at the low y of its box, and one at this x and the high y. */
    kf_node_kind kind;
    int size; /* Itself and its descendants, which follow it. */
    /* Of a bound, these are the lowest and the highest obstacle that it has an element of. */
    int obstacle, element;
} kf_node;

/* Over the obstacles for which `is_wanted` is set, or with NULL over all. */
const kf_node *kf_hierarchy_build(kf_arena *arena, const kf_obstacle *obstacles, int obstacle_count,
                                  const bool *is_wanted, int *node_count);

/* One obstacle that has been moved, and the tree from before. */
typedef struct {
    const kf_node *nodes;
    int node_count;
    const kf_obstacle *obstacles; /* As they are now. */
    int obstacle;
    kf_transform by; /* In the root's frame. */
} kf_hierarchy_move;

/* Copies the obstacle's part of the tree to where it is now, which is many times quicker than building it.
 * `out` has room for two nodes an element. Returns how many it wrote. */
int kf_hierarchy_move_part(const kf_hierarchy_move *move, kf_node *out);

static inline kf_vec3 kf_vec3_of(const float *numbers)
{
    return (kf_vec3){numbers[0], numbers[1], numbers[2]};
}
