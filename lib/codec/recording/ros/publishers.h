/* Two nodes may publish the same joints on one topic: a driver and joint_state_publisher, or two robots on
 * one network. Read as one series, their messages would be a motion that shakes between the two. */
#pragma once

#include "codec/recording/ros/log.h"

/* Gives each publisher whose messages alternate with another's a series of its own. Publishers that follow
 * each other, as when a node is restarted, stay one series. Fails only at a limit. */
bool kf_separate_publishers(kf_ros_log *log);

/* For a message, beside another series of the same topic. */
const char *kf_publisher_title(kf_arena *arena, const kf_series *series);
