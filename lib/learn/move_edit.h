/* The edit that moves keyframes. */
#pragma once

#include "learn/demo_path.h"
#include "robot/kinematics.h"

/* Displaces the tip by `offset`, as in kf_edit, from one keyframe of the path to another. The displacement
 * fades out towards the keyframes on either side. Returns how far the tip falls short of it at worst, as a
 * distance and an angle. */
kf_spread kf_move_keyframes(const kf_kinematics *kinematics, kf_index_pair keyframes, int keyframe_count,
                            const kf_transform *offset, kf_demo_path *path);

/* Displaces the tip at q by as much as it is displaced from `before` to `after`. */
void kf_move_alike(const kf_kinematics *kinematics, const double *before, const double *after, double *q);
