/* What the containers' readers share: they declare channels and hand over messages, and this module keeps the
 * summary and calls the visitor. A function that returns false has set the error, unless a stream ended. */
#pragma once

#include <jansson.h>

#include "codec/bag/message.h"
#include "codec/bag/stream.h"

enum {
    KF_MOST_TOPICS = 20000,
    KF_LONGEST_BAG_NAME = 1023,    /* Bytes of a topic's name, type or encoding. */
    KF_LARGEST_MESSAGE = 16 << 20, /* A wanted one that is larger is left out, with a warning. */
};

typedef char kf_bag_name[KF_LONGEST_BAG_NAME + 1];

typedef struct kf_topic_state kf_topic_state;

/* MCAP's word for one publisher's messages on a topic, or all of them. ROS 1 calls it a connection. */
typedef struct {
    kf_topic_state *state; /* NULL if the id is not declared. */
    const char *node;
} kf_bag_channel;

typedef struct {
    kf_arena *arena;   /* The summary's. */
    kf_arena *scratch; /* Lasts for the whole bag. */
    kf_error *error;
    kf_stream_context streams;
    const kf_bag_visitor *visitor;
    kf_bag_summary *summary;
    bool has_times;
    json_t *topic_indices;
    KF_LIST(kf_topic_state *) topics; /* In the summary's order. */
    kf_stream *chunk, *packed_message, *unpacked_message;
    kf_spool *packed, *unpacked; /* The message at hand. */

    struct kf_bag_file {
        kf_arena *arena;
        const char *name;                 /* For warnings: UTF-8, and never NULL. */
        KF_LIST(kf_bag_channel) channels; /* By the container's own ids. */
        int64_t message_count;
        int64_t start, end; /* Of its log times, if it has messages. */
    } file;
} kf_bag_reading;

kf_bag_reading *kf_bag_begin(kf_arena *arena, kf_arena *scratch, const kf_limits *limits,
                             const kf_bag_visitor *visitor, kf_bag_summary *summary, kf_error *error);

/* An id may be declared again, for the same topic. */
bool kf_bag_add_channel(kf_bag_reading *r, int64_t id, const char *name, const char *type,
                        const char *encoding, const char *node);

/* NULL for an id that this file has not declared. */
kf_bag_topic *kf_bag_topic_of(const kf_bag_reading *r, int64_t id);

/* Whether a message of this channel and size needs its bytes. */
bool kf_bag_needs(const kf_bag_reading *r, int64_t id, int64_t size);

/* `bytes` may be NULL unless it needs them. */
bool kf_bag_add_message(kf_bag_reading *r, int64_t id, int64_t log_time, const void *bytes, int64_t size);

/* The same, for the next `size` bytes of a stream. */
bool kf_bag_stream_message(kf_bag_reading *r, int64_t id, int64_t log_time, kf_stream *stream, int64_t size);

/* Widens the summary's times. */
void kf_bag_note_time(kf_bag_reading *r, int64_t log_time);

bool kf_bag_refuse_damage(const kf_bag_reading *r, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

void kf_bag_warn(const kf_bag_reading *r, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Says that the file was cut short. Returns true. */
bool kf_bag_accept_cut(const kf_bag_reading *r);
