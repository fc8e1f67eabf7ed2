/* Collision queries. Batches are rows of joint vectors, at most kf_isa_lanes() of them. A configuration that
 * is not finite collides. */
#pragma once

#include "world/world.h"

typedef struct {
    /* The configurations of the batch that collide. */
    kf_lane_bits (*colliding)(const kf_world *world, const double *q, int count);

    /* Whether any of `count` even steps from a to b collides; a is not tested. This is no proof. */
    bool (*line_collides)(const kf_world *world, const double *a, const double *b, int count);

    /* Tries to prove each motion free of collision. */
    kf_verdict (*sweep)(const kf_world *world, const kf_sweeps *sweeps);
} kf_collision_kernel;

KF_DECLARE_KERNEL(kf_collision_kernel)

/* A link, and the link or obstacle that it touches. */
typedef struct {
    const char *first, *second;
    /* What touches: two shapes of the robot, or one and a node of the scene. All are NULL for a configuration
     * that is not finite. */
    const kf_link_shape *shapes[2];
    const kf_node *node;
} kf_contact;

/* Looks for a contact among the true shapes alone, solid meshes included. Slow, and says what touches. It
 * ignores the clearance. */
bool kf_find_contact(const kf_world *world, const double *q, kf_contact *contact);

/* Where a contact that was found at q is, in the root's frame. */
kf_vec3 kf_contact_position(const kf_world *world, const double *q, const kf_contact *contact);
