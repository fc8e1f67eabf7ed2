/* A skill's demonstrations, aligned. It is the part of learning that edits do not touch, so it can be kept.
 */
#pragma once

#include "learn/ways.h"

typedef struct {
    kf_arena *arena;
    const kf_constraints *constraints; /* What the bits of the demos and the timeline stand for. */
    kf_resampled_demos demos;
    kf_timeline timeline;
    kf_ways ways;
    kf_warnings warnings;
} kf_aligned_demos;

kf_aligned_demos *kf_align_demos(const kf_kinematics *kinematics, const kf_constraints *constraints,
                                 const kf_recording *const *recordings, int count, kf_annotation_mode mode,
                                 kf_error *error);
void kf_aligned_demos_free(kf_aligned_demos *aligned);

/* Whether making it again with these constraints would give the same. */
bool kf_alignment_holds_for(const kf_aligned_demos *aligned, const kf_kinematics *kinematics,
                            const kf_constraints *constraints);

/* A copy whose annotations stand for `constraints`, and may be changed. It shares the rest of the alignment's
 * memory, and is not to be freed. */
kf_aligned_demos kf_aligned_demos_for(kf_arena *arena, const kf_aligned_demos *aligned,
                                      const kf_constraints *constraints);

/* Where a demo is at a phase of the timeline. */
const double *kf_aligned_frame(const kf_aligned_demos *aligned, int demo, int phase);
