/* Where the hand stops in one demonstration: at its ends, at pauses, at reversals, and for the gripper. */
#pragma once

#include "learn/filtered_demo.h"
#include "learn/gripper_changes.h"

typedef struct {
    int first, last; /* The samples that it lasts. */
    double dwell;    /* s. Idle time at the ends does not count. */
    double positions[KF_MAX_JOINTS];
    const kf_gripper_change *change; /* Or NULL. */
} kf_stop;

/* In order, and sharing at most a sample. The first is the start and the last the end, and neither has a
 * change of the gripper. */
typedef KF_LIST(kf_stop) kf_stops;

/* `extent` is that of kf_resampled_demos. */
kf_stops kf_find_stops(kf_arena *arena, const kf_filtered_demo *demo, double extent,
                       const kf_gripper_changes *changes);

/* How often the hand stops again where it did two stops before, as it does in scrubbing or tapping. */
int kf_count_repeats(const kf_filtered_demo *demo, double extent);

/* A stop that takes no time. */
kf_stop kf_stop_at(const kf_filtered_demo *demo, int sample);
