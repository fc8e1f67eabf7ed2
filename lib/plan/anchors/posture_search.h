/* The postures along a path of the tip, chosen for the whole path at once. */
#pragma once

#include "plan/anchors/following.h"

/* Fills in the configurations that hit their targets, and `hits`. `near` is the posture to begin near. */
kf_following_outcome kf_search_postures(const kf_following *job, const kf_tip_solver *solver,
                                        const double *near, double *positions, kf_hit *hits);

typedef struct {
    bool hits;              /* As well as the target needs. */
    bool is_free;           /* One that hits does not collide. */
    kf_pose_error short_by; /* The least miss. */
} kf_posture_trial;

/* Solves one target from `near`, and then from random starts until a solution is free. */
kf_posture_trial kf_try_postures(const kf_following *job, const kf_tip_solver *solver,
                                 const kf_tip_target *target, const double *near, int draws);
