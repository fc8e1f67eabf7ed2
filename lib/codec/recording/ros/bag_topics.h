/* What a topic's name and type say of it, before any message is read. */
#pragma once

#include "codec/bag/message.h"

/* Whether reading a recording may need its messages. `named` is the sender's list of topics, or NULL. The tf
 * tree is always wanted, since poses are placed through it. */
bool kf_is_wanted_topic(const char *named, const kf_bag_topic *topic);

/* The same, once all of the bag's topics are known: no tf is needed if none of the named ones has poses. */
bool kf_is_needed_topic(const char *named, const kf_bag_summary *bag, const kf_bag_topic *topic);

/* Whether its messages hold until the next, so that those from before a time range still matter. */
bool kf_is_lasting_topic(const kf_bag_topic *topic);

/* Equal for two messages of a wanted topic that tell of the same joints or frames. */
uint64_t kf_message_subject(const kf_bag_message *message);

/* An item of a list of topics: TOPIC, or TOPIC:FRAME. Neither has its leading slash, or a NUL after it. */
typedef struct {
    const char *topic, *frame;
    int topic_size, frame_size;
} kf_named_topic;

/* Moves *list past its next item. Returns false at its end, or if it is NULL. */
bool kf_next_named_topic(const char **list, kf_named_topic *item);

/* Whether the list has the topic. With a frame, an item must name either that frame or none. */
bool kf_is_named_topic(const char *list, const char *topic, const char *frame);

/* ROS 1 writes the names of topics and frames both with and without a slash in front. */
static inline const char *kf_without_slash(const char *name)
{
    return name + (*name == '/');
}

/* Whether the name has one of the words, in any case, between marks such as / and _. */
bool kf_name_has_word(const char *name, const char *words);

/* Whether the name says that it is what an arm was told to do, as by a controller or a leader arm. */
bool kf_names_commands(const char *name);

bool kf_is_static_tf(const char *topic);
