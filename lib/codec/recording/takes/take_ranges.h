/* The takes of a file as ranges of its time, with which each can be read again by itself. */
#pragma once

#include "codec/recording/frames/range.h"

typedef struct {
    double start, end;   /* As in kf_recording_options. */
    const char *warning; /* What was done with the rest of the file, and why. */
} kf_take_range;

typedef KF_LIST(kf_take_range) kf_take_ranges;

/* `whole` was read to be split, and has been filled. Gives none, with an error, or at least one. */
kf_take_ranges kf_find_take_ranges(kf_arena *arena, const kf_frames *whole);
