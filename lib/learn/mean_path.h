/* The mean of demonstrations that go the same way, with their spread. */
#pragma once

#include "learn/demo_path.h"
#include "learn/stops.h"

typedef struct {
    const kf_filtered_demo *demo;
    const kf_stop *stops; /* As many for each demonstration, and in order. */
    /* By resampled sample of the leader: the frame of this one that DTW matches with it. */
    const int *matched_frames;
} kf_averaged_demo;

typedef struct {
    const kf_kinematics *kinematics;
    double extent;
    const kf_averaged_demo *demos;
    int count, leader, stop_count;
    int matched_count;
} kf_averaging;

/* It has a point at the mean of each stop. `stop_frames` gets the frames of those points, which increase. */
kf_demo_path kf_mean_path(kf_arena *arena, const kf_averaging *averaging, double *stop_frames);
