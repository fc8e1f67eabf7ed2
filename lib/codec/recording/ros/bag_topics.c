#include "codec/recording/ros/bag_topics.h"

#include <ctype.h>
#include <string.h>

#include "base/hash.h"
#include "codec/recording/frames/gripper_title.h"
#include "codec/recording/frames/title_words.h"
#include "codec/recording/ros/message.h"
#include "codec/text/text.h"

bool kf_is_wanted_topic(const char *named, const kf_bag_topic *topic)
{
    kf_ros_kind kind = kf_ros_kind_of(kf_ros_type_of(topic));
    if (kind == KF_ROS_OTHER || kind == KF_ROS_TRANSFORMS)
        return kind == KF_ROS_TRANSFORMS;
    if (named)
        return kf_is_named_topic(named, topic->name, NULL);
    return (kind != KF_ROS_NUMBER && kind != KF_ROS_FLAG) || kf_may_name_gripper(topic->name);
}

bool kf_is_needed_topic(const char *named, const kf_bag_summary *bag, const kf_bag_topic *topic)
{
    if (!named || kf_ros_kind_of(kf_ros_type_of(topic)) != KF_ROS_TRANSFORMS)
        return kf_is_wanted_topic(named, topic);
    for (int i = 0; i < bag->topics.count; i++) {
        if (!kf_is_named_topic(named, bag->topics.items[i]->name, NULL))
            continue;
        kf_ros_kind kind = kf_ros_kind_of(kf_ros_type_of(bag->topics.items[i]));
        if (kind == KF_ROS_POSE || kind == KF_ROS_TRANSFORMS)
            return true;
    }
    return false;
}

bool kf_is_lasting_topic(const kf_bag_topic *topic)
{
    kf_ros_kind kind = kf_ros_kind_of(kf_ros_type_of(topic));
    return kind == KF_ROS_TEXT || kind == KF_ROS_NUMBER || kind == KF_ROS_FLAG ||
           (kind == KF_ROS_TRANSFORMS && kf_is_static_tf(topic->name));
}

static uint64_t hash_of(const char *name)
{
    return kf_hash(KF_HASH_START, name, strlen(name));
}

/* A sum, since the order of the names does not matter. */
uint64_t kf_message_subject(const kf_bag_message *message)
{
    const kf_ros_type *type = kf_ros_type_of(message->topic);
    kf_arena *arena = kf_arena_new();
    kf_ros_message decoded;
    uint64_t subject = 0;
    if (type && kf_ros_decode(arena, type, message, &decoded)) {
        for (int i = 0; i < decoded.names.count; i++)
            subject += hash_of(decoded.names.items[i]);
        for (int i = 0; i < decoded.transforms.count; i++)
            subject += hash_of(decoded.transforms.items[i].child);
    }
    kf_arena_free(arena);
    return subject;
}

bool kf_next_named_topic(const char **list, kf_named_topic *item)
{
    if (!*list)
        return false;
    const char *at = *list + strspn(*list, ", ");
    if (!*at)
        return false;
    *item = (kf_named_topic){.topic = kf_without_slash(at)};
    item->topic_size = (int)strcspn(item->topic, ",: ");
    at = item->topic + item->topic_size;
    if (*at == ':') {
        item->frame = kf_without_slash(at + 1);
        item->frame_size = (int)strcspn(item->frame, ", ");
        at = item->frame + item->frame_size;
    }
    *list = at;
    return true;
}

static bool is_same_name(const char *name, const char *part, int size)
{
    name = kf_without_slash(name);
    return strncmp(name, part, (size_t)size) == 0 && !name[size];
}

bool kf_is_named_topic(const char *list, const char *topic, const char *frame)
{
    for (kf_named_topic item; kf_next_named_topic(&list, &item);)
        if (is_same_name(topic, item.topic, item.topic_size) &&
            (!frame || !item.frame || is_same_name(frame, item.frame, item.frame_size)))
            return true;
    return false;
}

bool kf_name_has_word(const char *name, const char *words)
{
    while (*name) {
        char word[32];
        size_t size = 0;
        for (; isalnum((unsigned char)*name); name++)
            if (size < sizeof word - 1)
                word[size++] = (char)tolower((unsigned char)*name);
        word[size] = '\0';
        if (size > 0 && kf_is_among(word, words))
            return true;
        name += *name != '\0';
    }
    return false;
}

bool kf_names_commands(const char *name)
{
    return kf_name_has_word(name, KF_COMMAND_WORDS);
}

bool kf_is_static_tf(const char *topic)
{
    return kf_name_has_word(topic, "static");
}
