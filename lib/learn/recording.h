/* One demonstration, in the joint order of the robot that it was read for. */
#pragma once

#include "constraint/constraint.h"

struct kf_recording {
    kf_arena *arena;
    const char *name; /* What messages call it; NULL for its place in the list. */
    int dof;
    const char **joint_names;
    KF_LIST(const char *) labels; /* The ids of the constraints that it names. */
    int frame_count;
    double *times, *positions;
    kf_constraint_bits *annotations; /* By frame; bit i stands for labels.items[i]. */
    KF_LIST(const char *) warnings;
};
