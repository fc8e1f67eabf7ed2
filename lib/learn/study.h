/* A skill's demonstrations, aligned. It is the part of learning that edits do not touch, so it can be kept.
 */
#pragma once

#include "learn/align.h"
#include "learn/annotations.h"

typedef struct {
    kf_arena *arena;
    const kf_constraints *constraints; /* What the bits of the tracks and the timeline stand for. */
    kf_tracks tracks;
    kf_timeline timeline;
    kf_warnings warnings;
} kf_study;

kf_study *kf_study_make(const kf_kinematics *kinematics, const kf_constraints *constraints,
                        const kf_recording *const *recordings, int count, kf_annotation_mode mode,
                        kf_error *error);
void kf_study_free(kf_study *study);

/* Whether making it again with these constraints would give the same. */
bool kf_study_holds_for(const kf_study *study, const kf_kinematics *kinematics,
                        const kf_constraints *constraints);

/* A copy whose annotations stand for `constraints`, and may be changed. It shares the rest of the study's
 * memory, and is not to be freed. */
kf_study kf_study_for(kf_arena *arena, const kf_study *study, const kf_constraints *constraints);

/* Where a track is at a moment of the timeline. */
const double *kf_study_frame(const kf_study *study, int track, int moment);
