/* Cuts a range of time out of a file's frames. That comes before the checks and the repairs, so a fault
 * elsewhere in the file does not count against the part that is wanted. */
#pragma once

#include "codec/recording/frames/frames.h"

/* A file's frames as its reader left them. */
struct kf_uncut_frames {
    kf_frames frames;
    kf_recording recording;
    const double *clock; /* By frame, s from the start of the file. */
};

/* Keeps the frames that are in the options' range. If they are to be split, it first sets frames->uncut, and
 * puts the file's clock in place of their times. */
bool kf_frames_keep_range(kf_frames *frames);

/* Adds those in the range of part's options to `part`, which is new. It borrows from `uncut`, and is then as
 * if it had been read from the file with that range. */
bool kf_frames_copy_range(const kf_uncut_frames *uncut, kf_frames *part);
