/* The messages of a bag, or of a topic's echo, as series of numbers. Which of them are the demonstration can
 * only be told once all are read. */
#pragma once

#include "codec/json/json.h"
#include "codec/recording/frames/frames.h"
#include "codec/recording/ros/message.h"

typedef struct {
    const char *name;
    kf_ros_kind kind;
    bool is_named;      /* By the sender. */
    bool is_command;    /* By its name. */
    bool is_used;       /* It gave something to the recording. */
    bool is_left_out;   /* Another topic's joints were taken for the arm's, and not its own. */
    bool has_other_arm; /* Several of its joints are nothing to the robot. */
    int damaged;        /* Messages that could not be read. */
} kf_ros_topic;

typedef struct {
    int64_t logged; /* When it was recorded, ns. In an echo, its line. */
    int64_t stamp;  /* Its publisher's, ns; 0 for none. */
    double time;    /* On the one clock of all series, s: see ros/clock.h. */
    int message;    /* Tells messages apart. */
    int publisher;  /* Among those of its series, if that is of an arm. */
} kf_sample;

/* Only ROS 1's bags say which node sent a message. Otherwise publishers differ in how they fill theirs. */
typedef struct {
    uint64_t hash;    /* Of the node, the frame, all names in their order, and which arrays are empty. */
    const char *node; /* "" if it is not known. */
} kf_publisher;

/* With more than this many, a node is taken to list its joints in any order. */
enum { KF_MOST_PUBLISHERS = 8 };

typedef enum {
    KF_SERIES_ARM,       /* The joints that come in one message and may be planned ones, by `names`. */
    KF_SERIES_JOINT,     /* One other joint, `name`: a finger's, or one that rests. */
    KF_SERIES_NUMBER,    /* A topic of numbers or flags. */
    KF_SERIES_TEXT,      /* A topic of strings, as indices of `names`. */
    KF_SERIES_TRANSFORM, /* The pose of frame `name` in `parent`, with a unit quaternion. */
} kf_series_kind;

typedef struct {
    kf_series_kind kind;
    kf_ros_topic *topic;
    const char *name, *parent;
    kf_texts names;
    KF_LIST(kf_publisher) publishers; /* Of an arm. The list ends at one too many. */
    bool is_prose; /* Its strings are too long or too many to be lists of ids, and are not kept. */
    int width, count, capacity;
    kf_sample *samples;
    double *values; /* `width` for each sample. */
} kf_series;

/* All of it lives until the frames are released, but `frames` itself is only valid while they are read. */
typedef struct {
    kf_frames *frames;
    kf_arena *arena;
    KF_LIST(kf_ros_topic *) topics;
    KF_LIST(kf_series *) series;
    kf_texts other_joints; /* Some names that are nothing to the robot. */
    bool has_log_times;    /* An echo has none. */
    bool is_timed;         /* Otherwise the samples' times only give their order. */
    int64_t origin;        /* The log time that is 0 s. */
    double start, end;     /* The part that the sender wants, on the samples' clock. */
    /* For adding messages. */
    KF_LIST(struct kf_joint_name *) joint_names;
    json_t *joint_indices, *series_indices;
    int message_count;
    int64_t bytes;
} kf_ros_log;

kf_ros_log *kf_ros_log_new(kf_frames *frames, bool has_log_times);

/* The name is copied. */
kf_ros_topic *kf_ros_log_topic(kf_ros_log *log, const char *name, kf_ros_kind kind);

/* Fails only at a limit. A message counts as damaged if it is NULL, or contradicts itself. */
bool kf_ros_log_add(kf_ros_log *log, kf_ros_topic *topic, int64_t logged, const kf_ros_message *message,
                    kf_error *error);

/* Puts each series in the order of its log times, once all messages are added. */
void kf_ros_log_sort(const kf_ros_log *log);

/* Adds a series of the same joints, and moves that publisher's samples to it. NULL at a limit. */
kf_series *kf_split_off_publisher(kf_ros_log *log, kf_series *series, int publisher);

/* The size of the prefix by which `name` is longer than `stem`, as left_ in left_joint1. 0 if it has none. */
size_t kf_prefix_size(const char *name, const char *stem);

static inline double *kf_series_row(const kf_series *series, int sample)
{
    return KF_ROW(series->values, sample, series->width);
}

/* Moves the samples from `first` up to `end` down to `kept`, and returns the place after them. */
int kf_keep_samples(const kf_series *series, int kept, int first, int end);

/* The last sample at or before the time, or -1. */
int kf_sample_at(const kf_series *series, double time);

/* The samples from `first` up to, but without, `end`. */
typedef struct {
    int first, end;
} kf_sample_range;

/* Fewer joints than this are no arm. */
enum { KF_FEWEST_ARM_JOINTS = 3 };

/* Those in the part that the sender wants. */
kf_sample_range kf_wanted_samples(const kf_ros_log *log, const kf_series *series);

/* For a message: 'a', 'b' and 3 more. */
const char *kf_list_some(kf_arena *arena, const kf_texts *names);
