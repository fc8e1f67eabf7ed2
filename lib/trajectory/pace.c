#include "trajectory/pace.h"

/* A segment is on time within this share of its duration, or within MOMENT (s). Whole periods of smoothing
 * allow no better. */
static const double ON_TIME = 0.025, MOMENT = 0.002;

/* A segment may go this many times as fast as was demonstrated. A short one may go faster still, to make up
 * for the LOST_TIME (s) that a start and a stop can cost. */
static const double MOST_FACTOR = 1.15, LOST_TIME = 0.5, LEAST_FACTOR = 0.5;

/* A segment that takes this many times as long, and at least NOTICED (s) longer, gets a warning. */
static const double MUCH_SLOWER = 1.1, NOTICED = 0.15;

/* A change of speed that is over sooner than this is noise, s. */
static const double REACH = 0.05;

/* Smoothing delays a segment that begins or ends at rest by a period or more. */
static const double PERIODS_IN_A_SEGMENT = 8, SHORTEST_PERIOD = 0.02;

static kf_index_range spans_of(const kf_pacing *pacing, int segment)
{
    const kf_path_segment *s = &pacing->path_segments->items[segment];
    return (kf_index_range){segment > 0 ? s[-1].last_point : 0, s->last_point};
}

static void set_factor(const kf_pacing *pacing, int segment, double factor)
{
    kf_index_range spans = spans_of(pacing, segment);
    pacing->segments[segment].factor = factor;
    for (int span = spans.first; span < spans.end; span++)
        pacing->limits[span].pace_cap = pow(factor * pacing->rates[span], 2);
}

/* The demonstrated speeds, each averaged with those of the spans within REACH of its middle. */
static void find_rates(const kf_pacing *pacing, kf_index_range spans)
{
    const double *durations = pacing->curve->durations.items;
    for (int span = spans.first; span < spans.end; span++) {
        double length = kf_span_length(pacing->curve, span), distance = length, time = durations[span];
        for (int step = -1; step <= 1; step += 2) {
            double left = REACH - durations[span] / 2;
            for (int other = span + step; left > 0 && other >= spans.first && other < spans.end;
                 other += step) {
                double share = kf_min(left / durations[other], 1);
                distance += share * kf_span_length(pacing->curve, other);
                time += share * durations[other];
                left -= durations[other];
            }
        }
        pacing->rates[span] = distance / time / length;
    }
}

kf_pacing kf_pacing_along(kf_arena *arena, const kf_curve *curve, const kf_path_segments *path_segments,
                          kf_span_limits *limits)
{
    kf_pacing pacing = {curve, path_segments, limits, KF_NEW(arena, double, curve->points.count),
                        KF_NEW(arena, kf_segment_pace, path_segments->count)};
    for (int i = 0; i < path_segments->count; i++) {
        const kf_path_segment *segment = &path_segments->items[i];
        kf_index_range spans = spans_of(&pacing, i);
        if (!segment->durations || spans.first == spans.end)
            continue;
        kf_segment_pace *own = &pacing.segments[i];
        for (int edge = 0; edge < segment->path->count - 1; edge++)
            own->demonstrated += segment->durations[edge];
        own->wanted = own->demonstrated;
        find_rates(&pacing, spans);
        for (int span = spans.first; span < spans.end; span++)
            own->wanted += kf_max(1 / sqrt(limits[span].speed_cap) - 1 / pacing.rates[span], 0);
        set_factor(&pacing, i, 1);
    }
    return pacing;
}

static double time_of_start(const kf_smooth_motion *motion, int segment)
{
    return motion->trajectory.times[segment > 0 ? motion->last_points[segment - 1] : 0];
}

/* Without its waits, s. */
static double time_taken(const kf_pacing *pacing, const kf_smooth_motion *motion, int segment)
{
    int arrival = motion->last_points[segment] - pacing->path_segments->items[segment].waits.count;
    return motion->trajectory.times[arrival] - time_of_start(motion, segment);
}

bool kf_adjust_pace(const kf_pacing *pacing, const kf_span_timing *timing, const kf_smooth_motion *motion)
{
    bool has_changed = false;
    for (int i = 0; i < pacing->path_segments->count; i++) {
        const kf_segment_pace *own = &pacing->segments[i];
        double late = time_taken(pacing, motion, i) - own->wanted;
        if (own->demonstrated == 0 || own->wanted > MUCH_SLOWER * own->demonstrated ||
            fabs(late) <= kf_max(ON_TIME * own->wanted, MOMENT))
            continue;
        /* Only the time of the spans that go at the pace depends on the factor. */
        double paced = 0;
        kf_index_range spans = spans_of(pacing, i);
        for (int span = spans.first; span < spans.end; span++)
            if (pow(kf_max(timing[span].entry, timing[span].exit), 2) > 0.99 * pacing->limits[span].pace_cap)
                paced += timing[span].duration;
        /* As the factor falls, the others come to depend on it too. */
        paced = late > 0 ? paced : kf_duration_of_spans(timing, spans.first, spans.end);
        if (paced == 0)
            continue;
        double factor = kf_clamp(own->factor * paced / kf_max(paced - late, paced / 2), LEAST_FACTOR,
                                 MOST_FACTOR + LOST_TIME / own->demonstrated);
        has_changed |= factor != own->factor;
        set_factor(pacing, i, factor);
    }
    return has_changed;
}

double kf_period_for_pace(const kf_pacing *pacing)
{
    double shortest = INFINITY;
    for (int i = 0; i < pacing->path_segments->count; i++)
        if (pacing->segments[i].demonstrated > 0)
            shortest = kf_min(shortest, pacing->segments[i].wanted);
    return kf_max(shortest / PERIODS_IN_A_SEGMENT, SHORTEST_PERIOD);
}

void kf_warn_of_pace(const kf_pacing *pacing, const kf_smooth_motion *motion, double time_scale,
                     kf_plan *plan)
{
    int count = 0, worst = 0;
    double most = 0;
    for (int i = 0; i < pacing->path_segments->count; i++) {
        double demonstrated = pacing->segments[i].demonstrated, taken = time_taken(pacing, motion, i);
        if (demonstrated == 0 || taken <= kf_max(MUCH_SLOWER * demonstrated, demonstrated + NOTICED))
            continue;
        count++;
        worst = taken - demonstrated > most ? i : worst;
        most = kf_max(most, taken - demonstrated);
    }
    if (count == 0)
        return;
    const kf_segment_pace *own = &pacing->segments[worst];
    double start = time_scale * time_of_start(motion, worst);
    *KF_APPEND(plan->arena, plan->warnings) = kf_arena_format(
        plan->arena,
        "from %.2f s to %.2f s the motion takes %.0f%% longer than at the demonstrated pace, because of %s%s",
        start, start + time_scale * time_taken(pacing, motion, worst), 100 * most / own->demonstrated,
        own->wanted - own->demonstrated > most / 2
            ? "a limit on speed"
            : "the limits on acceleration, jerk or torque, or a turn that has little room",
        count > 1 ? kf_arena_format(plan->arena, "; %d segments in all are over 10%% slower", count) : "");
}
