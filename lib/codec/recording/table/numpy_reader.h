/* Recordings in NumPy's .npy and .npz. */
#pragma once

#include "codec/recording/frames/file.h"
#include "codec/recording/frames/frames.h"

bool kf_is_numpy_recording(kf_recording_file *file);
bool kf_frames_from_numpy(kf_frames *frames, kf_recording_file *file);
