/* Whether a demonstrated frame meets a constraint. The constraint may be on an object, which is then where
 * the demonstration's carries have it, or else where its object_poses do. */
#pragma once

#include "constraint/set.h"
#include "learn/resampled_demo.h"

typedef enum { KF_INSIDE, KF_OUTSIDE, KF_UNKNOWN } kf_membership;

typedef struct {
    kf_arena *arena;
    const kf_kinematics *kinematics;
    const kf_constraints *constraints;
    int constraint;
    double distance_slack, angle_slack; /* How far outside still counts as inside: m and rad. */
    kf_error *error;
    /* What was compiled for the last frame. These begin as zeros. */
    bool is_known;
    const kf_resampled_demo *demo;
    kf_constraint_bits carriers;
    kf_constraint_set set;
} kf_membership_test;

/* For each of `count` frames: the carry of each object that was named last, there or before. */
kf_constraint_bits *kf_carriers_along(kf_arena *arena, const kf_constraints *constraints,
                                      const kf_constraint_bits *annotations, int count);

/* It is unknown, with an error, if the constraint does not fit the robot. */
kf_membership kf_test_membership(kf_membership_test *test, const kf_resampled_demo *demo,
                                 kf_constraint_bits carriers, int frame);
