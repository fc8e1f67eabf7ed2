/* A joint that is not planned is checked for collision where it rests. A recording that has it elsewhere gets
 * a warning, unless it is one of the tip's fingers, which are read as the gripper. */
#pragma once

#include "codec/recording/frames/frames.h"

/* The index among the kinematics' resting joints, in any letter case, or -1. */
int kf_frames_resting_joint(const kf_frames *frames, const char *name);

/* `value` is in the file's unit. A joint of -1 and a value that is not finite are passed over. */
void kf_frames_note_resting(const kf_frames *frames, int joint, double value);

void kf_frames_warn_of_resting(const kf_frames *frames);
