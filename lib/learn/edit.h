/* Edits, as in ARC-LfD: a constraint is applied to a range of the motion, or removed from it. */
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

typedef struct {
    bool removes;
    const char *constraint;
    kf_landmark first, last;
} kf_edit;

/* Its names go into arena. */
kf_landmark kf_landmark_at(kf_arena *arena, const kf_aligned_demos *aligned, int phase);

/* The phase of a timeline that is at the landmark. */
int kf_landmark_find(const kf_aligned_demos *aligned, const kf_landmark *landmark);
