#include "codec/recording/ros_joints.h"

#include <stdlib.h>

#include "base/quantile.h"
#include "codec/recording/ros_clock.h"
#include "codec/recording/ros_sources.h"

/* A series has a gap where it is silent for this long, s, and for this many of its periods. */
static const double SHORTEST_GAP = 0.5, GAP_PERIODS = 5;

static const double NOTICED_STEP = 0.02; /* Across a gap: rad, or m. */

enum { MOST_SAMPLES = 255 };

typedef struct {
    kf_joint_sources sources;
    int dof;
} merged_joints;

static double period_of(const kf_series *series)
{
    double periods[MOST_SAMPLES];
    int count = 0;
    for (int i = 1; i < series->count; i += series->count / MOST_SAMPLES + 1)
        periods[count++] = series->samples[i].time - series->samples[i - 1].time;
    return count > 0 ? kf_quantile(periods, count, 0.5) : 0;
}

static bool is_sample_of(const kf_series *series, const kf_sample *sample)
{
    return (uintptr_t)sample - (uintptr_t)series->samples < (size_t)series->count * sizeof *sample;
}

static bool read_joints(const void *context, const kf_sample *sample, double *q)
{
    const merged_joints *merged = context;
    for (int i = 0; i < merged->sources.count; i++) {
        const kf_joint_source *source = &merged->sources.items[i];
        const kf_series *series = source->series;
        const double *own =
            is_sample_of(series, sample) ? kf_series_row(series, (int)(sample - series->samples)) : NULL;
        for (int j = 0; j < merged->dof; j++)
            if (source->chosen >> j & 1)
                q[j] = own ? own[source->columns[j]] : kf_source_position(source, j, sample->time);
    }
    return true;
}

static double time_from(const kf_series *series, double time)
{
    int before = kf_sample_at(series, time);
    return kf_min(before >= 0 ? time - series->samples[before].time : INFINITY,
                  before + 1 < series->count ? series->samples[before + 1].time - time : INFINITY);
}

static int by_time(const void *a, const void *b)
{
    const kf_sample *x = *(const kf_sample *const *)a, *y = *(const kf_sample *const *)b;
    return x->time != y->time ? (x->time > y->time) - (x->time < y->time) : x->message - y->message;
}

/* The frames are the base's messages, and the others' where the base is silent. */
static void list_samples(const kf_ros_log *log, const kf_joint_sources *sources, kf_ros_motion *motion)
{
    const kf_series *base = motion->base;
    size_t most = 0;
    for (int i = 0; i < sources->count; i++)
        most += (size_t)sources->items[i].series->count;
    motion->samples = KF_NEW(log->arena, const kf_sample *, most);
    for (int i = 0; i < base->count; i++)
        motion->samples[motion->count++] = &base->samples[i];
    double period = period_of(base), silence = period > 0 ? 2 * period : SHORTEST_GAP;
    for (int i = 0; i < sources->count && log->is_timed; i++) {
        const kf_series *series = sources->items[i].series;
        for (int k = 0; series != base && k < series->count; k++)
            if (time_from(base, series->samples[k].time) > silence)
                motion->samples[motion->count++] = &series->samples[k];
    }
    if (motion->count > base->count)
        qsort(motion->samples, (size_t)motion->count, sizeof *motion->samples, by_time);
}

static void warn_of_ends(const kf_ros_log *log, const kf_series *series, const kf_ros_motion *motion,
                         double gap)
{
    double first = series->samples->time, last = series->samples[series->count - 1].time;
    const char *what = series->names.count > 0 ? series->names.items[0] : series->name;
    if (first - kf_max(log->start, motion->samples[0]->time) > gap)
        kf_frames_warn_of_motion(log->frames,
                                 "'%.100s' has no '%.100s' until %.1f s, so it is taken to rest until then",
                                 series->topic->name, what, first);
    if (kf_min(log->end, motion->samples[motion->count - 1]->time) - last > gap)
        kf_frames_warn_of_motion(log->frames,
                                 "'%.100s' has no '%.100s' after %.1f s, so it is taken to rest from then on",
                                 series->topic->name, what, last);
}

void kf_warn_of_gaps(const kf_ros_log *log, const kf_series *series, const kf_ros_motion *motion)
{
    double gap = kf_max(SHORTEST_GAP, GAP_PERIODS * period_of(series));
    const kf_sample *samples = series->samples, *first = NULL;
    int count = 0;
    for (int i = 1; i < series->count; i++) {
        if (samples[i].time - samples[i - 1].time <= gap || samples[i].time <= log->start ||
            samples[i - 1].time >= log->end ||
            kf_joints_distance(series->width, kf_series_row(series, i - 1), kf_series_row(series, i)) <=
                NOTICED_STEP)
            continue;
        if (count++ == 0)
            first = &samples[i - 1];
    }
    if (first)
        kf_frames_warn_of_motion(
            log->frames,
            "'%.100s' is silent from %.1f to %.1f s%s, and the motion is taken to go straight "
            "across; if it did not, record it again",
            series->topic->name, first->time, first[1].time,
            count > 1 ? kf_arena_format(log->arena, " and %d more times", count - 1) : "");
    warn_of_ends(log, series, motion, gap);
}

bool kf_motion_of_joints(kf_ros_log *log, kf_ros_motion *motion)
{
    merged_joints *merged = KF_NEW(log->arena, merged_joints, 1);
    merged->dof = log->frames->kinematics->dof;
    if (!kf_choose_joint_sources(log, &merged->sources) || merged->sources.count == 0)
        return !log->frames->error->code;
    const kf_joint_source *all = merged->sources.items, *base = all, *of_tip = all;
    const kf_kinematics *robot = log->frames->kinematics;
    int last_body = robot->links[robot->tip].body;
    for (const kf_joint_source *source = all; source < all + merged->sources.count; source++) {
        if (source->wanted.end - source->wanted.first > base->wanted.end - base->wanted.first)
            base = source;
        if (last_body > 0 && source->chosen >> robot->bodies[last_body].joint & 1)
            of_tip = source;
    }
    *motion = (kf_ros_motion){.base = base->series,
                              .has_stamps = kf_set_clock(log, base->series),
                              .read = read_joints,
                              .context = merged,
                              .arm_topic = of_tip->series->topic->name,
                              .bag_prefix = of_tip->bag_prefix,
                              .robot_prefix = of_tip->robot_prefix};
    list_samples(log, &merged->sources, motion);
    for (int i = 0; i < merged->sources.count; i++)
        kf_warn_of_gaps(log, all[i].series, motion);
    return true;
}
