/* The postures along a path of the tip, chosen for the whole path at once. */
#pragma once

#include "plan/anchors/follow.h"

/* Fills in the configurations that hit their targets, and `hits`. `near` is the posture to begin near. */
kf_following_outcome kf_search_postures(const kf_following *job, const kf_tip_solver *solver,
                                        const double *near, double *positions, kf_hit *hits);

/* Whether any posture hits the target as well as it needs. Otherwise *short_by is the least miss. */
bool kf_can_hit(const kf_tip_solver *solver, const kf_tip_target *target, const double *near,
                kf_pose_error *short_by);
