/* What keeps an object in its place: a gripper or a support. */
#pragma once

#include "world/world.h"

typedef struct {
    int link;
    kf_transform pose;         /* The object's, in that link's frame. */
    const kf_support *support; /* NULL for a grasp, which has the other two. */
    const kf_gripper *gripper;
    const kf_handle *handle;
} kf_attachment;

typedef KF_LIST(kf_attachment) kf_attachments;

/* The robot's trays, and the surfaces of obstacles that cannot be moved as those of a link that is fixed. */
kf_supports kf_supports_in(kf_arena *arena, const kf_world *world);

/* Each pair of a gripper and a handle that it has the clearance for, and takes without touching the object.
 */
kf_attachments kf_grasps_of(kf_arena *arena, const kf_robot *robot, const kf_obstacle *object);

/* How far the hand comes and goes along the handle where it has the room, m. */
static inline double kf_full_approach(const kf_attachment *grasp)
{
    return grasp->gripper->clearance + grasp->handle->clearance;
}

/* Whether the object stands on the support, at a pose in the frame of its link. */
bool kf_rests_on(const kf_obstacle *object, const kf_transform *pose, const kf_support *support);

/* How far from rest a pose may be, and still be meant as that. */
typedef struct {
    double above, below, beside; /* m */
    double tilt;                 /* rad */
} kf_rest_tolerance;

/* The rest nearest to a pose in the root's frame, with the robot at q; with NULL, trays do not count. A pose
 * that is at rest and clear of its support stays as it is. Returns false if there is none within the
 * tolerance.
 */
bool kf_find_rest(const kf_kinematics *kinematics, const kf_supports *supports, const double *q,
                  const kf_obstacle *object, kf_transform pose, kf_rest_tolerance tolerance,
                  kf_attachment *rest);

/* Anywhere on a support, at any heading, and on the foot that is lowest at `like`, a pose in the root's
 * frame.
 */
bool kf_draw_rest(const kf_support *support, const kf_obstacle *object, const kf_transform *like,
                  kf_random *random, kf_attachment *rest);

kf_transform kf_attached_pose(const kf_kinematics *kinematics, const kf_attachment *attachment,
                              const double *q);
