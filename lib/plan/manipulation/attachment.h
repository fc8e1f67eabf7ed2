/* What keeps an object in its place: a grasp by a gripper, or a placement on a support. */
#pragma once

#include "world/world.h"

typedef struct {
    int link;
    kf_transform pose;         /* The object's pose in that link's frame. */
    const kf_support *support; /* NULL for a grasp, which has `gripper` and `handle`. */
    const kf_gripper *gripper;
    const kf_handle *handle;
} kf_attachment;

typedef KF_LIST(kf_attachment) kf_attachments;

/* The robot's trays, and the surfaces of obstacles that cannot be moved. The latter count as surfaces of a
 * fixed link. */
kf_supports kf_supports_in(kf_arena *arena, const kf_world *world);

/* Each pair of a gripper and a handle for which the gripper has the clearance, and does not collide with
 * the object while it is open. */
kf_attachments kf_grasps_of(kf_arena *arena, const kf_robot *robot, const kf_obstacle *object);

/* The length of the hand's approach and retreat along the handle, if there is room, m. */
static inline double kf_full_approach(const kf_attachment *grasp)
{
    return grasp->gripper->clearance + grasp->handle->clearance;
}

/* Whether the object stands on the support, at a pose in the frame of its link. */
bool kf_rests_on(const kf_obstacle *object, const kf_transform *pose, const kf_support *support);

/* Contact counts as collision, so an object at rest hovers, m. In a stack that adds up, so there it is little
 * more than a lift needs to be certified. */
#define KF_HOVER 1.5e-3
#define KF_STACK_HOVER 6e-4

/* How far a pose may be from resting on a support, and still be taken to mean that. */
typedef struct {
    double above, below, beside; /* m */
    double tilt;                 /* rad */
    double hover;                /* How far over the support it is then put, m. */
} kf_rest_tolerance;

/* Finds the placement nearest to a pose in the root's frame. `q` locates the robot's trays, which are left
 * out if it is NULL. A pose that already rests clear of its support is kept. Returns how far it is, with tilt
 * counted at the end of a lever, m; or infinity if there is none within the tolerance. */
double kf_find_rest(const kf_kinematics *kinematics, const kf_supports *supports, const double *q,
                    const kf_obstacle *object, kf_transform pose, kf_rest_tolerance tolerance,
                    kf_attachment *rest);

/* Draws a placement anywhere on a support, at any heading. The object stands on the surface that is lowest
 * when it has the pose `like`, in the root's frame. */
bool kf_draw_rest(const kf_support *support, const kf_obstacle *object, const kf_transform *like,
                  kf_random *random, kf_attachment *rest);

kf_transform kf_attached_pose(const kf_kinematics *kinematics, const kf_attachment *attachment,
                              const double *q);
