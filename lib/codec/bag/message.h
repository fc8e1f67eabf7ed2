/* What every container of a bag gives: topics, and their messages as undecoded bytes. */
#pragma once

#include "codec/text/text_list.h"
#include "keyframe/keyframe.h"

typedef enum { KF_ENCODING_OTHER, KF_ENCODING_ROS1, KF_ENCODING_CDR } kf_message_encoding;

/* The messages of one name, type and encoding, from all publishers and all files. No text is NULL, and all
 * are UTF-8. */
typedef struct {
    int index;        /* Among the bag's topics. */
    const char *name; /* As recorded, with or without a slash in front. */
    const char *type; /* As recorded: sensor_msgs/JointState in ROS 1, sensor_msgs/msg/JointState in ROS 2. */
    kf_message_encoding encoding;
    const char *encoding_name; /* MCAP's: ros1, cdr, json, protobuf and so on. */
    int64_t message_count;     /* In the whole bag, once that has been read. */
} kf_bag_topic;

typedef struct {
    const kf_bag_topic *topic;
    const char *node;     /* That published it, in UTF-8: ROS 1's callerid. "" if the bag does not say. */
    int64_t log_time;     /* When it was recorded, ns since the epoch of the recorder's clock. */
    const uint8_t *bytes; /* Not aligned, and only valid during the visit. CDR has its 4-byte header. */
    size_t size;
} kf_bag_message;

typedef struct {
    /* Is asked once for each topic, before its first message. The messages of others are only counted. */
    bool (*wants)(void *context, const kf_bag_topic *topic);
    /* Messages come in the order of the files, which is not always that of their times. Returns false, with
     * the error set, to end the reading. */
    bool (*visit)(void *context, const kf_bag_message *message, kf_error *error);
    void *context;
} kf_bag_visitor;

/* For an extract (see mcap.h) this describes the bag that it was taken from. */
typedef struct {
    KF_LIST(kf_bag_topic *) topics;
    int64_t start, end; /* The least and the greatest log time on any topic, wanted or not; 0 without one. */
    /* An extract stands for only this range, s from `start`, though it has some messages round it. Both are
     * infinite for any other bag. */
    double kept_from, kept_until;
    kf_texts warnings; /* Of what was lost, as by a crash. They must reach the user. */
} kf_bag_summary;
