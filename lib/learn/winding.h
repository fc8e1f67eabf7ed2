/* A recording says where a continuous joint is only up to whole turns, so a joint_range on it decides the
 * turn. */
#pragma once

#include "learn/segmentation.h"

/* Moves each continuous joint of all demos by the whole turns that best fit the joint_ranges in the
 * segmentation. The alignment must be a copy from kf_aligned_demos_for. Its ways are not moved, so `shifts`
 * gets those turns, by joint. */
void kf_turn_into_ranges(const kf_kinematics *kinematics, const kf_segmentation *segmentation,
                         kf_aligned_demos *aligned, double *shifts);
