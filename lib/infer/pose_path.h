/* An object's path, resampled by arc length, so that pauses and jitter leave no trace. */
#pragma once

#include "base/arena.h"
#include "base/se3.h"
#include "keyframe/keyframe.h"

typedef struct {
    kf_transform pose;
    int frame;
    double arc_length; /* How far it has been carried, for which turning on the spot counts little, m. */
} kf_pose_sample;

typedef struct {
    KF_LIST(kf_pose_sample) steps;
    const kf_transform *frames;
} kf_pose_path;

/* Takes over the frames' poses, and mends those where a tracker jumped away and back. `radius` is the
 * object's. Fails if they are too few, or too still, to learn from. */
bool kf_pose_path_make(kf_arena *arena, kf_transform *frames, int count, double radius,
                       kf_pose_path *pose_path, kf_error *error);

/* The poses of the steps from first to last. */
kf_transform *kf_pose_path_slice(kf_arena *arena, const kf_pose_path *pose_path, int first, int last);
