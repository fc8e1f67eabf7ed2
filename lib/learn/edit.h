/* Edits, as in ARC-LfD: each changes a range of the motion. */
#pragma once

#include "learn/aligned_demos.h"

enum { KF_MAX_LANDMARK_DEMOS = 8 };

/* A place in the motion, given by the frames at which some demonstrations pass it. Keyframe numbers and
 * progress shift when demonstrations are added, but these frames do not. */
typedef struct {
    double progress; /* Used only if all those demonstrations are gone. */
    int count;
    const char *demos[KF_MAX_LANDMARK_DEMOS];
    int frames[KF_MAX_LANDMARK_DEMOS];
} kf_landmark;

typedef enum {
    KF_EDIT_APPLY,
    KF_EDIT_REMOVE,
    KF_EDIT_PIN,
    KF_EDIT_UNPIN,
    KF_EDIT_MOVE,
    KF_EDIT_ANCHOR,
    KF_EDIT_UNANCHOR
} kf_edit_action;

typedef enum { KF_FOLLOWS_POSE, KF_FOLLOWS_POSITION, KF_FOLLOWS_ORIENTATION } kf_follows;

typedef struct {
    kf_edit_action action;
    const char *constraint; /* To apply or remove; otherwise NULL. */
    /* Of a move: each tip is shifted by its position, and turned about itself by its rotation. Both are along
     * the root's axes. */
    kf_transform offset;
    kf_landmark first, last;
    /* The rest is of an anchor. To unanchor, the object may be NULL, for any. */
    const char *object;
    kf_follows follows;
    bool has_free_yaw;
    const kf_transform *object_pose; /* Where the scene had it when the edit was made. May be NULL. */
} kf_edit;

/* Its names go into arena. */
kf_landmark kf_landmark_at(kf_arena *arena, const kf_aligned_demos *aligned, int phase);

/* The phase of a timeline that is at the landmark. */
int kf_landmark_find(const kf_aligned_demos *aligned, const kf_landmark *landmark);
