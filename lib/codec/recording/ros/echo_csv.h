/* What `ros2 topic echo --csv` prints. See formats.c. */
#pragma once

#include "codec/recording/frames/file.h"
#include "codec/recording/frames/frames.h"

bool kf_is_csv_echo(kf_recording_file *file);
bool kf_frames_from_csv_echo(kf_frames *frames, kf_recording_file *file);
