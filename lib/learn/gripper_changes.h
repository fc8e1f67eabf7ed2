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
    /* Between a release and the next grasp, the fingers were held at two widths. The list has the wider. */
    bool has_merged_widths;
} kf_gripper_changes;

/* From the recording's openings, through noise and spikes. Where those never change, from its flags. */
kf_gripper_changes kf_gripper_changes_in(kf_arena *arena, const kf_recording *recording);
