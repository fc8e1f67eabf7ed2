/* Makes the frames of a demonstration from a log of ROS messages. */
#pragma once

#include "codec/recording/ros/log.h"

/* Reads the robot's joints, or poses if the frames are of those. */
bool kf_frames_from_log(kf_ros_log *log);
