#include "learn/edit.h"

#include <stdlib.h>

static const int *samples_at(const kf_study *study, int moment)
{
    return KF_ROW(study->timeline.samples, moment, study->tracks.count);
}

kf_landmark kf_landmark_at(kf_arena *arena, const kf_study *study, int moment)
{
    kf_landmark landmark = {.progress = study->timeline.progress[moment],
                            .count = kf_min_int(study->tracks.count, KF_MAX_WITNESSES)};
    for (int t = 0; t < landmark.count; t++) {
        landmark.demos[t] = kf_arena_text(arena, study->tracks.items[t].name);
        landmark.frames[t] = study->tracks.items[t].frames[samples_at(study, moment)[t]];
    }
    return landmark;
}

/* Adds, for each moment, the share of the track's way between there and the frame. */
static void add_gaps(const kf_study *study, int t, int frame, double *gaps)
{
    const kf_track *track = &study->tracks.items[t];
    int nearest = 0;
    for (int sample = 1; sample < track->count; sample++)
        if (abs(track->frames[sample] - frame) < abs(track->frames[nearest] - frame))
            nearest = sample;
    for (int moment = 0; moment < study->timeline.length; moment++) {
        int sample = samples_at(study, moment)[t];
        gaps[moment] += track->frames[sample] == track->frames[nearest]
                            ? 0
                            : (double)abs(sample - nearest) / track->count;
    }
}

int kf_landmark_find(const kf_study *study, const kf_landmark *landmark)
{
    int length = study->timeline.length, best = 0;
    if (landmark->progress <= 0 || landmark->progress >= 1)
        return landmark->progress <= 0 ? 0 : length - 1;
    kf_arena *scratch = kf_arena_new();
    double *gaps = KF_NEW(scratch, double, length);
    for (int i = 0; i < landmark->count; i++)
        for (int t = 0; t < study->tracks.count; t++)
            if (strcmp(study->tracks.items[t].name, landmark->demos[i]) == 0)
                add_gaps(study, t, landmark->frames[i], gaps);
    for (int moment = 0; moment < length; moment++) {
        gaps[moment] += 1e-3 * fabs(study->timeline.progress[moment] - landmark->progress);
        best = gaps[moment] < gaps[best] ? moment : best;
    }
    kf_arena_free(scratch);
    return best;
}
