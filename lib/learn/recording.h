/* One demonstration, in the joint order of the robot that it was read for; or the poses of an object, whose
 * "joints" are x, y, z and a unit quaternion's x, y, z, w. With observations, it has a row for each object in
 * each frame. */
#pragma once

#include "constraint/constraint.h"
#include "world/object_pose.h"

typedef struct {
    int object, frame;
    bool is_grasped;
} kf_observation;

struct kf_recording {
    kf_arena *arena;
    const char *name; /* What messages call it; NULL for its place in the list. */
    bool is_of_poses;
    bool lacks_orientation; /* Its poses are positions alone, with the identity for their quaternions. */
    int dof;
    const char **joint_names;
    KF_LIST(const char *) labels; /* The ids of the constraints that it names. */
    int frame_count;
    double *times, *positions;
    kf_constraint_bits *annotations; /* By frame; bit i stands for labels.items[i]. */
    bool *grips;                     /* By frame: whether the gripper is closed. NULL if that is unknown. */
    /* By frame, with its noise: how far the fingers are open. NULL if that was not measured. With
     * `has_widths` it is the width between them, m, and otherwise a share of their stroke. */
    double *openings;
    bool has_widths;
    KF_LIST(const char *) objects; /* One that the file does not name is "". */
    kf_observation *observations;  /* By row; NULL without objects. */
    kf_object_poses object_poses;  /* Where the obstacles were as it began. Empty if that is not known. */
    KF_LIST(const char *) warnings;
    /* Those of the warnings that say where the motion was repaired or is in doubt. Models repeat them. */
    KF_LIST(const char *) motion_warnings;
};

/* The text must live as long as the recording. */
static inline void kf_warn_of_motion(kf_recording *recording, const char *warning)
{
    *KF_APPEND(recording->arena, recording->warnings) = warning;
    *KF_APPEND(recording->arena, recording->motion_warnings) = warning;
}

/* Both have the same number of frames. */
static inline void kf_copy_gripper(const kf_recording *from, kf_recording *to)
{
    to->grips = from->grips ? KF_COPY(to->arena, from->grips, to->frame_count) : NULL;
    to->openings = from->openings ? KF_COPY(to->arena, from->openings, to->frame_count) : NULL;
    to->has_widths = from->has_widths;
}

enum { KF_POSE_NUMBERS = 7 };

static inline kf_transform kf_recorded_pose(const double *row)
{
    return kf_from_quaternion((kf_vec3){row[0], row[1], row[2]},
                              (kf_quaternion){row[3], row[4], row[5], row[6]});
}
