/* All SQL on a ROS 2 SQLite bag. It uses only the columns that every release since Dashing has. A malformed
 * database could crash SQLite, so the daemon calls this in a process of its own. */
#pragma once

#include "codec/bag/reading.h"

#define KF_SQLITE_MAGIC "SQLite format 3"

typedef struct {
    int64_t id;
    kf_bag_name name, type, encoding;
} kf_topic_row;

typedef struct {
    int64_t topic_id, timestamp, size;
} kf_message_row;

/* The functions that take rows return false, with the error set, to end the query. */
struct kf_bag_query {
    kf_source database, log; /* The write-ahead log may be empty. */
    bool (*take_topic)(void *context, const kf_topic_row *row);
    /* It must not need a message of more than KF_LARGEST_MESSAGE bytes. */
    bool (*needs)(void *context, int64_t topic_id, int64_t size);
    /* `bytes` may be NULL unless it needs them. */
    bool (*take_message)(void *context, const kf_message_row *row, const void *bytes);
    void *context;
    bool *is_cut; /* Is set if the recorder never finished the file. */
};

/* Gives every topic, and then every message in the order of writing. */
kf_bag_querier kf_query_bag;
