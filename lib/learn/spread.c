/* The thesis regresses a Gaussian mixture on time. Here the demonstrations are aligned already, so the
 * regression is their mean at each phase, and has no number of components to choose. */
#include "learn/spread.h"

/* An outlier is this many times as far from the others as another like them would be, and at least this far
 * in features. At most this many are looked for. */
static const double OUTLIER_RATIO = 3, LEAST_OUTLIER = 0.05;
enum { MOST_OUTLIERS = 16 };

static const double *features_at(const kf_aligned_demos *aligned, int phase, int demo)
{
    const kf_resampled_demos *demos = &aligned->demos;
    return KF_ROW(demos->items[demo].features, KF_ROW(aligned->timeline.samples, phase, demos->count)[demo],
                  demos->feature_count);
}

/* Of the first `width` features of those that are no outliers: a row for each phase. */
static double *mean_of(kf_arena *arena, const kf_aligned_demos *aligned, const kf_deviation *deviations,
                       int width)
{
    int count = 0;
    for (int t = 0; t < aligned->demos.count; t++)
        count += !deviations[t].is_outlier;
    double *mean = KF_NEW(arena, double, aligned->timeline.length *width);
    for (int phase = 0; phase < aligned->timeline.length; phase++)
        for (int t = 0; t < aligned->demos.count; t++)
            for (int f = 0; f < width && !deviations[t].is_outlier; f++)
                KF_ROW(mean, phase, width)[f] += features_at(aligned, phase, t)[f] / count;
    return mean;
}

static double distance_from(const kf_aligned_demos *aligned, const double *mean, int demo)
{
    int width = aligned->demos.feature_count, length = aligned->timeline.length;
    double sum = 0;
    for (int phase = 0; phase < length; phase++)
        sum += kf_joints_distance(width, KF_ROW(mean, phase, width), features_at(aligned, phase, demo));
    return sum / length;
}

/* Marks the farthest of the `left` that are unmarked, if it is an outlier. The joints count too, since
 * another posture or a pour that never tilts harms a model as much as another way does. */
static bool mark_outlier(kf_arena *arena, const kf_aligned_demos *aligned, kf_deviation *deviations, int left)
{
    int count = aligned->demos.count, width = aligned->demos.feature_count, farthest = 0;
    const double *mean = mean_of(arena, aligned, deviations, width);
    double most = -1, typical = 0;
    for (int t = 0; t < count; t++) {
        double distance = deviations[t].is_outlier ? -1 : distance_from(aligned, mean, t);
        farthest = distance > most ? t : farthest;
        most = kf_max(most, distance);
    }
    deviations[farthest].is_outlier = true;
    mean = mean_of(arena, aligned, deviations, width);
    for (int t = 0; t < count; t++)
        typical += deviations[t].is_outlier ? 0 : distance_from(aligned, mean, t) / (left - 1);
    /* Each of the others is part of the mean that it is measured from, and this one is not, so their
     * distance is scaled up. */
    typical *= sqrt(left / (left - 2.0));
    return deviations[farthest].is_outlier =
               distance_from(aligned, mean, farthest) > kf_max(OUTLIER_RATIO * typical, LEAST_OUTLIER);
}

kf_deviation *kf_demo_deviations(kf_arena *arena, const kf_aligned_demos *aligned)
{
    const kf_resampled_demos *demos = &aligned->demos;
    kf_deviation *deviations = KF_NEW(arena, kf_deviation, demos->count);
    const double *mean = mean_of(arena, aligned, deviations, KF_TIP_FEATURES);
    for (int t = 0; t < demos->count; t++) {
        kf_arena *scratch = kf_arena_new();
        const kf_resampled_demo *demo = &demos->items[t];
        double *tips = KF_NEW(scratch, double, demo->count *KF_TIP_FEATURES);
        for (int i = 0; i < demo->count; i++)
            kf_joints_copy(KF_TIP_FEATURES, KF_ROW(demo->features, i, demos->feature_count),
                           KF_ROW(tips, i, KF_TIP_FEATURES));
        deviations[t].distance = demos->extent * kf_warping_distance(KF_TIP_FEATURES, tips, demo->count, mean,
                                                                     aligned->timeline.length);
        kf_arena_free(scratch);
    }
    int left = demos->count;
    while (2 * (left - 1) > demos->count && demos->count - left < MOST_OUTLIERS &&
           mark_outlier(arena, aligned, deviations, left))
        left--;
    return deviations;
}
