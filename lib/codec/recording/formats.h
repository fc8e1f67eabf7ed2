/* The formats of recording. */
#pragma once

#include "codec/recording/frames/file.h"
#include "codec/recording/frames/frames.h"

/* Adds the file's frames, in the first format that recognises its content. */
bool kf_frames_from_file(kf_frames *frames, kf_recording_file *file);
