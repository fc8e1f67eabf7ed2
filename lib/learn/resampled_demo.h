/* A recording resampled by arc length and not by time, so that pauses, sensor noise and clocks leave no
 * trace in it. */
#pragma once

#include "learn/recording.h"
#include "robot/kinematics.h"

typedef struct {
    const char *name;
    int count;
    double *positions; /* Continuous joints are unwrapped. */
    double *features;  /* What alignment compares: the tip's position and the joints, free of scale. */
    int *frames;       /* By sample: the nearest frame of the recording. */
    kf_constraint_bits *constraints;
    uint64_t turned_joints;   /* Bit j: limited joint j was moved by whole turns, to match the first demo. */
    kf_constraint_bits named; /* All constraints that it is annotated with anywhere. */
    /* By constraint: all constraints that share a frame of the recording with it. */
    kf_constraint_bits *named_with;
    kf_object_poses object_poses; /* See kf_recording. */
} kf_resampled_demo;

typedef struct {
    int count, dof, feature_count;
    kf_resampled_demo *items;
    double extent;                /* The diagonal of the box round the tip's paths, m. */
    kf_constraint_bits consulted; /* The constraints whose bounds affected the demos' annotations. */
    kf_constraint_bits labels;    /* The constraints that the recordings have labels for. */
    /* The objects that all demos place, but not all alike. A demo that places none does not count. */
    KF_LIST(const char *) moved_objects;
} kf_resampled_demos;

/* The spacing of a demo's samples, as a distance between features, unless that would give very many. */
#define KF_RESAMPLING_STEP 0.01

/* The first features are the tip's position over the extent. The rest are the joints, in their units, with
 * this weight: people repeat where the hand goes much better than how they hold the arm. */
enum { KF_TIP_FEATURES = 3 };
#define KF_JOINT_WEIGHT 0.15

/* What counts as one unit of a joint when radians and metres are compared. */
static inline double kf_joint_unit(const kf_joint *joint, double extent)
{
    return joint->slides ? extent : 1;
}

static inline double kf_distance_in_units(const kf_kinematics *kinematics, double extent, const double *a,
                                          const double *b)
{
    double squared = 0;
    for (int j = 0; j < kinematics->dof; j++)
        squared += pow((a[j] - b[j]) / kf_joint_unit(&kinematics->joints[j], extent), 2);
    return sqrt(squared);
}
