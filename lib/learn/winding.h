/* A recording says where a continuous joint is only up to whole turns, so a joint_range on it decides the
 * turn. */
#pragma once

#include "learn/outline.h"

/* Moves each continuous joint of all tracks by the whole turns that best fit the joint_ranges in the outline.
 * The study must be a copy from kf_study_for. */
void kf_turn_into_ranges(const kf_kinematics *kinematics, const kf_outline *outline, kf_study *study);
