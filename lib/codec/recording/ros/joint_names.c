#include "codec/recording/ros/joint_names.h"

#include <ctype.h>

#include "base/error.h"
#include "codec/recording/ros/bag_topics.h"

enum { MOST_SOURCES = 256 };

typedef struct {
    kf_ros_log *log;
    kf_frames *frames;
    const kf_kinematics *robot;
    kf_joint_sources all;
} matcher;

static bool is_same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

/* Gives the joint to the source with these prefixes, among those from `first` on. */
static void match(matcher *m, int first, kf_joint_source like, int joint, int column)
{
    kf_joint_source *source = NULL;
    for (int i = first; i < m->all.count && !source; i++)
        if (is_same_text(m->all.items[i].bag_prefix, like.bag_prefix) &&
            is_same_text(m->all.items[i].robot_prefix, like.robot_prefix))
            source = &m->all.items[i];
    if (!source && m->all.count == MOST_SOURCES) {
        kf_error_set(m->frames->error, "limit_exceeded",
                     "more than %d publishers have joints like the robot's; name the topics to read",
                     MOST_SOURCES);
        return;
    }
    if (!source) {
        source = KF_APPEND(m->log->arena, m->all);
        *source = like;
        memset(source->columns, -1, sizeof source->columns);
    }
    source->columns[joint] = column;
    source->joints |= 1U << joint;
}

/* How many words of the prefix the topic has: left_arm_ has one of /left/joint_states. */
static int shared_words(kf_arena *arena, const char *prefix, const char *topic)
{
    char *words = kf_arena_text(arena, prefix), *rest = NULL;
    for (char *letter = words; *letter; letter++)
        *letter = (char)(isalnum((unsigned char)*letter) ? tolower((unsigned char)*letter) : ' ');
    int count = 0;
    for (const char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        count += kf_name_has_word(topic, word);
    return count;
}

/* One joint may fit by chance. Names that fit several of the robot's arms are the one's that the topic names.
 */
static void keep_likely_prefixes(matcher *m, int first)
{
    int words[MOST_SOURCES] = {0}, most = -1, with_most = 0, kept = first;
    for (int i = first; i < m->all.count; i++) {
        kf_joint_source *source = &m->all.items[i];
        if (__builtin_popcount(source->joints) < kf_min_int(2, m->robot->dof))
            source->joints = 0;
        if (!source->joints || !source->robot_prefix)
            continue;
        words[i] = shared_words(m->log->arena, source->robot_prefix, source->series->topic->name);
        source->fits_topic = words[i] > 0;
        with_most = words[i] > most ? 1 : with_most + (words[i] == most);
        most = kf_max_int(most, words[i]);
    }
    for (int i = first; i < m->all.count; i++)
        if (m->all.items[i].joints && (!m->all.items[i].robot_prefix || (words[i] == most && with_most == 1)))
            m->all.items[kept++] = m->all.items[i];
    m->all.count = kept;
}

static void add_sources(matcher *m, kf_series *series)
{
    int first = m->all.count;
    for (int column = 0; column < series->width; column++) {
        int joint = kf_frames_joint(m->frames, series->names.items[column]);
        if (joint >= 0)
            match(m, first, (kf_joint_source){.series = series}, joint, column);
    }
    if (m->all.count > first)
        return;
    for (int column = 0; column < series->width && !m->frames->error->code; column++) {
        for (int j = 0; j < m->robot->dof; j++) {
            const char *name = series->names.items[column], *own = m->robot->joints[j].name;
            size_t more = kf_prefix_size(name, own), fewer = kf_prefix_size(own, name);
            kf_joint_source like = {.series = series,
                                    .bag_prefix = more ? kf_arena_copy(m->log->arena, name, more) : NULL,
                                    .robot_prefix = fewer ? kf_arena_copy(m->log->arena, own, fewer) : NULL};
            if (more || fewer)
                match(m, first, like, j, column);
        }
    }
    keep_likely_prefixes(m, first);
}

kf_joint_sources kf_match_joint_names(kf_ros_log *log)
{
    matcher m = {.log = log, .frames = log->frames, .robot = log->frames->kinematics};
    for (int i = 0; i < log->series.count && !m.frames->error->code; i++)
        if (log->series.items[i]->kind == KF_SERIES_ARM && log->series.items[i]->count > 0)
            add_sources(&m, log->series.items[i]);
    return m.all;
}
