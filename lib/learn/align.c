/* Each demo is warped onto one reference, so the work grows with their number and not its square. A
 * disagreement about a constraint that both demos use costs extra, which draws nearby boundaries together;
 * it is a cost and not a rule, since demonstrations need not even agree on the order of their constraints. */
#include "learn/align.h"

#include "learn/distances.h"

/* As a distance between features: boundaries about this near to each other are matched. */
static const double DISAGREEMENT_COST = 0.05;

enum { COMPARED_SAMPLES = 32, MOST_PHASES_A_SAMPLE = 8 };

/* The samples of a demo that match one sample of the reference. */
typedef struct {
    int first, last;
} match;

static const double *features_along(const kf_resampled_demos *demos, const kf_resampled_demo *demo, int step)
{
    return KF_ROW(demo->features, step * (demo->count - 1) / (COMPARED_SAMPLES - 1), demos->feature_count);
}

/* Of the demos that name the most constraints, the nearest to the mean of all. */
static const kf_resampled_demo *choose_reference(const kf_resampled_demos *demos)
{
    double mean[COMPARED_SAMPLES][KF_TIP_FEATURES + KF_MAX_JOINTS] = {0}, least = INFINITY;
    int most_named = 0;
    const kf_resampled_demo *end = demos->items + demos->count, *reference = demos->items;
    for (const kf_resampled_demo *demo = demos->items; demo < end; demo++) {
        most_named = kf_max_int(most_named, __builtin_popcountll(demo->named));
        for (int step = 0; step < COMPARED_SAMPLES; step++)
            for (int f = 0; f < demos->feature_count; f++)
                mean[step][f] += features_along(demos, demo, step)[f] / demos->count;
    }
    for (const kf_resampled_demo *demo = demos->items; demo < end; demo++) {
        double distance = 0;
        for (int step = 0; step < COMPARED_SAMPLES; step++)
            distance +=
                kf_joints_distance(demos->feature_count, mean[step], features_along(demos, demo, step));
        /* Two demos are equally near their mean; rounding must not choose between them. */
        if (__builtin_popcountll(demo->named) == most_named && distance < least * (1 - 1e-6)) {
            least = distance;
            reference = demo;
        }
    }
    return reference;
}

/* Turns squared distances into the cost of the best warp that ends at each pair of samples. */
static void accumulate(const kf_resampled_demo *reference, const kf_resampled_demo *demo, double *costs)
{
    kf_constraint_bits shared = reference->named & demo->named;
    for (int i = 0; i < reference->count; i++) {
        double *row = KF_ROW(costs, i, demo->count);
        const double *above = i ? row - demo->count : NULL;
        for (int k = 0; k < demo->count; k++) {
            double before = i == 0   ? (k ? row[k - 1] : 0)
                            : k == 0 ? above[0]
                                     : kf_min(kf_min(above[k - 1], above[k]), row[k - 1]);
            bool disagree = shared && ((reference->constraints[i] ^ demo->constraints[k]) & shared);
            row[k] = before + sqrt(row[k]) + (disagree ? DISAGREEMENT_COST : 0);
        }
    }
}

static void warp(int width, const kf_resampled_demo *reference, const kf_resampled_demo *demo, double *costs,
                 match *matches)
{
    kf_squared_distances(width, reference->features, reference->count, demo->features, demo->count, costs);
    accumulate(reference, demo, costs);
    int i = reference->count - 1, k = demo->count - 1;
    matches[i] = (match){k, k};
    while (i > 0) {
        const double *row = KF_ROW(costs, i, demo->count), *above = row - demo->count;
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
    warp(width, &(kf_resampled_demo){.count = a_count, .features = (double *)a},
         &(kf_resampled_demo){.count = b_count, .features = (double *)b},
         KF_NEW(scratch, double, a_count *b_count), matches);
    double sum = 0;
    int pairs = 0;
    for (int i = 0; i < a_count; i++)
        for (int k = matches[i].first; k <= matches[i].last; k++, pairs++)
            sum += kf_joints_distance(width, KF_ROW(a, i, width), KF_ROW(b, k, width));
    kf_arena_free(scratch);
    return sum / kf_max_int(pairs, 1);
}

/* How many phases one sample of the reference gets. It is more than one where another demo has many
 * samples there. */
static int phases_for(const kf_resampled_demos *demos, match *const *matches, int sample)
{
    int phases = 1;
    for (int t = 0; t < demos->count; t++)
        phases = kf_max_int(phases, matches[t][sample].last - matches[t][sample].first + 1);
    return kf_min_int(phases, MOST_PHASES_A_SAMPLE);
}

static void add_phase(const kf_resampled_demos *demos, match *const *matches, int sample, int part, int parts,
                      kf_timeline *timeline)
{
    int phase = timeline->length++;
    for (int t = 0; t < demos->count; t++) {
        const kf_resampled_demo *demo = &demos->items[t];
        match m = matches[t][sample];
        int size = m.last - m.first + 1, from = m.first + size * part / parts;
        int until = kf_max_int(m.first + size * (part + 1) / parts, from + 1);
        int chosen = part > 0 && part == parts - 1 ? m.last : from;
        KF_ROW(timeline->samples, phase, demos->count)[t] = chosen;
        timeline->progress[phase] += (double)chosen / (demo->count - 1);
        for (int k = from; k < until; k++)
            timeline->constraints[phase] |= demo->constraints[k];
    }
    timeline->progress[phase] /= demos->count;
}

kf_timeline kf_align(kf_arena *arena, const kf_resampled_demos *demos)
{
    const kf_resampled_demo *reference = choose_reference(demos);
    kf_arena *scratch = kf_arena_new();
    int longest = 0, length = 0;
    for (int t = 0; t < demos->count; t++)
        longest = kf_max_int(longest, demos->items[t].count);
    double *costs = KF_NEW(scratch, double, reference->count *longest);
    match **matches = KF_NEW(scratch, match *, demos->count);
    for (int t = 0; t < demos->count; t++) {
        matches[t] = KF_NEW(scratch, match, reference->count);
        if (&demos->items[t] != reference)
            warp(demos->feature_count, reference, &demos->items[t], costs, matches[t]);
        else
            for (int i = 0; i < reference->count; i++)
                matches[t][i] = (match){i, i};
    }

    for (int sample = 0; sample < reference->count; sample++)
        length += phases_for(demos, matches, sample);
    kf_timeline timeline = {
        .reference = (int)(reference - demos->items),
        .samples = KF_NEW(arena, int, (size_t)length *(size_t)demos->count),
        .constraints = KF_NEW(arena, kf_constraint_bits, length),
        .progress = KF_NEW(arena, double, length),
    };
    for (int sample = 0; sample < reference->count; sample++)
        for (int part = 0, parts = phases_for(demos, matches, sample); part < parts; part++)
            add_phase(demos, matches, sample, part, parts, &timeline);
    kf_arena_free(scratch);
    return timeline;
}
