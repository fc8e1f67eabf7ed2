#include "learn/edit.h"

#include <stdlib.h>

static const int *samples_at(const kf_aligned_demos *aligned, int phase)
{
    return KF_ROW(aligned->timeline.samples, phase, aligned->demos.count);
}

kf_landmark kf_landmark_at(kf_arena *arena, const kf_aligned_demos *aligned, int phase)
{
    kf_landmark landmark = {.progress = aligned->timeline.progress[phase],
                            .count = kf_min_int(aligned->demos.count, KF_MAX_LANDMARK_DEMOS)};
    for (int t = 0; t < landmark.count; t++) {
        landmark.demos[t] = kf_arena_text(arena, aligned->demos.items[t].name);
        landmark.frames[t] = kf_frame_at_phase(&aligned->demos, &aligned->timeline, t, phase);
    }
    return landmark;
}

/* Adds, for each phase, the share of the demo's arc length between that phase and the frame. */
static void add_gaps(const kf_aligned_demos *aligned, int t, int frame, double *gaps)
{
    const kf_resampled_demo *demo = &aligned->demos.items[t];
    int nearest = 0;
    for (int sample = 1; sample < demo->count; sample++)
        if (abs(demo->frames[sample] - frame) < abs(demo->frames[nearest] - frame))
            nearest = sample;
    for (int phase = 0; phase < aligned->timeline.length; phase++) {
        int sample = samples_at(aligned, phase)[t];
        gaps[phase] +=
            demo->frames[sample] == demo->frames[nearest] ? 0 : (double)abs(sample - nearest) / demo->count;
    }
}

int kf_landmark_find(const kf_aligned_demos *aligned, const kf_landmark *landmark)
{
    int length = aligned->timeline.length, best = 0;
    if (landmark->progress <= 0 || landmark->progress >= 1)
        return landmark->progress <= 0 ? 0 : length - 1;
    kf_arena *scratch = kf_arena_new();
    double *gaps = KF_NEW(scratch, double, length);
    for (int i = 0; i < landmark->count; i++)
        for (int t = 0; t < aligned->demos.count; t++)
            if (strcmp(aligned->demos.items[t].name, landmark->demos[i]) == 0)
                add_gaps(aligned, t, landmark->frames[i], gaps);
    for (int phase = 0; phase < length; phase++) {
        gaps[phase] += 1e-3 * fabs(aligned->timeline.progress[phase] - landmark->progress);
        best = gaps[phase] < gaps[best] ? phase : best;
    }
    kf_arena_free(scratch);
    return best;
}
