#include "codec/recording/ros/bag_reader.h"

#include "base/error.h"
#include "codec/bag/bag.h"
#include "codec/common/archive.h"
#include "codec/recording/ros/bag_topics.h"
#include "codec/recording/ros/log_frames.h"

typedef struct {
    const kf_ros_type *type;
    kf_ros_topic *topic; /* NULL if it is not read. */
} topic_reader;

typedef struct {
    kf_ros_log *log;
    KF_LIST(topic_reader) topics; /* By their index in the bag. */
} reader;

static bool wants(void *context, const kf_bag_topic *topic)
{
    reader *r = context;
    if (!kf_is_wanted_topic(r->log->frames->options.topics, topic))
        return false;
    while (r->topics.count <= topic->index)
        *KF_APPEND(r->log->arena, r->topics) = (topic_reader){0};
    const kf_ros_type *type = kf_ros_type_of(topic);
    r->topics.items[topic->index] =
        (topic_reader){type, kf_ros_log_topic(r->log, topic->name, kf_ros_kind_of(type))};
    return true;
}

static bool visit(void *context, const kf_bag_message *bytes, kf_error *error)
{
    const reader *r = context;
    const topic_reader *t = &r->topics.items[bytes->topic->index];
    kf_arena *arena = kf_arena_new();
    kf_ros_message message;
    kf_ros_log_add(r->log, t->topic, bytes->log_time,
                   kf_ros_decode(arena, t->type, bytes, &message) ? &message : NULL, error);
    kf_arena_free(arena);
    return !error->code;
}

static bool has_frame(const kf_ros_log *log, const char *item)
{
    for (int i = 0; i < log->series.count; i++) {
        const kf_series *series = log->series.items[i];
        if (series->kind == KF_SERIES_TRANSFORM && series->count > 0 &&
            kf_is_named_topic(item, series->topic->name, series->name))
            return true;
    }
    return false;
}

static bool check_named_topic(const kf_ros_log *log, const kf_bag_summary *bag, const kf_named_topic *named)
{
    kf_error *error = log->frames->error;
    const char *end = named->frame ? named->frame + named->frame_size : named->topic + named->topic_size,
               *item = kf_arena_copy(log->arena, named->topic, (size_t)(end - named->topic));
    const kf_bag_topic *found = NULL;
    for (int i = 0; i < bag->topics.count && !(found && kf_ros_type_of(found)); i++)
        if (kf_is_named_topic(item, bag->topics.items[i]->name, NULL))
            found = bag->topics.items[i];
    if (!found)
        return KF_FAIL(error, "unknown_topic", "the bag has no topic '/%.*s'",
                       kf_min_int(named->topic_size, 200), named->topic);
    if (!kf_ros_type_of(found))
        return KF_FAIL(
            error, "unknown_topic",
            "'%.100s' is of type '%.100s' in %.20s, which is not read; joints must be a JointState, and "
            "poses a PoseStamped or in /tf, in ROS 1's form or CDR",
            found->name, found->type, found->encoding_name);
    return !named->frame || has_frame(log, item) ||
           KF_FAIL(error, "unknown_topic", "'%.100s' has no frame '%.*s'", found->name,
                   kf_min_int(named->frame_size, 200), named->frame);
}

static bool is_used(const reader *r, int index)
{
    return index < r->topics.count && r->topics.items[index].topic && r->topics.items[index].topic->is_used;
}

/* Plans of a demonstration without its gripper would go through the motions, and grasp nothing. */
static void warn_of_unread_gripper(const reader *r, const kf_bag_summary *bag)
{
    const kf_frames *frames = r->log->frames;
    kf_texts names = {0};
    for (int i = 0; i < bag->topics.count && frames->gripper_channel_count == 0; i++) {
        const kf_bag_topic *topic = bag->topics.items[i];
        if (topic->message_count > 0 && kf_may_name_gripper(topic->name) && !is_used(r, topic->index) &&
            !kf_name_has_word(topic->type, "image compressedimage camerainfo pointcloud2 wrenchstamped"))
            *KF_APPEND(r->log->arena, names) = topic->name;
    }
    if (names.count > 0)
        kf_frames_warn_of_motion(
            frames,
            "no gripper was read from %s, so plans leave it as it is; a topic of its joints, or "
            "of a number or a flag, is read if you name it among the topics",
            kf_list_some(r->log->arena, &names));
}

/* An extract has some messages from outside its range, which only say how things stood. */
static void narrow_range(kf_frames *frames, const kf_bag_summary *bag)
{
    kf_recording_options *options = &frames->options;
    if ((options->start > 0 && options->start < bag->kept_from) || options->end > bag->kept_until)
        kf_frames_warn_of_motion(frames, "it is an extract that has only the part of its bag from %g to %g s",
                                 kf_max(bag->kept_from, 0),
                                 kf_min(bag->kept_until, (double)bag->end / 1e9 - (double)bag->start / 1e9));
    options->start = fmax(options->start, bag->kept_from);
    if (bag->kept_until < kf_end_of_range(options))
        options->end = bag->kept_until;
}

/* A file with the signature of gzip is more likely a compressed table than a damaged archive of a bag. */
static void explain_archive(kf_error *error)
{
    if (!error->code || strcmp(error->code, "invalid_archive") != 0)
        return;
    kf_error cause = *error;
    *error = (kf_error){0};
    kf_error_set(error, "not_text", "%.350s; unless it holds a bag, unpack it, or save a workbook as CSV",
                 cause.detail);
}

bool kf_is_bag_recording(kf_recording_file *file)
{
    return kf_is_bag(file->bytes, file->size) || kf_is_archive(file->bytes, file->size);
}

bool kf_frames_from_bag(kf_frames *frames, kf_recording_file *file)
{
    reader r = {.log = kf_ros_log_new(frames, true)};
    kf_source source = kf_memory_source(NULL, file->bytes, file->size);
    kf_bag_summary bag = {0};
    kf_arena *arena = kf_arena_new();
    frames->noun = "message";
    if (kf_bag_read(arena, &source, 1, frames->options.limits, &(kf_bag_visitor){wants, visit, &r}, &bag,
                    frames->error)) {
        r.log->origin = bag.start < 0 ? 0 : bag.start;
        for (int i = 0; i < bag.warnings.count; i++)
            kf_frames_warn_of_motion(frames, "%s", bag.warnings.items[i]);
        narrow_range(frames, &bag);
        const char *list = frames->options.topics;
        for (kf_named_topic named; !frames->error->code && kf_next_named_topic(&list, &named);)
            check_named_topic(r.log, &bag, &named);
        if (!frames->error->code && kf_frames_from_log(r.log))
            warn_of_unread_gripper(&r, &bag);
    }
    for (int i = 0; i < bag.topics.count; i++) {
        const kf_bag_topic *topic = bag.topics.items[i];
        *KF_APPEND(frames->scratch, frames->topics) = (kf_topic){
            kf_arena_text(frames->scratch, topic->name), kf_arena_text(frames->scratch, topic->type),
            topic->message_count, is_used(&r, topic->index)};
    }
    if (bag.topics.count == 0)
        explain_archive(frames->error);
    kf_arena_free(arena);
    return !frames->error->code;
}
