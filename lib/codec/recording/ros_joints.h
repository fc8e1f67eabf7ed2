/* Merges the publishers of the planned joints by time. */
#pragma once

#include "codec/recording/ros_motion.h"

/* Leaves the motion without a base if the log has none of the robot's joints. */
bool kf_motion_of_joints(kf_ros_log *log, kf_ros_motion *motion);

/* Warns where a series that the motion is read from begins late, ends early or has a gap. */
void kf_warn_of_gaps(const kf_ros_log *log, const kf_series *series, const kf_ros_motion *motion);
