/* A tree of oriented boxes over a scene's elements. Round a flat patch such a box is thin, so a scanned wall
 * costs little more than one made of a single box. */
#pragma once

#include "base/joints.h"
#include "world/scene.h"

const kf_node *kf_hierarchy_build(kf_arena *arena, const kf_obstacle *obstacles, int obstacle_count,
                                  int *node_count);

static inline kf_vec3 kf_vec3_of(const float *numbers)
{
    return (kf_vec3){numbers[0], numbers[1], numbers[2]};
}
