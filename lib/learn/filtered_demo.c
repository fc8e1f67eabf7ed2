/* Frames that come faster than a hand moves are averaged. What noise is left is measured, and smoothing may
 * then move no sample by more than that explains. So a clean recording keeps its corners exactly. */
#include "learn/filtered_demo.h"

#include "base/arc_length.h"
#include "base/quantile.h"
#include "learn/resample.h"

enum { SMOOTHING_PASSES = 8, STENCIL = 5 };

/* Frames are averaged over at most this long, and this far in features. */
static const double LONGEST_BIN = 0.019, WIDEST_BIN = 0.003; /* s */

static const double MOST_SMOOTHING = 2; /* Times the noise. */

/* The first frame and the last stay as they are. */
static void average_bins(const kf_kinematics *kinematics, double extent, const double *positions,
                         const kf_recording *recording, kf_filtered_demo *demo)
{
    int dof = demo->dof, last = recording->frame_count - 1;
    for (int first = 0, end; first <= last; first = end) {
        double *q = KF_ROW(demo->positions, demo->count, dof);
        kf_joints_copy(dof, KF_ROW(positions, first, dof), q);
        for (end = first + 1;
             first > 0 && end < last && recording->times[end] - recording->times[first] < LONGEST_BIN &&
             KF_JOINT_WEIGHT * kf_distance_in_units(kinematics, extent, q, KF_ROW(positions, end, dof)) <
                 WIDEST_BIN;
             end++)
            kf_joints_between(dof, q, KF_ROW(positions, end, dof), 1.0 / (end + 1 - first), q);
        double time = (recording->times[first] + recording->times[end - 1]) / 2 - recording->times[0];
        demo->times[demo->count] = first > 0 ? kf_max(time, demo->times[demo->count - 1]) : 0;
        demo->frames[demo->count++] = (first + end - 1) / 2.0;
    }
}

static void find_features(const kf_kinematics *kinematics, double extent, kf_filtered_demo *demo)
{
    for (int i = 0; i < demo->count; i++)
        kf_features_at(kinematics, extent, KF_ROW(demo->positions, i, demo->dof),
                       KF_ROW(demo->features, i, demo->feature_count));
}

/* Of some features, from their fourth differences, to which smooth motion adds almost nothing. */
static double noise_of(kf_arena *scratch, const kf_filtered_demo *demo, int first, int end)
{
    static const double WEIGHTS[STENCIL] = {1, -4, 6, -4, 1};
    int count = demo->count - STENCIL + 1;
    if (count < 4 * STENCIL)
        return 0;
    double *sizes = KF_NEW(scratch, double, count);
    for (int i = 0; i < count; i++) {
        for (int f = first; f < end; f++) {
            double difference = 0;
            for (int k = 0; k < STENCIL; k++)
                difference += WEIGHTS[k] * kf_filtered_features(demo, i + k)[f];
            sizes[i] += difference * difference;
        }
    }
    return sqrt(kf_quantile(sizes, count, 0.5) / 70); /* The sum of the weights' squares. */
}

static void smooth(kf_arena *scratch, const kf_kinematics *kinematics, double extent, kf_filtered_demo *demo)
{
    int dof = demo->dof;
    const double *noisy = KF_COPY(scratch, demo->positions, (size_t)demo->count * (size_t)dof);
    for (int pass = 0; pass < SMOOTHING_PASSES; pass++) {
        double before[KF_MAX_JOINTS], mean[KF_MAX_JOINTS];
        kf_joints_copy(dof, demo->positions, before);
        for (int i = 1; i < demo->count - 1; i++) {
            double *q = KF_ROW(demo->positions, i, dof);
            for (int j = 0; j < dof; j++)
                mean[j] = q[j] + ((before[j] - q[j]) + (q[dof + j] - q[j])) / 4;
            kf_joints_copy(dof, q, before);
            double moved = KF_JOINT_WEIGHT *
                           kf_distance_in_units(kinematics, extent, KF_ROW(noisy, i, dof), mean),
                   most = MOST_SMOOTHING * demo->joint_noise;
            kf_joints_between(dof, KF_ROW(noisy, i, dof), mean, moved > most ? most / moved : 1, q);
        }
    }
}

static double feature_distance(void *demo, int from, int to)
{
    const kf_filtered_demo *d = demo;
    return kf_joints_distance(d->feature_count, kf_filtered_features(d, from), kf_filtered_features(d, to));
}

kf_filtered_demo kf_filter_demo(kf_arena *arena, const kf_kinematics *kinematics,
                                const kf_resampled_demos *demos, const double *positions,
                                const kf_recording *recording)
{
    kf_arena *scratch = kf_arena_new();
    size_t frames = (size_t)recording->frame_count;
    kf_filtered_demo demo = {.dof = demos->dof,
                             .feature_count = demos->feature_count,
                             .positions = KF_NEW(scratch, double, frames *(size_t)demos->dof),
                             .times = KF_NEW(scratch, double, frames),
                             .frames = KF_NEW(scratch, double, frames)};
    average_bins(kinematics, demos->extent, positions, recording, &demo);
    demo.positions = KF_COPY(arena, demo.positions, (size_t)demo.count * (size_t)demo.dof);
    demo.times = KF_COPY(arena, demo.times, demo.count);
    demo.frames = KF_COPY(arena, demo.frames, demo.count);
    demo.features = KF_NEW(arena, double, (size_t)demo.count *(size_t)demo.feature_count);

    find_features(kinematics, demos->extent, &demo);
    demo.tip_noise = noise_of(scratch, &demo, 0, KF_TIP_FEATURES);
    demo.joint_noise = noise_of(scratch, &demo, KF_TIP_FEATURES, demo.feature_count);
    smooth(scratch, kinematics, demos->extent, &demo);
    find_features(kinematics, demos->extent, &demo);
    demo.arc_lengths =
        kf_arc_lengths(arena, demo.count, feature_distance, &demo,
                       kf_max(KF_RESAMPLING_STEP / 8, hypot(demo.tip_noise, demo.joint_noise)));
    kf_arena_free(scratch);
    return demo;
}

int kf_sample_at_frame(const kf_filtered_demo *demo, double frame)
{
    int sample = 0;
    for (int end = demo->count; end - sample > 1;) {
        int middle = sample + (end - sample) / 2;
        if (demo->frames[middle] <= frame)
            sample = middle;
        else
            end = middle;
    }
    return sample;
}
