/* The thesis regresses a Gaussian mixture on time. Here the demonstrations are aligned already, so the
 * regression is their mean at each moment, and has no number of components to choose. */
#include "learn/spread.h"

/* An outlier is this many times as far from the others as another like them would be, and at least this far
 * in features. At most this many are looked for. */
static const double OUTLIER_RATIO = 3, LEAST_OUTLIER = 0.05;
enum { MOST_OUTLIERS = 16, TIP = 3 };

static const double *features_at(const kf_study *study, int moment, int track)
{
    const kf_tracks *tracks = &study->tracks;
    return KF_ROW(tracks->items[track].features,
                  KF_ROW(study->timeline.samples, moment, tracks->count)[track], tracks->feature_count);
}

/* Of the first `width` features of those that are no outliers: a row for each moment. */
static double *mean_of(kf_arena *arena, const kf_study *study, const kf_deviation *deviations, int width)
{
    int count = 0;
    for (int t = 0; t < study->tracks.count; t++)
        count += !deviations[t].is_outlier;
    double *mean = KF_NEW(arena, double, study->timeline.length *width);
    for (int moment = 0; moment < study->timeline.length; moment++)
        for (int t = 0; t < study->tracks.count; t++)
            for (int f = 0; f < width && !deviations[t].is_outlier; f++)
                KF_ROW(mean, moment, width)[f] += features_at(study, moment, t)[f] / count;
    return mean;
}

static double distance_from(const kf_study *study, const double *mean, int track)
{
    int width = study->tracks.feature_count, length = study->timeline.length;
    double sum = 0;
    for (int moment = 0; moment < length; moment++)
        sum += kf_joints_distance(width, KF_ROW(mean, moment, width), features_at(study, moment, track));
    return sum / length;
}

/* Marks the farthest of the `left` that are unmarked, if it is an outlier. The joints count too, since
 * another posture or a pour that never tilts harms a model as much as another way does. */
static bool mark_outlier(kf_arena *arena, const kf_study *study, kf_deviation *deviations, int left)
{
    int count = study->tracks.count, width = study->tracks.feature_count, farthest = 0;
    const double *mean = mean_of(arena, study, deviations, width);
    double most = -1, typical = 0;
    for (int t = 0; t < count; t++) {
        double distance = deviations[t].is_outlier ? -1 : distance_from(study, mean, t);
        farthest = distance > most ? t : farthest;
        most = kf_max(most, distance);
    }
    deviations[farthest].is_outlier = true;
    mean = mean_of(arena, study, deviations, width);
    for (int t = 0; t < count; t++)
        typical += deviations[t].is_outlier ? 0 : distance_from(study, mean, t) / (left - 1);
    /* Each of the others has drawn their mean towards itself, and a newcomer has not. */
    typical *= sqrt(left / (left - 2.0));
    return deviations[farthest].is_outlier =
               distance_from(study, mean, farthest) > kf_max(OUTLIER_RATIO * typical, LEAST_OUTLIER);
}

kf_deviation *kf_deviations(kf_arena *arena, const kf_study *study)
{
    const kf_tracks *tracks = &study->tracks;
    kf_deviation *deviations = KF_NEW(arena, kf_deviation, tracks->count);
    const double *mean = mean_of(arena, study, deviations, TIP);
    for (int t = 0; t < tracks->count; t++) {
        kf_arena *scratch = kf_arena_new();
        const kf_track *track = &tracks->items[t];
        double *tips = KF_NEW(scratch, double, track->count *TIP);
        for (int i = 0; i < track->count; i++)
            kf_joints_copy(TIP, KF_ROW(track->features, i, tracks->feature_count), KF_ROW(tips, i, TIP));
        deviations[t].distance =
            tracks->extent * kf_warping_distance(TIP, tips, track->count, mean, study->timeline.length);
        kf_arena_free(scratch);
    }
    int left = tracks->count;
    while (2 * (left - 1) > tracks->count && tracks->count - left < MOST_OUTLIERS &&
           mark_outlier(arena, study, deviations, left))
        left--;
    return deviations;
}
