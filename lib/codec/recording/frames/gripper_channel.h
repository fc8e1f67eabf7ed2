/* One series of a file that tells of the gripper, and what its values mean. Files rarely state a unit, or
 * whether 1 is open or closed, so both are inferred from the title, the values and the robot's fingers. */
#pragma once

#include "codec/recording/frames/gripper_title.h"
#include "learn/recording.h"
#include "robot/fingers.h"

typedef struct {
    int place; /* As in kf_frame. */
    float value;
} kf_gripper_sample;

typedef struct {
    const char *name;
    kf_gripper_title title;
    const kf_finger_link *finger; /* Unless NULL, the robot's finger joint of this name. */
    bool has_words;               /* "closed" is 1, and "open" 0. */
    bool has_booleans, has_odd_word;
    KF_LIST(kf_gripper_sample) samples; /* On the heap, in the file's order. */
} kf_gripper_channel;

/* Sets the openings or the grips of `out`, in its arena. `values` has the channel's for each frame, and is
 * used up. `fingers` may be NULL. Returns what was assumed, to follow the channel's name; NULL if nothing. */
const char *kf_interpret_gripper(const kf_gripper_channel *channel, const kf_fingers *fingers, double *values,
                                 kf_recording *out);
