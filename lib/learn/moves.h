/* The picks and places in a recording of objects, whose poses may float, sink and flip. */
#pragma once

#include "learn/recording.h"

typedef KF_LIST(kf_transform) kf_poses;

typedef struct {
    const char *object;
    int first_frame, last_frame; /* In which it is grasped. */
    kf_poses pose_path;          /* Its poses in those, without the flips. */
    kf_transform from, to;       /* Its typical poses at rest, before and after. */
    /* The direction in which the hand most likely pointed, in the object's frame, since an object is
     * pulled out towards the hand and put in away from it. Its length, from 0 to 2, is the confidence. */
    kf_vec3 facing;
    bool rides; /* It then goes on moving without being grasped, as on a tray. */
} kf_demo_move;

typedef KF_LIST(kf_demo_move) kf_demo_moves;

/* In the order in which they begin. Nothing of them points into the recording. */
kf_demo_moves kf_moves_in_demo(kf_arena *arena, const kf_recording *recording);
