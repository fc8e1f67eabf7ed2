#include "codec/recording/ros/clock.h"

#include "base/quantile.h"

/* Stamps that go back, or that get ahead of the log times at one step, by more than this are no one clock, s.
 * An echo has no log times to tell a pause from a leap. */
static const double LONGEST_STEP_BACK = 0.5, LONGEST_LEAP = 10, LONGEST_PAUSE = 86400;

/* Two publishers' delays differ by less than this, s. More is a difference between their clocks. */
static const double LONGEST_DELAY = 0.25;

/* The interquartile range of a delay that is steady, s. */
static const double STEADY_DELAY = 0.1;

enum { MOST_SAMPLES = 255 };

typedef struct {
    const kf_ros_log *log;
    const kf_series *reference; /* NULL if the clock is the log times. */
    int64_t stamp;              /* One that is at `time`. */
    double time;
} shared_clock;

static double seconds_between(int64_t from, int64_t to)
{
    return (double)(to - from) / 1e9;
}

static bool has_sound_stamps(const kf_ros_log *log, const kf_series *series)
{
    int advances = 0;
    for (const kf_sample *s = series->samples + 1; s < series->samples + series->count; s++) {
        double step = seconds_between(s[-1].stamp, s->stamp),
               leap = step - seconds_between(s[-1].logged, s->logged);
        if (step < -LONGEST_STEP_BACK || leap > (log->has_log_times ? LONGEST_LEAP : LONGEST_PAUSE))
            return false;
        advances += step > 0;
    }
    /* A logger may be faster than its sensor, but stamps in whole seconds are too coarse. */
    return series->samples[series->count - 1].stamp != 0 && 4 * advances >= series->count - 1;
}

static double time_of_stamp(const shared_clock *clock, int64_t stamp)
{
    return clock->time + seconds_between(clock->stamp, stamp);
}

static double time_of_logging(const shared_clock *clock, int64_t logged)
{
    const kf_series *reference = clock->reference;
    if (!reference)
        return seconds_between(clock->log->origin, logged);
    int low = 0, high = reference->count - 1;
    while (low < high) {
        int middle = high - (high - low) / 2;
        if (reference->samples[middle].logged <= logged)
            low = middle;
        else
            high = middle - 1;
    }
    const kf_sample *before = &reference->samples[low], *after = before + 1;
    double elapsed = seconds_between(before->logged, logged);
    if (elapsed <= 0 || low == reference->count - 1)
        return before->time + elapsed;
    return before->time +
           (after->time - before->time) * elapsed / seconds_between(before->logged, after->logged);
}

static bool overlaps_reference(const shared_clock *clock, const kf_series *series)
{
    const kf_series *reference = clock->reference;
    return reference && series->samples->stamp <= reference->samples[reference->count - 1].stamp &&
           series->samples[series->count - 1].stamp >= reference->samples->stamp;
}

/* What to add to the series' stamps, s; or NAN if its log times are better. */
static double offset_of(const shared_clock *clock, const kf_series *series)
{
    if (!has_sound_stamps(clock->log, series))
        return NAN;
    double delays[MOST_SAMPLES];
    int count = 0;
    for (int i = 0; i < series->count; i += series->count / MOST_SAMPLES + 1)
        delays[count++] = time_of_logging(clock, series->samples[i].logged) -
                          time_of_stamp(clock, series->samples[i].stamp);
    double delay = kf_quantile(delays, count, 0.5);
    if (clock->log->has_log_times &&
        kf_quantile(delays, count, 0.75) - kf_quantile(delays, count, 0.25) < STEADY_DELAY)
        return fabs(delay) < LONGEST_DELAY ? 0 : delay;
    return overlaps_reference(clock, series) ? 0 : NAN;
}

static void set_times(const shared_clock *clock, const kf_series *series, double offset)
{
    for (kf_sample *s = series->samples; s < series->samples + series->count; s++) {
        s->time = isnan(offset) ? time_of_logging(clock, s->logged) : time_of_stamp(clock, s->stamp) + offset;
        if (s > series->samples)
            s->time = kf_max(s->time, s[-1].time);
    }
}

/* A bag's range is given in log time. */
static double bound_of_range(const shared_clock *clock, double seconds)
{
    const kf_ros_log *log = clock->log;
    if (!log->has_log_times || seconds >= seconds_between(log->origin, INT64_MAX) - 1)
        return seconds;
    return time_of_logging(clock, log->origin + llround(seconds * 1e9));
}

bool kf_set_clock(kf_ros_log *log, const kf_series *reference)
{
    shared_clock clock = {.log = log, .stamp = log->origin};
    if (reference && reference->count > 1 && has_sound_stamps(log, reference)) {
        clock =
            (shared_clock){log, reference, reference->samples->stamp,
                           log->has_log_times ? seconds_between(log->origin, reference->samples->logged) : 0};
        set_times(&clock, reference, 0);
    }
    for (int i = 0; i < log->series.count; i++) {
        const kf_series *series = log->series.items[i];
        if (series != clock.reference && series->count > 0)
            set_times(&clock, series, offset_of(&clock, series));
    }
    const kf_recording_options *options = &log->frames->options;
    log->is_timed = log->has_log_times || clock.reference;
    log->start = log->is_timed && options->start > 0 ? bound_of_range(&clock, options->start) : -INFINITY;
    log->end = log->is_timed ? bound_of_range(&clock, kf_end_of_range(options)) : INFINITY;
    return clock.reference != NULL;
}
