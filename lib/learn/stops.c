#include "learn/stops.h"

#include "base/quantile.h"

static const double SHORTEST_PAUSE = 0.4; /* s */

/* A resting hand stays within this ball: at the tip, as a share of the extent but at least in metres; in the
 * joints, in their units; and in both, in multiples of the noise. */
static const double REST_SHARE = 0.003, LEAST_REST_DISTANCE = 0.001, REST_JOINTS = 0.015, REST_NOISE = 2.5;

/* Slow motion also lingers in a ball, but three times as long in one of three times the radius. A pause takes
 * at least this share of the time in the larger. */
static const double WIDER = 3, LEAST_SHARE_OF_WIDER = 0.6;

/* At a reversal, the directions to the places this far before and after, in features, are within the angle
 * whose cosine this is. */
static const double REVERSAL_REACH = 0.025, REVERSAL_COSINE = 0.7;

typedef struct {
    kf_arena *arena;
    const kf_filtered_demo *demo;
    double tip_radius, joint_radius; /* Of the resting ball, in features. */
    kf_stops stops;
} finder;

/* In radii of the resting ball. */
static double distance_between(const finder *f, const double *a, const double *b)
{
    return kf_max(kf_joints_distance(KF_TIP_FEATURES, a, b) / f->tip_radius,
                  kf_joints_distance(f->demo->dof, a + KF_TIP_FEATURES, b + KF_TIP_FEATURES) /
                      f->joint_radius);
}

static double distance_to(const finder *f, const double *centre, int sample)
{
    return distance_between(f, centre, kf_filtered_features(f->demo, sample));
}

/* Extends a span of samples both ways, for as long as they are in a ball. */
static kf_index_pair grow(const finder *f, const double *centre, double radius, kf_index_pair span)
{
    while (span.first > 0 && distance_to(f, centre, span.first - 1) <= radius)
        span.first--;
    while (span.second < f->demo->count - 1 && distance_to(f, centre, span.second + 1) <= radius)
        span.second++;
    return span;
}

static double duration_of(const finder *f, kf_index_pair span)
{
    return f->demo->times[span.second] - f->demo->times[span.first];
}

static void median_of_rows(const double *rows, int width, kf_index_pair span, double *median)
{
    kf_arena *scratch = kf_arena_new();
    int count = span.second + 1 - span.first;
    double *column = KF_NEW(scratch, double, count);
    for (int j = 0; j < width; j++) {
        for (int i = 0; i < count; i++)
            column[i] = KF_ROW(rows, span.first + i, width)[j];
        median[j] = kf_quantile(column, count, 0.5);
    }
    kf_arena_free(scratch);
}

/* Leaves out the samples in which the hand is still arriving, or already leaving. */
static kf_index_pair core_of(const finder *f, const double *centre, kf_index_pair span)
{
    kf_arena *scratch = kf_arena_new();
    int count = span.second + 1 - span.first;
    double *distances = KF_NEW(scratch, double, count);
    for (int i = 0; i < count; i++)
        distances[i] = distance_to(f, centre, span.first + i);
    double radius = kf_max(3 * kf_quantile(distances, count, 0.5), 0.05);
    kf_arena_free(scratch);
    while (span.first > 0 && distance_to(f, centre, span.first) > radius)
        span.first++;
    while (span.second < f->demo->count - 1 && distance_to(f, centre, span.second) > radius)
        span.second--;
    return span;
}

kf_stop kf_stop_at(const kf_filtered_demo *demo, int sample)
{
    kf_stop stop = {.first = sample, .last = sample};
    kf_joints_copy(demo->dof, KF_ROW(demo->positions, sample, demo->dof), stop.positions);
    return stop;
}

static kf_stop stop_over(const finder *f, kf_index_pair span)
{
    kf_stop stop = {.first = span.first, .last = span.second, .dwell = duration_of(f, span)};
    median_of_rows(f->demo->positions, f->demo->dof, span, stop.positions);
    return stop;
}

/* Idle time at an end is a pause however short it is. */
static void find_pauses(finder *f)
{
    int last = f->demo->count - 1;
    for (int first = 0, covered = -1; first <= last;) {
        kf_index_pair span = grow(f, kf_filtered_features(f->demo, first), 1, (kf_index_pair){first, first});
        span.first = first;
        first = span.second + 1;
        if (duration_of(f, span) < SHORTEST_PAUSE / 2)
            continue;
        double centre[KF_TIP_FEATURES + KF_MAX_JOINTS] = {0};
        median_of_rows(f->demo->features, f->demo->feature_count, span, centre);
        span = grow(f, centre, 1, span);
        median_of_rows(f->demo->features, f->demo->feature_count, span, centre);
        first = span.second + 1;
        bool is_at_end = span.first == 0 || span.second == last;
        bool lingers =
            duration_of(f, span) >= LEAST_SHARE_OF_WIDER * duration_of(f, grow(f, centre, WIDER, span));
        span.first = kf_max_int(span.first, covered + 1);
        span = core_of(f, centre, span);
        if (!lingers || (!is_at_end && duration_of(f, span) < SHORTEST_PAUSE))
            continue;
        *KF_APPEND(f->arena, f->stops) = stop_over(f, span);
        covered = span.second;
    }
}

/* The first sample in that direction, 1 or -1, that is `reach` away; or -1. */
static int sample_at_reach(const kf_filtered_demo *demo, int from, int direction, double reach)
{
    const double *here = kf_filtered_features(demo, from);
    for (int i = from; i >= 0 && i < demo->count; i += direction)
        if (kf_joints_distance(demo->feature_count, here, kf_filtered_features(demo, i)) >= reach)
            return i;
    return -1;
}

/* Returns the sample at which the motion turns back, if it does so near this one; or -1. */
static int reversal_near(const kf_filtered_demo *demo, int sample, double reach)
{
    int before = sample_at_reach(demo, sample, -1, reach), after = sample_at_reach(demo, sample, 1, reach),
        width = demo->feature_count;
    if (before < 0 || after < 0)
        return -1;
    const double *here = kf_filtered_features(demo, sample), *a = kf_filtered_features(demo, before),
                 *b = kf_filtered_features(demo, after);
    double to_a = kf_joints_distance(width, here, a), to_b = kf_joints_distance(width, here, b), cosine = 0,
           least = INFINITY;
    for (int f = 0; f < width; f++)
        cosine += (a[f] - here[f]) * (b[f] - here[f]) / (to_a * to_b);
    int farthest = -1;
    for (int i = before; i <= after && cosine >= REVERSAL_COSINE; i++) {
        double back = 0;
        for (int f = 0; f < width; f++)
            back += kf_filtered_features(demo, i)[f] * ((a[f] - here[f]) / to_a + (b[f] - here[f]) / to_b);
        farthest = back < least ? i : farthest;
        least = kf_min(least, back);
    }
    return farthest;
}

static void insert_stop(finder *f, int index, kf_stop stop)
{
    (void)KF_APPEND(f->arena, f->stops);
    kf_stop *at = &f->stops.items[index];
    memmove(at + 1, at, (size_t)(f->stops.count - 1 - index) * sizeof *at);
    *at = stop;
}

/* A reversal beside another stop is that stop. */
static void add_reversals(finder *f, double reach)
{
    const kf_filtered_demo *demo = f->demo;
    const double *arcs = demo->arc_lengths;
    double tried = 0;
    for (int sample = 1, next = 1; sample < demo->count - 1; sample++) {
        if (arcs[sample] < tried + reach / 8)
            continue;
        tried = arcs[sample];
        int reversal = reversal_near(demo, sample, reach);
        while (f->stops.items[next].first < reversal && next < f->stops.count - 1)
            next++;
        if (reversal >= 0 && arcs[reversal] > arcs[f->stops.items[next - 1].last] + reach &&
            arcs[reversal] < arcs[f->stops.items[next].first] - reach)
            insert_stop(f, next++, kf_stop_at(demo, reversal));
    }
}

static void add_ends(finder *f)
{
    int last = f->demo->count - 1;
    if (f->stops.count == 0 || f->stops.items->first > 0)
        insert_stop(f, 0, kf_stop_at(f->demo, 0));
    if (f->stops.count == 1 || f->stops.items[f->stops.count - 1].last < last)
        insert_stop(f, f->stops.count, kf_stop_at(f->demo, last));
    f->stops.items->dwell = f->stops.items[f->stops.count - 1].dwell = 0;
}

/* If the hand moves while the fingers do, an object is held once they have closed, and let go as soon as they
 * begin to open. */
static int sample_of_change(const finder *f, const kf_gripper_change *change)
{
    return kf_sample_at_frame(f->demo, change->after.is_closed ? change->last_frame : change->first_frame);
}

/* `index` is that of the stop for the change before, or 0. Returns that of the stop for this one. */
static int add_change(finder *f, const kf_gripper_change *change, int index)
{
    kf_index_pair span = {kf_sample_at_frame(f->demo, change->first_frame),
                          kf_sample_at_frame(f->demo, change->last_frame)};
    while (f->stops.items[index].last < span.first)
        index++;
    kf_stop *found = &f->stops.items[index];
    /* A flag is a command, which the fingers carry out a little later. */
    if (change->last_frame - change->first_frame <= 1 && found->first > span.second &&
        duration_of(f, (kf_index_pair){span.first, found->first}) <= KF_GRIPPER_TIME)
        span.second = found->last;
    bool is_end = index == f->stops.count - 1;
    if (found->first > span.second) {
        kf_stop own = kf_stop_at(f->demo, sample_of_change(f, change));
        own.change = change;
        insert_stop(f, index, own);
        return index;
    }
    span = (kf_index_pair){kf_max_int(span.first, found->first), kf_min_int(span.second, found->last)};
    kf_stop own = stop_over(f, span);
    own.change = change;
    if (is_end) {
        own.dwell = duration_of(f, (kf_index_pair){found->first, own.last});
        own.first = found->first;
        found->first = own.last;
        insert_stop(f, index, own);
        return index;
    }
    own.last = found->last;
    own.first = index == 0 || found->change ? own.first : found->first;
    own.dwell = duration_of(f, (kf_index_pair){own.first, own.last});
    if (index > 0 && !found->change) {
        *found = own;
        return index;
    }
    found->dwell = kf_max(found->dwell - own.dwell, 0);
    found->last = own.first;
    insert_stop(f, index + 1, own);
    return index + 1;
}

/* A wide turn shows only from afar, and a short stroke only from near. */
static finder find_own_stops(kf_arena *arena, const kf_filtered_demo *demo, double extent)
{
    finder f = {.arena = arena,
                .demo = demo,
                .tip_radius =
                    kf_max(kf_max(REST_SHARE, LEAST_REST_DISTANCE / extent), REST_NOISE * demo->tip_noise),
                .joint_radius = kf_max(KF_JOINT_WEIGHT * REST_JOINTS, REST_NOISE * demo->joint_noise)};
    find_pauses(&f);
    add_ends(&f);
    double near = WIDER * kf_max(f.tip_radius, f.joint_radius);
    add_reversals(&f, kf_max(REVERSAL_REACH, 2 * near));
    add_reversals(&f, near);
    return f;
}

kf_stops kf_find_stops(kf_arena *arena, const kf_filtered_demo *demo, double extent,
                       const kf_gripper_changes *changes)
{
    finder f = find_own_stops(arena, demo, extent);
    for (int i = 0, index = 0; i < changes->list.count; i++)
        index = add_change(&f, &changes->list.items[i], index);
    return f.stops;
}

int kf_count_repeats(const kf_filtered_demo *demo, double extent)
{
    kf_arena *scratch = kf_arena_new();
    finder f = find_own_stops(scratch, demo, extent);
    int count = 0;
    for (int i = 3; i < f.stops.count - 1; i++) {
        const double *here = kf_filtered_features(demo, f.stops.items[i].first);
        double stroke = distance_to(&f, here, f.stops.items[i - 1].first);
        count += stroke > WIDER && distance_to(&f, here, f.stops.items[i - 2].first) < stroke / 2;
    }
    kf_arena_free(scratch);
    return count;
}
