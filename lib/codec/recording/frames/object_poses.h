/* The `object_poses` of a recording in JSON: where the obstacles were as it began. */
#pragma once

#include "codec/json/field.h"
#include "codec/recording/frames/frames.h"

/* The list may be absent. */
void kf_frames_read_object_poses(const kf_frames *frames, kf_field list);
