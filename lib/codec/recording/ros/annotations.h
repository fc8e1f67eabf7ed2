/* Annotations from topics of strings. A message lists the ids that apply from then on, as a table's cell
 * does. */
#pragma once

#include "codec/recording/ros/log.h"

typedef struct {
    const kf_series *series;
    int given; /* The sample that `annotations` are of, or -1. */
    kf_constraint_bits annotations;
} kf_annotation_feed;

typedef KF_LIST(kf_annotation_feed) kf_annotation_feeds;

/* Chooses among the topics that are not used for anything else. */
kf_annotation_feeds kf_open_annotation_feeds(const kf_ros_log *log);

bool kf_feed_annotations(const kf_ros_log *log, const kf_annotation_feeds *feeds, double time,
                         kf_frame *frame);
