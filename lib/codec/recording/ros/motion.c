#include "codec/recording/ros/motion.h"

#include <stdlib.h>

#include "base/quantile.h"

/* A series has a gap where it is silent for this long, s, and for this many of its periods. */
static const double SHORTEST_GAP = 0.5, GAP_PERIODS = 5;

static const double NOTICED_STEP = 0.02; /* Across a gap: rad, or m. */

enum { MOST_SAMPLES = 255 };

const char *kf_robots_name(kf_arena *arena, const kf_ros_motion *motion, const char *name)
{
    if (motion->bag_prefix && strncmp(name, motion->bag_prefix, strlen(motion->bag_prefix)) == 0)
        return name + strlen(motion->bag_prefix);
    return motion->robot_prefix ? kf_arena_format(arena, "%s%s", motion->robot_prefix, name) : name;
}

static double period_of(const kf_series *series)
{
    double periods[MOST_SAMPLES];
    int count = 0;
    for (int i = 1; i < series->count; i += series->count / MOST_SAMPLES + 1)
        periods[count++] = series->samples[i].time - series->samples[i - 1].time;
    return count > 0 ? kf_quantile(periods, count, 0.5) : 0;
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

void kf_list_samples(const kf_ros_log *log, const kf_series *const *all, int count, kf_ros_motion *motion)
{
    const kf_series *base = motion->base;
    size_t most = (size_t)base->count;
    for (int i = 0; i < count; i++)
        most += all[i] == base ? 0 : (size_t)all[i]->count;
    motion->samples = KF_NEW(log->arena, const kf_sample *, most);
    for (int i = 0; i < base->count; i++)
        motion->samples[motion->count++] = &base->samples[i];
    double period = period_of(base), silence = period > 0 ? 2 * period : SHORTEST_GAP;
    for (int i = 0; i < count && log->is_timed; i++)
        for (int k = 0; all[i] != base && k < all[i]->count; k++)
            if (time_from(base, all[i]->samples[k].time) > silence)
                motion->samples[motion->count++] = &all[i]->samples[k];
    if (motion->count > base->count)
        qsort(motion->samples, (size_t)motion->count, sizeof *motion->samples, by_time);
}

static void warn_of_ends(const kf_ros_log *log, const kf_series *series, const kf_ros_motion *motion,
                         double gap)
{
    double first = series->samples->time, last = series->samples[series->count - 1].time;
    const char *what = series->names.count > 0 ? series->names.items[0]
                       : *series->name         ? series->name
                                               : "pose";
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
