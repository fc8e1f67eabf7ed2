/* What `ros2 topic echo` and `rostopic echo` print. See formats.c. */
#pragma once

#include "codec/recording/frames/file.h"
#include "codec/recording/frames/frames.h"

bool kf_is_yaml_echo(kf_recording_file *file);
bool kf_frames_from_yaml_echo(kf_frames *frames, kf_recording_file *file);
