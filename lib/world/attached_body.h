/* Obstacles that the robot has taken up. */
#pragma once

#include "world/world.h"

typedef struct {
    int obstacle, link;
    kf_transform pose;      /* The obstacle's, in the link's frame. */
    KF_LIST(int) may_touch; /* Links. */
} kf_attached_body;

/* An obstacle as one solid, in its own frame. Returns false for a cloud, or a mesh that has no hull. */
bool kf_attached_shape(kf_arena *arena, const kf_obstacle *obstacle, kf_shape *shape);

/* The world in which each attached body is a link of the robot, named after its obstacle, and has left the
 * scene. One obstacle may be two attached bodies, as it is handed over. Returns false if one is a cloud, or a
 * mesh that has no hull. */
bool kf_world_with_attached(kf_arena *arena, const kf_world *bare, const kf_attached_body *attached_bodies,
                            int count, kf_world *out);
