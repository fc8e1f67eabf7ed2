/* Inverse kinematics along a path of the tip, without a change of posture if that can be done. */
#pragma once

#include "plan/anchors/following.h"

/* Fills in a configuration for each target, and how well it hits that. The arm goes straight through joint
 * space past those that it misses, which is also how it changes its posture. The result depends on nothing
 * but the arguments, so a daemon can repeat what a worker has found. */
kf_following_outcome kf_follow_tip(const kf_following *job, double *positions, kf_hit *hits);
