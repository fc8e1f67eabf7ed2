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
    /* For its user. */
    kf_names tip_candidates;        /* Empty unless the tip was chosen among several. */
    kf_index_pairs always_touching; /* These links are among the geometry's allowed pairs. */
    kf_index_pairs mostly_touching; /* These touch at home and in most poses, and are checked. */
};

/* Lowers the clearance near a configuration at which the task itself has less, such as a grasp. A body needs
 * only its `least` there, and the whole clearance again once it has moved by `radius`. */
typedef struct {
    double radius;              /* m */
    const kf_transform *frames; /* By body, at that configuration. */
    const double *least;        /* By body, m. */
} kf_taper;

typedef struct {
    const kf_robot *robot;
    const kf_scene *scene;
    /* Unless NULL, by obstacle: the groups that pass through it. All do if the robot carries it, since it is
     * not where the scene has it. */
    const uint8_t *allowed_groups;
    /* The kernel takes it for a collision if a moving link or a carried object comes nearer than this to an
     * obstacle or to an object at rest, m. */
    double clearance;
    /* They steer a search. A sweep takes them at its middle only, so the verifier's worlds have none. */
    KF_LIST(kf_taper *) tapers;
    /* Tests at rest add this, times its mobility, to the room that every pair needs, m. Sweeps ignore it, so
     * it steers a search and proves nothing. */
    double padding;
} kf_world;

/* The robot with its soft limits as its limits, widened to hold each end that is not NULL. The result shares
 * the robot's memory, and is the robot itself if that changes nothing. */
const kf_robot *kf_within_soft_limits(kf_arena *arena, const kf_robot *robot, const double *start,
                                      const double *goal);

/* The middle of each joint's range. */
void kf_middle_posture(const kf_robot *robot, double *q);

/* Its `home`, or else that middle. */
void kf_neutral_posture(const kf_robot *robot, double *q);

/* scene may be NULL. */
kf_world kf_world_of(const kf_robot *robot, const kf_scene *scene);

static inline bool kf_passes_through(const kf_world *world, const kf_link_shape *shape, const kf_node *node)
{
    return shape->ignores_obstacles || kf_is_stale(world->scene, node) ||
           (world->allowed_groups && node->kind != KF_NODE_BOUND &&
            (world->allowed_groups[node->obstacle] & (shape->owner < 0 ? KF_ATTACHED_BODIES : KF_LINKS)));
}
