#include "codec/recording/ros/annotations.h"

#include <strings.h>

#include "base/error.h"
#include "codec/recording/frames/cell_ids.h"
#include "codec/recording/ros/bag_topics.h"

enum { MOST_LIKELY_TEXTS = 16, LONGEST_LIKELY_TEXT = 64 };

static bool is_defined(const kf_frames *frames, const char *id)
{
    return frames->options.constraints && kf_constraints_find(frames->options.constraints, id) >= 0;
}

/* An empty string is awkward to publish from a shell, so "none" does too. */
static bool annotate(const kf_frames *frames, const char *text, kf_frame *frame)
{
    kf_arena *arena = kf_arena_new();
    char *cell = kf_trim(kf_arena_text(arena, text));
    if (strcasecmp(cell, "none") != 0 || is_defined(frames, cell))
        kf_ids_from_cell(frames, cell, frame);
    kf_arena_free(arena);
    return !frames->error->code;
}

typedef struct {
    int ids, defined; /* That differ, in all of a topic's messages. */
} id_counts;

static id_counts count_ids(const kf_frames *frames, const kf_series *series)
{
    kf_recording recording = {.arena = kf_arena_new()};
    kf_frames trial = {.options = frames->options, .recording = &recording, .error = &(kf_error){0}};
    for (int i = 0; i < series->names.count; i++)
        annotate(&trial, series->names.items[i], &(kf_frame){0});
    id_counts counts = {recording.labels.count + (trial.error->code != NULL), 0};
    for (int i = 0; i < recording.labels.count; i++)
        counts.defined += is_defined(frames, recording.labels.items[i]);
    kf_arena_free(recording.arena);
    return counts;
}

/* A few short lists, as a node's status also is. */
static bool could_be_annotations(const kf_series *series, id_counts counts)
{
    for (int i = 0; i < series->names.count; i++)
        if (strlen(series->names.items[i]) > LONGEST_LIKELY_TEXT || strpbrk(series->names.items[i], "<{:"))
            return false;
    return counts.ids > 0 && series->names.count <= MOST_LIKELY_TEXTS;
}

kf_annotation_feeds kf_open_annotation_feeds(const kf_ros_log *log)
{
    kf_frames *frames = log->frames;
    kf_annotation_feeds feeds = {0};
    kf_texts doubtful = {0};
    for (int i = 0; i < log->series.count; i++) {
        const kf_series *series = log->series.items[i];
        kf_ros_topic *topic = series->topic;
        if (series->kind != KF_SERIES_TEXT || topic->is_used)
            continue;
        bool says_so =
            topic->is_named || kf_name_has_word(topic->name, "annotation annotations constraint constraints");
        if (series->is_prose && says_so)
            kf_frames_warn_of_motion(frames, "'%.100s' was left out, since its messages are no lists of ids",
                                     topic->name);
        if (series->is_prose)
            continue;
        id_counts counts = count_ids(frames, series);
        bool has_only_ids = counts.ids > 0 && counts.defined == counts.ids;
        if (has_only_ids && !says_so)
            kf_frames_warn(frames,
                           "'%.100s' was read as annotations, since it names only the skill's constraints",
                           topic->name);
        if (has_only_ids || says_so) {
            topic->is_used = true;
            *KF_APPEND(log->arena, feeds) = (kf_annotation_feed){series, -1, 0};
        } else if (could_be_annotations(series, counts) &&
                   (counts.defined > 0 || counts.ids <= series->names.count)) {
            *KF_APPEND(log->arena, doubtful) = topic->name;
        }
    }
    if (doubtful.count > 0 && feeds.count == 0)
        kf_frames_warn(
            frames,
            "the strings of %s were left out; if they are annotations, define their constraints before "
            "you upload, or name the topics to read",
            kf_list_some(log->arena, &doubtful));
    return feeds;
}

bool kf_feed_annotations(const kf_ros_log *log, const kf_annotation_feeds *feeds, double time,
                         kf_frame *frame)
{
    for (kf_annotation_feed *feed = feeds->items; feed < feeds->items + feeds->count; feed++) {
        const kf_series *series = feed->series;
        int index = kf_sample_at(series, time);
        if (index != feed->given &&
            (feed->given < 0 || series->values[index] != series->values[feed->given])) {
            kf_frame listed = {.place = frame->place};
            if (!annotate(log->frames, series->names.items[(int)series->values[index]], &listed))
                return false;
            feed->annotations = listed.annotations;
        }
        feed->given = index;
        frame->annotations |= feed->annotations;
    }
    return true;
}
