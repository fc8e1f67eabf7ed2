/* The checks that a recording of poses needs besides. */
#pragma once

#include "codec/recording/frames/frames.h"

/* Gives the quaternions unit length, and fails on one that is far from that. */
bool kf_frames_check_poses(const kf_frames *frames);
