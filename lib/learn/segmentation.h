/* Where a model's keyframes go, and which constraints hold there: from the annotations and the stops, then
 * from the edits.
 */
#pragma once

#include "learn/edit.h"

typedef enum { KF_AS_DEMONSTRATED, KF_PINNED, KF_UNPINNED } kf_pinning;

typedef struct {
    int phase;
    kf_constraint_bits here;   /* What the keyframe must meet. */
    kf_constraint_bits onward; /* What holds from it to the next. */
    bool is_boundary;          /* An annotation or an edit begins or ends here, or it is at a stop. */
    int stop;                  /* Among those of kf_ways, or -1. Stops in one place have the same phase. */
    kf_pinning pinning;
    bool is_moved;
} kf_keyframe_slot;

typedef struct {
    kf_keyframe_slot *items;
    int count, capacity;
    kf_index_pair *edited; /* By edit: its first slot and its last. */
} kf_segmentation;

/* keyframe_count is that of kf_learn_settings. Fails if an edit names a constraint that is not defined. */
bool kf_segment_demos(kf_arena *arena, const kf_aligned_demos *aligned, const kf_edit *edits, int edit_count,
                      int keyframe_count, kf_segmentation *segmentation, kf_error *error);
