/* Chooses the series that the planned joints are read from. A bag may have each arm apart, one arm twice,
 * commands beside measurements, another robot, and a node that publishes zeros. */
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

/* Gives a source for each planned joint, or none at all if the log has none of them. Fails where only some
 * have one, or the choice is in doubt. Samples that are no positions of the arm are removed. */
bool kf_choose_joint_sources(kf_ros_log *log, kf_joint_sources *chosen);

/* Between the two samples round the time; before the first and after the last, at those. */
double kf_source_position(const kf_joint_source *source, int joint, double time);
