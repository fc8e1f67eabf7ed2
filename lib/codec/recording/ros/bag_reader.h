/* Recordings in bags, alone or in an archive. See formats.c. */
#pragma once

#include "codec/recording/frames/file.h"
#include "codec/recording/frames/frames.h"

bool kf_is_bag_recording(kf_recording_file *file);
bool kf_frames_from_bag(kf_frames *frames, kf_recording_file *file);
