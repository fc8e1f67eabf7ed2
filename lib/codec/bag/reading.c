#include "codec/bag/reading.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "codec/json/json.h"
#include "codec/text/text.h"

/* Recorders number their channels from 0 or 1. ROS 1 has one for each publisher of a topic. */
enum { MOST_CHANNELS = 1 << 18, MOST_WARNINGS = 20 };

/* All the channels of a topic share one. */
struct kf_topic_state {
    kf_bag_topic *topic;
    bool is_wanted, has_lost_messages;
};

kf_bag_reading *kf_bag_begin(kf_arena *arena, kf_arena *scratch, const kf_limits *limits,
                             const kf_bag_visitor *visitor, kf_bag_summary *summary, kf_error *error)
{
    *summary = (kf_bag_summary){.kept_from = -INFINITY, .kept_until = INFINITY};
    kf_bag_reading *r = KF_NEW(scratch, kf_bag_reading, 1);
    *r = (kf_bag_reading){.arena = arena,
                          .scratch = scratch,
                          .error = error,
                          .streams = {.limits = limits, .error = error},
                          .visitor = visitor,
                          .summary = summary,
                          .topic_indices = kf_json_owned_by(scratch, json_object()),
                          .chunk = kf_stream_new(scratch, &r->streams),
                          .packed_message = kf_stream_new(scratch, &r->streams),
                          .unpacked_message = kf_stream_new(scratch, &r->streams),
                          .packed = kf_spool_in_memory(scratch),
                          .unpacked = kf_spool_in_memory(scratch)};
    return r;
}

bool kf_bag_refuse_damage(const kf_bag_reading *r, const char *format, ...)
{
    char cause[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    return KF_FAIL(r->error, "invalid_bag", "the bag is damaged after %lld messages: %s",
                   (long long)r->file.message_count, cause);
}

void kf_bag_warn(const kf_bag_reading *r, const char *format, ...)
{
    kf_texts *warnings = &r->summary->warnings;
    if (warnings->count > MOST_WARNINGS)
        return;
    char text[4 * KF_LONGEST_BAG_NAME];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    const char *kept = warnings->count < MOST_WARNINGS ? kf_arena_text(r->arena, text)
                                                       : "the bag has further faults like these";
    *KF_APPEND(r->arena, *warnings) = kept;
}

bool kf_bag_accept_cut(const kf_bag_reading *r)
{
    kf_bag_warn(r,
                "%s was cut short, as by a crash: its %lld whole messages were read, up to %.1f s, and any "
                "later motion in it is lost",
                r->file.name, (long long)r->file.message_count,
                1e-9 * (double)(r->summary->end - r->summary->start));
    return true;
}

static kf_topic_state *add_topic(kf_bag_reading *r, const char *name, const char *type, const char *encoding)
{
    static const kf_message_encoding KNOWN[] = {KF_ENCODING_OTHER, KF_ENCODING_ROS1, KF_ENCODING_CDR};
    kf_bag_topic *topic = KF_NEW(r->arena, kf_bag_topic, 1);
    *topic = (kf_bag_topic){.index = r->topics.count,
                            .name = kf_arena_text(r->arena, name),
                            .type = kf_arena_text(r->arena, type),
                            .encoding = KNOWN[kf_word_index(encoding, "ros1 cdr") + 1],
                            .encoding_name = kf_arena_text(r->arena, encoding)};
    *KF_APPEND(r->arena, r->summary->topics) = topic;
    kf_topic_state *state = KF_NEW(r->scratch, kf_topic_state, 1);
    *state = (kf_topic_state){.topic = topic, .is_wanted = r->visitor->wants(r->visitor->context, topic)};
    return *KF_APPEND(r->scratch, r->topics) = state;
}

static kf_topic_state *find_or_add_topic(kf_bag_reading *r, const char *name, const char *type,
                                         const char *encoding)
{
    char key[4 * KF_LONGEST_BAG_NAME];
    int size =
        snprintf(key, sizeof key, "%zu %zu %s %s %s", strlen(name), strlen(type), name, type, encoding);
    const json_t *index = json_object_get(r->topic_indices, key);
    if (index)
        return r->topics.items[json_integer_value(index)];
    if (size >= (int)sizeof key || !kf_is_utf8(key, (size_t)size))
        kf_bag_refuse_damage(r, "the name or the type of a topic is not text");
    else if (r->topics.count == KF_MOST_TOPICS)
        kf_error_set(r->error, "limit_exceeded", "a bag may have at most %d topics", KF_MOST_TOPICS);
    if (r->error->code || !kf_check_memory(2 * (int64_t)size, r->error))
        return NULL;
    json_object_set_new(r->topic_indices, key, json_integer(r->topics.count));
    return add_topic(r, name, type, encoding);
}

static kf_topic_state *state_of(const kf_bag_reading *r, int64_t id)
{
    return id >= 0 && id < r->file.channels.count ? r->file.channels.items[id].state : NULL;
}

bool kf_bag_add_channel(kf_bag_reading *r, int64_t id, const char *name, const char *type,
                        const char *encoding, const char *node)
{
    if (id < 0 || id >= MOST_CHANNELS)
        return kf_bag_refuse_damage(r, "a topic has the number %lld", (long long)id);
    kf_topic_state *state = find_or_add_topic(r, name, type, encoding);
    if (!state)
        return false;
    if (state_of(r, id) && state_of(r, id) != state)
        return kf_bag_refuse_damage(r, "two topics have the number %lld", (long long)id);
    while (r->file.channels.count <= id)
        *KF_APPEND(r->file.arena, r->file.channels) = (kf_bag_channel){0};
    if (!state_of(r, id))
        r->file.channels.items[id] =
            (kf_bag_channel){state, kf_is_utf8(node, strlen(node)) ? kf_arena_text(r->file.arena, node) : ""};
    return kf_check_memory(0, r->error);
}

kf_bag_topic *kf_bag_topic_of(const kf_bag_reading *r, int64_t id)
{
    return state_of(r, id) ? state_of(r, id)->topic : NULL;
}

bool kf_bag_needs(const kf_bag_reading *r, int64_t id, int64_t size)
{
    return state_of(r, id) && state_of(r, id)->is_wanted && size <= KF_LARGEST_MESSAGE;
}

void kf_bag_note_time(kf_bag_reading *r, int64_t log_time)
{
    if (!r->has_times || log_time < r->summary->start)
        r->summary->start = log_time;
    if (!r->has_times || log_time > r->summary->end)
        r->summary->end = log_time;
    r->has_times = true;
}

/* rosbag2's `--compression-mode message`. One that is too large comes back so, but unfinished. */
static bool unpack_message(kf_bag_reading *r, kf_bag_message *message)
{
    kf_source packed = kf_memory_source(NULL, message->bytes, message->size);
    kf_stream_open(r->packed_message, &packed);
    kf_stream_open_within(r->unpacked_message, r->packed_message, packed.size, KF_ZSTD);
    r->unpacked->source.size = 0;
    kf_stream_copy(r->unpacked_message, r->unpacked, KF_LARGEST_MESSAGE + 1);
    message->bytes = (const uint8_t *)r->unpacked->source.bytes;
    message->size = (size_t)r->unpacked->source.size;
    return !r->error->code;
}

bool kf_bag_add_message(kf_bag_reading *r, int64_t id, int64_t log_time, const void *bytes, int64_t size)
{
    kf_topic_state *state = state_of(r, id);
    if (!state)
        return kf_bag_refuse_damage(r, "a message is of a topic that is not declared");
    if (log_time < 0)
        return kf_bag_refuse_damage(r, "the time of a message is out of range");
    if (r->file.message_count == 0 || log_time < r->file.start)
        r->file.start = log_time;
    if (log_time > r->file.end)
        r->file.end = log_time;
    r->file.message_count++;
    state->topic->message_count++;
    kf_bag_note_time(r, log_time);
    if (!state->is_wanted)
        return true;
    kf_bag_message message = {state->topic, r->file.channels.items[id].node, log_time, bytes, (size_t)size};
    /* CDR begins with a zero byte, so it cannot be mistaken for zstd. */
    if (size <= KF_LARGEST_MESSAGE && state->topic->encoding == KF_ENCODING_CDR &&
        kf_is_zstd(bytes, message.size) && !unpack_message(r, &message))
        return false;
    if (message.size <= KF_LARGEST_MESSAGE)
        return r->visitor->visit(r->visitor->context, &message, r->error);
    if (!state->has_lost_messages)
        kf_bag_warn(r, "messages of over %d MiB on %s were left out", KF_LARGEST_MESSAGE >> 20,
                    state->topic->name);
    state->has_lost_messages = true;
    return true;
}

bool kf_bag_stream_message(kf_bag_reading *r, int64_t id, int64_t log_time, kf_stream *stream, int64_t size)
{
    r->packed->source.size = 0;
    bool is_whole =
        kf_bag_needs(r, id, size) ? kf_stream_copy(stream, r->packed, size) : kf_stream_skip(stream, size);
    return is_whole && kf_bag_add_message(r, id, log_time, r->packed->source.bytes, size);
}
