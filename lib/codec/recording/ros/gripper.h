/* The gripper in a log: its fingers' joints, and topics of numbers, flags or words that are named after it.
 */
#pragma once

#include "codec/recording/ros/motion.h"

typedef struct {
    const kf_series *series;
    kf_gripper_channel *channel;
    int given; /* The sample that the channel has last been given, or -1. */
} kf_gripper_feed;

typedef KF_LIST(kf_gripper_feed) kf_gripper_feeds;

/* Adds the frames' gripper channels. */
kf_gripper_feeds kf_open_gripper_feeds(const kf_ros_log *log, const kf_ros_motion *motion);

/* Gives the channels what they have at this sample of the motion, which is the frame at `place`. */
void kf_feed_gripper(const kf_ros_log *log, const kf_gripper_feeds *feeds, const kf_sample *sample,
                     int place);
