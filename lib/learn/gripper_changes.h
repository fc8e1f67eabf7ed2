/* Where a recording's gripper opens and closes. */
#pragma once

#include "learn/recording.h"
#include "robot/gripper_state.h"

typedef struct {
    int first_frame, last_frame; /* The fingers set off in the first, and have arrived in the last. */
    kf_gripper_state after;
} kf_gripper_change;

typedef struct {
    kf_gripper_state at_first;
    KF_LIST(kf_gripper_change) list; /* In order. Opening and closing alternate. */
} kf_gripper_changes;

kf_gripper_changes kf_gripper_changes_in(kf_arena *arena, const kf_recording *recording);
