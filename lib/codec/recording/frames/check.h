/* The checks and repairs that all formats of recording share. */
#pragma once

#include "codec/recording/frames/frames.h"

/* Converts the units, repairs what can be, and checks the whole. */
bool kf_frames_check(kf_frames *frames);
