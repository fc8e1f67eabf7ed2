#include "codec/recording/ros/publishers.h"

/* Beside a faster publisher, the slower one's messages come singly, or in small bursts. */
enum { FEWEST_RUNS = 4, LONGEST_MEAN_RUN = 4 };

/* The one with the fewest samples of those that alternate with another, or -1. */
static int alternating_publisher(const kf_series *series)
{
    if (series->publishers.count < 2 || series->publishers.count > KF_MOST_PUBLISHERS)
        return -1;
    int samples[KF_MOST_PUBLISHERS] = {0}, runs[KF_MOST_PUBLISHERS] = {0}, found = -1;
    for (const kf_sample *s = series->samples; s < series->samples + series->count; s++) {
        samples[s->publisher]++;
        runs[s->publisher] += s == series->samples || s[-1].publisher != s->publisher;
    }
    for (int i = 0; i < series->publishers.count; i++)
        if (runs[i] >= FEWEST_RUNS && samples[i] <= LONGEST_MEAN_RUN * runs[i] &&
            (found < 0 || samples[i] < samples[found]))
            found = i;
    return found;
}

bool kf_separate_publishers(kf_ros_log *log)
{
    for (int i = 0, count = log->series.count; i < count; i++) {
        kf_series *series = log->series.items[i];
        for (int publisher; (publisher = alternating_publisher(series)) >= 0;)
            if (!kf_split_off_publisher(log, series, publisher))
                return false;
    }
    return true;
}

const char *kf_publisher_title(kf_arena *arena, const kf_series *series)
{
    const char *node = series->count > 0 ? series->publishers.items[series->samples->publisher].node : "";
    if (*node)
        return kf_arena_format(arena, "node '%.60s' on '%.80s'", node, series->topic->name);
    return kf_arena_format(arena, "the publisher of %d messages on '%.80s'", series->count,
                           series->topic->name);
}
