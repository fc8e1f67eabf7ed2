/* Where a model's keyframes go, and which constraints hold there: from the annotations, then from the edits.
 */
#pragma once

#include "learn/edit.h"

typedef struct {
    int phase;
    kf_constraint_bits here;   /* What the keyframe must meet. */
    kf_constraint_bits onward; /* What holds from it to the next. */
    bool is_pinned;            /* An annotation or an edit begins or ends here. */
} kf_keyframe_slot;

typedef KF_LIST(kf_keyframe_slot) kf_segmentation;

/* keyframe_count is that of kf_learn_settings. Fails if an edit names a constraint that is not defined. */
bool kf_segment_demos(kf_arena *arena, const kf_aligned_demos *aligned, const kf_edit *edits, int edit_count,
                      int keyframe_count, kf_segmentation *segmentation, kf_error *error);
