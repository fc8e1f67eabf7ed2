/* Where a model's keyframes go, and which constraints hold there: from the annotations, then from the edits.
 */
#pragma once

#include "learn/edit.h"

typedef struct {
    int moment;
    kf_constraint_bits here;   /* What the keyframe must meet. */
    kf_constraint_bits onward; /* What holds from it to the next. */
    bool is_pinned;            /* An annotation or an edit begins or ends here. */
} kf_site;

typedef KF_LIST(kf_site) kf_outline;

/* keyframe_count is that of kf_learn_settings. Fails if an edit names a constraint that is not defined. */
bool kf_outline_make(kf_arena *arena, const kf_study *study, const kf_edit *edits, int edit_count,
                     int keyframe_count, kf_outline *outline, kf_error *error);
