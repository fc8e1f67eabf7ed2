/* The stops of all demonstrations, matched with each other. */
#pragma once

#include "learn/align.h"
#include "learn/annotations.h"
#include "learn/grouping.h"
#include "learn/stops.h"

typedef struct {
    int phase;
    const kf_stop **of_demos; /* By demo; NULL for one that does not stop here. */
    uint32_t groups;          /* Bit i: the demonstrations of group i share it. */
    kf_gripper_state gripper; /* From here on. */
    double gripper_time;      /* How long the gripper takes to change here, s; 0 if it does not. */
} kf_shared_stop;

/* In order, from the start to the end. */
typedef KF_LIST(kf_shared_stop) kf_shared_stops;

typedef struct {
    const kf_resampled_demos *demos;
    const kf_timeline *timeline;
    const kf_demo_groups *groups;
    const kf_recording *const *recordings;
    const kf_filtered_demo *filtered;
} kf_demo_views;

/* Finds the ends, each change of the gripper, and the pauses and reversals that a group shares. Warnings go
 * into `lasting`. Fails if the gripper changes too often. */
bool kf_share_stops(kf_arena *arena, const kf_demo_views *views, kf_shared_stops *shared, kf_arena *lasting,
                    kf_warnings *warnings, kf_error *error);
