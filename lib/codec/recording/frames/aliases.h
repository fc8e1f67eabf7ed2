/* Joints that a file has beside the tip's pose, under other names than the robot's: `joint_0`, `q1`,
 * `elbow.pos`. Their order can only be guessed, so they are used only if they move the tip as the pose does.
 */
#pragma once

#include "codec/recording/frames/frames.h"

/* Looks among the titles, while poses are read, for one for each of the robot's joints. Sets frames->aliases
 * if it finds them. */
void kf_frames_find_aliases(kf_frames *frames, const char *const *titles, int count);

/* Takes both readings of one file, checked. Warns on the one to use, and returns whether that is `joints`. */
bool kf_frames_prefer_joints(const kf_frames *joints, const kf_frames *poses);
