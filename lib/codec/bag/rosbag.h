/* ROS 1's bag format 2.0, by wiki.ros.org/Bags/Format/2.0. */
#pragma once

#include "codec/bag/reading.h"

/* The version follows it. */
#define KF_ROSBAG_MAGIC "#ROSBAG V"

bool kf_read_rosbag(kf_bag_reading *r, kf_stream *stream);
