/* Chooses the frame or the pose topic that is the motion, in a log without the robot's joints. */
#pragma once

#include "codec/recording/ros/tf_tree.h"

/* Returns that frame and gives its tree, or returns NULL with an error. */
const kf_tf_frame *kf_motion_of_poses(kf_ros_log *log, const kf_tf_tree **tree, kf_ros_motion *motion);
