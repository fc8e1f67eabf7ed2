#include "bag_writer.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "codec/bag/mcap.h"
#include "codec/json/json.h"

enum { BUFFER_SIZE = 256 << 10 };

/* A topic's index is the id of its channel. Those of its ROS 1 nodes come after all that an index can be. */
enum { FIRST_NODE_CHANNEL = KF_MOST_TOPICS, LAST_CHANNEL = UINT16_MAX };

struct bag_writer {
    kf_arena *arena;
    kf_error *error;
    kf_spool *file;
    kf_spool *buffer; /* What is not yet in the file. */
    uint32_t crc;     /* Of the file. */
    KF_LIST(int64_t) message_counts;
    json_t *node_channels; /* Their ids, by the topic's index and the node. */
};

static void put_bytes(bag_writer *w, const void *bytes, size_t size)
{
    kf_spool_append(w->buffer, bytes, size, w->error);
}

static void put_number(bag_writer *w, uint64_t number, int size)
{
    uint8_t bytes[8];
    for (int i = 0; i < size; i++)
        bytes[i] = (uint8_t)(number >> (8 * i));
    put_bytes(w, bytes, (size_t)size);
}

static size_t size_of_string(const char *text)
{
    return 4 + strlen(text);
}

static void put_string(bag_writer *w, const char *text)
{
    put_number(w, strlen(text), 4);
    put_bytes(w, text, strlen(text));
}

static void flush(bag_writer *w)
{
    kf_source *pending = &w->buffer->source;
    w->crc = (uint32_t)crc32_z(w->crc, (const Bytef *)pending->bytes, (size_t)pending->size);
    if (!w->error->code)
        kf_spool_append(w->file, pending->bytes, (size_t)pending->size, w->error);
    pending->size = 0;
}

static void begin_record(bag_writer *w, kf_mcap_opcode opcode, size_t size)
{
    if (w->buffer->source.size >= BUFFER_SIZE)
        flush(w);
    put_number(w, opcode, 1);
    put_number(w, size, 8);
}

bag_writer *begin_extract(kf_arena *arena, kf_error *error)
{
    bag_writer *w = KF_NEW(arena, bag_writer, 1);
    *w = (bag_writer){.arena = arena,
                      .error = error,
                      .file = kf_spool_on_disk(arena, error),
                      .buffer = kf_spool_in_memory(arena),
                      .node_channels = kf_json_owned_by(arena, json_object())};
    put_bytes(w, KF_MCAP_MAGIC, KF_MCAP_MAGIC_SIZE);
    /* With no version, since `push` knows a stored demonstration by its bytes. */
    const char *profile = "", *library = "kfctl";
    begin_record(w, KF_MCAP_HEADER, size_of_string(profile) + size_of_string(library));
    put_string(w, profile);
    put_string(w, library);
    return w;
}

static uint64_t schema_of(const kf_bag_topic *topic)
{
    return (uint64_t)topic->index + 1;
}

static void write_channel(bag_writer *w, int id, const kf_bag_topic *topic, const char *node)
{
    size_t metadata_size = *node ? size_of_string("callerid") + size_of_string(node) : 0;
    begin_record(w, KF_MCAP_CHANNEL,
                 4 + size_of_string(topic->name) + size_of_string(topic->encoding_name) + 4 + metadata_size);
    put_number(w, (uint64_t)id, 2);
    put_number(w, schema_of(topic), 2);
    put_string(w, topic->name);
    put_string(w, topic->encoding_name);
    put_number(w, metadata_size, 4);
    if (*node) {
        put_string(w, "callerid");
        put_string(w, node);
    }
}

void write_topic(bag_writer *w, const kf_bag_topic *topic)
{
    begin_record(w, KF_MCAP_SCHEMA, 2 + size_of_string(topic->type) + 8);
    put_number(w, schema_of(topic), 2);
    put_string(w, topic->type);
    put_number(w, 0, 8); /* No definition, and no encoding of one. */
    write_channel(w, topic->index, topic, "");
    *KF_APPEND(w->arena, w->message_counts) = 0;
}

/* Declares a node's channel before its first message. Once the ids run out, the topic's own has to do. */
static int channel_of(bag_writer *w, const kf_bag_message *message)
{
    if (!*message->node)
        return message->topic->index;
    char key[sizeof(kf_bag_name) + 16];
    snprintf(key, sizeof key, "%d %s", message->topic->index, message->node);
    const json_t *known = json_object_get(w->node_channels, key);
    if (known)
        return (int)json_integer_value(known);
    int id = FIRST_NODE_CHANNEL + (int)json_object_size(w->node_channels);
    if (id > LAST_CHANNEL)
        return message->topic->index;
    json_object_set_new_nocheck(w->node_channels, key, json_integer(id));
    write_channel(w, id, message->topic, message->node);
    return id;
}

void write_message(bag_writer *w, const kf_bag_message *message)
{
    int channel = channel_of(w, message);
    begin_record(w, KF_MCAP_MESSAGE, 22 + message->size);
    put_number(w, (uint64_t)channel, 2);
    put_number(w, 0, 4); /* No sequence number. */
    put_number(w, (uint64_t)message->log_time, 8);
    put_number(w, (uint64_t)message->log_time, 8); /* The publish time, where none is known. */
    put_bytes(w, message->bytes, message->size);
    w->message_counts.items[message->topic->index]++;
}

/* `entries` has each key, and then its value. */
static void write_metadata(bag_writer *w, const kf_texts *entries)
{
    size_t size = 0;
    for (int i = 0; i < entries->count; i++)
        size += size_of_string(entries->items[i]);
    begin_record(w, KF_MCAP_METADATA, size_of_string(KF_EXTRACT_METADATA) + 4 + size);
    put_string(w, KF_EXTRACT_METADATA);
    put_number(w, size, 4);
    for (int i = 0; i < entries->count; i++)
        put_string(w, entries->items[i]);
}

static void add_number(const bag_writer *w, kf_texts *entries, const char *key, long long number)
{
    *KF_APPEND(w->arena, *entries) = key;
    *KF_APPEND(w->arena, *entries) = kf_arena_format(w->arena, "%lld", number);
}

void write_origin(bag_writer *w, const kf_bag_summary *bag)
{
    kf_texts entries = {0};
    add_number(w, &entries, "start", bag->start);
    add_number(w, &entries, "end", bag->end);
    if (isfinite(bag->kept_from))
        add_number(w, &entries, "kept_from", llround(1e9 * bag->kept_from));
    if (isfinite(bag->kept_until))
        add_number(w, &entries, "kept_until", llround(1e9 * bag->kept_until));
    for (int i = 0; i < bag->warnings.count; i++) {
        *KF_APPEND(w->arena, entries) = kf_arena_format(w->arena, "warning.%d", i);
        *KF_APPEND(w->arena, entries) = bag->warnings.items[i];
    }
    write_metadata(w, &entries);
}

const kf_source *finish_extract(bag_writer *w, const kf_bag_summary *bag)
{
    kf_texts entries = {0};
    for (int i = 0; i < w->message_counts.count; i++)
        add_number(w, &entries, kf_arena_format(w->arena, "left_out.%d", i),
                   bag->topics.items[i]->message_count - w->message_counts.items[i]);
    write_metadata(w, &entries);
    flush(w);
    begin_record(w, KF_MCAP_DATA_END, 4);
    put_number(w, w->crc, 4);
    static const char NO_SUMMARY[20] = {0};
    begin_record(w, KF_MCAP_FOOTER, sizeof NO_SUMMARY);
    put_bytes(w, NO_SUMMARY, sizeof NO_SUMMARY);
    put_bytes(w, KF_MCAP_MAGIC, KF_MCAP_MAGIC_SIZE);
    flush(w);
    return w->error->code ? NULL : &w->file->source;
}
