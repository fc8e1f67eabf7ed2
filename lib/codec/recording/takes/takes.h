/* Finds the demonstrations in a recording that has several, one after another. */
#pragma once

#include "codec/recording/takes/rests.h"

/* Why a take ends where it does. */
typedef enum {
    KF_ENDS_WITH_FILE, /* Or at a break in it. */
    KF_ENDS_BEFORE_WAY_BACK,
    KF_ENDS_WHERE_IT_BEGAN, /* Its return may be a part of the task, so it was kept. */
    KF_ENDS_AT_LONG_REST,   /* The next one begins there. */
} kf_take_ending;

typedef struct {
    kf_frame_span frames;
    kf_take_ending ending;
    int rest_frame; /* In a rest at which it might have been cut, and was not; or 0. */
} kf_take;

typedef KF_LIST(kf_take) kf_takes;

/* In order, and at least one. Neighbours may share frames of a rest. */
kf_takes kf_find_takes(kf_arena *arena, const kf_hand_path *path);
