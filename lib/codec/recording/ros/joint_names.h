/* Matches the names in a log's joint states to the robot's. Either may have a prefix that the other lacks. */
#pragma once

#include "codec/recording/ros/log.h"

/* A series, with one way of taking its names for the robot's. */
typedef struct {
    kf_series *series;
    int columns[KF_MAX_JOINTS];            /* By planned joint, or -1. */
    uint32_t joints;                       /* A bit for each that it has. */
    uint32_t chosen;                       /* Those of them that are read from it. */
    const char *bag_prefix, *robot_prefix; /* As in kf_ros_motion. */
    bool fits_topic;                       /* Its topic's name has a word of the robot's prefix. */
    int without_numbers, zero_rows;        /* Samples that were left out. */
    /* These are of the part that the sender wants. */
    kf_sample_range wanted;
    bool moves, is_zero;
} kf_joint_source;

typedef KF_LIST(kf_joint_source) kf_joint_sources;

/* Each way in which a series could give planned joints. Sets the frames' error at a limit. */
kf_joint_sources kf_match_joint_names(kf_ros_log *log);
