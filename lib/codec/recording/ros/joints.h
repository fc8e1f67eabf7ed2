/* Merges the publishers of the planned joints by time. */
#pragma once

#include "codec/recording/ros/motion.h"

/* Leaves the motion without a base if the log has none of the robot's joints. */
bool kf_motion_of_joints(kf_ros_log *log, kf_ros_motion *motion);
