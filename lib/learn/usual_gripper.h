/* Brings the demonstrations' uses of the gripper into line, so that their changes can be matched by order. */
#pragma once

#include "learn/annotations.h"
#include "learn/filtered_demo.h"
#include "learn/gripper_changes.h"

/* `changes` and `filtered` are by demo. Returns the demo whose use the model follows. Each other one is left
 * with as many changes, or with nothing known; a warning goes into `lasting` if it has lost any. */
int kf_settle_gripper(kf_arena *arena, const kf_resampled_demos *demos, const kf_filtered_demo *filtered,
                      kf_gripper_changes *changes, kf_arena *lasting, kf_warnings *warnings);
