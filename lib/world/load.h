/* Obstacles that the robot has taken up. */
#pragma once

#include "world/world.h"

typedef struct {
    int obstacle, link;
    kf_transform pose; /* The obstacle's, in the link's frame. */
    int may_touch_count;
    const int *may_touch; /* Links. */
} kf_load;

/* An obstacle as one solid, in its own frame. Returns false for a cloud, or a mesh that has no hull. */
bool kf_load_shape(kf_arena *arena, const kf_obstacle *obstacle, kf_shape *shape);

/* The world in which each load is a link of the robot, named after its obstacle, and has left the scene. One
 * obstacle may be two loads, as it is handed over. Returns false if one is a cloud, or a mesh that has no
 * hull. */
bool kf_world_with_loads(kf_arena *arena, const kf_world *bare, const kf_load *loads, int count,
                         kf_world *out);
