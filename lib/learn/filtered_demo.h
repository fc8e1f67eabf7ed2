/* A recording without its sensor noise, but with its clock, which the resampled demo has lost. */
#pragma once

#include "learn/resampled_demo.h"

typedef struct {
    int count, dof, feature_count;
    double *positions, *features;  /* As in kf_resampled_demo. */
    double *times;                 /* They never decrease. */
    double *frames;                /* Where each sample is in the recording. They increase. */
    double *arc_lengths;           /* In features. */
    double tip_noise, joint_noise; /* What was filtered out, as root mean squares in features. */
} kf_filtered_demo;

kf_filtered_demo kf_filter_demo(kf_arena *arena, const kf_kinematics *kinematics,
                                const kf_resampled_demos *demos, const double *positions,
                                const kf_recording *recording);

static inline const double *kf_filtered_features(const kf_filtered_demo *demo, int sample)
{
    return KF_ROW(demo->features, sample, demo->feature_count);
}

/* The last sample that is not after a frame of the recording. */
int kf_sample_at_frame(const kf_filtered_demo *demo, double frame);
