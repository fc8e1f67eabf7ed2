/* One obstacle of a scene. */
#pragma once

#include "world/cover.h"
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
    double mass;            /* kg; 0 where none is given. */
    uint8_t allowed_groups; /* Groups. */
    /* Of a movable primitive, in the shape's own frame. A pick-and-place attaches it in many worlds. */
    const kf_cover_sphere *cover;
    int cover_count;
} kf_obstacle;
