/* A robot among obstacles. */
#pragma once

#include "world/geometry.h"
#include "world/scene.h"

typedef struct {
    int link;
    kf_transform pose; /* In the link's frame; see kf_handle. */
    double clearance;
} kf_gripper;

/* A surface that objects may stand on, in the frame of a link. */
typedef struct {
    const char *name; /* Of the link or the obstacle that has it. */
    int link;
    kf_surface surface;
} kf_support;

typedef KF_LIST(kf_support) kf_supports;

struct kf_robot {
    kf_arena *arena;
    kf_kinematics kinematics;
    kf_geometry geometry;
    KF_LIST(kf_gripper) grippers;
    kf_supports trays;
    const double *home; /* May be NULL. */
};

typedef struct {
    const kf_robot *robot;
    const kf_scene *scene;
    /* Unless NULL, by obstacle: the groups that pass through it. All do if the robot carries it, since it is
     * not where the scene has it. */
    const uint8_t *allowed_groups;
    /* Tests at rest take anything nearer than this, times its mobility, for a collision, m. Sweeps ignore it,
     * so it steers a search and proves nothing. */
    double padding;
} kf_world;

/* The robot with its soft limits as its limits, widened to hold each end that is not NULL. The result shares
 * the robot's memory, and is the robot itself if that changes nothing. */
const kf_robot *kf_within_soft_limits(kf_arena *arena, const kf_robot *robot, const double *start,
                                      const double *goal);

/* scene may be NULL. */
kf_world kf_world_of(const kf_robot *robot, const kf_scene *scene);

static inline bool kf_passes_through(const kf_world *world, const kf_link_shape *shape, const kf_node *node)
{
    return world->allowed_groups && node->kind != KF_NODE_BOUND &&
           (world->allowed_groups[node->obstacle] & (shape->owner < 0 ? KF_ATTACHED_BODIES : KF_LINKS));
}
