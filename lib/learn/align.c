/* Each track is warped onto one reference, so the work grows with their number and not its square. A
 * disagreement about a constraint that both tracks use costs extra, which draws nearby boundaries together;
 * it is a cost and not a rule, since demonstrations need not even agree on the order of their constraints. */
#include "learn/align.h"

#include "learn/distances.h"

/* As a distance between features: boundaries about this near to each other are matched. */
static const double DISAGREEMENT_COST = 0.05;

enum { COMPARED_SAMPLES = 32, MOST_MOMENTS_A_SAMPLE = 8 };

/* The samples of a track that match one sample of the reference. */
typedef struct {
    int first, last;
} match;

static const double *features_along(const kf_tracks *tracks, const kf_track *track, int step)
{
    return KF_ROW(track->features, step * (track->count - 1) / (COMPARED_SAMPLES - 1), tracks->feature_count);
}

/* Of the tracks that name the most constraints, the nearest to the mean of all. */
static const kf_track *choose_reference(const kf_tracks *tracks)
{
    double mean[COMPARED_SAMPLES][3 + KF_MAX_JOINTS] = {0}, least = INFINITY;
    int most_named = 0;
    const kf_track *end = tracks->items + tracks->count, *reference = tracks->items;
    for (const kf_track *track = tracks->items; track < end; track++) {
        most_named = kf_max_int(most_named, __builtin_popcountll(track->named));
        for (int step = 0; step < COMPARED_SAMPLES; step++)
            for (int f = 0; f < tracks->feature_count; f++)
                mean[step][f] += features_along(tracks, track, step)[f] / tracks->count;
    }
    for (const kf_track *track = tracks->items; track < end; track++) {
        double distance = 0;
        for (int step = 0; step < COMPARED_SAMPLES; step++)
            distance +=
                kf_joints_distance(tracks->feature_count, mean[step], features_along(tracks, track, step));
        /* Two tracks are equally near their mean; rounding must not choose between them. */
        if (__builtin_popcountll(track->named) == most_named && distance < least * (1 - 1e-6)) {
            least = distance;
            reference = track;
        }
    }
    return reference;
}

/* Turns squared distances into the cost of the best warp that ends at each pair of samples. */
static void accumulate(const kf_track *reference, const kf_track *track, double *costs)
{
    kf_constraint_bits shared = reference->named & track->named;
    for (int i = 0; i < reference->count; i++) {
        double *row = KF_ROW(costs, i, track->count);
        const double *above = i ? row - track->count : NULL;
        for (int k = 0; k < track->count; k++) {
            double before = i == 0   ? (k ? row[k - 1] : 0)
                            : k == 0 ? above[0]
                                     : kf_min(kf_min(above[k - 1], above[k]), row[k - 1]);
            bool disagree = shared && ((reference->constraints[i] ^ track->constraints[k]) & shared);
            row[k] = before + sqrt(row[k]) + (disagree ? DISAGREEMENT_COST : 0);
        }
    }
}

static void warp(int width, const kf_track *reference, const kf_track *track, double *costs, match *matches)
{
    kf_squared_distances(width, reference->features, reference->count, track->features, track->count, costs);
    accumulate(reference, track, costs);
    int i = reference->count - 1, k = track->count - 1;
    matches[i] = (match){k, k};
    while (i > 0) {
        const double *row = KF_ROW(costs, i, track->count), *above = row - track->count;
        if (k > 0 && row[k - 1] < kf_min(above[k - 1], above[k])) {
            matches[i].first = --k;
        } else {
            k -= k > 0 && above[k - 1] <= above[k];
            matches[--i] = (match){k, k};
        }
    }
    matches[0].first = 0;
}

double kf_warping_distance(int width, const double *a, int a_count, const double *b, int b_count)
{
    kf_arena *scratch = kf_arena_new();
    match *matches = KF_NEW(scratch, match, a_count);
    warp(width, &(kf_track){.count = a_count, .features = (double *)a},
         &(kf_track){.count = b_count, .features = (double *)b}, KF_NEW(scratch, double, a_count *b_count),
         matches);
    double sum = 0;
    int pairs = 0;
    for (int i = 0; i < a_count; i++)
        for (int k = matches[i].first; k <= matches[i].last; k++, pairs++)
            sum += kf_joints_distance(width, KF_ROW(a, i, width), KF_ROW(b, k, width));
    kf_arena_free(scratch);
    return sum / kf_max_int(pairs, 1);
}

/* Where a track lingers over one sample of the reference, the timeline stretches to keep its detail. */
static int moments_for(const kf_tracks *tracks, match *const *matches, int sample)
{
    int moments = 1;
    for (int t = 0; t < tracks->count; t++)
        moments = kf_max_int(moments, matches[t][sample].last - matches[t][sample].first + 1);
    return kf_min_int(moments, MOST_MOMENTS_A_SAMPLE);
}

static void add_moment(const kf_tracks *tracks, match *const *matches, int sample, int part, int parts,
                       kf_timeline *timeline)
{
    int moment = timeline->length++;
    for (int t = 0; t < tracks->count; t++) {
        const kf_track *track = &tracks->items[t];
        match m = matches[t][sample];
        int size = m.last - m.first + 1, from = m.first + size * part / parts;
        int until = kf_max_int(m.first + size * (part + 1) / parts, from + 1);
        int chosen = part > 0 && part == parts - 1 ? m.last : from;
        KF_ROW(timeline->samples, moment, tracks->count)[t] = chosen;
        timeline->progress[moment] += (double)chosen / (track->count - 1);
        for (int k = from; k < until; k++)
            timeline->constraints[moment] |= track->constraints[k];
    }
    timeline->progress[moment] /= tracks->count;
}

kf_timeline kf_align(kf_arena *arena, const kf_tracks *tracks)
{
    const kf_track *reference = choose_reference(tracks);
    kf_arena *scratch = kf_arena_new();
    int longest = 0, length = 0;
    for (int t = 0; t < tracks->count; t++)
        longest = kf_max_int(longest, tracks->items[t].count);
    double *costs = KF_NEW(scratch, double, reference->count *longest);
    match **matches = KF_NEW(scratch, match *, tracks->count);
    for (int t = 0; t < tracks->count; t++) {
        matches[t] = KF_NEW(scratch, match, reference->count);
        if (&tracks->items[t] != reference)
            warp(tracks->feature_count, reference, &tracks->items[t], costs, matches[t]);
        else
            for (int i = 0; i < reference->count; i++)
                matches[t][i] = (match){i, i};
    }

    for (int sample = 0; sample < reference->count; sample++)
        length += moments_for(tracks, matches, sample);
    kf_timeline timeline = {
        .lead = (int)(reference - tracks->items),
        .samples = KF_NEW(arena, int, (size_t)length *(size_t)tracks->count),
        .constraints = KF_NEW(arena, kf_constraint_bits, length),
        .progress = KF_NEW(arena, double, length),
    };
    for (int sample = 0; sample < reference->count; sample++)
        for (int part = 0, parts = moments_for(tracks, matches, sample); part < parts; part++)
            add_moment(tracks, matches, sample, part, parts, &timeline);
    kf_arena_free(scratch);
    return timeline;
}
