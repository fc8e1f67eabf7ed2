/* The way that an object went: its poses at about even steps, so that pauses and jitter leave no trace. */
#pragma once

#include "base/arena.h"
#include "base/se3.h"
#include "keyframe/keyframe.h"

typedef struct {
    kf_transform pose;
    int frame;
    double gone; /* How far it has been carried, for which turning on the spot counts little, m. */
} kf_footprint;

typedef struct {
    KF_LIST(kf_footprint) steps;
    const kf_transform *frames;
} kf_trail;

/* Takes over the frames' poses, and mends those where a tracker jumped away and back. `radius` is the
 * object's. Fails if they are too few, or too still, to learn from. */
bool kf_trail_make(kf_arena *arena, kf_transform *frames, int count, double radius, kf_trail *trail,
                   kf_error *error);

/* The poses of the steps from first to last. */
kf_transform *kf_trail_poses(kf_arena *arena, const kf_trail *trail, int first, int last);
